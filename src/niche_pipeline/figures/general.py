"""Figures described by `x`, `y` and their like, for any model."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.labels import axis_label, plain, setting, value_text, value_texts
from niche_pipeline.figures.maps import color_scale, heat_map
from niche_pipeline.figures.selection import evenly_spread, is_numeric, position
from niche_pipeline.figures.sheet import Sheet, is_named, place
from niche_pipeline.figures.spec import OUTPUT, Figure
from niche_pipeline.figures.style import COLORS, GUIDE, INK, LINE_STYLES, ordered_colors
from niche_pipeline.figures.summary import Summary, natural_scale, summarise
from niche_pipeline.results.layout import ERROR_SUFFIX, POINT, REPLICATE, STATUS

#: How many values a facet and a hue show: of a number, and of a name.
FACET_LIMITS = (4, 8)
HUE_LIMITS = (10, len(COLORS) * len(LINE_STYLES))
HUE_BINS = 5

Where = dict[Any, Any]


@dataclass(frozen=True)
class Series:
    """One line of a panel."""

    where: Where
    label: str = ""
    color: str = COLORS[0]
    linestyle: str = LINE_STYLES[0]


def draw_general(figure: Figure, data: xr.Dataset) -> Sheet:
    """Draw a figure that `resolve_figures` has checked."""
    data, notes = _narrow(figure, data)
    columns, rows = _facets(data, figure.column), _facets(data, figure.row)
    groups = [figure.outputs] if figure.hue == OUTPUT else [(name,) for name in figure.outputs]
    alone = len(columns) * len(rows) * len(groups) == 1
    size = (3.6, 2.7) if alone else (2.7, 2.1) if len(columns) < 3 else (2.1, 2.0)
    if figure.z:
        size = (size[0] + 0.7 / len(columns), size[1])
    sheet = Sheet(len(groups) * len(rows), len(columns), size, sharex=True)
    by_run = REPLICATE in (figure.x, *figure.y, figure.hue, figure.column, figure.row)
    summaries = {name: summarise(data, name, by_run=by_run) for name in figure.outputs}
    if figure.z:
        colors = color_scale(sheet, summaries[figure.z], figure.zscale)

    for panels, group in zip(np.split(sheet.panels, len(groups)), groups, strict=True):
        for panel, (row, column) in zip(panels.flat, product(rows, columns), strict=True):
            if panel is not panels[0, 0]:
                panel.sharey(panels[0, 0])
            where = row.where | column.where
            if figure.z:
                cells = summaries[figure.z].isel(where)
                heat_map(panel, cells, figure.x, figure.y[0], colors, figure.xscale, figure.yscale)
            else:
                _lines(sheet, panel, figure, data, [summaries[name] for name in group], where)
            titles = [plain(facet.label, int(size[0] * 12)) for facet in (row, column)]
            panel.set_title("\n".join(filter(None, titles)))
    for panel in sheet.panels.flat:
        panel.label_outer()
    for note in notes:
        sheet.note(note)
    return sheet


def _narrow(figure: Figure, data: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """Keep the part of the data that the figure shows, and say what was left out."""
    names = [name for name in (*figure.outputs, figure.x, STATUS) if name in data.data_vars]
    censors = [data[name].attrs.get("censored_by") for name in names]
    companions = censors + [name + ERROR_SUFFIX for name in figure.outputs]
    data = data[list(dict.fromkeys(names + [name for name in companions if name in data]))]
    for name, chosen in figure.select.items():
        labels = chosen if isinstance(chosen, list | tuple) else [chosen]
        found = [position(data[name].values, label) for label in labels]
        data = data.isel({name: list(dict.fromkeys(found))})

    notes = []
    plane = [_along(data[name]) for name in (figure.x, figure.z and figure.y[0]) if name]
    splits = {figure.hue: HUE_LIMITS, figure.column: FACET_LIMITS, figure.row: FACET_LIMITS}
    splits = {name: limits for name, limits in splits.items() if name in data.coords}
    for name, (numbers, words) in splits.items():
        dimension, values = _along(data[name]), data[name].values
        if dimension in plane or dimension in figure.select:
            continue
        order = np.argsort(values) if is_numeric(values) else np.arange(len(values))
        # Leaving out one or two values would save little room.
        limit = words if is_named(data[name]) else numbers
        if len(values) > limit + (0 if limit == words else 2):
            order = order[evenly_spread(len(values), limit)]
            notes.append(f"{limit} of the {len(values)} values of {name} are shown.")
        data = data.isel({dimension: order})

    used = plane + [_along(data[name]) for name in splits]
    fixed = [d for d, size in data.sizes.items() if size == 1 and d not in used]
    stated = [d for d in fixed if d != REPLICATE or d in figure.select]
    # A user's `sel` leaves coordinates with no dimension.
    stated += [n for n, each in data.coords.items() if not each.ndim and "role" not in each.attrs]
    if stated:
        settings = (setting(data[d], value_text(data[d].item())) for d in stated)
        notes.append(f"At {'; '.join(settings)}.")
    return data.squeeze(fixed), notes


def _along(array: xr.DataArray) -> Any:
    return next((d for d in reversed(array.dims) if d != REPLICATE), REPLICATE)


def _facets(data: xr.Dataset, name: str) -> list[Series]:
    if not name:
        return [Series({})]
    texts = enumerate(value_texts(data[name].values))
    return [Series({_along(data[name]): i}, setting(data[name], text)) for i, text in texts]


def _lines(
    sheet: Sheet,
    panel: Axes,
    figure: Figure,
    data: xr.Dataset,
    summaries: list[Summary],
    where: Where,
) -> None:
    """Fill a panel with a line for each output or each hue."""
    _label_values(panel, summaries, figure.yscale)
    if not figure.x:
        x = xr.DataArray([""], dims="_none", name="", attrs={"long_name": " "})
    elif figure.x in data.coords:
        x = data[figure.x]
    else:
        x = summarise(data, figure.x, by_run=REPLICATE in summaries[0].value.dims).value
    along = _along(x)
    positions = xr.DataArray(place(panel, "x", x, figure.xscale), dims=x.dims)
    # Only a line's own axis gives an order to join in; named cases and samples have none.
    joined = along not in (POINT, REPLICATE) and not is_named(x) and not is_named(data[along])

    drawn = list(_series(sheet, figure, data, summaries, along))
    for index, (summary, series) in enumerate(drawn):
        here = where | series.where
        xs = positions.isel(here, missing_dims="ignore").values
        if is_named(x):
            xs = xs + 0.5 * ((index + 0.5) / len(drawn) - 0.5)  # Side by side, to hide none.
        if joined and np.size(xs) > 1 and not summary.categories:
            look = {"linestyle": series.linestyle}
        else:
            look = {"marker": "osD"[LINE_STYLES.index(series.linestyle)]}
        curve(
            panel,
            xs,
            summary.isel(here),
            label=series.label,
            color=series.color,
            joined=joined,
            in_order=figure.x in data.data_vars,
            **look,
        )
        if not figure.x and not summary.categories and len(drawn) == 1:
            value = float(summary.isel(here).value.item())
            panel.annotate(value_text(value), (0, value), (6, -3), textcoords="offset points")


def _label_values(panel: Axes, summaries: list[Summary], scale: str | None) -> None:
    first = summaries[0]
    if first.categories:
        words = xr.DataArray(list(first.categories), name=first.value.name, attrs=first.value.attrs)
        place(panel, "y", words)
        return
    scales = {scale or natural_scale(summary.value) for summary in summaries}
    if scales == {"log"} and any((summary.value > 0).any() for summary in summaries):
        panel.set_yscale("log")
    elif any((summary.value < 0).any() and (summary.value > 0).any() for summary in summaries):
        panel.axhline(0, color=GUIDE, linewidth=0.5, zorder=1)
    units = {summary.value.attrs.get("units", "1") for summary in summaries}
    shared = f"Value ({units.pop()})" if len(units) == 1 and units != {"1"} else "Value"
    panel.set_ylabel(plain(axis_label(first.value) if len(summaries) == 1 else shared, 32))


def _series(
    sheet: Sheet, figure: Figure, data: xr.Dataset, summaries: list[Summary], along: str
) -> Iterator[tuple[Summary, Series]]:
    if figure.hue == OUTPUT:
        labels = [axis_label(summary.value) for summary in summaries]
        if len(set(labels)) < len(labels):
            labels = [str(summary.value.name) for summary in summaries]
        for index, summary in enumerate(summaries):
            yield summary, Series({}, labels[index], COLORS[index], LINE_STYLES[index % 3])
        return
    if not figure.hue or _along(data[figure.hue]) not in (*summaries[0].value.dims, along):
        yield summaries[0], Series({}, color=INK if figure.hue else COLORS[0])
        return
    hue = data[figure.hue]
    sheet.key_title = axis_label(hue)
    dimension = _along(hue)
    if dimension == along:
        members = _groups_of_points(hue)
    else:
        members = [(text, index) for index, text in enumerate(value_texts(hue.values))]
    ordered = not is_named(hue) and len(members) > 2
    colors = ordered_colors(len(members)) if ordered else list(COLORS)
    for index, (label, member) in enumerate(members):
        cycle, rank = divmod(index, len(colors))
        style = LINE_STYLES[cycle % len(LINE_STYLES)]
        yield summaries[0], Series({dimension: member}, label, colors[rank], style)


def _groups_of_points(hue: xr.DataArray) -> list[tuple[str, Any]]:
    """Group scattered points by their value of `hue`, or by ranges of it if it has many."""
    values = hue.values
    distinct, group = np.unique(values, return_inverse=True)
    labels = value_texts(distinct[: HUE_LIMITS[1] + 1])
    if len(distinct) > HUE_LIMITS[0 if is_numeric(values) else 1]:
        group = group * HUE_BINS // len(distinct)
        bins = np.arange(len(distinct)) * HUE_BINS // len(distinct)
        ends = value_texts(np.concatenate([distinct[bins == i][[0, -1]] for i in range(HUE_BINS)]))
        labels = [f"{low} to {high}" for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return [(label, np.flatnonzero(group == index)) for index, label in enumerate(labels)]
