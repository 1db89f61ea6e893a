"""The design `points`: a table with a column for each parameter and a row for each point."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import InputError, shorten, under
from niche_pipeline.interface.model import Model
from niche_pipeline.interface.parameters import (
    Integer,
    Matrix,
    Numbers,
    Parameter,
    Real,
    Vector,
    is_list,
)
from niche_pipeline.reading.table import Table, read_table
from niche_pipeline.study.axes import Axis, Column, find_parameters
from niche_pipeline.study.schema import MAX_AXIS_POINTS

Cells = Sequence[Any] | NDArray[np.float64]  #: In an array, NaN stands for an empty cell.


def read_points(model: Model, given: Any, folder: Path) -> Axis:
    """Read the path of a table, or `parameter: [values]` pairs."""
    if isinstance(given, str | Path):
        try:
            return Axis.of_points(_columns_of_table(model, read_table(folder / given)))
        except InputError as error:
            raise InputError(f"{folder / given}: {error}") from None
    if not isinstance(given, Mapping) or not given or not all(map(is_list, given.values())):
        raise InputError(
            f"{shorten(given)} is no table. Give a file's path, or a list for each parameter."
        )
    if len(lengths := {len(cells) for cells in given.values()}) > 1:
        raise InputError(f"the lists have {min(lengths)} to {max(lengths)} values. Even them out.")
    columns = {}
    for name, parameter in find_parameters(model, given).items():
        with under(name):
            columns[parameter.name] = _column(parameter, given[name], lambda i: f"value {i + 1}")
    return Axis.of_points(columns)


def _columns_of_table(model: Model, table: Table) -> dict[str, Column]:
    return {
        parameter.name: _column(
            parameter,
            _cells(parameter, table, position),
            lambda row, name=name: f"line {table.lines[row]}, column {name}",  # type: ignore[misc]
        )
        for position, (name, parameter) in enumerate(find_parameters(model, table.header).items())
    }


def _cells(parameter: Parameter, table: Table, position: int) -> Cells:
    if isinstance(parameter, Real | Integer):
        return table.numbers(position)
    texts = table.texts(position)
    if not isinstance(parameter, Vector | Matrix | Numbers):
        return [text or None for text in texts]
    if not any(text.startswith("[") for text in texts):
        return table.numbers(position)
    return [re.findall(r"[^\[\],; ]+", text) for text in texts]


def _column(parameter: Parameter, cells: Cells, place: Callable[[int], str]) -> Column:
    if not 0 < len(cells) <= MAX_AXIS_POINTS:
        raise InputError(f"there are {len(cells):,} points. Give 1 to {MAX_AXIS_POINTS:,}.")
    if isinstance(parameter, Real) and _are_floats(cells):
        numbers = np.array(cells, float) + 0.0  # Adding zero turns -0.0 into 0.0.
        if parameter.contains(numbers).all():
            return Column(numbers)
    values = []
    for row, cell in enumerate(cells.tolist() if isinstance(cells, np.ndarray) else cells):
        is_empty = cell is None or (isinstance(cell, float) and np.isnan(cell))
        if is_empty and parameter.default is not None:
            raise InputError(f"{place(row)} has no value. Fill it in, or remove the point.")
        try:
            values.append(None if is_empty else parameter.read(cell))
        except InputError as error:
            raise InputError(f"{place(row)}: {error}") from None
    return Column.of(parameter, values)


def _are_floats(cells: Cells) -> bool:
    if isinstance(cells, np.ndarray):
        return cells.dtype == float and cells.ndim == 1
    return set(map(type, cells)) == {float}
