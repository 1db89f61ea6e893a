"""Figures 1-4 and Eq. 14 of Gross, Edwards & Feudel 2009 (J. Theor. Biol. 258:148)."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.patches import Patch

from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.maps import ColorScale, heat_map
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import GUIDE, INK, NO_VALUE
from niche_pipeline.figures.summary import parameter, summarise
from niche_pipeline.numerics.arrays import Floats

COEXISTENCE, EXCLUSION, EXTINCTION = "#BFE0F5", "#9E3D22", "#000000"
_PANEL = (3.8, 2.9)


@Needs(axes=("nonlinear_mortality", "exponent"), outputs=("mortality_x_min", "mortality_x_max"))
def fig_1(data: xr.Dataset) -> Sheet:
    """The advantages δ that allow coexistence: against m at the highest p, and the reverse."""
    data = data.sortby(["nonlinear_mortality", "exponent"])
    sheet = Sheet(1, 2, (2.8, 2.5), sharey=True)
    left, right = sheet.panels[0]
    left.set_ylabel("Advantage of X, δ")
    by_size, by_exponent = data.isel(exponent=-1), data.isel(nonlinear_mortality=-1)
    _advantage_band(left, by_size, "nonlinear_mortality")
    _advantage_band(right, by_exponent.where(data.exponent > 1), "exponent")
    size = by_exponent.nonlinear_mortality.item()
    right.plot([1, 1], [-size, size], "o", color=INK, markerfacecolor="white", clip_on=False)
    sheet.explain("limit p → 1, δ = ±m", marker="o", color=INK, markerfacecolor="white")
    if data.exponent[0] == 1:
        tie = parameter(data, "mortality_y") - by_exponent.mortality_x_max[0]
        right.plot(1, tie, "o", color=INK)
        sheet.explain("p = 1", marker="o", color=INK)
    sheet.letter_panels(
        f"m → 0 at p = {value_text(by_size.exponent.item())}",
        f"p → 1 at m = {value_text(size)}",
    )
    return sheet


@Needs(axes=("exponent", "mortality_x"), outputs=("species_count", "critical_exponent"))
def fig_2(data: xr.Dataset) -> Sheet:
    """Coexistence and exclusion, from the steady states and from Eqs. 19 and 21."""
    data = data.sortby("mortality_x")
    sheet = Sheet(panel_size=_PANEL)
    panel = sheet.panels[0, 0]
    outcomes = {"extinction": EXTINCTION, "exclusion": EXCLUSION, "coexistence": COEXISTENCE}
    colormap = ListedColormap(list(outcomes.values())).with_extremes(bad=NO_VALUE)
    colors = ColorScale(colormap, Normalize(-0.5, 2.5))
    heat_map(panel, summarise(data, "species_count"), "exponent", "mortality_x", colors)
    for count, (outcome, color) in enumerate(outcomes.items()):
        if (data.species_count == count).any():
            sheet.key(outcome, Patch(color=color))
    critical = data.critical_exponent.isel(exponent=0)
    panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())
    panel.plot(critical.where(critical > 1), data.mortality_x, color=INK)
    sheet.key("critical exponent", color=INK)
    return sheet


@Needs(axes=("exponent", "mortality_x"), outputs=("log10_density",))
def fig_3(data: xr.Dataset) -> Sheet:
    """The density of the rarer species, in steps of three orders of magnitude."""
    data = data.sortby(["exponent", "mortality_x"])
    sheet = Sheet(panel_size=(4.4, _PANEL[1]))
    panel = sheet.panels[0, 0]
    x, y = place(panel, "x", data.exponent), place(panel, "y", data.mortality_x)
    levels = np.arange(-30, 0, 3)
    rarer = data.log10_density.min("species").transpose("mortality_x", "exponent")
    rarer = rarer.clip(min=2 * levels[0])  # Contours need finite values.
    colormap = ListedColormap(_blues(len(levels) + 1))
    norm = BoundaryNorm(levels, colormap.N, extend="both")
    panel.contourf(x, y, rarer, levels, cmap=colormap, norm=norm, extend="both")
    panel.contour(x, y, rarer, levels, colors=INK, linewidths=0.3, linestyles="-")
    panel.spines[:].set_visible(True)
    label = "log₁₀ density of the rarer species"
    sheet.colorbar(ScalarMappable(norm, colormap), ax=panel, label=label, ticks=levels)
    return sheet


@Needs(axes=("exponent", "density_threshold"), outputs=("mortality_x_min", "mortality_x_max"))
def fig_4(data: xr.Dataset) -> Sheet:
    """The region in which both species exceed each threshold."""
    data = data.sortby(["exponent", "density_threshold"])
    sheet = Sheet(panel_size=_PANEL)
    sheet.key_title = "Both densities above"
    panel = sheet.panels[0, 0]
    x = place(panel, "x", data.exponent)
    panel.set(ylabel="Mortality of X, d", facecolor=EXCLUSION, xmargin=0, ymargin=0.1)
    panel.spines[:].set_visible(True)
    for index, color in enumerate(_blues(data.sizes["density_threshold"])):
        here = data.isel(density_threshold=index)
        band = panel.fill_between(x, here.mortality_x_min, here.mortality_x_max, color=color, lw=0)
        sheet.key(value_text(here.density_threshold.item()), band)
    sheet.explain("exclusion", Patch(color=EXCLUSION))
    return sheet


@Needs(
    axes=("exponent_y", "exponent", "mortality_x"),
    cases=("community",),
    outputs=("mortality_x_min", "mortality_x_max"),
)
def exponents(data: xr.Dataset) -> Sheet:
    """The advantages δ that allow coexistence against X's exponent, for each exponent of Y."""
    data = data.sel(community="both").isel(mortality_x=0).sortby(["exponent", "exponent_y"])
    sheet = Sheet(1, data.sizes["exponent_y"], (2.0, 2.4), sharey=True)
    for index, panel in enumerate(sheet.panels[0]):
        _advantage_band(panel, data.isel(exponent_y=index), "exponent")
        panel.axhline(0, color=GUIDE, linestyle=":", linewidth=0.6)
        panel.set_xlabel("Exponent of X")
    sheet.panels[0, 0].set_ylabel("Advantage of X, δ")
    sheet.letter_panels(*(f"Exponent of Y: {value_text(p)}" for p in data.exponent_y.values))
    return sheet


def _advantage_band(panel: Axes, data: xr.Dataset, axis: str) -> None:
    x, mortality_y = place(panel, "x", data[axis]), parameter(data, "mortality_y")
    edges = mortality_y - data.mortality_x_max, mortality_y - data.mortality_x_min
    band = panel.fill_between(x, *edges, facecolor=COEXISTENCE, edgecolor=INK, linewidth=0.6)
    sheet_of(panel).key("coexistence", band)


def _blues(count: int) -> Floats:
    """Colours from dark for the lowest densities to light for the highest."""
    return np.linspace([0.03, 0.11, 0.3], [0.75, 0.88, 0.96], count)
