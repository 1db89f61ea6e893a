"""The stable states of a community, side by side."""

from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from niche_pipeline.figures.community.outcomes import OUTCOMES, classify
from niche_pipeline.figures.community.panels import (
    INCHES_A_ROW,
    PANELS_A_ROW,
    Part,
    name_columns,
    name_inches,
    parts_of,
    percent,
    remark,
    sheet_for,
    short_numbers,
    spread_preferring,
    tick_names,
)
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.draws import interval, left_out
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.style import GUIDE, INK, SEQUENTIAL, SHADE
from niche_pipeline.numerics.arrays import Floats

_MOST_SUBSETS, _MOST_STATES, _MOST_PRINTED_SPECIES = 30, 12, 12
_LONGEST_NAME = 60


@dataclass(frozen=True)
class _State:
    subset: int
    name: str
    density: Floats  #: The lower end, median and upper end of its draws, by species.


@Needs(
    any_axes=True,
    single_points=True,
    outputs=("growth_rate", "density", "attractor_count", "attractor_density"),
)
def states(data: xr.Dataset) -> Sheet:
    """A row for each stable state, with the density of each species in it."""
    parts, notes = parts_of(data, first=data.attractor_count > 1)
    draws = parts[0].draw_count
    room = _MOST_SUBSETS // (2 if draws > 1 or len(parts) > PANELS_A_ROW else 1)
    found = [_states_of(part, room, notes) for part in parts]
    every = [state for each in found for state in each]
    owns = [np.flatnonzero(np.isfinite(p.values("growth_rate")).any(axis=(0, 1))) for p in parts]
    columns, rows = max(map(len, owns)), max(map(len, found))
    is_printed = columns <= _MOST_PRINTED_SPECIES
    cell = (0.42, 0.36 if draws > 1 else 0.2) if is_printed else (INCHES_A_ROW, INCHES_A_ROW)
    width = 0.9 + name_inches([s.name for s in every], _LONGEST_NAME) + max(1.3, cell[0] * columns)
    height = 0.6 + name_inches(parts[0].species) + max(0.9, cell[1] * rows)
    sheet = sheet_for(parts, list(dict.fromkeys(notes)), (width, height))
    medians = np.array([state.density[1] for state in every])
    norm = _scale(medians[medians > 0])
    colors = mpl.cm.ScalarMappable(norm, SEQUENTIAL)
    for panel, part, each, own in zip(sheet.panels.flat, parts, found, owns, strict=False):
        if not own.size:
            remark(panel, part.status)
            continue
        ends = np.stack([state.density[:, own] for state in each], axis=1)
        painted = colors.to_rgba(np.where(ends[1] > 0, ends[1], np.nan))
        painted[np.isnan(ends[1])], painted[ends[1] == 0] = 1, mpl.colors.to_rgba(SHADE)
        panel.imshow(painted, aspect="auto", interpolation="nearest")
        panel.plot(*np.nonzero(ends[1].T == 0), "x", color=GUIDE, markersize=3, mew=0.5)
        name_columns(panel, [part.species[index] for index in own], cell[0])
        panel.set_yticks(range(len(each)), tick_names([s.name for s in each], _LONGEST_NAME))
        panel.set_ylim(rows - 0.5, -0.5)
        for row, is_new in enumerate(np.diff([state.subset for state in each])):
            panel.axhline(row + 0.5, color=GUIDE if is_new else "white", linewidth=0.5)
        if is_printed:
            _write_densities(panel, ends, norm, draws > 1)
    if (medians > 0).any():
        shrink = min(1, 3 / sheet.get_figheight())
        bar = sheet.colorbar(
            colors, ax=sheet.panels, format=short_numbers(), pad=0.02, shrink=shrink
        )
        bar.set_label("Density, n")
        bar.ax.tick_params(which="minor", labelright=False)
    sheet.note("A row is a stable state that no absent species can invade; × is excluded.")
    if draws > 1:
        sheet.note(
            f"States with the same survivors share a row, with their share of the {draws:,} "
            "draws. A draw may have several. Densities are medians"
            + (", above the central 95% of those draws." if is_printed else ".")
        )
        counts = np.concatenate([part.values("attractor_count") for part in parts])
        sheet.note(left_out((counts > 0).sum(axis=1), draws, "a known stable state"))
    return sheet


def _states_of(part: Part, room: int, notes: list[str]) -> list[_State]:
    counts, densities = part.values("attractor_count"), part.values("attractor_density")
    outcomes, draws = classify(part), part.draw_count
    chosen = spread_preferring((counts > 1).sum(axis=1) > 0, room)
    if len(chosen) < len(counts):
        notes.append(
            f"Panels show {len(chosen)} of the {len(counts):,} subsets, "
            "and favour those with several states."
        )
    if (counts > densities.shape[2]).any():
        notes.append(f"Only the first {densities.shape[2]} states of a community are kept.")
    found, most = [], max(3, _MOST_STATES // len(chosen)) if draws > 1 else densities.shape[2]
    for subset in chosen:
        label, all_states = part.labels[subset], densities[subset].reshape(-1, len(part.species))
        known = all_states[np.isfinite(all_states).any(axis=1)]
        if not len(known):
            reason = OUTCOMES[np.bincount(outcomes[subset]).argmax()].label
            blank = np.full((3, len(part.species)), np.nan)
            found.append(_State(subset, ": ".join(filter(None, [label, reason])), blank))
            continue
        _, first, group, sizes = np.unique(
            known > 0, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        if len(sizes) > most:
            notes.append(f"At most the {most} commonest states of a community are shown.")
        for rank, index in enumerate(np.lexsort((first, -sizes))[:most], start=1):
            name = f"state {rank} of {counts[subset, 0]:.0f}"
            if draws > 1:
                name = f"{percent(sizes[index] / draws)} of draws"
            elif counts[subset, 0] == 1:
                name = "" if label else "the only stable state"
            ends = interval(known[group.ravel() == index])
            found.append(_State(subset, ": ".join(filter(None, [label, name])), ends))
    return found


def _scale(densities: Floats) -> Normalize:
    if densities.size and densities.max() > 30 * densities.min():
        return LogNorm(densities.min(), densities.max())
    return Normalize(0, densities.max() if densities.size else 1)


def _write_densities(panel: Axes, ends: Floats, norm: Normalize, with_interval: bool) -> None:
    for row, column in np.argwhere(ends[1] > 0):
        low, median, high = (
            f"{value:,.0f}" if 100 <= value < 1e6 else value_text(value, 2)
            for value in ends[:, row, column]
        )
        color = INK if norm(ends[1, row, column]) > 0.6 else "white"
        look: dict[str, Any] = {"ha": "center", "color": color, "in_layout": False}
        panel.text(column, row - 0.25 * with_interval, median, va="center", size=6, **look)
        if with_interval:
            panel.text(column, row - 0.04, f"{low} to\n{high}", va="top", size=4.8, **look)
