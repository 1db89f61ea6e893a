"""The layout of results that are already computed, and that a user may have changed since."""

import json
from typing import Any

import xarray as xr

from niche_pipeline.figures.drawings import known_drawings
from niche_pipeline.figures.summary import categories_of
from niche_pipeline.results.layout import REPLICATE, STATUS, Coordinate, Layout, Variable


def layout_from(data: xr.Dataset) -> Layout:
    """Describe a dataset. An axis that was fixed with `sel` or averaged away is one no longer."""
    coordinates = {
        str(name): Coordinate(_dimension(each), each.values, each.attrs)
        for name, each in data.coords.items()
    }
    variables = {
        str(name): Variable(tuple(map(str, each.dims)), each.attrs, categories_of(each))
        for name, each in data.data_vars.items()
        if name != STATUS
    }
    axes = list(data.get(STATUS, data).dims)
    if "axes" in data.attrs:
        axes = list(_listed(data, "axes"))
    elif STATUS not in data:
        axes = [name for name in axes if name not in (REPLICATE, "species")]
    return Layout(
        tuple(str(axis) for axis in axes if axis in data.dims),
        coordinates,
        variables,
        headline=tuple(name for name in _listed(data, "headline") if name in variables),
        drawings=tuple(name for name in _listed(data, "drawings") if name in known_drawings()),
    )


def _dimension(coordinate: xr.DataArray) -> Any:
    return coordinate.dims[0] if coordinate.ndim == 1 else coordinate.dims


def _listed(data: xr.Dataset, attribute: str) -> list[str]:
    return list(json.loads(data.attrs.get(attribute, "[]")))
