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

from niche_pipeline.results.failures import status_meanings
from niche_pipeline.results.layout import (
    COMPUTED,
    MAIN_TABLE,
    REPLICATE,
    STATUS,
    is_refined,
    table_of,
)
from niche_pipeline.results.slabs import slabs

_CELLS_AT_A_TIME = 2_000_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def table_contents(data: xr.Dataset) -> dict[str, list[str]]:
    """Say which outputs go in which file."""
    tables: dict[str, list[str]] = {MAIN_TABLE: []}
    leading = _leading_dimensions(data)
    for name in map(str, data.data_vars):
        file = table_of(name, data[name].sizes, leading, data[name].attrs)
        tables.setdefault(file, []).append(name)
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
    variables = {name: data.variables[name] for name in order}
    headers = [header for name in order for header in _headers(data, name, dimensions)]
    headers = _distinct(list(map(_as_text, headers)))
    skips = is_refined(data) and set(data[COMPUTED].dims) <= set(dimensions)
    meanings, is_first = status_meanings(data), True
    with file.open("wb") as stream:
        for slab in slabs(shape, _CELLS_AT_A_TIME // len(headers)):
            box = dict(zip(dimensions, slab.where, strict=True))
            columns = (
                column
                for name, variable in variables.items()
                for column in _columns(variable, box, meanings if name == STATUS else {})
            )
            frame = pl.DataFrame(dict(zip(headers, columns, strict=True)))
            if skips:
                frame = frame.filter(next(_columns(data.variables[COMPUTED], box, {})) == 1)
            stream.write(frame.write_csv(include_header=is_first).encode())
            is_first = False


def _leading_dimensions(data: xr.Dataset) -> list[str]:
    return json.loads(data.attrs["axes"]) + [REPLICATE] * (REPLICATE in data.dims)


def _headers(data: xr.Dataset, name: str, dimensions: list[str]) -> Iterator[str]:
    own = (data[dim].to_numpy().tolist() for dim in data[name].dims if dim not in dimensions)
    return ("_".join([name, *map(str, entry)]) for entry in itertools.product(*own))


def _columns(
    variable: xr.Variable, box: dict[str, slice], meanings: dict[int, str]
) -> Iterator[pl.Series]:
    """Give a column for each of a variable's own entries, with a cell for each row of the box."""
    shape = [each.stop - each.start for each in box.values()]
    along = [size if dim in variable.dims else 1 for dim, size in zip(box, shape, strict=True)]
    values = variable.isel(box, missing_dims="ignore").to_numpy().reshape(math.prod(along), -1)
    repeats = np.broadcast_to(np.arange(len(values)).reshape(along), shape)
    for cells in values.T:
        if meanings:
            column = pl.Series(cells).replace_strict(meanings, return_dtype=pl.String)
        elif cells.dtype.kind in "UO":
            words = pl.Series(cells.tolist(), dtype=pl.String)
            column = words.replace({word: _as_text(word) for word in words.unique()})
        else:
            column = pl.Series(cells, nan_to_null=True)
        yield column if along == shape else column.gather(repeats.ravel())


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
