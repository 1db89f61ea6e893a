"""Figures 4.10 and 4.11 of Szilágyi 2010 (PhD thesis, Eötvös University): evolving tolerances."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.maps import color_scale, heat_map
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK, LINE_STYLES
from niche_pipeline.figures.summary import parameter, summarise
from niche_pipeline.numerics.arrays import Floats

KINDS = {"ess": "ESS", "branching": "branching point", "repeller": "repeller"}
INVADES = "#B9D7EA"


@Needs(axes=("patch_difference", "migration_rate"), outputs=("fitness", "central_strategy"))
def fig_4_10(data: xr.Dataset) -> Sheet:
    """A mutant's fitness where the central strategy is resident."""
    rows, columns = data.sizes["patch_difference"], data.sizes["migration_rate"]
    sheet = Sheet(rows, columns, (2.8, 1.9), sharex=True, sharey="row")
    titles = []
    for (row, column), panel in np.ndenumerate(sheet.panels):
        point = data.isel(patch_difference=row, migration_rate=column)
        panel.axhline(0, color=GUIDE, linewidth=0.5)
        _optima(panel, point)
        curve(panel, place(panel, "x", point.mutant), summarise(point, "fitness"))
        panel.set_ylabel("Invasion fitness")
        panel.label_outer()
        titles.append(_title(point))
    sheet.letter_panels(*titles)
    return sheet


@Needs(
    axes=("patch_difference", "migration_rate"),
    outputs=(
        "central_strategy",
        "monomorphic_strategy",
        "monomorphic_kind",
        "dimorphic_strategy",
        "dimorphic_kind",
    ),
)
def fig_4_11(data: xr.Dataset) -> Sheet:
    """The central strategy's kind, and all singular strategies nearest d = 1.5 and μ = 0.1."""
    data = data.sortby(["patch_difference", "migration_rate"])
    attrs = data.migration_rate.attrs | {"long_name": "inverse migration rate", "symbol": "1/μ"}
    data = data.assign_coords(stay=(1 / data.migration_rate).assign_attrs(attrs))
    by_migration = data.sel(patch_difference=1.5, method="nearest")
    by_difference = data.sel(migration_rate=0.1, method="nearest")

    sheet = Sheet(1, 3, (2.5, 2.6))
    portrait, middle, right = sheet.panels[0]
    kinds = summarise(data, "central_strategy")
    heat_map(portrait, kinds, "patch_difference", "stay", color_scale(sheet, kinds))
    sheet.key_title, sheet.keys = "", {KINDS[kind]: patch for kind, patch in sheet.keys.items()}
    portrait.axvline(by_migration.patch_difference.item(), color="white", linewidth=0.6)
    portrait.axhline(by_difference.stay.item(), color="white", linewidth=0.6)
    _singular_strategies(middle, by_migration, "stay")
    _singular_strategies(right, by_difference, "patch_difference")
    sheet.letter_panels(
        "Central strategy",
        f"d = {value_text(by_migration.patch_difference.item())}",
        f"μ = {value_text(by_difference.migration_rate.item())}",
    )
    return sheet


@Needs(
    axes=("migration_rate",),
    outputs=("pairwise_invasibility", "trajectory", "central_strategy", "dimorphic_strategy"),
)
def branching(data: xr.Dataset) -> Sheet:
    """For each migration rate, the pairwise invasibility plot above one run of evolution."""
    sheet = Sheet(2, data.sizes["migration_rate"], (2.5, 2.4), sharex=True, sharey="row")
    sheet.key("mutant invades", Patch(color=INVADES))
    titles = []
    for column, (above, below) in enumerate(sheet.panels.T):
        point = data.isel(migration_rate=column, replicate=0)
        x, y = place(above, "x", point.resident), place(above, "y", point.mutant)
        fitness = point.pairwise_invasibility.transpose("mutant", "resident").values
        above.contourf(x, y, fitness, levels=[0, np.inf], colors=[INVADES])
        above.contour(x, y, fitness, levels=[0], colors=[INK], linewidths=0.6)
        above.plot(x, x, color=INK, linewidth=0.6)
        below.set(xlabel="Strategy, x", ylabel="Mutations so far")
        for course in point.trajectory.transpose("type", "mutation").values:
            below.plot(course, point.mutation, ".", color=COLORS[0], markersize=1, rasterized=True)
        sheet.key("resident types", color=COLORS[0])
        if np.isfinite(pair := point.dimorphic_strategy.item()):
            for strategy in (-pair, pair):
                line = below.axvline(strategy, color=COLORS[1], linestyle="--", linewidth=0.7)
            sheet.key("dimorphic strategy", line)
        below.label_outer()
        if column:
            above.set_ylabel("")
        titles.append(_title(point))
    sheet.letter_panels(*titles)
    return sheet


def _title(point: xr.Dataset) -> str:
    d, mu = (value_text(parameter(point, name)) for name in ("patch_difference", "migration_rate"))
    return f"d = {d}, μ = {mu}: {KINDS.get(point.central_strategy.item(), 'no value')}"


def _optima(panel: Axes, point: xr.Dataset) -> None:
    for side in (-0.5, 0.5):
        line = panel.axvline(side * point.patch_difference.item(), color=GUIDE, ls="-.", lw=0.6)
    sheet_of(panel).explain("optima, ±d/2", line)


def _singular_strategies(panel: Axes, cut: xr.Dataset, along: str) -> None:
    x = place(panel, "x", cut[along])
    panel.set_ylabel("Strategy, x")
    panel.margins(x=0)
    optimum = np.broadcast_to(cut.patch_difference.values / 2, x.shape)
    lines = panel.plot(x, optimum, x, -optimum, color=GUIDE, linestyle="-.", linewidth=0.6)
    sheet_of(panel).explain("optima, ±d/2", lines[0])
    _branch(panel, x, np.zeros(len(x)), cut.central_strategy, "one type", 1.0)
    for name, label, width in [("monomorphic", "one type", 1.0), ("dimorphic", "two types", 2.2)]:
        strategy = cut[f"{name}_strategy"].values
        for side in (-1, 1):
            _branch(panel, x, side * strategy, cut[f"{name}_kind"], label, width)


def _branch(
    panel: Axes, x: Floats, strategy: Floats, kinds: xr.DataArray, label: str, width: float
) -> None:
    # A branch forks off the central strategy, so it starts from 0 at the last point without it.
    strategy = np.nan_to_num(strategy)
    for (kind, name), color, style in zip(KINDS.items(), COLORS, LINE_STYLES, strict=False):
        here = kinds.values == kind
        if here.any():
            padded = np.pad(here, 1)
            shown = np.where(here | padded[2:] | padded[:-2], strategy, np.nan)
            text = f"{label}, {name}"
            (line,) = panel.plot(x, shown, color=color, ls=style, linewidth=width, label=text)
            sheet_of(panel).explain(text, line)
