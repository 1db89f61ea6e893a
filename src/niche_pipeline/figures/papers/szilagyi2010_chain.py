"""Figures 4.2-4.4 of Szilágyi 2010 (PhD thesis, Eötvös University): a chain of habitats."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text, value_texts
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet, place
from niche_pipeline.figures.style import COLORS, GUIDE, INK
from niche_pipeline.figures.summary import parameter, summarise


@Needs(outputs=("density", "reproductive_value", "impact", "sensitivity", "extra_mortality"))
def fig_4_2(data: xr.Dataset) -> Sheet:
    """A column for each species: its population above, and its niche below."""
    return _populations_and_niches({"": data})


@Needs(
    axes=("migration_rate",),
    outputs=("density", "reproductive_value", "impact", "sensitivity", "extra_mortality"),
)
def fig_4_2_by_rate(data: xr.Dataset) -> Sheet:
    """The two rows of `fig_4_2` for each migration rate, of which it shows at most three."""
    shown = data.isel(migration_rate=evenly_spread(data.sizes["migration_rate"], 3))
    rates = enumerate(value_texts(shown.migration_rate.values))
    return _populations_and_niches(
        {f"\nat μ = {rate}": shown.isel(migration_rate=index) for index, rate in rates}
    )


@Needs(
    axes=("migration_rate",),
    outputs=(
        "coexistence_volume",
        "coexistence_volume_error",
        "regulation_strength_mean",
        "regulation_strength_max",
        "sensitivity_volume",
        "impact_volume",
    ),
)
def robustness(data: xr.Dataset) -> Sheet:
    """Figs. 4.3 and 4.4: the volume laid over J, and the two factors of J, against migration."""
    unit = parameter(data, "regulation") ** parameter(data, "patches")
    data = data.assign(sensitivity_volume=data.sensitivity_volume / unit)
    sheet = Sheet(1, 2, (3.3, 2.8), sharex=True, width_ratios=(5, 4))
    strength, niches = sheet.panels[0]
    for panel, label in [(strength, "Regulation strength, J"), (niches, "Niche volume")]:
        panel.set(yscale="log", ylabel=label)
        x = place(panel, "x", data.migration_rate)
    volume = strength.twinx()
    volume.set(yscale="log", ylabel="Coexistence volume")
    volume.spines["right"].set_visible(True)

    volumes = replace(summarise(data, "coexistence_volume"), error_meaning="")  # Noted below.
    curve(volume, x, volumes, label="coexistence volume", color=INK, marker="none")
    lines = [
        (strength, "regulation_strength_mean", "J, mean over that volume", "-"),
        (strength, "regulation_strength_max", "J, maximum", "--"),
        (niches, "sensitivity_volume", "sensitivities, S/α", "-"),
        (niches, "impact_volume", "impacts, C", "--"),
    ]
    for (panel, name, label, style), color in zip(lines, COLORS, strict=False):
        values = summarise(data, name)
        curve(panel, x, values, label=label, color=color, linestyle=style, marker="none")
    _match_scales(strength, volume, data.coexistence_volume / data.regulation_strength_mean)
    worst = float((data.coexistence_volume_error / data.coexistence_volume).max())
    if np.isfinite(worst):
        sheet.note(f"The band on the volume is ± 1 standard error, at most {100 * worst:.2g}%.")
    sheet.letter_panels("Robustness and regulation", "Niches at equal totals")
    return sheet


def _match_scales(left: Axes, right: Axes, ratios: xr.DataArray) -> None:
    """Give two log scales the same length of a decade, so that proportional curves coincide."""
    factor = float(ratios.median())
    if 0 < factor < np.inf:
        ends = np.r_[left.get_ylim(), np.divide(right.get_ylim(), factor)]
        left.set_ylim(ends.min(), ends.max())
        right.set_ylim(factor * ends.min(), factor * ends.max())


def _populations_and_niches(chains: dict[str, xr.Dataset]) -> Sheet:
    """Draw two rows of bars for each chain, whose key ends their labels."""
    species = next(iter(chains.values())).sizes["species"]
    sheet = Sheet(2 * len(chains), species, (2.0, 1.5), sharex=True, sharey="row")
    titles = []
    for index, (setting, data) in enumerate(chains.items()):
        population, niche = sheet.panels[2 * index : 2 * index + 2]
        population[0].set_ylabel(f"Population{setting}")
        niche[0].set_ylabel(f"Niche{setting}")
        bars = [
            (population, "density, n", data.density),
            (population, "reproductive value, v", data.reproductive_value),
            (niche, "impact, C", data.impact),
            (niche, "sensitivity, S/α", data.sensitivity / parameter(data, "regulation")),
        ]
        for (panels, label, values), color, offset in zip(bars, COLORS, cycle((-0.18, 0.18))):
            sheet.key(label, Patch(color=color))
            for panel, heights in zip(panels, values.values, strict=True):
                panel.bar(data.patch + offset, heights, 0.34, color=color, label=label)
        for panel in niche:
            panel.axhline(0, color=GUIDE, linewidth=0.6)
            panel.set_xticks(data.patch.values)
        mortalities = enumerate(data.extra_mortality.values, start=1)
        titles += [f"Species {i}, Δ = {value_text(extra, 3)}" for i, extra in mortalities]
        titles += [""] * species
    for panel in sheet.panels[-1]:
        panel.set_xlabel("Patch")
    sheet.letter_panels(*titles)
    return sheet
