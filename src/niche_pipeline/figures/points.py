"""Single points of a study: what to call them, and which of them hold results."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from niche_pipeline.figures.labels import STANDS_FOR, setting, value_texts
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.swept import MAX_NAMED_POINTS, label_of_points, parameters_of_points
from niche_pipeline.results.layout import COMPUTED, POINT, STATUS
from niche_pipeline.results.refined import refined_axes

_MOST_IN_A_NAME = 3


def computed_points(data: xr.Dataset) -> NDArray[np.intp]:
    """Number the points, in C order, that `refine` did not pass over."""
    if not refined_axes(data):
        return np.arange(data[STATUS].size)
    return np.flatnonzero(data[COMPUTED].transpose(*data[STATUS].dims).values)


def with_named_points(data: xr.Dataset, notes: list[str]) -> xr.Dataset:
    """Name points by their labels or else their parameters, since a number says nothing."""
    layout = layout_from(data)
    label, parameters = label_of_points(layout), parameters_of_points(layout)
    attrs, names = data[POINT].attrs, [str(point) for point in data[POINT].values]
    is_few = len(names) <= MAX_NAMED_POINTS
    if not label and len(parameters) == 1:
        only = data[parameters[0]]
        if len(np.unique(only)) == len(names):
            return data.assign_coords(
                {POINT: (POINT, only.values, only.attrs | {STANDS_FOR: only.name})}
            )
    if label:
        attrs, names = data[label].attrs | {STANDS_FOR: label}, value_texts(data[label].values)
    elif is_few and 0 < len(parameters) <= _MOST_IN_A_NAME:
        texts = [[setting(data[n], t) for t in value_texts(data[n].values)] for n in parameters]
        names, parameters = ["; ".join(each) for each in zip(*texts, strict=True)], []
        attrs = attrs | {STANDS_FOR: ""}
    if parameters:
        notes.append(f"The points differ in {', '.join(parameters)}.")
    return data.assign_coords({POINT: (POINT, np.array(names), attrs)}) if is_few else data
