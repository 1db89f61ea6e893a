"""A study's results as an xarray dataset."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from niche_pipeline.results.conventions import conventions_of
from niche_pipeline.results.fits import Fit, fitted_values
from niche_pipeline.results.layout import RENAMED, STATUS, Layout
from niche_pipeline.results.sensitivity import index_values


class Flag(NamedTuple):
    """One value of `status`."""

    code: int
    meaning: str
    failed: bool
    remedy: str


def output_variables(
    layout: Layout, values: Mapping[str, NDArray[Any]], shape: tuple[int, ...]
) -> dict[str, xr.Variable]:
    """Label arrays that are flat over a box of points in C order. `shape` is that of the box."""
    variables, values = {}, {layout.name_of(name): each for name, each in values.items()}
    for name in filter(values.__contains__, layout.variables):
        variable = layout.variables[name]
        array = values[name].reshape((*shape, *layout.shape(variable.dimensions[len(shape) :])))
        own_attrs = dict(variable.attrs)
        if variable.categories:
            words = np.array([*variable.categories, ""], dtype=object)
            array = words[np.nan_to_num(array, nan=-1).astype(np.int8)]
            own_attrs["categories"] = " ".join(variable.categories)
        variables[name] = xr.Variable(variable.dimensions, array, own_attrs)
    return variables


def build_dataset(
    layout: Layout,
    outputs: Mapping[str, xr.Variable],
    status: NDArray[np.int8],
    flags: Sequence[Flag],
    causes: Mapping[int, str],
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """Join the outputs with the statuses and the coordinates."""
    variables = dict(outputs)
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
    attrs = {"Conventions": conventions_of(layout), **attrs, "axes": json.dumps(layout.axes)}
    data = xr.Dataset(variables, coordinates, attrs)
    # So that `plot` can choose the default figures without the model.
    data.attrs |= {"headline": json.dumps(layout.headline), "drawings": json.dumps(layout.drawings)}
    data.attrs |= {RENAMED: json.dumps(layout.renamed)} if layout.renamed else {}
    return data


def summaries(
    data: xr.Dataset, layout: Layout, fits: Sequence[Fit], indices: Sequence[str]
) -> dict[str, xr.Variable]:
    """Compute the variables of the fits and the Sobol indices."""
    variables: dict[str, xr.Variable] = {}

    def add(name: str, values: Any) -> None:
        described = layout.variables[name]
        variables[name] = xr.Variable(described.dimensions, values, described.attrs)

    for fit in fits:
        for name, array in fitted_values(data.assign(variables), fit).items():
            add(name, array)
    for y in map(layout.name_of, indices):
        for name, found in index_values(data.assign(variables), y).items():
            add(name, found.transpose(*layout.variables[name].dimensions).to_numpy())
    return variables
