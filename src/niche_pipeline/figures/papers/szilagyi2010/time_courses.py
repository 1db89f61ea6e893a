"""Figures 5.1 and 5.3: densities over time."""

import xarray as xr
from matplotlib.axes import Axes

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.style import COLORS, INK
from niche_pipeline.figures.summary import parameter, summarise


@Needs(axes=("capacity_2", "max_time"), outputs=("time", "log10_density", "invasion_rate"))
def fig_5_1(data: xr.Dataset) -> Sheet:
    """For each K₂, the longest run on a log scale and the shortest on a linear one."""
    sheet = Sheet(data.sizes["capacity_2"], 2, (3.1, 1.8), sharex="col")
    titles = []
    for index, (left, right) in enumerate(sheet.panels):
        runs = data.isel(capacity_2=index, replicate=0).sortby("max_time")
        _time_course(left, runs.isel(max_time=-1), log=True, linewidth=0.6)
        _time_course(right, runs.isel(max_time=0), linewidth=0.6)
        rates = [value_text(rate, 2) for rate in runs.invasion_rate.values[0]]
        capacity = f"K₂ = {value_text(runs.capacity_2.item())}"
        titles += [f"{capacity}: ρ₁ = {rates[0]}, ρ₂ = {rates[1]}", f"{capacity}, a short run"]
    for panel in sheet.panels[-1]:
        panel.set_xlabel("Time, t")
    sheet.letter_panels(*titles)
    return sheet


@Needs(outputs=("time", "log10_density", "environment"))
def fig_5_3(data: xr.Dataset) -> Sheet:
    """Densities over time, above the forcing that drives them."""
    run = data.isel(replicate=0)
    sheet = Sheet(3, 1, (5.6, 1.25), sharex=True, height_ratios=(3, 3, 2))
    linear, log, forcing = sheet.panels[:, 0]
    _time_course(linear, run)
    _time_course(log, run, log=True)
    strength = parameter(data, "dissimilarity") * parameter(data, "noise_1")
    forcing.plot(run.time, strength * run.environment, color=INK)
    forcing.set(xlabel="Time, t", ylabel="Forcing, σ₁ξ")
    sheet.letter_panels()
    return sheet


def _time_course(panel: Axes, run: xr.Dataset, log: bool = False, linewidth: float = 1.0) -> None:
    panel.set_ylabel("log₁₀ density" if log else "Density")
    run = run.assign(density=10**run.log10_density)
    for number, color in zip((1, 2), COLORS, strict=False):
        course = summarise(run.sel(species=number), "log10_density" if log else "density")
        curve(panel, run.time, course, label=f"species {number}", color=color, linewidth=linewidth)
