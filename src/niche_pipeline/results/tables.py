"""Results as CSV, for R and spreadsheets.

data.csv has a row for each run, or for each point of a model without replicates. An output with
dimensions of its own takes a column for each entry, so that no run is counted twice.
"""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import xarray as xr
from numpy.typing import NDArray

from niche_pipeline.results.failures import status_meanings
from niche_pipeline.results.layout import (
    COMPUTED,
    MAIN_TABLE,
    REPLICATE,
    STATUS,
    is_refined,
    table_of,
)

_CELLS_AT_A_TIME = 2_000_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def table_contents(data: xr.Dataset) -> dict[str, list[str]]:
    """Say which outputs go in which file."""
    tables: dict[str, list[str]] = {MAIN_TABLE: []}
    leading = _leading_dimensions(data)
    for name in map(str, data.data_vars):
        tables.setdefault(table_of(name, data[name].sizes, leading, data[name].attrs), []).append(
            name
        )
    return tables


def write_table(data: xr.Dataset, names: Sequence[str], file: Path) -> None:
    """Write one of the files that `table_contents` lists."""
    if STATUS in names:
        dimensions = _leading_dimensions(data)
    else:
        dimensions = [str(dim) for dim in data[names[0]].dims]
    shape = tuple(data.sizes[dim] for dim in dimensions)
    along_rows = [name for name in data.coords if set(data[name].dims) <= set(dimensions)]

    def place(name: Any) -> tuple[int, bool]:
        last = max(map(dimensions.index, map(str, data[name].dims)), default=len(dimensions))
        return last, name not in data.dims

    along_rows.sort(key=place)
    order = [*map(str, along_rows), *sorted(names, key=lambda name: name != STATUS)]
    columns = [column for name in order for column in _columns(data, name, dimensions)]
    headers = _distinct([_as_text(header) for header, _, _ in columns])

    stride = max(1, _CELLS_AT_A_TIME // len(columns))
    with file.open("wb") as stream:
        for start, some in enumerate(_rows(data, dimensions, stride)):
            index = dict(zip(dimensions, np.unravel_index(some, shape or (1,)), strict=False))
            cells = (
                _cells(data, values, [index[dim] for dim in dims], len(some), header)
                for header, dims, values in columns
            )
            frame = pl.DataFrame(dict(zip(headers, cells, strict=True)))
            stream.write(frame.write_csv(include_header=start == 0).encode())


def _rows(data: xr.Dataset, dimensions: list[str], stride: int) -> Iterator[NDArray[Any]]:
    """Give the rows a few at a time, without those of points that a refined study skipped."""
    count = math.prod(data.sizes[dim] for dim in dimensions)
    if is_refined(data) and set(data[COMPUTED].dims) <= set(dimensions):
        points, each = np.flatnonzero(data[COMPUTED].to_numpy()), count // data[COMPUTED].size
    else:
        points, each = np.zeros(1, int), count
    total = len(points) * each
    for start in range(0, max(total, 1), stride):
        point, within = np.divmod(np.arange(start, min(start + stride, total)), each)
        yield points[point] * each + within


def _leading_dimensions(data: xr.Dataset) -> list[str]:
    return json.loads(data.attrs["axes"]) + [REPLICATE] * (REPLICATE in data.dims)


def _columns(
    data: xr.Dataset, name: str, dimensions: list[str]
) -> Iterator[tuple[str, list[str], NDArray[Any]]]:
    """Give a variable's columns: each one's header, dimensions and values."""
    leading = [str(dim) for dim in data[name].dims if dim in dimensions]
    own = (enumerate(data[dim].to_numpy().tolist()) for dim in data[name].dims[len(leading) :])
    for entry in itertools.product(*own):
        header = "_".join([name, *(str(label) for _, label in entry)])
        where: Any = (..., *(position for position, _ in entry))
        yield header, leading, data[name].to_numpy()[where]


def _cells(
    data: xr.Dataset, values: NDArray[Any], index: list[NDArray[Any]], rows: int, header: str
) -> pl.Series:
    cells = values[tuple(index)] if index else np.repeat(values, rows)
    if header == STATUS:
        return pl.Series(cells).replace_strict(status_meanings(data), return_dtype=pl.String)
    if cells.dtype.kind in "UO":
        words = pl.Series(cells.tolist(), dtype=pl.String)
        return words.replace({word: _as_text(word) for word in words.unique()})
    return pl.Series(cells, nan_to_null=True)


def _as_text(text: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return "'" + text if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def _distinct(headers: list[str]) -> list[str]:
    seen: dict[str, None] = {}
    for header in headers:
        while header in seen:
            header += "_"
        seen[header] = None
    return list(seen)
