"""Figures 4.2-4.4 of Szilágyi 2010 (PhD thesis, Eötvös University): a chain of habitats."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.patches import Patch

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.sheet import Sheet, place
from niche_pipeline.figures.style import COLORS, GUIDE, INK
from niche_pipeline.figures.summary import parameter, summarise


@Needs(outputs=("density", "reproductive_value", "impact", "sensitivity", "extra_mortality"))
def fig_4_2(data: xr.Dataset) -> Sheet:
    """A column for each species: its population above, and its niche below."""
    rows = {
        "Population": {
            "density, n": data.density,
            "reproductive value, v": data.reproductive_value,
        },
        "Niche": {
            "impact, C": data.impact,
            "sensitivity, S/α": data.sensitivity / parameter(data, "regulation"),
        },
    }
    sheet = Sheet(2, data.sizes["species"], (1.9, 1.6), sharex=True, sharey="row")
    colors = iter(COLORS)
    for panels, (title, pair) in zip(sheet.panels, rows.items(), strict=True):
        panels[0].set_ylabel(title)
        for offset, (label, values) in zip((-0.18, 0.18), pair.items(), strict=True):
            color = next(colors)
            sheet.key(label, Patch(color=color))
            for panel, heights in zip(panels, values.values, strict=True):
                panel.bar(data.patch + offset, heights, 0.34, color=color, label=label)
    for panel in sheet.panels[-1]:
        panel.axhline(0, color=GUIDE, linewidth=0.6)
        panel.set(xlabel="Patch", xticks=data.patch.values)
    mortalities = enumerate(data.extra_mortality.values, start=1)
    sheet.letter_panels(*(f"Species {i}, Δ = {value_text(extra, 3)}" for i, extra in mortalities))
    return sheet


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
    """Figs. 4.3 and 4.4: the volume beside J, and the two factors of J, against migration."""
    unit = parameter(data, "regulation") ** parameter(data, "patches")
    data = data.assign(sensitivity_volume=data.sensitivity_volume / unit)
    sheet = Sheet(1, 3, (2.3, 2.5), sharex=True)
    volume, strength, niches = sheet.panels[0]
    labels = ("Coexistence volume", "Regulation strength, J", "Niche volume")
    for panel, label in zip(sheet.panels[0], labels, strict=True):
        panel.set(yscale="log", ylabel=label)
        x = place(panel, "x", data.migration_rate)

    volumes = replace(summarise(data, "coexistence_volume"), error_meaning="")  # Noted below.
    curve(volume, x, volumes, label="coexistence volume", color=INK, marker="none")
    lines = [
        (strength, "regulation_strength_mean", "J, mean", "-"),
        (strength, "regulation_strength_max", "J, maximum", "--"),
        (niches, "sensitivity_volume", "sensitivities, S/α", "-"),
        (niches, "impact_volume", "impacts, C", "--"),
    ]
    for (panel, name, label, style), color in zip(lines, COLORS, strict=False):
        values = summarise(data, name)
        curve(panel, x, values, label=label, color=color, linestyle=style, marker="none")
    worst = float((data.coexistence_volume_error / data.coexistence_volume).max())
    if np.isfinite(worst):
        sheet.note(f"The band on the volume is ± 1 standard error, at most {100 * worst:.2g}%.")
    sheet.letter_panels("Robustness", "Over that volume", "At equal totals")
    return sheet
