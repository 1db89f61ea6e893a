"""Chesson's niche overlap and fitness ratio of each pair of species."""

from dataclasses import dataclass
from typing import Any
from unicodedata import bidirectional

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import NDArray

from niche_pipeline.figures.community.panels import (
    Part,
    parts_of,
    remark,
    sheet_for,
    short_numbers,
    tick_names,
)
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.draws import interval, left_out
from niche_pipeline.figures.labels import plain
from niche_pipeline.figures.naming import name_points
from niche_pipeline.figures.sheet import Sheet, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK
from niche_pipeline.numerics.arrays import Floats

_MOST_NAMED = 70
_MARGINS = (0.8, 0.6)  # Inches of a panel that its ticks and labels take, at most.


@dataclass(frozen=True)
class _Pairs:
    """The pairs that have a place, with the lower end, median and upper end of their draws."""

    names: list[str]
    overlap: Floats
    ratio: Floats
    known: NDArray[np.intp]  #: How many of each pair's draws have a place.
    total: int  #: The number of pairs, with those that have none.


@Needs(
    any_axes=True,
    single_points=True,
    replaces_headlines=True,
    outputs=("interaction_matrix", "niche_overlap", "fitness_ratio"),
)
def pairs(data: xr.Dataset) -> Sheet:
    """Each pair's fitness ratio, fitter species on top, against its niche overlap."""
    parts, notes = parts_of(data)
    found, draws = [_pairs_of(part) for part in parts], parts[0].draw_count
    letters = max(len("".join(each.names)) * (len(each.names) <= _MOST_NAMED) for each in found)
    size = (3.3, 2.8) if letters <= 90 else (4.4, 3.9) if letters <= 300 else (5.8, 5.2)
    sheet = sheet_for(parts, notes, size)
    overlaps = np.concatenate([each.overlap.ravel() for each in found])
    ratios = np.concatenate([each.ratio.ravel() for each in found])
    for panel, part, each in zip(sheet.panels.flat, parts, found, strict=False):
        if not each.total:
            remark(panel, "no pair of species" if part.status == "good" else part.status)
            continue
        _regions(panel, overlaps, ratios)
        _dots(panel, each, draws)
        title = [plain(part.title, 44)] if part.title else []
        if unplaced := each.total - len(each.names):
            title.append(f"{unplaced:,} of {each.total:,} pairs cannot be placed")
            sheet.note(
                "A pair has no place if a coefficient or growth rate is not positive, "
                "as with facilitation."
            )
        panel.set_title(heading := "\n".join(title))
        room = (size[0] - _MARGINS[0], size[1] - _MARGINS[1] - 0.14 * (1 + heading.count("\n")))
        xy = np.c_[each.overlap[1], each.ratio[1]]
        if len(xy) > _MOST_NAMED:
            sheet.note(f"Over {_MOST_NAMED} pairs in a panel are too many to name.")
        elif len(xy) and name_points(panel, xy, each.names, room) < len(xy):
            sheet.note("Some names are left out for lack of room.")
    sheet.key("the pair coexists", Patch(color=COLORS[2], alpha=0.25, linewidth=0))
    sheet.key("the fitter wins", Patch(facecolor="white", edgecolor=GUIDE, linewidth=0.5))
    sheet.key("the start decides", Patch(color=COLORS[4], alpha=0.25, linewidth=0))
    if letters:
        sheet.note("The fitter species is named first.")
    if draws > 1:
        sheet.note(f"Medians of {draws:,} draws; bars span the central 95% of the draws.")
        sheet.note(left_out(np.concatenate([each.known for each in found]), draws, "a place"))
    if "growth_rate" not in data:
        sheet.note("No growth rates were given, so the ratios are those at equal rates.")
    return sheet


def _pairs_of(part: Part) -> _Pairs:
    first, second = np.triu_indices(len(part.species), 1)
    names = ("interaction_matrix", "niche_overlap", "fitness_ratio")
    effect, overlap, ratio = (each[:, first, second] for each in part.by_pair(*names))
    has_place = np.isfinite(ratio) & (ratio > 0) & (overlap > 0)
    shown = has_place.any(axis=0)
    overlap, ratio = (interval(np.where(has_place, x, np.nan)[:, shown]) for x in (overlap, ratio))
    # The median decides who is fitter, so an interval may reach below 1.
    is_first = ratio[1] >= 1
    ordered = np.where(is_first, [first[shown], second[shown]], [second[shown], first[shown]])
    species = [_left_to_right(name) for name in tick_names(part.species)]
    return _Pairs(
        [f"{species[fitter]} / {species[weaker]}" for fitter, weaker in ordered.T],
        overlap,
        np.where(is_first, ratio, 1 / ratio[::-1]),
        has_place.sum(axis=0)[shown],
        int(np.isfinite(effect).any(axis=0).sum()),
    )


def _left_to_right(name: str) -> str:
    """Keep a name in Arabic or Hebrew from turning the whole label round."""
    is_reversed = any(bidirectional(each) in ("R", "AL") for each in name)
    return f"\u200e{name}\u200e" if is_reversed else name


def _dots(panel: Axes, found: _Pairs, draws: int) -> None:
    x, y = found.overlap, found.ratio
    if draws > 1:
        look: dict[str, Any] = {"color": COLORS[0], "linewidth": 0.6, "alpha": 0.45, "zorder": 1.5}
        panel.hlines(y[1], x[0], x[2], **look)
        panel.vlines(x[1], y[0], y[2], **look)
    is_rare = 2 * found.known < draws
    faces = np.where(is_rare, "white", INK).tolist()
    dots = panel.scatter(x[1], y[1], 9, facecolors=faces, edgecolors=INK, linewidths=0.6, zorder=3)
    dots.set(clip_on=False, in_layout=False)
    if is_rare.any():
        sheet_of(panel).explain("most draws have no place", marker="o", color=INK, mfc="white")


def _regions(panel: Axes, overlap: Floats, ratio: Floats) -> None:
    left, right = overlap.min(initial=0.5) / 1.5, overlap.max(initial=1) * 2
    bottom, top = ratio.min(initial=1) ** 1.05, ratio.max(initial=2) ** 1.15 * 1.2
    for edge, color in ((left, COLORS[2]), (right, COLORS[4])):
        panel.fill([edge, 1, edge], [edge, 1, 1 / edge], color=color, alpha=0.25, linewidth=0)
    panel.set(xscale="log", yscale="log", xlim=(left, right), ylim=(bottom, top))
    panel.set(xlabel="Niche overlap, ρ", ylabel="Fitness ratio, fitter to weaker")
    for axis, span in ((panel.xaxis, right / left), (panel.yaxis, top / bottom)):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 100 else (1,)))
        axis.set_major_formatter(short_numbers())
        axis.set_minor_formatter(NullFormatter())
