"""Figures 3 and 4 of Barabás, Meszéna & Ostling 2012, and cases that it does not draw."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.maps import color_scale, heat_map
from niche_pipeline.figures.sheet import Sheet, place
from niche_pipeline.figures.style import COLORS, GUIDE, INK, SHADE
from niche_pipeline.figures.summary import summarise
from niche_pipeline.numerics.arrays import Floats


@Needs(axes=("phase_difference",), outputs=("time", "sensitivity", "density"))
def fig_3(data: xr.Dataset) -> Sheet:
    """Sensitivities and densities over a period, with a row for each phase difference."""
    sheet = Sheet(data.sizes["phase_difference"], 2, (2.9, 1.9), sharex=True, sharey="col")
    titles = []
    for index, (left, right) in enumerate(sheet.panels):
        orbit = data.isel(phase_difference=index)
        _both_species(left, orbit.time.values, orbit, "sensitivity", "Sensitivity, S")
        _both_species(right, orbit.time.values, orbit, "density", "Density and impact, n")
        titles += 2 * [f"Δφ = {_in_pi(orbit.phase_difference.item())}"]
    sheet.panels[0, 1].set_ylim(bottom=0)
    for panel in sheet.panels[-1]:
        panel.set_xlabel("Time, t")
    sheet.letter_panels(*titles)
    return sheet


@Needs(axes=("phase_difference",), outputs=("regulation_strength", "mean_density", "species_count"))
def fig_4(data: xr.Dataset) -> Sheet:
    """det A against the phase difference, beside the mean densities."""
    data = data.sortby("phase_difference")
    sheet = Sheet(1, 2, (2.9, 2.5), sharex=True)
    strength, density = sheet.panels[0]
    for panel in (strength, density):
        x = place(panel, "x", data.phase_difference)
        alone = (data.species_count < 2).values.tolist()
        full_height = panel.get_xaxis_transform()
        panel.fill_between(x, 0, 1, where=alone, color=SHADE, linewidth=0, transform=full_height)
    sheet.explain("a species is excluded", Patch(color=SHADE))
    strength.set_ylabel("Regulation strength, det A")
    curve(strength, x, summarise(data, "regulation_strength"), color=INK)
    _both_species(density, x, data, "mean_density", "Mean density, n̄")
    sheet.letter_panels()
    return sheet


@Needs(
    axes=("growth_amplitude", "phase_difference"),
    outputs=("regulation_strength", "invasion_rate", "species_count"),
)
def robustness_map(data: xr.Dataset) -> Sheet:
    """det A where the pair coexists, under contours of the lower invasion rate."""
    data = data.sortby(["phase_difference", "growth_amplitude"])
    strength = data.regulation_strength.where(data.species_count == 2)
    summary = summarise(data.assign(regulation_strength=strength), "regulation_strength")
    sheet = Sheet(panel_size=(4.6, 3.2))
    panel = sheet.panels[0, 0]
    colors = color_scale(sheet, summary, "log")
    heat_map(panel, summary, "phase_difference", "growth_amplitude", colors)
    sheet.note("Cells without a value are those where the pair does not coexist.")

    margin = data.invasion_rate.min("species").transpose("growth_amplitude", "phase_difference")
    if min(margin.shape) > 1 and margin.max() > 0:
        levels = [0.01, 0.03, 0.1, 0.2, 0.5, 1, 3, 10]
        x, y = margin.phase_difference, margin.growth_amplitude
        lines = panel.contour(x, y, margin, levels, colors=INK, linewidths=0.6)
        panel.clabel(lines, fmt=value_text, fontsize=6.5)
        sheet.key("lower of the two invasion rates", color=INK, linewidth=0.6)
    return sheet


@Needs(axes=("phase_difference",), cases=("variant",), outputs=("mean_density",))
def equal_capacities(data: xr.Dataset) -> Sheet:
    """The mean densities of species that differ only in phase, and of those without seasons."""
    titles = {"equal_capacities": "Equal capacities", "no_seasons": "No seasons"}
    sheet = Sheet(1, 2, (2.9, 2.5), sharey=True)
    for panel, variant in zip(sheet.panels[0], titles, strict=True):
        x = place(panel, "x", data.phase_difference)
        _both_species(panel, x, data.sel(variant=variant), "mean_density", "Mean density, n̄")
    sheet.letter_panels(*titles.values())
    return sheet


@Needs(
    axes=("growth_rate_2",),
    outputs=("regulation_strength", "stroboscopic_strength", "mean_density"),
)
def appendix_2(data: xr.Dataset) -> Sheet:
    """The two determinants against one growth rate, beside the mean densities."""
    sheet = Sheet(1, 2, (2.9, 2.5), sharex=True)
    strength, density = sheet.panels[0]
    for panel in (strength, density):
        x = place(panel, "x", data.growth_rate_2)
    strength.set_ylabel("Determinant")
    strength.axhline(0, color=GUIDE, linewidth=0.6)
    for name, label, color in (
        ("regulation_strength", "community matrix,\ndet A", COLORS[3]),
        ("stroboscopic_strength", "stroboscopic map,\ndet(Φ − 1)", INK),
    ):
        curve(strength, x, summarise(data, name), label=label, color=color)
    _both_species(density, x, data, "mean_density", "Mean density, n̄")
    density.set_ylim(0, 1.1 * data.mean_density.max().item())
    sheet.letter_panels("Only det A passes through zero", "Both species persist")
    for panel in (strength, density):  # Level, and above the power of ten.
        panel.set_title(panel.get_title("left"), y=1.06)
    return sheet


def _both_species(panel: Axes, x: Floats, data: xr.Dataset, output: str, label: str) -> None:
    panel.set_ylabel(label)
    for number, color, style in zip((1, 2), COLORS, ("-", "--"), strict=False):
        values = summarise(data.sel(species=number), output)
        curve(panel, x, values, label=f"species {number}", color=color, linestyle=style)


def _in_pi(angle: float) -> str:
    multiple = value_text(angle / np.pi, 3)
    return {"0": "0", "1": "π"}.get(multiple, f"{multiple}π")
