"""An output as colour over a plane: a heat map on a grid, or dots for scattered points."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from niche_pipeline.figures.curves import MAX_DOTS
from niche_pipeline.figures.labels import axis_label, plain, setting, value_text
from niche_pipeline.figures.marks import LOWER_BOUND, mark, status_marks, thinned
from niche_pipeline.figures.scales import is_whole
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import (
    COLORS,
    DIVERGING,
    INK,
    LINE_STYLES,
    NO_VALUE,
    SEQUENTIAL,
    ordered_colors,
)
from niche_pipeline.figures.summary import Summary, natural_scale
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.layout import POINT

#: A panel has no more pixels than this along a side.
MAX_CELLS_PER_SIDE = 800
BELOW_SCALE, ABOVE_SCALE = "#000000", "#CC79A7"


@dataclass(frozen=True)
class ColorScale:
    """The colours of an output, shared by all its panels."""

    colormap: Colormap
    norm: Normalize


def color_scale(sheet: Sheet, summary: Summary, scale: str | None = None) -> ColorScale:
    """Choose colours for all the values in `summary`, and explain them beside the panels."""
    _note_error(sheet, summary)
    if words := summary.categories:
        colors = COLORS[: len(words)] if len(words) <= len(COLORS) else ordered_colors(len(words))
        sheet.key_title = axis_label(summary.value)
        for word, color in zip(words, colors, strict=True):
            sheet.key(word, Patch(color=color))
        colormap: Colormap = ListedColormap(list(colors))
        return ColorScale(colormap.with_extremes(bad=NO_VALUE), Normalize(-0.5, len(words) - 0.5))

    values = summary.value.values
    is_log = (scale or natural_scale(summary.value)) == "log"
    shown = values[np.isfinite(values) & (values > 0 if is_log else True)]
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (1.0, 1.0)
    colormap, whole = mpl.colormaps[SEQUENTIAL], is_whole(shown)
    norm: Normalize
    if is_log:
        norm = LogNorm(low, high) if low < high else LogNorm(low / 2, high * 2)
    elif whole and high - low < 20 and abs(high) < 1e6:
        steps = int(high - low) + 1
        norm = BoundaryNorm(low - 0.5 + np.arange(steps + 1), colormap.N)
    elif low < 0 < high:
        colormap, norm = mpl.colormaps[DIVERGING], Normalize(-max(-low, high), max(-low, high))
    else:
        margin = 0 if low < high else abs(low) / 10
        norm = Normalize(low - margin, high + margin)
    colormap = colormap.with_extremes(bad=NO_VALUE, under=BELOW_SCALE, over=ABOVE_SCALE)
    if shown.size:
        bar = sheet.colorbar(
            ScalarMappable(norm, colormap), ax=sheet.panels, aspect=22 * len(sheet.panels), pad=0.02
        )
        bar.set_label(plain(axis_label(summary.value), 34 * len(sheet.panels)))
        if whole and not is_log:
            bar.set_ticks(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
            bar.minorticks_off()
    return ColorScale(colormap, norm)


def heat_map(
    panel: Axes,
    summary: Summary,
    x: str,
    y: str,
    colors: ColorScale,
    xscale: str | None = None,
    yscale: str | None = None,
    *,
    contours: Sequence[float] = (),
    among: NDArray[np.intp] | None = None,
) -> None:
    """Colour the plane of the coordinates `x` and `y`, and mark the cells not to be trusted.

    Of a table's points, only those at the positions `among` are drawn.
    """
    across, up = summary.value[x], summary.value[y]
    xs, ys = place(panel, "x", across, xscale), place(panel, "y", up, yscale)
    if among is not None:
        xs, ys = (at[among] if POINT in side.dims else at for at, side in ((xs, across), (ys, up)))
        summary = summary.isel({POINT: among})
    parts = (summary.value, summary.lower_bound, summary.status)
    if across.dims == up.dims:
        value, bound, status = (part.values for part in parts)
        _dots(panel, xs, ys, value, colors)
    else:
        rows, columns = rising(ys), rising(xs)
        if not (rows.size and columns.size):
            return
        grids = (part.transpose(*up.dims, *across.dims).values for part in parts)
        value, bound, status = (grid[np.ix_(rows, columns)] for grid in grids)
        _mesh(panel, xs[columns], ys[rows], value, colors)
        _contours(panel, xs[columns], ys[rows], value, contours, summary.value)
        xs, ys = np.broadcast_arrays(xs[columns], ys[rows, None])

    flags = [(bound, LOWER_BOUND, "^")]
    flags += [(status == code, text, marker) for code, text, marker in status_marks(summary)]
    size = 5 if max(value.shape) <= 20 else 2.6
    for flagged, label, marker in flags:
        cells = np.nonzero(flagged) if value.ndim == 1 and value.size <= MAX_DOTS else None
        cells = cells or thinned(flagged)
        mark(panel, xs[cells], ys[cells], label, marker, markersize=size, markeredgewidth=0.4)


def _note_error(sheet: Sheet, summary: Summary) -> None:
    """Colour cannot show an error, so the footer gives its size."""
    if summary.runs > 1:
        sheet.note(summary.description())
    elif not summary.error_meaning:
        return
    if summary.ends:
        with np.errstate(invalid="ignore"):
            widths = (summary.ends[1] - summary.ends[0]).values
        if (widths := widths[np.isfinite(widths)]).size:
            median, most = (value_text(width, 2) for width in np.percentile(widths, [50, 100]))
            sheet.note(f"The central 95% of the draws is typically {median} wide, at most {most}.")
    errors, means = summary.error.values, np.abs(summary.value.values)
    known = np.isfinite(errors) & (means > 0) & ~summary.lower_bound.values
    if known.any():
        shares = 100 * errors[known] / means[known]
        median, most = (value_text(float(f"{s:.2g}")) for s in np.percentile(shares, [50, 100]))
        error = summary.error_meaning or "standard error"
        whole = "value" if summary.error_meaning else "mean"
        sheet.note(f"The {error} is typically {median}% of the {whole}, at most {most}%.")


def rising(positions: Floats) -> NDArray[np.intp]:
    """Index the positions that are finite, from the lowest to the highest."""
    order = np.argsort(positions, kind="stable")
    return order[np.isfinite(positions[order])]


def _mesh(panel: Axes, xs: Floats, ys: Floats, value: Floats, colors: ColorScale) -> None:
    rows, columns = (evenly_spread(size, MAX_CELLS_PER_SIDE) for size in value.shape)
    panel.pcolormesh(
        cell_edges(xs[columns], panel.xaxis),
        cell_edges(ys[rows], panel.yaxis),
        _paintable(panel, value[np.ix_(rows, columns)], colors),
        cmap=colors.colormap,
        norm=colors.norm,
        rasterized=True,
    )
    panel.spines[:].set_visible(True)


def _contours(
    panel: Axes, xs: Floats, ys: Floats, value: Floats, levels: Sequence[float], of: xr.DataArray
) -> None:
    if not levels or min(value.shape) < 2:
        return
    finite = value[np.isfinite(value)]
    for level, style in zip(levels, cycle(LINE_STYLES)):
        if finite.size and finite.min() <= level <= finite.max():
            lines = panel.contour(xs, ys, value, [level], colors=INK, linewidths=0.7)
            # The white rim lets it show on dark colours too.
            lines.set(linestyle=style, path_effects=[withStroke(linewidth=1.5, foreground="white")])
            look: dict[str, Any] = {"color": INK, "linewidth": 0.7, "linestyle": style}
            sheet_of(panel).explain(setting(of, value_text(level)), Line2D([], [], **look))


def _dots(panel: Axes, xs: Floats, ys: Floats, value: Floats, colors: ColorScale) -> None:
    if len(xs) > MAX_DOTS:
        sheet_of(panel).note(f"At most {MAX_DOTS:,} points of a panel are drawn, evenly chosen.")
    shown = evenly_spread(len(xs), MAX_DOTS)
    panel.scatter(
        xs[shown],
        ys[shown],
        c=_paintable(panel, value[shown], colors),
        s=np.clip(8000 / len(shown), 1.5, 45),
        cmap=colors.colormap,
        norm=colors.norm,
        linewidths=0,
        plotnonfinite=True,
        rasterized=len(shown) > 500,
    )


def _paintable(panel: Axes, value: Floats, colors: ColorScale) -> Floats:
    """Move values that the scale cannot hold to just beyond its ends, and explain the colours."""
    norm: Any = colors.norm
    is_log, span = isinstance(norm, LogNorm), norm.vmax - norm.vmin
    below, above = value <= 0 if is_log else value == -np.inf, value == np.inf
    for cells, label, color in [
        (below, "zero or less" if is_log else "−∞", BELOW_SCALE),
        (above, "+∞", ABOVE_SCALE),
        (np.isnan(value), "no value", NO_VALUE),
    ]:
        if cells.any():
            sheet_of(panel).explain(label, Patch(color=color))
    floor = norm.vmin / 10 if is_log else norm.vmin - span
    return np.where(below, floor, np.where(above, norm.vmax + span, value))


def cell_edges(centres: Floats, axis: Axis) -> Floats:
    """Put the borders of cells halfway between their centres, as the axis's scale measures it."""
    scale = axis.get_transform()
    at = scale.transform(centres)
    middles = (at[1:] + at[:-1]) / 2
    ends = 2 * at[[0, -1]] - middles[[0, -1]] if len(at) > 1 else at + np.array([-0.5, 0.5])
    return np.asarray(scale.inverted().transform(np.r_[ends[0], middles, ends[1]]))
