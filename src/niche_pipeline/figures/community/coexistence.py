"""Whether the species coexist, by treatment and subset: as an outcome, or a share of draws."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch
from numpy.typing import ArrayLike, NDArray

from niche_pipeline.figures.community.outcomes import (
    COEXIST,
    EXCLUSION,
    OUTCOMES,
    UNKNOWN,
    classify,
)
from niche_pipeline.figures.community.panels import (
    INCHES_A_ROW,
    Part,
    name_columns,
    name_inches,
    parts_of,
    percent,
    remark,
    sheet_for,
    tick_names,
)
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.draws import MEMBERS, draw_dimensions
from niche_pipeline.figures.labels import axis_label, plain, shortened
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet, sheet_of
from niche_pipeline.figures.style import COLORS, INK
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.layout import COMPUTED
from niche_pipeline.results.refined import refined_axes

_MOST_ROWS, _MOST_LISTED_PAIRS, _MOST_PRINTED_SHARES = 120, 45, 400
_LONGEST_NAME = 48
_COLORS = to_rgba_array([outcome.color for outcome in OUTCOMES])


@Needs(
    any_axes=True,
    single_points=True,
    default_with="an axis",
    outputs=("growth_rate", "density", "attractor_count", "attractor_density"),
)
def coexistence(data: xr.Dataset) -> Sheet:
    """A row for each subset, or else for each value of the longest axis."""
    layout = layout_from(data)
    axes = [name for name in layout.axes if name not in draw_dimensions(layout)]
    rows = MEMBERS if MEMBERS in axes else max(axes, key=data.sizes.__getitem__, default=MEMBERS)
    if rows in refined_axes(data):
        # Densities filled in between two different winners would pass for coexistence.
        computed = data[COMPUTED].assign_attrs(refined_axes="[]")
        has_any = computed.any([name for name in computed.dims if name != rows]).values
        data = data.assign({COMPUTED: computed}).isel({rows: has_any})
    parts, notes = parts_of(data, rows)
    sizes = np.concatenate([np.isfinite(p.values("growth_rate")).sum(axis=-1) for p in parts])
    count, is_drawn = len(parts[0].labels), parts[0].draw_count > 1
    if rows == MEMBERS and not is_drawn and count > _MOST_LISTED_PAIRS and {*sizes.flat} <= {0, 2}:
        return _pair_grids(parts, notes)
    if count > (most := _MOST_ROWS if rows == MEMBERS else _MOST_ROWS // 3):
        notes.append(f"{most} of the {count:,} values of {rows} are shown, evenly chosen.")
        shown = {rows: evenly_spread(count, most)}
        parts = [replace(part, data=part.data.isel(shown)) for part in parts]
    sheet = _shares(parts) if is_drawn else _table(parts)
    sheet.notes += notes
    return sheet


def _table(parts: list[Part]) -> Sheet:
    """A column for each treatment, whose cells name who is left."""
    labels = parts[0].labels
    outcomes = np.column_stack([classify(part)[:, 0] for part in parts])
    width = 0.6 + name_inches(labels, _LONGEST_NAME) + 1.3 * len(parts)
    sheet = Sheet(1, 1, (width, 0.7 + max(0.6, 1.2 * INCHES_A_ROW * len(labels))))
    panel = sheet.panels[0, 0]
    edges = (np.arange(size + 1) - 0.5 for size in outcomes.shape[::-1])
    panel.pcolormesh(*edges, _COLORS[outcomes], edgecolors="white", linewidth=0.6)
    for column, part in enumerate(parts):
        densities = part.values("density")[:, 0]
        for row in np.flatnonzero(outcomes[:, column] == EXCLUSION):
            text = plain(_survivors(densities[row], part.species))
            panel.text(column, row, text, ha="center", va="center", size=6, in_layout=False)
    panel.set_xticks(range(len(parts)), [plain(part.title, 20) for part in parts])
    panel.tick_params(length=0, labeltop=True, labelbottom=False)
    panel.spines[:].set_visible(False)
    _name_rows(panel, parts[0])
    _explain(sheet, outcomes)
    return sheet


def _survivors(density: Floats, species: list[str]) -> str:
    kept, lost = np.flatnonzero(density > 0), np.flatnonzero(density == 0)
    if len(kept) == 1:
        return f"{shortened(species[kept[0]], 18)} wins"
    if len(lost) == 1:
        return f"{shortened(species[lost[0]], 18)} is lost"
    return f"{len(kept)} of {len(kept) + len(lost)} survive"


def _pair_grids(parts: list[Part], notes: list[str]) -> Sheet:
    """Many pairs fit only as species against species."""
    names = parts[0].species
    side = 0.7 + name_inches(names) + INCHES_A_ROW * len(names)
    sheet, seen = sheet_for(parts, notes, (side, side)), []
    for panel, part in zip(sheet.panels.flat, parts, strict=False):
        outcomes, density = classify(part)[:, 0], part.values("density")[:, 0]
        subsets, species = np.nonzero(np.isfinite(part.values("growth_rate")[:, 0]))
        if not subsets.size:
            remark(panel, part.status)
            continue
        others = species.reshape(-1, 2)[:, ::-1].ravel()
        painted = np.ones((len(names), len(names), 4))
        painted[species, others] = _COLORS[outcomes[subsets]]
        wins = (outcomes[subsets] == EXCLUSION) & (density[subsets, species] > 0)
        painted[species[wins], others[wins]] = to_rgba_array(COLORS[0])
        panel.imshow(painted, interpolation="nearest")
        name_columns(panel, names, 0)
        panel.set_yticks(range(len(names)), tick_names(names))
        tally = f"{np.isin(outcomes, COEXIST).sum():,} of {len(subsets) // 2:,} pairs coexist"
        panel.set_title(plain(f"{part.title}\n{tally}".strip(), 44))
        seen += outcomes[subsets].tolist()
    sheet.key("the row's species wins", Patch(color=COLORS[0]))
    sheet.key("the row's species is excluded", Patch(color=OUTCOMES[EXCLUSION].color))
    _explain(sheet, [index for index in seen if index != EXCLUSION])
    sheet.note("A white pair was not measured, or has no result.")
    return sheet


def _shares(parts: list[Part]) -> Sheet:
    """For each treatment, the shares of the outcomes, and beside them each species' share."""
    labels, names, draws = parts[0].labels, parts[0].species, parts[0].draw_count
    across = 1 if len(labels) < 8 else min(len(parts), 2)
    grid = max(1.1, (0.3 if len(names) <= 12 else 0.2) * len(names))
    width = 2.7 + grid + (0.3 + name_inches(labels, _LONGEST_NAME)) / across
    height = 0.8 + name_inches(names) + max(0.4, 1.2 * INCHES_A_ROW * len(labels))
    down, ratios = math.ceil(len(parts) / across), [2.0, grid] * across
    sheet = Sheet(down, 2 * across, (width / 2, height), width_ratios=ratios)
    for unused in sheet.panels.flat[2 * len(parts) :]:
        unused.set_visible(False)
    found = [classify(part) for part in parts]
    for index, (part, outcomes) in enumerate(zip(parts, found, strict=True)):
        bars, cells = sheet.panels.reshape(-1, 2)[index]
        _bars(bars, outcomes)
        _persistence(cells, part)
        bars.set_title(plain(part.title, 30))
        _name_rows(bars, part)
        if index % across:
            bars.set(ylabel="", yticks=[])
    _explain(sheet, found)
    sheet.note(
        f"Shares are of all {draws:,} draws, even those with no result. Beside a bar is the "
        "share in which all coexist in some stable state. A species persists in a draw if it is "
        "in every stable state, and there is one."
    )
    return sheet


def _bars(panel: Axes, outcomes: NDArray[np.intp]) -> None:
    rows, left = np.arange(len(outcomes)), np.zeros(len(outcomes))
    for index in np.unique(outcomes):
        share, outcome = 100 * (outcomes == index).mean(axis=1), OUTCOMES[index]
        has = share > 0
        panel.barh(rows[has], share[has], 0.8, left[has], color=outcome.color, label=outcome.label)
        left += share
    for row in np.flatnonzero((outcomes < UNKNOWN).any(axis=1)).tolist():
        panel.text(102, row, percent(np.isin(outcomes[row], COEXIST).mean()), va="center", size=6)
    panel.set(xlim=(0, 118), xticks=range(0, 101, 25), xlabel="Share of draws (%)")
    panel.spines["bottom"].set_bounds(0, 100)


def _persistence(panel: Axes, part: Part) -> None:
    states = part.values("attractor_density")
    persists = (states > 0).any(axis=2) & ~(states == 0).any(axis=2)
    is_member = np.isfinite(part.values("growth_rate")).any(axis=1)
    shares = np.where(is_member, persists.mean(axis=1), np.nan)
    # Starting below 0 keeps a share of 0 apart from the white of no member.
    panel.imshow(shares, cmap="Purples", vmin=-0.15, vmax=1, aspect="auto", interpolation="nearest")
    name_columns(panel, part.species, 0.3 if len(part.species) <= 12 else 0.2)
    panel.set(yticks=[], title="Persists (%)")
    panel.spines["left"].set_visible(False)
    if is_member.sum() > _MOST_PRINTED_SHARES:
        sheet_of(panel).note("Persistence runs from pale (0%) to dark purple (100%).")
        return
    for row, column in np.argwhere(is_member):
        share = shares[row, column]
        look: dict[str, Any] = {
            "size": 5.5,
            "color": "white" if share > 0.55 else INK,
            "in_layout": False,
        }
        panel.text(column, row, percent(share)[:-1], ha="center", va="center", **look)


def _name_rows(panel: Axes, part: Part) -> None:
    panel.set_yticks(range(len(part.labels)), tick_names(part.labels, _LONGEST_NAME))
    panel.set_ylim(len(part.labels) - 0.5, -0.5)
    if part.rows in part.data.dims:
        panel.set_ylabel(plain(axis_label(part.data[part.rows]), 24))


def _explain(sheet: Sheet, outcomes: ArrayLike) -> None:
    for index in np.unique(outcomes):
        sheet.key(OUTCOMES[index].label, Patch(color=OUTCOMES[index].color))
