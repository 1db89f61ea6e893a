"""The design `points`: a table with a row for each point, and columns of parameters and labels."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import InputError, shorten, under, unknown_name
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
from niche_pipeline.reading.table import Table, plain_name, read_table
from niche_pipeline.study.axes import Axis, Column, find_parameter, names_in_results
from niche_pipeline.study.labels import check_is_label, label_name, label_values
from niche_pipeline.study.schema import MAX_AXIS_POINTS

Cells = Sequence[Any] | NDArray[np.float64]  #: In an array, NaN stands for an empty cell.


def read_points(model: Model, given: Any, folder: Path) -> Axis:
    """Read the path of a table, or `name: [values]` pairs."""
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
    _check_count(min(lengths))
    columns: dict[str, Column] = {}
    for name, cells in given.items():
        with under(name):
            if parameter := _parameter_of(model, name, columns):
                columns[parameter.name] = _column(parameter, cells, lambda i: f"value {i + 1}")
            else:
                columns |= _label(model, str(name), list(map(_as_text, cells)), columns)
    return Axis.of_points(_with_parameters(model, columns))


def _columns_of_table(model: Model, table: Table) -> dict[str, Column]:
    _check_count(len(table))
    columns: dict[str, Column] = {}
    for position, name in enumerate(table.header):
        if parameter := _parameter_of(model, name, columns):
            columns[parameter.name] = _column(
                parameter,
                _cells(parameter, table, position),
                lambda row, name=name: f"line {table.lines[row]}, column {name}",  # type: ignore[misc]
            )
        else:
            columns |= _label(model, name, table.texts(position), columns)
    if (names := table.row_names) and not all(map(str.isdigit, names)):
        columns |= _label(model, "label", names, columns)
    return _with_parameters(model, columns)


def _parameter_of(model: Model, header: str, earlier: Collection[str]) -> Parameter | None:
    """Find the parameter that a header names, also as `Migration Rate`."""
    names = [parameter.name for parameter in model.parameters]
    alike = [name for name in names if plain_name(name) == plain_name(str(header))]
    if not alike:
        return None
    parameter = find_parameter(model, alike[0] if len(alike) == 1 else header)
    if parameter.name in earlier:
        raise InputError(f"{parameter.name} is given twice. Keep one of them.")
    return parameter


def _label(
    model: Model, header: str, cells: Sequence[str], earlier: Collection[str]
) -> dict[str, Column]:
    check_is_label(model, header, cells)
    taken = {*earlier, *names_in_results(model), *(each.name for each in model.parameters)}
    return {label_name(header, taken): Column(label_values(cells), is_label=True)}


def _with_parameters(model: Model, columns: dict[str, Column]) -> dict[str, Column]:
    if all(column.is_label for column in columns.values()):
        names = [parameter.name for parameter in model.parameters]
        raise InputError(unknown_name(f"{model.name} parameter", next(iter(columns)), names))
    return columns


def _as_text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_AXIS_POINTS:
        raise InputError(f"there are {count:,} points. Give 1 to {MAX_AXIS_POINTS:,}.")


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
