"""Figures described by `x`, `y` and their like, for any model."""

import json
import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from niche_pipeline.figures.draws import draw_dimensions, treatments
from niche_pipeline.figures.labels import NAMED, plain
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.lines import lines
from niche_pipeline.figures.maps import color_scale, heat_map
from niche_pipeline.figures.narrowing import Series, along, facets, is_shared, narrow, overlap
from niche_pipeline.figures.placing import OUTPUT, shows_parameters
from niche_pipeline.figures.sheet import INCHES_A_NAME, MOST_SLANTED_NAMES, Sheet, is_named
from niche_pipeline.figures.spec import Figure
from niche_pipeline.figures.style import GUIDE
from niche_pipeline.figures.summary import Summary, summarise, summarise_draws
from niche_pipeline.figures.swept import label_of_points, parameters_of_points
from niche_pipeline.results.layout import COMPUTED, POINT, REPLICATE
from niche_pipeline.results.refined import refined_axes

_MOST_ACROSS = 4
_MOST_NAMES = 70


def draw_general(figure: Figure, data: xr.Dataset) -> Sheet:
    """Draw a figure that `resolve_figures` has checked."""
    layout = layout_from(data)
    if len(refined_axes(data)) > 1:  # A line through a filled map shows all its points.
        data = data.assign({COMPUTED: data[COMPUTED].assign_attrs(refined_axes="[]")})
    data = data.assign_coords({d: data[d].assign_attrs({NAMED: True}) for d in treatments(layout)})
    data, notes = narrow(figure, data)
    columns, rows = (
        facets(data, name, is_shared(figure, data, name)) for name in (figure.column, figure.row)
    )
    groups = [figure.outputs] if figure.hue == OUTPUT else [(name,) for name in figure.outputs]
    keys = (figure.x, *figure.y, figure.hue, figure.column, figure.row)
    reduce: Callable[[str], Summary] = partial(summarise, data, by_run=REPLICATE in keys)
    if draws := draw_dimensions(layout):
        # An output as `x` keeps the dimension that its line runs along.
        shown = {along(data[key]) for key in keys if key in data.coords}
        shown |= {along(data[figure.x])} if figure.x in data.data_vars else set()
        over = [name for name in draws if name not in shown and name in data.dims]
        reduce = partial(summarise_draws, data, over=over)
    summaries = {name: reduce(name) for name in figure.outputs}
    grouped = [[summaries[name] for name in group] for group in groups]
    if shows_parameters(figure, layout):
        sides = [*filter(None, [label_of_points(layout)]), *parameters_of_points(layout)]
        slices = list(product(rows, columns))
        sheet = _by_parameter(figure, data, grouped, slices, sides or [POINT], reduce)
    else:
        sheet = _by_facet(figure, data, grouped, rows, columns, reduce)
    for note in notes:
        sheet.note(note)
    return sheet


def _by_facet(
    figure: Figure,
    data: xr.Dataset,
    groups: list[list[Summary]],
    rows: list[Series],
    columns: list[Series],
    reduce: Callable[[str], Summary],
) -> Sheet:
    size = _panel_size(len(groups) * len(rows), len(columns))
    if figure.x in data.dims and is_named(data[figure.x]):
        size = _room_for_names(size, data[figure.x])
    if figure.z:
        size = (size[0] + 0.7 / len(columns), size[1])
    sheet = Sheet(len(groups) * len(rows), len(columns), size, sharex=True)
    if figure.z:
        colors = color_scale(sheet, groups[0][0], figure.zscale)
    for panels, group in zip(np.split(sheet.panels, len(groups)), groups, strict=True):
        for panel, (row, column) in zip(panels.flat, product(rows, columns), strict=True):
            if panel is not panels[0, 0]:
                panel.sharey(panels[0, 0])
            _set_title(panel, size[0], row, column)
            if (where := overlap(row.where, column.where)) is None:
                continue
            levels = _contour_levels(data, group)
            if figure.z:
                among = where.pop(POINT) if np.ndim(where.get(POINT, 0)) else None
                x, y, scales = figure.x, figure.y[0], (figure.xscale, figure.yscale)
                cells = group[0].isel(where)
                heat_map(panel, cells, x, y, colors, *scales, contours=levels, among=among)
                continue
            lines(sheet, panel, figure, data, group, where, reduce)
            for level in levels:
                panel.axhline(level, color=GUIDE, linewidth=0.6, linestyle="--", zorder=1)
                sheet.explain("level sought", Line2D([], [], color=GUIDE, lw=0.6, linestyle="--"))
    for panel in sheet.panels.flat:
        panel.label_outer()
    return sheet


def _by_parameter(
    figure: Figure,
    data: xr.Dataset,
    groups: list[list[Summary]],
    slices: list[tuple[Series, Series]],
    sides: list[str],
    reduce: Callable[[str], Summary],
) -> Sheet:
    """Draw a block of panels, one for each of `sides`, for each output and each slice."""
    down = math.ceil(len(sides) / _MOST_ACROSS)
    across, count = math.ceil(len(sides) / down), len(groups) * len(slices) * down
    size = _panel_size(count, across)
    sheet = Sheet(count, across, size)
    for panels, group in zip(np.split(sheet.panels, len(groups)), groups, strict=True):
        for block, (row, column) in zip(np.split(panels, len(slices)), slices, strict=True):
            _set_title(block[0, 0], size[0], row, column)
            where = overlap(row.where, column.where)
            for index, panel in enumerate(block.flat):
                if index >= len(sides) or where is None:
                    panel.set_visible(False)
                    continue
                if panel is not panels[0, 0]:
                    panel.sharey(panels[0, 0])
                one = figure.model_copy(update={"x": sides[index]})
                lines(sheet, panel, one, data, group, where, reduce)
                if index % across:
                    panel.set_ylabel("")
                    panel.tick_params(which="both", labelleft=False)
    if len(sides) > 1:
        sheet.note("The panels show the same points, against one parameter at a time.")
    return sheet


def _panel_size(rows: int, columns: int) -> tuple[float, float]:
    return (3.6, 2.7) if rows * columns == 1 else (2.7, 2.1) if columns < 3 else (2.1, 2.0)


def _room_for_names(size: tuple[float, float], names: xr.DataArray) -> tuple[float, float]:
    """Enlarge a panel for names that are so many that they stand upright below it."""
    if names.size <= MOST_SLANTED_NAMES:
        return size
    longest = min(40, max(len(str(name)) for name in names.values))
    width = 1 + INCHES_A_NAME * min(names.size, _MOST_NAMES)
    return max(size[0], width), size[1] + 0.06 * longest


def _set_title(panel: Axes, width: float, *slices: Series) -> None:
    titles = [plain(each.label, int(width * 12)) for each in slices]
    panel.set_title("\n".join(filter(None, titles)))


def _contour_levels(data: xr.Dataset, group: list[Summary]) -> list[float]:
    """List the values that `refine` followed, if it did so for one of these outputs."""
    attrs = data[COMPUTED].attrs if COMPUTED in data else {}
    is_refined = any(summary.value.name == attrs.get("output") for summary in group)
    return sorted(json.loads(attrs.get("at", "[]"))) if is_refined else []
