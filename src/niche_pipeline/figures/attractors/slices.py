"""Cutting a study with any axes into a few panels."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from niche_pipeline.figures.labels import plain, setting, shortened, value_text, value_texts
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.points import with_named_points
from niche_pipeline.figures.selection import evenly_spread, is_numeric
from niche_pipeline.figures.swept import varying_axes
from niche_pipeline.results.layout import POINT


class Slice(NamedTuple):
    """The title of a row or column of panels, and its position along a dimension."""

    title: str
    where: dict[Any, int]


WHOLE = Slice("", {})


def cut(
    data: xr.Dataset, sides: Collection[str], limits: tuple[int, ...]
) -> tuple[xr.Dataset, list[list[Slice]], list[str]]:
    """Slice one axis that is not among `sides` for each limit, and fix the rest at their middle.

    Returns the data that is left, the slices for each limit, and the notes that state all this.
    """
    layout = layout_from(data)
    drawn = {data[name].dims[0] for name in sides}
    sliced = [axis for axis in varying_axes(layout) if axis not in drawn][: len(limits)]
    fixed = {a: data.sizes[a] // 2 for a in layout.axes if a not in (*drawn, *sliced)}
    notes: list[str] = []
    if POINT in layout.axes and (POINT in sides or POINT not in drawn):
        data = with_named_points(data, notes)
    data = data.isel(fixed)
    slices = [[WHOLE] for _ in limits]
    for index, (axis, limit) in enumerate(zip(sliced, limits, strict=False)):
        values = data[axis].values
        order = np.argsort(values) if is_numeric(values) else np.arange(len(values))
        # Leaving out one value would save little room.
        if len(values) > limit + 1:
            order = order[evenly_spread(len(values), limit)]
            notes.append(f"{limit} of the {len(values):,} values of {axis} are shown.")
        slices[index] = [
            Slice(setting(data[axis], shortened(text, 40)), {axis: position})
            for position, text in zip(order, value_texts(values[order]), strict=True)
        ]
    if fixed:
        notes.append(f"At {settings(data, fixed)}.")
    return data, slices, notes


def settings(point: xr.Dataset, names: Collection[str]) -> str:
    """State the values that some coordinates are fixed at."""
    return "; ".join(setting(point[n], shortened(value_text(point[n].item()), 40)) for n in names)


def heading(width: float, *titles: str) -> str:
    """Set titles one above the other, to fit a panel that is `width` inches wide."""
    return "\n".join(plain(title, int(width * 13)) for title in titles if title)


def species_names(data: xr.Dataset) -> list[str]:
    """Give the species' names, shortened only if they stay distinct."""
    names = [" ".join(str(name).split()) for name in data.species.values]
    short = [shortened(name, 32) for name in names]
    return short if len(set(short)) == len(short) else names
