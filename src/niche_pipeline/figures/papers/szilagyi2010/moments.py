"""Figures 5.5 and 5.6: moment closure against simulation."""

import xarray as xr
from matplotlib.axes import Axes

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.sheet import Sheet, place
from niche_pipeline.figures.style import COLORS, INK
from niche_pipeline.figures.summary import Summary, parameter, summarise
from niche_pipeline.numerics.arrays import Floats


@Needs(
    axes=("noise_1",),
    outputs=(
        "mean_density",
        "density_variance",
        "resident_mean",
        "resident_variance",
        "closure_resident_mean",
        "closure_resident_variance",
    ),
)
def fig_5_5(data: xr.Dataset) -> Sheet:
    """Mean and variance of a lone species: simulated, exact, and by Eqs. 5.33 and 5.34."""
    alone = data.sel(species=1)
    sheet = Sheet(1, 2, (2.9, 2.5), sharex=True)
    moments = [
        ("Mean density, n̂", "mean_density", "resident_mean"),
        ("Variance of density, V̂", "density_variance", "resident_variance"),
    ]
    for panel, (title, simulated, exact) in zip(sheet.panels[0], moments, strict=True):
        panel.set_ylabel(title)
        x = place(panel, "x", alone.noise_1)
        curve(panel, x, summarise(alone, simulated), label="simulation", joined=False, zorder=3)
        curve(panel, x, summarise(alone, exact), label="exact", color=INK, marker="none", lw=0.8)
        _closure(panel, x, summarise(alone, f"closure_{exact}"), "moment closure", COLORS[1])
    sheet.letter_panels()
    return sheet


@Needs(axes=("linear_1",), outputs=("mean_density", "closure_mean_density"))
def fig_5_6(data: xr.Dataset) -> Sheet:
    """Mean densities of the pair: simulated, by Eq. 5.45, and their exact total (Eq. 5.22)."""
    data = data.assign(total=data.mean_density.sum("species", skipna=False))
    sheet = Sheet(panel_size=(3.8, 2.8))
    panel = sheet.panels[0, 0]
    panel.set_ylabel("Mean density, n̄")
    x = place(panel, "x", data.linear_1)
    for number, color in zip((1, 2), COLORS, strict=False):
        one, name = data.sel(species=number), f"species {number}"
        simulated, closure = summarise(one, "mean_density"), summarise(one, "closure_mean_density")
        curve(panel, x, simulated, label=f"{name}, simulation", color=color, joined=False)
        _closure(panel, x, closure, f"{name}, closure", color)
    curve(panel, x, summarise(data, "total"), label="total, simulation", color=INK, joined=False)
    if parameter(data, "quadratic_2") == 0:
        exact = panel.axhline(parameter(data, "capacity_2"), color=INK, linewidth=0.8)
        sheet.key("total, exact (K₂)", exact)
    return sheet


def _closure(panel: Axes, x: Floats, values: Summary, label: str, color: str) -> None:
    curve(panel, x, values, label=label, color=color, linestyle="--", marker="none")
