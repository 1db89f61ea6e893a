"""The parameters that hold tables.

A file is read here, while the study is checked. Jobs get its content.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Self

from niche_pipeline.errors import InputError
from niche_pipeline.interface.parameters import NOT_RECORDED, Structured
from niche_pipeline.models.community.contents import Measured
from niche_pipeline.models.community.inline import LIMITS, inline_table
from niche_pipeline.models.community.rate_tables import read_rates
from niche_pipeline.models.community.tables import Reading
from niche_pipeline.notation import read_number
from niche_pipeline.reading.cells import as_number
from niche_pipeline.reading.table import Table, read_table


@dataclass(frozen=True, kw_only=True)
class Measurements(Structured):
    """A table, as the path of a file or as values."""

    interpret: Callable[[Table], Reading]
    folder: Path = Path()

    def relative_to(self, folder: Path) -> Self:
        return replace(self, folder=folder)

    def _read(self, value: Any) -> Measured:
        source, headers, is_file = "", None, isinstance(value, str | os.PathLike)
        if is_file:
            source = os.fsdecode(value)
        elif isinstance(value, Mapping) and NOT_RECORDED in value:
            raise InputError("the results do not hold so large a table. Give its path again.")
        elif _is_recorded(value):
            source, headers, value = value["source"], value.get("headers", {}), value["table"]
        file = self.folder / source
        try:
            table = read_table(file, LIMITS, needs_header=False) if is_file else inline_table(value)
            LIMITS.check_cells(len(table) * len(table.header))
            content, found = self.interpret(table)
        except InputError as error:
            raise InputError(f"{file if is_file else 'the table'}: {error}") from None
        headers = found if headers is None else headers
        return Measured(source=source, table=content, **({"headers": headers} if headers else {}))

    @property
    def allowed(self) -> str:
        return "a table's path, or its values"


@dataclass(frozen=True, kw_only=True)
class Rates(Measurements):
    """A number for each species, or one for all."""

    interpret: Callable[[Table], Reading] = read_rates

    def _read(self, value: Any) -> Measured:
        one = value["table"] if _is_recorded(value) else value
        if isinstance(one, str | Real) and as_number(str(one)) is not None:
            source = value["source"] if _is_recorded(value) else str(one)
            return Measured(source=source, table=read_number(one))
        return super()._read(value)

    @property
    def allowed(self) -> str:
        return "a table's path, its values, or one number for all"


def _is_recorded(value: Any) -> bool:
    is_pair = isinstance(value, Mapping) and value.keys() - {"headers"} == {"source", "table"}
    return is_pair and isinstance(value["source"], str)
