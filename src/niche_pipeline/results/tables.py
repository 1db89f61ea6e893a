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
from niche_pipeline.results.layout import MAIN_TABLE, REPLICATE, STATUS, table_of

_CELLS_AT_A_TIME = 2_000_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def table_contents(data: xr.Dataset) -> dict[str, list[str]]:
    """Say which outputs go in which file."""
    tables: dict[str, list[str]] = {MAIN_TABLE: []}
    leading = _leading_dimensions(data)
    for name in map(str, data.data_vars):
        tables.setdefault(table_of(name, data[name].sizes, leading), []).append(name)
    return tables


def write_table(data: xr.Dataset, names: Sequence[str], file: Path) -> None:
    """Write one of the files that `table_contents` lists."""
    if STATUS in names:
        dimensions = _leading_dimensions(data)
    else:
        dimensions = [str(dim) for dim in data[names[0]].dims]
    shape = tuple(data.sizes[dim] for dim in dimensions)
    along_rows = [name for name in data.coords if data[name].dims[0] in dimensions]
    along_rows.sort(
        key=lambda name: (dimensions.index(str(data[name].dims[0])), name not in data.dims)
    )
    order = [*map(str, along_rows), *sorted(names, key=lambda name: name != STATUS)]
    columns = [column for name in order for column in _columns(data, name, dimensions)]
    headers = _distinct([_as_text(header) for header, _, _ in columns])

    rows, stride = math.prod(shape), max(1, _CELLS_AT_A_TIME // len(columns))
    with file.open("wb") as stream:
        for start in range(0, rows, stride):
            some = np.arange(start, min(start + stride, rows))
            index = dict(zip(dimensions, np.unravel_index(some, shape or (1,)), strict=False))
            cells = (
                _cells(data, values, [index[dim] for dim in dims], len(some), header)
                for header, dims, values in columns
            )
            frame = pl.DataFrame(dict(zip(headers, cells, strict=True)))
            stream.write(frame.write_csv(include_header=start == 0).encode())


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
