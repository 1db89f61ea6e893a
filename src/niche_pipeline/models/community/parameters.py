"""The parameters that hold tables, and the filter on their rows.

A file is read here, while the study is checked. Jobs get its content.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Self

from niche_pipeline.errors import InputError, shorten
from niche_pipeline.interface.parameters import Content, Structured, is_list
from niche_pipeline.models.community.inline import check_size, inline_table
from niche_pipeline.models.community.tables import read_rates
from niche_pipeline.notation import read_number
from niche_pipeline.reading.cells import as_number
from niche_pipeline.reading.table import Table, read_table


class Measured(Content):
    """A `table`, and the `source` that it was read from, which has no bearing on the results."""

    @property
    def label(self) -> str:
        return str(self["source"] or f"table {self.digest[:6]}")

    @property
    def essence(self) -> Any:
        return self["table"]


class Selection(Content):
    """For each column, the values that a row may have."""

    @property
    def label(self) -> str:
        said = (f"{column} {' or '.join(values)}" for column, values in self.items())
        return ", ".join(said) or "all rows"


@dataclass(frozen=True, kw_only=True)
class Measurements(Structured):
    """A table, as the path of a file or as values."""

    interpret: Callable[[Table], dict[str, Any]]
    folder: Path = Path()

    def relative_to(self, folder: Path) -> Self:
        return replace(self, folder=folder)

    def _read(self, value: Any) -> Measured:
        source, is_file = "", isinstance(value, str | os.PathLike)
        if is_file:
            source = os.fsdecode(value)
        elif _is_recorded(value):
            source, value = value["source"], value["table"]
        file = self.folder / source
        try:
            table = read_table(file) if is_file else inline_table(value)
            check_size(len(table) * len(table.header))
            return Measured(source=source, table=self.interpret(table))
        except InputError as error:
            raise InputError(f"{file if is_file else 'the table'}: {error}") from None

    @property
    def allowed(self) -> str:
        return "a table's path, or its values"


@dataclass(frozen=True, kw_only=True)
class Rates(Measurements):
    """A number for each species, or one for all."""

    interpret: Callable[[Table], dict[str, Any]] = read_rates

    def _read(self, value: Any) -> Measured:
        one = value["table"] if _is_recorded(value) else value
        if isinstance(one, str | Real) and as_number(str(one)) is not None:
            return Measured(source=str(one), table=read_number(one))
        return super()._read(value)

    @property
    def allowed(self) -> str:
        return "a table's path, its values, or one number for all"


@dataclass(frozen=True, kw_only=True)
class Filter(Structured):
    """`column: value` pairs that choose rows of a table."""

    def read(self, value: Any) -> Selection:
        return self._read({} if value is None else value)

    def _read(self, value: Any) -> Selection:
        if not isinstance(value, Mapping):
            raise InputError(f"{shorten(value)} names no column. Write it like {{year: 2018}}.")
        chosen = {str(name): each if is_list(each) else [each] for name, each in value.items()}
        return Selection({name: list(map(str, chosen[name])) for name in sorted(chosen)})

    @property
    def allowed(self) -> str:
        return "columns, each with a value or a list"


def _is_recorded(value: Any) -> bool:
    is_pair = isinstance(value, Mapping) and value.keys() == {"source", "table"}
    return is_pair and isinstance(value["source"], str)
