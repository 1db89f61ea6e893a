"""An output against one variable, with its error, its lower bounds and its failed points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from niche_pipeline.figures.marks import LOWER_BOUND, mark, status_marks, thinned
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import sheet_of
from niche_pipeline.figures.style import COLORS
from niche_pipeline.figures.summary import Summary
from niche_pipeline.numerics.arrays import Floats

MAX_MARKERS = 40
MAX_VERTICES = 4000
MAX_DOTS = 20_000


def curve(
    panel: Axes,
    x: ArrayLike,
    summary: Summary,
    *,
    label: str = "",
    color: str = COLORS[0],
    joined: bool = True,
    in_order: bool = False,
    **line: Any,
) -> None:
    """Draw a line with an error band or, if not `joined`, dots with error bars.

    Set the panel's scales first. Points are joined by rising x, unless they are `in_order`.
    """
    x = np.atleast_1d(np.asarray(x, float))
    order = np.arange(len(x)) if in_order else np.argsort(x, kind="stable")
    parts = (summary.value, summary.error, summary.lower_bound, summary.status)
    y, error, bound, status = (np.broadcast_to(part.values, x.shape)[order] for part in parts)
    x, y = x[order], y.astype(float)
    y = _mark_off_scale(panel, x, y, color)
    if summary.ends:
        ends = np.array([np.broadcast_to(end.values, x.shape)[order] for end in summary.ends])
        ends = _within_scale(panel, ends, y)
    else:
        ends = np.array([_lower_end(panel, y, error), y + error])
    joined = joined and len(x) > 1 and not summary.categories

    look: dict[str, Any] = {"color": color, "marker": "o", "linestyle": "none"}
    if joined:
        look |= {"linestyle": "-", "marker": "o" if len(x) <= MAX_MARKERS else "none"}
    look |= line
    (_line if joined else _dots)(panel, x, y, ends, look | {"label": label})

    sheet = sheet_of(panel)
    if label:
        sheet.key(label, **look)
    if summary.runs > 1 or summary.error_meaning:
        sheet.note(summary.description("bands" if joined else "bars"))
    # On a line a few marks stand for their neighbours; a dot must carry its own.
    bounds = thinned(bound & np.isfinite(y)) if joined or len(x) > MAX_DOTS else bound
    mark(panel, x[bounds], y[bounds], LOWER_BOUND, "^", color)
    for code, meaning, marker in status_marks(summary):
        flagged = thinned(status == code)
        has_value = np.isfinite(y[flagged])
        mark(panel, x[flagged][has_value], y[flagged][has_value], meaning, marker, color)
        _mark_edge(panel, x[flagged][~has_value], 0, meaning, marker, color)


def _line(panel: Axes, x: Floats, y: Floats, ends: Floats, look: dict[str, Any]) -> None:
    shown = _outline(y)
    x, y, ends = x[shown], y[shown], ends[:, shown]
    if look["marker"] == "none":
        # A value between two gaps is part of no segment, and would not show.
        known = np.pad(np.isfinite(y), 1)
        if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
            look = look | {"marker": ".", "markevery": alone.tolist()}
    panel.plot(x, y, **look)
    if np.isfinite(ends).any():
        panel.fill_between(x, ends[0], ends[1], color=look["color"], alpha=0.25, linewidth=0)


def _dots(panel: Axes, x: Floats, y: Floats, ends: Floats, look: dict[str, Any]) -> None:
    if len(x) > MAX_DOTS:
        sheet_of(panel).note(f"At most {MAX_DOTS:,} points of a series are drawn, evenly chosen.")
        shown = evenly_spread(len(x), MAX_DOTS)
        x, y, ends = x[shown], y[shown], ends[:, shown]
    many = len(x) > 500
    look = {"markersize": 1.2 if many else 3.5} | look
    panel.plot(x, y, rasterized=many, **look)
    if np.isfinite(ends).any():
        panel.vlines(x, ends[0], ends[1], color=look["color"], linewidth=0.7, rasterized=many)


def _lower_end(panel: Axes, y: Floats, error: Floats) -> Floats:
    # A log scale has no zero for an error as large as the mean to reach.
    return np.maximum(y - error, y / 100) if panel.get_yscale() == "log" else y - error


def _within_scale(panel: Axes, ends: Floats, y: Floats) -> Floats:
    """Cut the intervals of draws that the scale cannot hold at the furthest value that it can."""
    fits = np.isfinite(ends) & ((ends > 0) | (panel.get_yscale() != "log"))
    held = np.r_[ends[fits], y[np.isfinite(y)]]
    if not held.size:
        return np.full(ends.shape, np.nan)
    if (~fits & ~np.isnan(ends)).any():
        sheet_of(panel).note("Intervals that reach ±∞, or 0 on a log scale, are cut short.")
    return np.clip(ends, held.min(), held.max())


def _outline(y: Floats) -> NDArray[np.intp]:
    """Index the extremes of each short stretch of a long line, which print the same as all."""
    if len(y) <= MAX_VERTICES:
        return np.arange(len(y))
    stretch = -(-2 * len(y) // MAX_VERTICES)
    blocks = np.pad(y, (0, -len(y) % stretch), mode="edge").reshape(-1, stretch)
    starts, gaps = stretch * np.arange(len(blocks)), np.isnan(blocks)
    lowest = starts + np.where(gaps, np.inf, blocks).argmin(axis=1)
    highest = starts + np.where(gaps, -np.inf, blocks).argmax(axis=1)
    return np.unique(np.r_[0, lowest, highest, len(y) - 1].clip(max=len(y) - 1))


def _mark_off_scale(panel: Axes, x: Floats, y: Floats, color: str) -> Floats:
    """Mark on the panel's edge the values that its scale cannot hold, and blank them."""
    is_log = panel.get_yscale() == "log"
    below, above = y <= 0 if is_log else y == -np.inf, y == np.inf
    _mark_edge(panel, x[thinned(below)], 0, "zero or less" if is_log else "−∞", "v", color)
    _mark_edge(panel, x[thinned(above)], 1, "+∞", "d", color)
    return np.where(below | above, np.nan, y)


def _mark_edge(panel: Axes, x: Floats, edge: int, label: str, marker: str, color: str) -> None:
    if len(x):
        on_edge = {"transform": panel.get_xaxis_transform(), "clip_on": False}
        mark(panel, x, np.full(len(x), float(edge)), label, marker, color, **on_edge)
