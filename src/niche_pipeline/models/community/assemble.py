"""From the tables, the filter and the rule for gaps to one matrix and one vector of rates."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, counted, shorten, under, unknown_name
from niche_pipeline.interface.model import Batch, Constraint
from niche_pipeline.models.community.names import by_key, listed, name_key
from niche_pipeline.models.community.parameters import Measured, Selection
from niche_pipeline.models.community.tables import RATE, check_species_count
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.reading.cells import as_number

Columns = Mapping[str, Any]

_ASSEMBLED_FROM = ("interactions", "where", "missing", "growth_rates", "growth_rate_column")


@dataclass(frozen=True)
class Community:
    """Species, with their interactions and perhaps their growth rates."""

    species: tuple[str, ...]
    matrix: Floats
    rates: Floats | None = None
    gaps: Bools | None = None  #: Where `missing` gave the value.
    #: Species of a long table that were measured only as focal, or only as neighbour.
    one_sided: tuple[str, ...] = ()

    def scaled(self, interspecific_scale: float) -> Floats:
        return self.matrix * np.where(np.eye(len(self.species)), 1, interspecific_scale)


def community_of(batch: Batch) -> Community:
    """Assemble a batch's community, before `interspecific_scale`, or raise InputError."""
    return _assemble(*(batch[name] for name in _ASSEMBLED_FROM))


def _gives_a_community(batch: Batch) -> bool:
    """Refuse tables that give no community, and say which species are left out."""
    if one_sided := community_of(batch).one_sided:
        rows = f" with {batch['where'].label}" if batch["where"] else ""
        print(
            f"Warning: left out{rows}, as measured only as focal or only as neighbour: "
            f"{listed(one_sided)}.",
            file=sys.stderr,
        )
    return True


TABLES_FIT = Constraint(_ASSEMBLED_FROM, _gives_a_community)


@lru_cache(maxsize=256)
def _assemble(
    interactions: Measured,
    where: Selection,
    missing: str,
    rates: Measured | None,
    column: str | None,
) -> Community:
    table, rate_table = interactions["table"], rates["table"] if rates else None
    is_long = isinstance(table.get("focal"), list)
    with under("where"):
        _check_columns(where, table if is_long else {}, rate_table)
        if is_long:
            table = _chosen_rows(table, where)
        if isinstance(rate_table, Mapping):
            rate_table = _chosen_rows(rate_table, where)
    with under("interactions"):
        community = _filled(_of_long(table) if is_long else _of_square(table), missing)
    if column is not None and not isinstance(rate_table, Mapping):
        message = "there is no table of growth rates. Set growth_rates, or remove this key."
        raise InputError(message, ("growth_rate_column",))
    if rate_table is None:
        return community
    if not isinstance(rate_table, Mapping):
        return replace(community, rates=np.full(len(community.species), rate_table))
    whole = interactions["table"]
    known = by_key(whole["focal"] + whole["neighbour"] if is_long else whole)
    column = _rate_column(rate_table, column, where)
    with under("growth_rates"):
        return replace(community, rates=_matched(rate_table, column, community.species, known))


def _check_columns(where: Selection, long_table: Columns, rate_table: Any) -> None:
    known = by_key([*long_table, *(rate_table if isinstance(rate_table, Mapping) else ())])
    for name in where:
        if not long_table and name_key(name) not in known:
            raise InputError(f"a square matrix has no column {shorten(name)}. Remove `where`.")
        if name_key(name) not in known:
            raise InputError(unknown_name("column", name, known.values()))


def _chosen_rows(table: Columns, where: Selection) -> Columns:
    """Apply the conditions on those columns that the table has."""
    names = by_key(table)
    for name, values in where.items():
        if name_key(name) not in names:
            continue
        cells, wanted = table[names[name_key(name)]], set()
        distinct = {cell: _cell_key(str(cell)) for cell in dict.fromkeys(cells)}
        for value in values or [""]:
            if _cell_key(value) not in distinct.values():
                raise InputError(
                    f"no row has {name} {shorten(value)}. "
                    f"Choose from: {listed(map(str, distinct), 20)}."
                )
            wanted.add(_cell_key(value))
        rows = [row for row, cell in enumerate(cells) if distinct[cell] in wanted]
        table = {each: [column[row] for row in rows] for each, column in table.items()}
    return table


def _cell_key(cell: str) -> str | float:
    number = as_number(cell)
    return name_key(cell) if number is None or math.isnan(number) else number


def _of_square(table: Columns) -> Community:
    return Community(tuple(table), np.array([list(row.values()) for row in table.values()], float))


def _of_long(table: Columns) -> Community:
    names = by_key(table["focal"] + table["neighbour"])
    keys = {name: name_key(name) for name in {*table["focal"], *table["neighbour"]}}
    pairs = zip(map(keys.get, table["focal"]), map(keys.get, table["neighbour"]), strict=True)
    means = _means(pairs, table["value"])
    focal, neighbours = {pair[0] for pair in means}, {pair[1] for pair in means}
    if not (both := sorted(focal & neighbours)):
        raise InputError("no species has values both as focal and as neighbour. Check the names.")
    try:
        check_species_count(len(both))
    except InputError as error:
        raise InputError(f"the table {error}") from None
    matrix = np.array([[means.get((row, column), np.nan) for column in both] for row in both])
    one_sided = tuple(names[key] for key in sorted(focal ^ neighbours))
    return Community(tuple(names[key] for key in both), matrix, one_sided=one_sided)


def _means(keys: Iterable[Any], values: Iterable[float | None]) -> dict[Any, float]:
    """Average the values of each key, exactly, so that the order of the rows does not matter."""
    groups = defaultdict(list)
    for key, value in zip(keys, values, strict=True):
        if value is not None:
            groups[key].append(value)
    return {key: math.fsum(group) / len(group) for key, group in groups.items()}


def _filled(community: Community, missing: str) -> Community:
    matrix, gaps = community.matrix.copy(), np.isnan(community.matrix)
    if missing == "error" and gaps.any():
        focal, neighbour = (shorten(community.species[i]) for i in np.argwhere(gaps)[0])
        raise InputError(
            f"the matrix lacks {gaps.sum():,} of its {counted(gaps.size, 'value')}, such as the "
            f"effect of {neighbour} on {focal}. Fill in the missing values, or set `missing` to "
            "zero (no interaction) or mean (the mean of the measured ones)."
        )
    if missing == "error" and community.one_sided:
        raise InputError(
            f"values are missing for {listed(community.one_sided)}, measured only as focal or only "
            "as neighbour. Correct the names, or set `missing` to zero or mean, which leave such "
            "species out."
        )
    own = np.eye(len(matrix), dtype=bool)
    for kind, cells in {"intraspecific": own, "interspecific": ~own}.items():
        measured = matrix[cells & ~gaps]
        if missing == "mean" and cells.any() and not measured.size:
            raise InputError(f"no {kind} value is measured, so there is no mean. Fill some in.")
        use_mean = missing == "mean" and measured.size
        matrix[cells & gaps] = math.fsum(measured) / measured.size if use_mean else 0
    return replace(community, matrix=matrix, gaps=gaps)


def _rate_column(table: Columns, asked: str | None, where: Selection) -> str:
    numeric = by_key(name for name, cells in table.items() if not isinstance(cells[0], str))
    if asked is not None:
        if name_key(asked) not in numeric:
            message = unknown_name("column of numbers", asked, numeric.values())
            raise InputError(message, ("growth_rate_column",))
        return numeric[name_key(asked)]
    free = [name for key, name in numeric.items() if key not in by_key(where)]
    candidates = [name for name in free if name_key(name) in by_key(RATE)] or free
    if len(candidates) != 1:
        raise InputError(
            f"the table has numbers in the columns {listed(numeric.values())}. Set "
            "`growth_rate_column` to the one that is r in dn/dt = n (r - A n), or add a column "
            "`growth_rate` that you derive from them.",
            ("growth_rates",),
        )
    return candidates[0]


def _matched(table: Columns, column: str, species: tuple[str, ...], known: Columns) -> Floats:
    names, values = table["species"], table[column]
    keys = [name_key(name) for name in names]
    if names == [str(i + 1) for i in range(len(names))] and not known.keys() & set(keys):
        if len(values) == len(species) and len(set(values)) == 1 and values[0] is not None:
            return np.array(values)
        raise InputError(
            "the rates have no names, and species are never matched by order. "
            f"Give a rate by name for each of {listed(species)}."
        )
    if len(table) == 2 and len(set(keys)) < len(keys):  # No other column explains the repeat.
        twice = next(name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1)
        raise InputError(f"{shorten(twice)} has two growth rates. Keep one of them.")
    means = _means(keys, values)
    unmatched = {
        "no interactions for": [name for key, name in by_key(names).items() if key not in known],
        "no growth rate for": [name for name in species if name_key(name) not in means],
    }
    if faults := [f"{fault} {listed(which)}" for fault, which in unmatched.items() if which]:
        raise InputError(
            f"the tables have {', and '.join(faults)}. "
            "Give one rate for each species of `interactions`, under the same name."
        )
    return np.array([means[name_key(name)] for name in species])
