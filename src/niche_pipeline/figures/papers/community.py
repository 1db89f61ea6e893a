"""A measured community: its matrix, its pairs, and each species' margin to exclusion."""

import math
from collections.abc import Iterator

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import plain, setting, value_text
from niche_pipeline.figures.points import computed_points, with_named_points
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.style import COLORS, DIVERGING, GUIDE, INK, SHADE
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.failures import status_meanings
from niche_pipeline.results.layout import POINT

MAX_PANELS, PANELS_A_ROW = 9, 3
_MOST_NAMED_PAIRS = 10
_MOST_PRINTED_SPECIES = 8
_INCHES_A_SPECIES = 0.125


@Needs(
    any_axes=True,
    single_points=True,
    replaces_headlines=True,
    outputs=("interaction_matrix", "filled_in"),
)
def matrix(data: xr.Dataset) -> Sheet:
    """The matrix as it was used, with competition in red and facilitation in blue."""
    side = 1.6 + _side(data, least=1.3)
    sheet, points = _panels(data, (side + 0.5, side))
    colormap = mpl.colormaps[DIVERGING]
    norm = _signed_scale(np.concatenate([p.interaction_matrix.values.ravel() for _, p in points]))
    for panel, point in _with_species(points):
        values, names = point.interaction_matrix.values, _names(point)
        panel.imshow(values, cmap=colormap, norm=norm, interpolation="nearest")
        panel.set_xticks(range(len(names)), names, rotation=90 * (max(map(len, names)) > 2))
        panel.set_yticks(range(len(names)), names)
        panel.set(xlabel="Neighbour", ylabel="Affected species")
        panel.spines[:].set_visible(True)
        if (filled := point.filled_in.values == 1).any():
            rows, columns = np.nonzero(filled)
            panel.scatter(columns + 0.3, rows - 0.3, 4, INK, edgecolors="white", linewidths=0.3)
            sheet.note("A dot marks a value that was missing and is filled in.")
        for (row, column), value in np.ndenumerate(values):
            if len(names) <= _MOST_PRINTED_SPECIES:
                color = "white" if abs(norm(value) - 0.5) > 0.3 else INK
                size = min(7, 40 / len(names))
                text = value_text(value, 2)
                panel.text(column, row, text, ha="center", va="center", size=size, color=color)
    colors = mpl.cm.ScalarMappable(norm, colormap)
    bar = sheet.colorbar(
        colors, ax=sheet.panels, format=_short_numbers(), shrink=0.8, aspect=30, pad=0.02
    )
    bar.set_label("Effect of the neighbour, A")
    sheet.note("Red is competition, and blue facilitation.")
    return sheet


@Needs(
    any_axes=True,
    single_points=True,
    replaces_headlines=True,
    outputs=("interaction_matrix", "niche_overlap", "fitness_ratio"),
)
def pairs(data: xr.Dataset) -> Sheet:
    """Each pair's fitness ratio, fitter species on top, against its niche overlap."""
    sheet, points = _panels(data, (3.3, 2.8))
    for panel, point in _with_species(points):
        first, second = np.triu_indices(point.sizes["species"], 1)
        overlap, ratio = (
            point[n].values[first, second] for n in ("niche_overlap", "fitness_ratio")
        )
        shown = np.isfinite(ratio) & (ratio > 0) & (overlap > 0)
        fitter, weaker = np.where(ratio >= 1, [first, second], [second, first])[:, shown]
        overlap, ratio = overlap[shown], np.maximum(ratio[shown], 1 / ratio[shown])
        _regions(panel, overlap, ratio)
        panel.scatter(overlap, ratio, 12, INK, linewidths=0, clip_on=False, in_layout=False)
        if len(ratio) <= _MOST_NAMED_PAIRS:
            names = _names(point)
            for x, y, i, j in zip(overlap, ratio, fitter, weaker, strict=True):
                text = f"{names[i]} / {names[j]}"
                panel.annotate(
                    text, (x, y), (3, 2), textcoords="offset points", size=5.5, in_layout=False
                )
        if not shown.all():
            _remark(panel, f"{shown.sum()} of {shown.size} pairs", corner=True)
            sheet.note("A pair is left out if a coefficient or growth rate is not positive.")
    sheet.key("the pair coexists", Patch(color=COLORS[2], alpha=0.25, linewidth=0))
    sheet.key("the fitter wins", Patch(facecolor="white", edgecolor=GUIDE, linewidth=0.5))
    sheet.key("the start decides", Patch(color=COLORS[4], alpha=0.25, linewidth=0))
    if "growth_rate" not in data:
        sheet.note("No growth rates were given, so the ratios are those at equal rates.")
    return sheet


@Needs(
    any_axes=True,
    single_points=True,
    replaces_headlines=True,
    outputs=("interaction_matrix", "density", "invasion_rate", "mortality_min", "mortality_max"),
)
def margins(data: xr.Dataset) -> Sheet:
    """The extra mortality of each species that keeps all survivors, or that would let it in."""
    sheet, points = _panels(data, (3.6, 0.8 + 1.2 * _side(data, least=1.0)))
    for panel, point in _with_species(points):
        names, rows = _names(point), np.arange(point.sizes["species"])
        panel.set_yticks(rows, names)
        panel.set(ylim=(len(rows) - 0.5, -0.5), xlabel="Extra mortality of this species alone, Δ")
        if point.density.isnull().all():
            panel.set_xticks([])
            _remark(panel, f"No single equilibrium:\n{_status(point)}")
            continue
        present, invasion = point.density.values > 0, point.invasion_rate.values
        ends = np.array([point.mortality_min.values, point.mortality_max.values])[:, present]
        finite = np.concatenate([ends[np.isfinite(ends)], invasion[~present], [0]])
        # What a species could gain before it ousts another may dwarf the margins that matter.
        losses = np.concatenate([ends[1][np.isfinite(ends[1])], -invasion[~present], [0]])
        finite = np.maximum(finite, -4 * losses.max() or -np.inf)
        pad = 0.1 * (np.ptp(finite) or 1)
        limits = (finite.min() - pad, finite.max() + pad)
        low, high = np.clip(ends, *limits)
        panel.barh(rows[present], high - low, 0.6, low, color=COLORS[0])
        panel.plot(invasion[~present], rows[~present], "x", color=COLORS[1], markersize=4)
        panel.axvline(0, color=INK, linewidth=0.6)
        panel.set(xlim=limits, axisbelow=True)
        panel.grid(axis="y", color=SHADE, linewidth=0.5)
        sheet.key("all survivors stay", Patch(color=COLORS[0]))
        if not present.all():
            sheet.explain("excluded; invades left of this", marker="x", color=COLORS[1])
        if (ends != [low, high]).any():
            sheet.note("A bar that reaches the edge goes on beyond it.")
    return sheet


def _panels(
    data: xr.Dataset, size: tuple[float, float]
) -> tuple[Sheet, list[tuple[Axes, xr.Dataset]]]:
    """Give each point a panel, or some evenly spread points if there are many."""
    axes, computed = data.status.dims, computed_points(data)
    total = len(computed)
    chosen = computed[evenly_spread(total, MAX_PANELS if total <= MAX_PANELS else 2 * PANELS_A_ROW)]
    columns = 2 if len(chosen) == 4 else min(len(chosen), PANELS_A_ROW)
    sheet = Sheet(math.ceil(len(chosen) / columns), columns, size)
    if len(chosen) < total:
        sheet.note(f"These are {len(chosen)} of the study's {total:,} points.")
    if POINT in axes:
        data = with_named_points(data, sheet.notes)
    for unused in sheet.panels.flat[len(chosen) :]:
        unused.set_visible(False)
    points = []
    for panel, index in zip(sheet.panels.flat, chosen, strict=False):
        point = data.isel(dict(zip(axes, np.unravel_index(index, data.status.shape), strict=True)))
        title = ", ".join(setting(point[axis], value_text(point[axis].item())) for axis in axes)
        panel.set_title(plain(title[:200], 44))
        points.append((panel, point))
    return sheet, points


def _with_species(points: list[tuple[Axes, xr.Dataset]]) -> Iterator[tuple[Axes, xr.Dataset]]:
    """Cut each point down to its own species, and mark those that failed."""
    for panel, point in points:
        own = np.flatnonzero(np.isfinite(point.interaction_matrix.values.diagonal()))
        if own.size:
            yield panel, point.isel(species=own, neighbour=own)
        else:
            panel.set(xticks=[], yticks=[])
            _remark(panel, _status(point))


def _side(data: xr.Dataset, least: float) -> float:
    count = int(data.interaction_matrix.notnull().any("neighbour").sum("species").max())
    return max(least, _INCHES_A_SPECIES * count, 0.3 * min(count, _MOST_PRINTED_SPECIES))


def _names(point: xr.Dataset) -> list[str]:
    names = (" ".join(str(name).split()) for name in point.species.values)
    return [plain(name if len(name) <= 24 else f"{name[:14]}…{name[-9:]}") for name in names]


def _status(point: xr.Dataset) -> str:
    return status_meanings(point)[int(point.status)].replace("_", " ")


def _remark(panel: Axes, text: str, corner: bool = False) -> None:
    x, y, ha, va = (0.98, 0.98, "right", "top") if corner else (0.5, 0.5, "center", "center")
    panel.text(x, y, text, ha=ha, va=va, size=7, color=INK, transform=panel.transAxes)


def _signed_scale(values: Floats) -> Normalize:
    """Centre colours on 0, and make them logarithmic if a few values dwarf the rest."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    top = float(sizes.max()) if sizes.size else 1.0
    if sizes.size and top > 10 * np.median(sizes):
        linear = 10.0 ** np.floor(np.log10(np.median(sizes)))
        return SymLogNorm(linear, vmin=-top, vmax=top)
    return Normalize(-top, top)


def _regions(panel: Axes, overlap: Floats, ratio: Floats) -> None:
    left, right = overlap.min(initial=0.5) / 1.5, overlap.max(initial=1) * 2
    top = ratio.max(initial=2) ** 1.15 * 1.2
    panel.fill([left, 1, left], [1, 1, 1 / left], color=COLORS[2], alpha=0.25, linewidth=0)
    panel.fill([right, 1, right], [1, 1, right], color=COLORS[4], alpha=0.25, linewidth=0)
    panel.set(xscale="log", yscale="log", xlim=(left, right), ylim=(1, top))
    panel.set(xlabel="Niche overlap, ρ", ylabel="Fitness ratio, fitter to weaker")
    for axis, span in ((panel.xaxis, right / left), (panel.yaxis, top)):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 100 else (1,)))
        axis.set_major_formatter(_short_numbers())
        axis.set_minor_formatter(NullFormatter())


def _short_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: value_text(value, 4))
