"""Each species' margin to exclusion."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from niche_pipeline.figures.community.panels import (
    INCHES_A_ROW,
    Part,
    name_inches,
    parts_of,
    percent,
    remark,
    sheet_for,
    tick_names,
)
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.draws import interval, left_out
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK, SHADE
from niche_pipeline.numerics.arrays import Floats

_MOST_ROWS = 48
_LONGEST_NAME = 56


@dataclass(frozen=True)
class _Rows:
    """A row for each member of each subset. Values are by row and draw."""

    names: list[str]
    subsets: list[int]
    reasons: list[str]  #: The status of the row's subset.
    density: Floats
    low: Floats
    high: Floats
    invasion: Floats


@Needs(
    any_axes=True,
    single_points=True,
    replaces_headlines=True,
    outputs=("interaction_matrix", "density", "invasion_rate", "mortality_min", "mortality_max"),
)
def margins(data: xr.Dataset) -> Sheet:
    """The extra mortality of each species that keeps all survivors, or that would let it in."""
    parts, notes = parts_of(data)
    found, draws = [_rows_of(part, notes) for part in parts], parts[0].draw_count
    names, count = (
        [n for rows in found for n in rows.names],
        max(len(rows.names) * bool(np.isfinite(rows.density).any()) for rows in found),
    )
    width = max(3.6, 2.6 + name_inches(names, _LONGEST_NAME))
    height = 0.8 + max(1.2, INCHES_A_ROW * count, 0.36 * min(count, 8))
    sheet = sheet_for(parts, list(dict.fromkeys(notes)), (width, height))
    for panel, part, rows in zip(sheet.panels.flat, parts, found, strict=False):
        if not rows.names:
            remark(panel, part.status)
        elif np.isnan(rows.density).all():
            remark(panel, f"No single equilibrium, and so no margins:\n{part.status}")
            if part.status == "several stable states":
                sheet.note("The drawing community.states shows the stable states.")
        else:
            _draw(panel, rows, draws)
    if draws > 1:
        sheet.note(
            f"Of {draws:,} draws, a bar joins the medians of those in which the species survives "
            "(their share is in brackets), and a cross is the median of those that exclude it. "
            "Lines span the central 95% of the same draws."
        )
        known = np.concatenate([np.isfinite(rows.density).sum(axis=1) for rows in found])
        sheet.note(left_out(known, draws, "a single equilibrium"))
    return sheet


def _rows_of(part: Part, notes: list[str]) -> _Rows:
    diagonal = part.values("interaction_matrix").diagonal(axis1=2, axis2=3)
    own = np.asarray(np.isfinite(diagonal).any(axis=1))
    measured = np.flatnonzero(own.any(axis=1))
    chosen = measured
    while len(chosen) > 1 and own[chosen].sum() > _MOST_ROWS:
        chosen = measured[evenly_spread(len(measured), min(len(chosen) - 1, _MOST_ROWS))]
    if len(chosen) < len(own) > 1:
        notes.append(f"Panels show only some of the {len(own):,} subsets, evenly chosen.")
    places, species = np.nonzero(own[chosen])
    subsets, statuses = chosen[places], part.values("status").max(axis=1)
    names = [
        " in ".join(filter(None, [part.species[index], part.labels[subset]]))
        for subset, index in zip(subsets, species, strict=True)
    ]
    outputs = ("density", "mortality_min", "mortality_max", "invasion_rate")
    values = (part.values(name)[subsets, :, species] for name in outputs)
    return _Rows(names, subsets.tolist(), [part.meaning(statuses[s]) for s in subsets], *values)


def _draw(panel: Axes, rows: _Rows, draws: int) -> None:
    sheet, places = sheet_of(panel), np.arange(len(rows.names))
    fill = COLORS[0] if draws == 1 else "#A9C9E8"  # Pale, for the intervals to show on it.
    survives, is_excluded = rows.density > 0, rows.density == 0
    low, high = (interval(np.where(survives, end, np.nan), 1) for end in (rows.low, rows.high))
    invasion = interval(np.where(is_excluded, rows.invasion, np.nan), 1)
    limits, present = _limits(low[1], high[1], invasion[1]), survives.any(axis=1)
    left, right = np.clip([low[1, present], high[1, present]], *limits)
    panel.barh(places[present], right - left, 0.6, left, color=fill)
    panel.plot(invasion[1], places, "x", color=COLORS[1], markersize=4)
    names = tick_names(rows.names, _LONGEST_NAME if len(set(rows.subsets)) > 1 else 24)
    if draws > 1:
        for ends, shift, color in ((low, -0.18, INK), (high, 0.18, INK), (invasion, 0, COLORS[1])):
            panel.hlines(places + shift, *np.clip(ends[::2], *limits), color=color, linewidth=0.7)
        shares = survives.mean(axis=1)
        names = [f"{name} ({percent(share)})" for name, share in zip(names, shares, strict=True)]
    for row in np.flatnonzero(np.isnan(rows.density).all(axis=1)).tolist():
        across = panel.get_yaxis_transform()
        panel.text(0.02, row, rows.reasons[row], va="center", size=6, c=GUIDE, transform=across)
    for row in np.flatnonzero(np.diff(rows.subsets)).tolist():
        panel.axhline(row + 0.5, color=GUIDE, linewidth=0.3)
    panel.axvline(0, color=INK, linewidth=0.6)
    panel.set_yticks(places, names)
    panel.set(xlim=limits, ylim=(len(places) - 0.5, -0.5), axisbelow=True)
    panel.set_xlabel("Extra mortality of this species alone, Δ")
    panel.grid(axis="y", color=SHADE, linewidth=0.5)
    sheet.key("all survivors stay", Patch(color=fill))
    if is_excluded.any():
        sheet.explain("excluded; invades left of this", marker="x", color=COLORS[1])
    if (low < limits[0]).any() or (high > limits[1]).any():
        sheet.note("A bar that reaches the edge goes on beyond it.")


def _limits(low: Floats, high: Floats, invasion: Floats) -> tuple[float, float]:
    finite, losses = np.r_[low, high, invasion, 0], np.r_[high, -invasion, 0]
    # What a species could gain before it ousts another may dwarf the margins that matter.
    floor = -4 * losses[np.isfinite(losses)].max() or -np.inf
    finite = np.maximum(finite[np.isfinite(finite)], floor)
    pad = 0.1 * (np.ptp(finite) or 1)
    return finite.min() - pad, finite.max() + pad
