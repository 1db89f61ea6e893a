"""Figures 2-7 of Yamauchi & Miki 2009: species diversity against niche width."""

from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.sheet import Sheet, place
from niche_pipeline.figures.style import COLORS, INK, ordered_colors
from niche_pipeline.figures.summary import parameter, summarise

_SYSTEMS = {
    "sexual_exact": "Exact gametes",
    "sexual": "Binomial gametes",
    "individual": "Individuals",
    "none": "None",
}


@Needs(axes=("niche_width",), outputs=("density", "position", "species_count"))
def fig_2(data: xr.Dataset) -> Sheet:
    """The species of the most typical community over the niches, at each niche width."""
    counts = data.species_count
    distance = abs(counts - counts.median("replicate")).sum("niche_width", skipna=False)
    typical = int(np.argmin(distance.fillna(np.inf).values))
    sheet = Sheet(data.sizes["niche_width"], 1, (6.0, 1.45), sharex=True, sharey=True)
    titles = []
    for index, panel in enumerate(sheet.panels[:, 0]):
        run = data.isel(niche_width=index, replicate=typical).sortby("niche")
        run = run.isel(species=np.argsort(run.position.values, kind="stable"))
        bottom = np.zeros(run.sizes["niche"])
        for rank, density in enumerate(run.density.fillna(0).values):
            here, color = density > 0, COLORS[rank % 6]
            panel.bar(run.niche[here], density[here], 0.9, bottom[here], color=color)
            bottom = bottom + density
        panel.set_ylabel("Density")
        remaining = f"{run.species_count.item():.0f} of {run.sizes['species']} species remain"
        titles.append(f"w = {run.niche_width.item()}: {remaining}")
    ends = data.niche.min().item() - 1, data.niche.max().item() + 1
    sheet.panels[-1, 0].set(xlabel="Niche position, j", xlim=ends, ylim=(0, None))
    sheet.letter_panels(*titles)
    if (runs := data.sizes["replicate"]) > 1:
        sheet.note(f"Of {runs} runs, the first whose numbers of species are nearest the medians.")
    return sheet


@Needs(
    axes=("niche_width", "initial_species"),
    cases=("scenario", "competition"),
    outputs=("species_count",),
)
def diversity(data: xr.Dataset) -> Sheet:
    """Figs. 3-6: a row of panels for each scenario, and a column for each kind of competition."""
    rows, columns = data.sizes["scenario"], data.sizes["competition"]
    sheet = Sheet(rows, columns, (2.0, 1.85), sharex=True, sharey=True)
    sheet.key_title = "Initial species"
    for (row, column), panel in np.ndenumerate(sheet.panels):
        here = data.isel(scenario=row, competition=column)
        _diversity_panel(panel, here.sortby("initial_species", ascending=False))
        heading = here.scenario.item() if column == 0 else ""
        letter = f"({ascii_lowercase[row]}{column + 1})"
        panel.set_title(f"{heading}\n{letter} {_coefficients(here)}")
        panel.label_outer()
    sheet.panels[0, 0].set_ylim(bottom=0)
    sheet.note(f"Means of {data.sizes['replicate']} runs; bars show ± 1 standard deviation.")
    sheet.note("Points of one width are set side by side.")
    return sheet


@Needs(axes=("steps",), cases=("competition", "inheritance"), outputs=("density",))
def fig_7(data: xr.Dataset) -> Sheet:
    """Mean densities of each species under each inheritance system, early and late."""
    data = data.sortby("niche")
    sheet = Sheet(
        data.sizes["steps"], data.sizes["competition"], (2.4, 1.8), sharex=True, sharey=True
    )
    titles = []
    for (row, column), panel in np.ndenumerate(sheet.panels):
        here = data.isel(steps=row, competition=column)
        panel.set(xlabel="Niche position, j", ylabel="Density")
        for system, style in zip(here.inheritance.values, ("-", "--", ":", "-."), strict=False):
            sheet.key(_SYSTEMS.get(system, str(system)), color=INK, linestyle=style)
            for index in range(here.sizes["species"]):
                one = here.isel(species=index)
                one = one.isel(niche=_occupied(one)).sel(inheritance=system)
                color, density = COLORS[index % len(COLORS)], summarise(one, "density")
                curve(panel, one.niche, density, color=color, linestyle=style, marker="none")
        panel.label_outer()
        titles.append(f"{_coefficients(here)}, t = {here.steps.item()}")
    sheet.key_title = "Inheritance"
    sheet.letter_panels(*titles)
    return sheet


def _diversity_panel(panel: Axes, data: xr.Dataset) -> None:
    x = place(panel, "x", data.niche_width)
    panel.set(xticks=x, ylabel="Species remaining")
    counts = summarise(data, "species_count")
    # The paper shows the spread of the runs, and not the error of their mean.
    counts = replace(counts, error=counts.error * counts.runs**0.5, runs=1)
    lines = data.sizes["initial_species"]
    for index, color in enumerate(ordered_colors(lines)):
        label, line = str(data.initial_species.values[index]), {"initial_species": index}
        beside = x + (index - (lines - 1) / 2) * 0.8 / lines  # So that no bar hides another.
        look: dict[str, Any] = {"color": color, "linestyle": "-", "markersize": 2.5}
        curve(panel, beside, counts.isel(line), label=label, joined=False, **look)


def _coefficients(data: xr.Dataset) -> str:
    within, between = (value_text(parameter(data, n)) for n in ("intraspecific", "interspecific"))
    return f"α₁ = {within}, α₂ = {between}"


def _occupied(data: xr.Dataset) -> slice:
    """Span the niches in which any run has a positive density."""
    used = np.flatnonzero((data.density > 0).any(["replicate", "inheritance"]))
    return slice(used[0], used[-1] + 1) if len(used) else slice(0)
