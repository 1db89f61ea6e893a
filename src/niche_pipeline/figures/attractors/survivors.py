"""The map of who survives, and on what kind of attractor."""

from itertools import product
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from niche_pipeline.figures.attractors.kinds import (
    KINDS,
    SEVERAL,
    cover,
    doubts,
    explain_hatching,
    has_several,
    kind_label,
)
from niche_pipeline.figures.attractors.sets import Coloring, color_sets
from niche_pipeline.figures.attractors.slices import cut, heading, species_names
from niche_pipeline.figures.curves import MAX_DOTS
from niche_pipeline.figures.defaults import FEW
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import plain
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.maps import MAX_CELLS_PER_SIDE, cell_edges, rising
from niche_pipeline.figures.marks import mark, thinned
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import INK
from niche_pipeline.figures.swept import parameters_of_points, scales, varying_axes
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.layout import POINT, Layout

#: Fewer than on other maps, so that the colour and hatching under the marks still show.
_MARKS_PER_SIDE = 20
#: Where a greater share of neighbouring cells differ, borders would blacken the map.
_MOST_BORDERS = 0.25
_MOST_BARS = 8
_XY: tuple[Literal["x", "y"], ...] = ("x", "y")


@Needs(
    any_axes=True,
    default_with="an axis",
    outputs=("present", "attractor"),
    optional=("attractor_count",),
)
def survivors(data: xr.Dataset) -> Sheet:
    """The set of survivors as colour, and the kind of attractor as hatching or marker."""
    layout = layout_from(data)
    sides = _sides(layout)
    scattered = bool(sides) and sides[0] in parameters_of_points(layout)
    data = data[[n for n in ("present", "attractor", "attractor_count", "status") if n in data]]
    data, (columns, rows), notes = cut(data, sides, limits=(3, 3))
    # Only what the panels show may claim a colour.
    shown = [
        {axis: [each.where[axis] for each in slices] for axis in slices[0].where}
        for slices in (columns, rows)
    ]
    data = data.isel(shown[0] | shown[1])

    size = (3.7, 3.0) if len(columns) == 1 else (2.3, 2.25)
    is_strip = len(sides) < 2 and not scattered
    sheet = Sheet(len(rows), len(columns), (4.4, 1.7) if is_strip else size)
    coloring = color_sets(sheet, data)
    data = data.assign(_set=coloring.sets)
    kinds = data.attractor.values[coloring.sets.values >= 0]
    if scattered:
        for kind, (_, marker) in KINDS.items():
            if (kinds == kind).any():
                sheet.explain(kind_label(kind), marker=marker, color=INK, markersize=4)
    else:
        explain_hatching(sheet, kinds)

    for (i, row), (j, column) in product(enumerate(rows), enumerate(columns)):
        panel = sheet.panels[i, j]
        here = data.isel(dict.fromkeys(row.where, i) | dict.fromkeys(column.where, j))
        (_scatter if scattered else _map)(panel, here, sides, coloring)
        panel.set_title(heading(size[0], row.title, column.title))
        panel.label_outer()
    if is_strip and data.sizes["species"] <= _MOST_BARS:
        _species_bars(sheet.panels[0, 0], data, sides)
    if scattered and (hidden := parameters_of_points(layout)[2:]):
        notes.append(f"The points also differ in {', '.join(hidden)}.")
    if has_several(data).any():
        notes.append("Of several attractors, the one that the start leads to is shown.")
    for note in notes:
        sheet.note(note)
    return sheet


def _sides(layout: Layout) -> list[str]:
    """Choose up to two coordinates for x and y: long numeric axes, or a table's parameters."""
    axes, parameters = varying_axes(layout), parameters_of_points(layout)
    numeric = [name for name in scales(layout) if name in axes]
    is_cloud = len(parameters) > 1 and layout.shape((POINT,))[0] > FEW
    if (parameters and axes == [POINT]) or (is_cloud and len(numeric) < 2):
        return parameters[:2]
    named = [axis for axis in axes if axis not in numeric]
    return [*sorted(numeric[:2], key=axes.index), *named][:2]


def _map(panel: Axes, data: xr.Dataset, sides: list[str], coloring: Coloring) -> None:
    """Draw cells on a plane. Along a side that is not swept there is one cell."""
    centres, dimensions = [], [*sides, "_x", "_y"][:2]
    for side, name in zip(_XY, dimensions, strict=True):
        if name in sides:
            positions = place(panel, side, data[name])
            order = rising(positions)
            data = data.isel({name: order})
            centres.append(positions[order])
        else:
            data = data.expand_dims(name)
            centres.append(np.zeros(1))
            panel.set(**{f"{side}ticks": []})
    data, (xs, ys) = data.transpose(*reversed(dimensions), ...), centres
    rows, columns = (evenly_spread(len(each), MAX_CELLS_PER_SIDE) for each in (ys, xs))
    sets, kinds = (data[name].values[np.ix_(rows, columns)] for name in ("_set", "attractor"))
    across = cell_edges(xs[columns], panel.xaxis)
    up = cell_edges(ys[rows], panel.yaxis)
    colors = to_rgba_array(coloring.colors)[sets]
    panel.pcolormesh(across, up, colors, rasterized=True)
    panel.set(xlim=across[[0, -1]], ylim=up[[0, -1]])
    panel.spines[:].set_visible(True)

    dark = colors[..., :3] @ [0.3, 0.59, 0.11] < 0.4
    for kind, (hatch, _) in KINDS.items():
        for ink, cells in ((INK, ~dark), ("white", dark)) if hatch else ():
            cells = cells & (kinds == kind) & (sets >= 0)
            cover(panel, across, up, cells, hatch=hatch, edgecolor=ink, label=kind_label(kind))
    regions = sets * len(KINDS) + sum(i * (kinds == kind) for i, kind in enumerate(KINDS))
    if _borders(panel, across, up, regions) and coloring.by_count:
        sheet_of(panel).note("Lines part different sets, or different kinds of attractor.")

    xs, ys = np.broadcast_arrays(xs, ys[:, None])
    size = 4 if max(xs.shape) <= _MARKS_PER_SIDE or len(sides) < 2 else 2.8
    for flagged, label, marker in [(has_several(data), SEVERAL, "o"), *doubts(data)]:
        at = thinned(flagged, _MARKS_PER_SIDE)
        scaled = size * (0.65 if label == SEVERAL else 1)
        mark(panel, xs[at], ys[at], label, marker, markersize=scaled, markeredgewidth=0.4)


def _species_bars(panel: Axes, data: xr.Dataset, sides: list[str]) -> None:
    """Under a strip, whose height is 1, give each species a bar where it survives."""
    xs = place(panel, "x", data[sides[0]]) if sides else np.zeros(1)
    order, names = rising(xs), species_names(data)
    edges = cell_edges(xs[order], panel.xaxis)
    present = data.present.transpose("species", ...).values.reshape(len(names), -1)[:, order] > 0
    step = max(0.3, 0.1 * len(names))
    heights = -0.5 - step * (np.arange(len(names)) + 0.75)
    for cells, y in zip(present, heights, strict=True):
        cover(panel, edges, y + step * np.array([-0.13, 0.13]), cells[None], facecolor=INK)
    panel.axhline(-0.5, color=INK, linewidth=0.6)
    panel.set_yticks(heights, [plain(name, 40) for name in names])
    panel.set_ylim(bottom=heights[-1] - 0.75 * step)


def _borders(panel: Axes, xs: Floats, ys: Floats, regions: np.ndarray) -> bool:
    """Outline the regions, so that none depends on colour alone. Say whether it was done."""
    beside, above = np.diff(regions, axis=1) != 0, np.diff(regions, axis=0) != 0
    if beside.sum() + above.sum() > max(400, 2 * _MOST_BORDERS * regions.size):
        return False
    look: dict[str, Any] = {"color": INK, "linewidth": 0.4, "capstyle": "projecting"}
    row, column = np.nonzero(beside)
    panel.vlines(xs[column + 1], ys[row], ys[row + 1], **look)
    row, column = np.nonzero(above)
    panel.hlines(ys[row + 1], xs[column], xs[column + 1], **look)
    return True


def _scatter(panel: Axes, data: xr.Dataset, sides: list[str], coloring: Coloring) -> None:
    """Draw a dot for each point. With one parameter, its height is the number of survivors."""
    sheet, sets = sheet_of(panel), data["_set"].values
    xs = place(panel, "x", data[sides[0]])
    if len(sides) > 1:
        ys = place(panel, "y", data[sides[1]])
    else:
        count = (data.present > 0).sum("species")
        count.attrs = {"long_name": "number of survivors"}
        ys = place(panel, "y", count)
        ys[sets < 0] = ys[sets >= 0].min(initial=ys.max()) - 0.5  # Between ticks: it is no count.
    if len(xs) > MAX_DOTS:
        sheet.note(f"At most {MAX_DOTS:,} points of a panel are drawn, evenly chosen.")
    shown = evenly_spread(len(xs), MAX_DOTS)
    area, many = float(np.clip(9000 / len(shown), 3, 36)), len(shown) > 500
    colors, kinds = to_rgba_array(coloring.colors)[sets], data.attractor.values
    # Only white needs an outline on dots too small to have room for one.
    outlines = np.where((colors == 1).all(axis=1) | (not many), 0.3, 0)
    for kind, (_, marker) in KINDS.items():
        at = shown[np.where(sets >= 0, kinds, "equilibrium")[shown] == kind]
        if at.size:
            panel.scatter(
                xs[at],
                ys[at],
                area,
                colors[at],
                marker=marker,
                edgecolors=INK,
                linewidths=outlines[at],
                rasterized=many,
                label=kind_label(kind),
            )
    if (at := shown[has_several(data)[shown]]).size:
        panel.scatter(xs[at], ys[at], area / 8, INK, linewidths=0, rasterized=many, label=SEVERAL)
        sheet.explain(SEVERAL, marker="o", color=INK, markersize=1.3)
    for flagged, label, marker in doubts(data):
        at = np.flatnonzero(flagged) if len(xs) <= MAX_DOTS else thinned(flagged)[0]
        size = max(2.4, 0.55 * area**0.5)
        mark(panel, xs[at], ys[at], label, marker, markersize=size, markeredgewidth=0.4)
