"""Cutting results down to what a figure shows, and into its panels and lines."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from niche_pipeline.figures.draws import DRAWS
from niche_pipeline.figures.labels import setting, value_text, value_texts
from niche_pipeline.figures.points import with_named_points
from niche_pipeline.figures.selection import evenly_spread, is_numeric, position
from niche_pipeline.figures.sheet import is_named
from niche_pipeline.figures.spec import Figure
from niche_pipeline.figures.style import COLORS, LINE_STYLES
from niche_pipeline.figures.swept import MAX_NAMED_POINTS
from niche_pipeline.results.layout import COMPUTED, ERROR_SUFFIX, POINT, REPLICATE, STATUS
from niche_pipeline.results.refined import refined_axes

#: How many values a facet and a hue show: of a number, and of a name.
FACET_LIMITS = (4, 8)
HUE_LIMITS = (10, len(COLORS) * len(LINE_STYLES))
_MOST_RANGES = 5

Where = dict[Any, Any]


@dataclass(frozen=True)
class Series:
    """One line of a panel."""

    where: Where
    label: str = ""
    color: str = COLORS[0]
    linestyle: str = LINE_STYLES[0]


def needed(data: xr.Dataset, outputs: Collection[str]) -> list[str]:
    """List some outputs with the variables that qualify them."""
    names = [name for name in outputs if name in data.data_vars]
    names += [data[name].attrs.get("censored_by", "") for name in names]
    names += [*(name + ERROR_SUFFIX for name in outputs), STATUS]
    names += [COMPUTED] if refined_axes(data) else []
    return [name for name in dict.fromkeys(names) if name in data.data_vars]


def narrow(figure: Figure, data: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """Keep the part of the data that the figure shows, and say what was left out."""
    for name, chosen in figure.select.items():
        labels = chosen if isinstance(chosen, list | tuple) else [chosen]
        found = [position(data[name].values, label) for label in labels]
        data = data.isel({name: list(dict.fromkeys(found))})

    notes: list[str] = []
    plane = plane_of(figure, data)
    splits = {figure.hue: HUE_LIMITS, figure.column: FACET_LIMITS, figure.row: FACET_LIMITS}
    splits = {name: limits for name, limits in splits.items() if name in data.coords}
    is_side = POINT in (figure.x, *figure.y)
    if POINT in splits or (is_side and data.sizes[POINT] <= MAX_NAMED_POINTS):
        data = with_named_points(data, notes)
    for name, (numbers, words) in splits.items():
        dimension, values = along(data[name]), data[name].values
        is_grouped = name != figure.hue and is_shared(figure, data, name)
        if dimension in plane or dimension in figure.select or is_grouped:
            continue
        order = np.argsort(values) if is_numeric(values) else np.arange(len(values))
        # Leaving out one or two values would save little room.
        limit = words if is_named(data[name]) else numbers
        if len(values) > limit + (0 if limit == words else 2):
            order = order[evenly_spread(len(values), limit)]
            notes.append(f"{limit} of the {len(values)} values of {name} are shown.")
        data = data.isel({dimension: order})

    used = plane + [along(data[name]) for name in splits]
    fixed = [d for d, size in data.sizes.items() if size == 1 and d not in used]
    stated = [d for d in fixed if d != REPLICATE or d in figure.select]
    # A user's `sel` leaves coordinates with no dimension.
    scalars = {name: each.attrs for name, each in data.coords.items() if not each.ndim}
    stated += [name for name, attrs in scalars.items() if attrs.get("role", DRAWS) == DRAWS]
    if stated:
        settings = (setting(data[d], value_text(data[d].item())) for d in stated)
        notes.append(f"At {'; '.join(settings)}.")
    return data.squeeze(fixed), notes


def plane_of(figure: Figure, data: xr.Dataset) -> list[Any]:
    """List the dimensions that run along a panel's sides."""
    sides = [name for name in (figure.x, figure.z and figure.y[0]) if name]
    return [along(data[name]) if name in data else POINT for name in sides]


def is_shared(figure: Figure, data: xr.Dataset, name: str) -> bool:
    """Whether a facet's coordinate runs along points that a side or the colour tells apart."""
    hue = [along(data[figure.hue])] if figure.hue in data.coords else []
    return name in data.coords and along(data[name]) in (*plane_of(figure, data), *hue)


def along(array: xr.DataArray) -> Any:
    return next((d for d in reversed(array.dims) if d != REPLICATE), REPLICATE)


def facets(data: xr.Dataset, name: str, grouped: bool = False) -> list[Series]:
    """List a panel for each value of `name`. If `grouped`, points of equal value share one."""
    if not name:
        return [Series({})]
    members = groups_of_points(data[name], FACET_LIMITS) if grouped else members_of(data[name])
    return [Series({along(data[name]): at}, setting(data[name], text)) for text, at in members]


def members_of(array: xr.DataArray) -> list[tuple[str, Any]]:
    return [(text, index) for index, text in enumerate(value_texts(array.values))]


def groups_of_points(array: xr.DataArray, limits: tuple[int, int]) -> list[tuple[str, Any]]:
    """Group scattered points by their value, or by ranges of it if it has many."""
    values = array.values
    distinct, group = np.unique(values, return_inverse=True)
    labels = value_texts(distinct[: limits[1] + 1])
    if len(distinct) > limits[0 if is_numeric(values) else 1]:
        count = min(_MOST_RANGES, limits[0])
        group = group * count // len(distinct)
        bins = np.arange(len(distinct)) * count // len(distinct)
        ends = value_texts(np.concatenate([distinct[bins == i][[0, -1]] for i in range(count)]))
        labels = [f"{low} to {high}" for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return [(label, np.flatnonzero(group == index)) for index, label in enumerate(labels)]


def overlap(first: Where, second: Where) -> Where | None:
    """Combine two selections by position, or give None if they have no point in common."""
    both = first | second
    for dimension in first.keys() & second.keys():
        common = np.intersect1d(first[dimension], second[dimension])
        if not common.size:
            return None
        is_group = np.ndim(first[dimension]) and np.ndim(second[dimension])
        both[dimension] = common if is_group else int(common[0])
    return both
