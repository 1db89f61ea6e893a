"""The layout of results that are already computed, and that a user may have changed since."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from niche_pipeline.figures.drawings import known_drawings
from niche_pipeline.figures.labels import STANDS_FOR
from niche_pipeline.figures.summary import categories_of
from niche_pipeline.results.layout import RENAMED, REPLICATE, STATUS, Coordinate, Layout, Variable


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
        renamed=json.loads(data.attrs.get(RENAMED, "{}")),
    )


def with_declared_names(data: xr.Dataset) -> xr.Dataset:
    """For a drawing, which knows outputs by name: swap back those that gave way to a user's."""
    renamed = json.loads(data.attrs.get(RENAMED, "{}"))
    if not renamed:
        return data
    swapped = renamed | {new: name for name, new in renamed.items()}

    def variables(group: Mapping[Any, xr.DataArray]) -> dict[str, xr.Variable]:
        return {
            swapped.get(name, name): xr.Variable(
                [swapped.get(dimension, dimension) for dimension in each.dims],
                each.data,
                _with_names_swapped(each.attrs, swapped)
                | ({STANDS_FOR: name} if name in renamed else {}),
            )
            for name, each in group.items()
        }

    attrs = _with_names_swapped(data.attrs, swapped)
    del attrs[RENAMED]
    return xr.Dataset(variables(data.data_vars), variables(data.coords), attrs)


def _with_names_swapped(attrs: Mapping[Any, Any], swapped: dict[str, str]) -> dict[Any, Any]:
    changed = dict(attrs)
    for key in attrs.keys() & {"censored_by", "output"}:
        changed[key] = swapped.get(attrs[key], attrs[key])
    for key in attrs.keys() & {"axes", "headline", "refined_axes"}:
        changed[key] = json.dumps([swapped.get(name, name) for name in json.loads(attrs[key])])
    return changed


def _dimension(coordinate: xr.DataArray) -> Any:
    return coordinate.dims[0] if coordinate.ndim == 1 else coordinate.dims


def _listed(data: xr.Dataset, attribute: str) -> list[str]:
    return list(json.loads(data.attrs.get(attribute, "[]")))
