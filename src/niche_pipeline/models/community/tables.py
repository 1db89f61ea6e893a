"""From a user's table of interactions to plain lists and mappings, which a study can record.

There are three forms. A square table is rows of `neighbour: value`. A long one is the columns
`focal`, `neighbour`, `value` and any others. A wide one is the columns `species`, one for each
neighbour, and any others; it may hold several matrices, one below the other.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, shorten
from niche_pipeline.models.community.names import check_names, listed, name_key, positions
from niche_pipeline.reading.cells import as_number
from niche_pipeline.reading.table import Table

MAX_SPECIES = 100
SMALLEST, LARGEST = 1e-100, 1e100

FOCAL = ("focal", "focal_species", "focal_sp", "target", "target_species", "affected", "species_i")
NEIGHBOUR = (
    *("neighbour", "neighbour_species", "neighbour_sp", "neighbor", "neighbor_species"),
    *("neighbor_sp", "competitor", "competitor_species", "background", "species_j"),
)
VALUE = (
    *("value", "magnitude", "alpha", "alpha_ij", "a_ij", "coefficient", "interaction"),
    *("strength", "interaction_strength", "effect", "estimate"),
)
#: The names in a network's list of edges. They count only where none of the above is found.
EDGE_START, _EDGE_END, _EDGE_VALUE = ("source", "from"), ("to",), ("weight",)
_OF_SPECIES = {"species", "sp", "taxon", "otu", "asv", "strain", "focal", "name", "id"}
_TOTALS = {"total", "totals", "sum", "mean", "average", "grand total", "row sum", "row total"}
_FORMS = (
    "Give a square table with the species' names in its first row and first column, "
    "or a long one with the columns focal, neighbour and value."
)


class Reading(NamedTuple):
    table: Any
    headers: dict[str, str]  #: The file's own names of the columns that have a fixed one here.


def read_interactions(table: Table) -> Reading:
    focal, neighbour = _find(table, FOCAL, _EDGE_END), _find(table, NEIGHBOUR, EDGE_START)
    if focal is None or neighbour is None or _is_named_like_its_rows(table):
        return _matrices(table)
    others = [i for i in range(len(table.header)) if i not in (focal, neighbour)]
    value = others[0] if len(others) == 1 else _find(table, VALUE, _EDGE_VALUE)
    if value is None:
        raise InputError(
            f"has the columns {listed(table.header)}. Name the one with the coefficients `value`."
        )
    positions(filter(None, table.header), "column")
    columns: dict[str, Any] = {"focal": table.texts(focal), "neighbour": table.texts(neighbour)}
    for names in columns.values():
        check_names(names, table.lines)
    columns["value"] = numbers_in(table, value)
    headers = dict(zip(columns, (table.header[i] for i in (focal, neighbour, value)), strict=True))
    return Reading(
        columns | {table.header[i]: table.texts(i) for i in others if i != value}, headers
    )


def check_species_count(count: int) -> None:
    if count > MAX_SPECIES:
        raise InputError(f"has {count:,} species, and the limit is {MAX_SPECIES}. Use fewer.")


def numbered(count: int, first: int = 1) -> list[str]:
    return [str(first + place) for place in range(count)]


def only_counts(names: Sequence[str]) -> bool:
    """Tell the names that R or pandas make up: 1, 2, ... or from 0, perhaps after a V or X."""
    bare = [re.sub(r"^(V|X|\.\.\.|Var|col ?)|^\[,?|,?\]$", "", name) for name in names]
    return bare in (numbered(len(names)), numbered(len(names), 0))


def is_numeric(cells: Sequence[str]) -> bool:
    """Go by the majority, so that a mistyped number is reported and not taken for a word."""
    numbers = [as_number(cell) for cell in cells[:1000]]
    measured = sum(number is not None and not math.isnan(number) for number in numbers)
    return measured >= numbers.count(None)


def numbers_in(table: Table, column: int) -> list[float | None]:
    numbers = table.numbers(column)
    extreme = (np.abs(numbers) > LARGEST) | ((np.abs(numbers) < SMALLEST) & (numbers != 0))
    if extreme.any():
        row = int(extreme.argmax())
        raise InputError(
            f"line {table.lines[row]}, column {shorten(table.header[column])}: {numbers[row]:g} "
            f"is out of range. Give 0, or a size from {SMALLEST:g} to {LARGEST:g}."
        )
    return [None if math.isnan(number) else number for number in numbers.tolist()]


def _find(table: Table, names: Sequence[str], fallback: Sequence[str]) -> int | None:
    return found if (found := table.find(*names)) is not None else table.find(*fallback)


def _is_named_like_its_rows(table: Table) -> bool:
    """Whether `focal` and `competitor` are two species, and not the columns of a long table."""
    names = table.row_names or ()
    is_possible = len(names) == len(table.header)
    return is_possible and set(map(name_key, names)) == set(map(name_key, table.header))


def _matrices(table: Table) -> Reading:
    """Read a table that has a column for each neighbour."""
    if not table.has_header:
        return _without_header(table)
    side, species = _row_names(table)
    if not (wanted := set(map(name_key, set(species)))):
        return _by_order(table)
    # R puts an X before a name that begins with a digit.
    header = [name[1:] if _has_prefix(name, wanted) else name for name in table.header]
    others = [i for i in range(len(header)) if i != side and header[i]]
    check_names(species, table.lines)
    own = {name_key(header[i]): i for i in others if name_key(header[i]) in wanted}
    extra = [i for i in others if i not in own.values() and _has_number(table.texts(i))]
    positions([header[i] for i in others if i in extra or name_key(header[i]) in own], "column")
    _check_margins([*dict.fromkeys(species)], [header[i] for i in extra], own)
    if len(others) == len(own):  # No other column could tell two such rows apart.
        positions(species, "row")
    if extra or not len(species) == len(wanted) == len(own):
        wide = {
            header[i]: numbers_in(table, i) if i in own.values() else table.texts(i) for i in others
        }
        return Reading({"species": species} | wide, {"species": header[side]} if side >= 0 else {})
    return _square(table, species, [own[name_key(name)] for name in species])


def _row_names(table: Table) -> tuple[int, list[str]]:
    """They are wherever most of the header comes again. Place -1 is that of `row_names`."""
    keys = {
        name_key(each) for name in table.header for each in (name, re.sub(r"^X(?=\d)", "", name))
    }
    labels = {-1: list(table.row_names or ())}
    for i, name in enumerate(table.header):
        # Species may be numbers. Their column is not one of those that are headed by a number.
        if as_number(name.removeprefix("X")) is None or not is_numeric(table.texts(i)):
            labels[i] = table.texts(i)

    def merit(i: int) -> tuple[int, bool, bool]:
        is_called_so = i >= 0 and not _OF_SPECIES.isdisjoint(name_key(table.header[i]).split())
        is_made_up = i < 0 and only_counts(labels[i])
        return len(keys.intersection(map(name_key, set(labels[i])))), is_called_so, not is_made_up

    side = max(labels, key=merit)
    return side, labels[side] if merit(side)[0] else []


def _has_prefix(name: str, species: set[str]) -> bool:
    is_made = re.match(r"X\d", name) and name_key(name) not in species
    return bool(is_made and name_key(name[1:]) in species)


def _check_margins(species: list[str], extra: list[str], own: dict[str, int]) -> None:
    """Allow extra rows or extra columns. With both, a name is more likely misspelt."""
    unmatched = {
        "no column for": [name for name in species if name_key(name) not in own],
        "no row for": extra,
    }
    has_total = any(name_key(name) in _TOTALS for names in unmatched.values() for name in names)
    if has_total or all(unmatched.values()):
        faults = [f"{fault} {listed(which)}" for fault, which in unmatched.items() if which]
        raise InputError(
            f"has {', and '.join(faults)}. Rows and columns must name the same species: "
            "correct the names, and remove totals and notes."
        )


def _by_order(table: Table) -> Reading:
    """Read a square of numbers that has names on one side at most."""
    numeric = [i for i in range(len(table.header)) if is_numeric(table.texts(i))]
    texts = [table.texts(i) for i in range(len(table.header)) if i not in numeric]
    side = next(
        (each for each in [list(table.row_names or ()), *texts] if each and not only_counts(each)),
        [],
    )
    top = [table.header[i] for i in numeric]
    if len(numeric) != len(table) or (side and not only_counts(top)):
        raise InputError(f"has no row named like its columns ({listed(table.header)}). {_FORMS}")
    species = side or (numbered(len(top)) if only_counts(top) else top)
    check_names(species, table.lines)
    positions(species, "row" if side else "column")
    return _square(table, species, numeric)


def _without_header(table: Table) -> Reading:
    """Read a bare square of numbers. One more row holds the species' numbers as their names."""
    count = len(table.header)
    top, side = [table.texts(i)[0] for i in range(count)], table.texts(0)
    if len(table) == count + 1 and all(map(str.isdigit, top)):
        positions(top, "column")
        return _square(table, top, range(count), first_row=1)
    if len(table) != count:
        raise InputError(f"has {len(table):,} rows of {count:,} numbers, and no header. {_FORMS}")
    if count > 2 and top[1:] == side[1:] and only_counts(top[1:]):
        raise InputError("may number its rows and columns. If so, leave its first cell empty.")
    return _square(table, numbered(count), range(count))


def _square(
    table: Table, species: list[str], columns: Sequence[int], first_row: int = 0
) -> Reading:
    check_species_count(len(species))
    cells = [numbers_in(table, column)[first_row:] for column in columns]
    rows = (dict(zip(species, row, strict=True)) for row in zip(*cells, strict=True))
    return Reading(dict(zip(species, rows, strict=True)), {})


def _has_number(cells: list[str]) -> bool:
    return any(number is not None and not math.isnan(number) for number in map(as_number, cells))
