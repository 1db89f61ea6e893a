"""A study's results as an xarray dataset."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from niche_pipeline.results.fits import Fit, fitted_values
from niche_pipeline.results.layout import STATUS, Layout
from niche_pipeline.results.sensitivity import index_values


class Flag(NamedTuple):
    """One value of `status`."""

    code: int
    meaning: str
    failed: bool
    remedy: str


def build_dataset(
    layout: Layout,
    values: Mapping[str, NDArray[np.float64]],
    status: NDArray[np.int8],
    flags: Sequence[Flag],
    causes: Mapping[int, str],
    fits: Sequence[Fit],
    indices: Sequence[str],
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """Label arrays that are flat over the points in C order, and add the fits and indices."""
    variables = {}
    for name in filter(values.__contains__, layout.variables):
        variable = layout.variables[name]
        array: NDArray[Any] = values[name].reshape(layout.shape(variable.dimensions))
        own_attrs = dict(variable.attrs)
        if variable.categories:
            words = np.array([*variable.categories, ""], dtype=object)
            array = words[np.nan_to_num(array, nan=-1).astype(np.int8)]
            own_attrs["categories"] = " ".join(variable.categories)
        variables[name] = xr.Variable(variable.dimensions, array, own_attrs)
    status_attrs = {
        "long_name": "status of the point",
        "units": "1",
        "flag_values": np.array([flag.code for flag in flags], np.int8),
        "flag_meanings": " ".join(flag.meaning for flag in flags),
        "failure_meanings": " ".join(flag.meaning for flag in flags if flag.failed),
        "remedies": json.dumps({flag.meaning: flag.remedy for flag in flags if flag.remedy}),
        "causes": json.dumps(causes),
    }
    status = status.reshape(layout.shape(layout.axes))
    variables[STATUS] = xr.Variable(layout.axes, status, status_attrs)
    coordinates = {
        name: xr.Variable(coordinate.dimension, coordinate.values, coordinate.attrs)
        for name, coordinate in layout.coordinates.items()
    }
    data = xr.Dataset(variables, coordinates, {**attrs, "axes": json.dumps(layout.axes)})
    # So that `plot` can choose the default figures without the model.
    data.attrs |= {"headline": json.dumps(layout.headline), "drawings": json.dumps(layout.drawings)}
    for fit in fits:
        for name, array in fitted_values(data, fit).items():
            data[name] = layout.variables[name].dimensions, array, layout.variables[name].attrs
    for y in indices:
        for name, found in index_values(data, y).items():
            dimensions, own = layout.variables[name].dimensions, layout.variables[name].attrs
            data[name] = dimensions, found.transpose(*dimensions).to_numpy(), own
    return data
