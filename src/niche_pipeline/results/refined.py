"""Filling in the points of a refined grid that were not computed."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from niche_pipeline.results.layout import COMPUTED, is_refined

Mask = NDArray[np.bool_]


def refined_axes(data: xr.Dataset) -> list[str]:
    """List the refined axes that a dataset still has; none if its study has no `refine`."""
    if not is_refined(data):
        return []
    names = json.loads(data[COMPUTED].attrs["refined_axes"])
    return [name for name in names if name in data[COMPUTED].dims]


def has_whole_cells(data: xr.Dataset) -> bool:
    """Whether the first grid is in its place, which a user's `sel` may have changed."""
    axes, step = refined_axes(data), 2 ** int(data[COMPUTED].attrs["levels"])
    first = data[COMPUTED].isel(dict.fromkeys(axes, slice(None, None, step)))
    return all((data.sizes[axis] - 1) % step == 0 for axis in axes) and bool((first != 0).all())


def filled(data: xr.Dataset, names: Collection[str] | None = None) -> xr.Dataset:
    """Give each point that was not computed values from the corners of its unsplit cell.

    Words, whole numbers and the status come from the nearest corner, and so does any value in a
    cell with a corner that is not finite. Others are multilinear in the grid's steps. If a
    selection has cut through cells, all come from the nearest computed point. With `names`, only
    those variables are filled. Data without `refine` come back as they are.
    """
    if not (axes := refined_axes(data)):
        return data
    computed = data[COMPUTED].variable.transpose(*axes, ...)
    known, levels = computed.values != 0, int(computed.attrs["levels"])
    in_cells = has_whole_cells(data)
    source = _nearest_corner(known, len(axes), levels) if in_cells else _nearest(known, len(axes))
    variables = {}
    for name, array in data.data_vars.items():
        wanted = name != COMPUTED and (names is None or name in names)
        if not wanted or not set(computed.dims) <= set(array.dims):
            continue
        ordered = array.variable.transpose(*computed.dims, ...)
        values = ordered.values
        result = values.reshape(known.size, -1)[source.ravel()].reshape(values.shape)
        if in_cells and not _is_discrete(values[known]):
            smooth = _interpolated(values, known, len(axes), levels)
            np.copyto(result, smooth, where=np.isfinite(smooth))
        variables[name] = ordered.copy(deep=False, data=result).transpose(*array.dims)
    return data.assign(variables)


def _is_discrete(values: NDArray[Any]) -> bool:
    return values.dtype.kind != "f" or np.array_equal(values, values.round(), equal_nan=True)


def _flat_indices(known: Mask) -> NDArray[Any]:
    return np.arange(known.size, dtype=np.min_scalar_type(known.size)).reshape(known.shape)


def _nearest_corner(known: Mask, rank: int, levels: int) -> NDArray[Any]:
    """Round each point to the finest grid on which it lands on a computed one.

    That one lies on the point's own cell, since a cell's corners are all computed.
    """
    indices = _flat_indices(known)
    source = indices.copy()
    for step in (2**level for level in reversed(range(levels + 1))):
        rounded = np.ix_(*((np.arange(n) + step // 2) // step * step for n in known.shape[:rank]))
        np.copyto(source, indices[rounded], where=known[rounded])
    return source


def _nearest(known: Mask, rank: int) -> NDArray[Any]:
    from scipy.ndimage import distance_transform_edt  # Slow to import, and seldom needed.

    source = _flat_indices(known)
    for position in np.ndindex(known.shape[rank:]):
        part: Any = (..., *position)
        if known[part].any():
            found = distance_transform_edt(
                ~known[part], return_distances=False, return_indices=True
            )
            source[part] = source[part][tuple(found)]
    return source


def _interpolated(values: NDArray[Any], known: Mask, rank: int, levels: int) -> NDArray[Any]:
    """Halve the grid's step again and again, one axis at a time, with means of two neighbours."""
    result = values.copy()
    gaps = ~known.reshape(known.shape + (1,) * (values.ndim - known.ndim))
    for half in (2**level for level in reversed(range(levels))):
        step = 2 * half
        for axis in range(rank):
            done = (slice(None, None, half),) * axis
            to_do = (slice(None, None, step),) * (rank - axis - 1)
            left, middle, right = (
                (*done, slice(start, stop, step), *to_do)
                for start, stop in ((0, -1), (half, None), (step, None))
            )
            with np.errstate(invalid="ignore", over="ignore"):
                np.copyto(result[middle], (result[left] + result[right]) / 2, where=gaps[middle])
    return result
