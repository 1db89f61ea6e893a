"""Values that a study or a program gives in place of a file, as the table a file would hold."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, shorten
from niche_pipeline.interface.parameters import is_list
from niche_pipeline.models.community.names import listed, name_key, positions
from niche_pipeline.models.community.tables import check_species_count, numbered
from niche_pipeline.reading.table import Limits, Table, table_of

#: They leave room for 10,000 draws of 20 species.
LIMITS = Limits(rows=4_000_000, columns=1000, cells=20_000_000)


def inline_table(given: Any) -> Table:
    """Read lists, arrays, mappings, and pandas or xarray objects. Unnamed species get numbers."""
    if hasattr(given, "to_pandas") and getattr(given, "ndim", 1) in (1, 2):  # xarray
        unlabelled = getattr(given, "indexes", None) is not None and not given.indexes
        given = given.to_numpy() if unlabelled else given.to_pandas()
    LIMITS.check_cells(getattr(given, "size", 0))
    if hasattr(given, "iloc"):
        return _of_pandas(given)
    if isinstance(given, Mapping):
        return _of_mapping(given)
    if not is_list(given):
        raise InputError(f"is {shorten(given)}. Give a file's path, a list or a mapping.")
    rows = list(np.asarray(given) if isinstance(given, np.ndarray) else given)
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        return table_of(names, [[row.get(name) for row in rows] for name in names])
    if not any(map(is_list, rows)):
        return _of_values(numbered(len(rows)), rows)
    if any(not is_list(row) or len(row) != len(rows) for row in rows):
        raise InputError(
            f"is not square. Give {len(rows)} numbers in each of its {len(rows)} rows."
        )
    check_species_count(len(rows))
    return table_of(["", *numbered(len(rows))], [numbered(len(rows)), *zip(*rows, strict=True)])


def _of_pandas(given: Any) -> Table:
    unlabelled = all(type(axis).__name__ == "RangeIndex" for axis in given.axes)
    if unlabelled:
        return inline_table(given.to_numpy())
    if given.ndim == 1:
        return _of_values(list(given.index), given.tolist())
    if given.index.nlevels > 1:
        given = given.reset_index()
    return table_of(["", *given.columns], [list(given.index), *given.to_numpy(object).T])


def _of_mapping(given: Mapping[Any, Any]) -> Table:
    names, values = [str(name) for name in given], list(given.values())
    if values and all(map(is_list, values)):
        return table_of(names, values)
    if not values or not all(isinstance(row, Mapping) for row in values):
        return _of_values(names, values)
    columns = positions(names, "row")
    cells: list[list[Any]] = [[None] * len(names) for _ in names]
    for index, row in enumerate(values):
        positions(map(str, row), "column")
        if unknown := [str(name) for name in row if name_key(str(name)) not in columns]:
            raise InputError(f"has no row for {listed(unknown)}. Correct the name, or add the row.")
        for name, value in row.items():
            cells[columns[name_key(str(name))]][index] = value
    return table_of(["", *names], [names, *cells])


def _of_values(names: Sequence[Any], values: Sequence[Any]) -> Table:
    return table_of(["species", "growth_rate"], [names, values])
