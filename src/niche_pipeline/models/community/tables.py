"""From a user's table to plain lists and mappings, which a study can record and read again."""

import math
from typing import Any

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
RATE = ("growth_rate", "growth_rates", "intrinsic_growth_rate", "r")
_SPECIES = ("species", "focal", "sp", "taxon", "name")
_FORMS = (
    "Give a square table with the species' names in its first row and first column, "
    "or a long one with the columns focal, neighbour and value."
)


def read_interactions(table: Table) -> dict[str, Any]:
    """Give a square table as rows of `neighbour: value`, and a long one as columns."""
    focal, neighbour = table.find(*FOCAL), table.find(*NEIGHBOUR)
    if focal is None or neighbour is None or _is_named_like_its_rows(table):
        return _square(table)
    others = [i for i in range(len(table.header)) if i not in (focal, neighbour)]
    value = others[0] if len(others) == 1 else table.find(*VALUE)
    if value is None:
        raise InputError(
            f"has the columns {listed(table.header)}. Name the one with the coefficients `value`."
        )
    positions(filter(None, table.header), "column")
    columns: dict[str, Any] = {"focal": table.texts(focal), "neighbour": table.texts(neighbour)}
    for names in columns.values():
        check_names(names, table.lines)
    columns["value"] = _numbers(table, value)
    return columns | {table.header[i]: table.texts(i) for i in others if i != value}


def read_rates(table: Table) -> dict[str, Any]:
    """Give a table of growth rates as columns: `species`, numbers, and text to filter by."""
    positions(filter(None, table.header), "column")
    rate, everything = table.find(*RATE), range(len(table.header))
    numeric = [i for i in everything if i == rate or _is_numeric(table.texts(i))]
    named = [table.find(name) for name in _SPECIES] + [i for i in everything if i not in numeric]
    column = next((i for i in named if i is not None), None)
    if column is not None:
        species = table.texts(column)
    elif len(table) == 1 and len(numeric) > 1:  # One row, under the species' names.
        return {"species": list(table.header), RATE[0]: [_numbers(table, i)[0] for i in numeric]}
    elif table.row_names:
        species = list(table.row_names)
    else:
        raise InputError("does not name the species. Add a column `species`.")
    check_names(species, table.lines)
    if not set(numeric) - {column}:
        raise InputError("has no column of numbers. Add one named `growth_rate`.")
    return {"species": species} | {
        table.header[i]: _numbers(table, i) if i in numeric else table.texts(i)
        for i in everything
        if i != column
    }


def check_species_count(count: int) -> None:
    if count > MAX_SPECIES:
        raise InputError(f"has {count:,} species, and the limit is {MAX_SPECIES}. Use fewer.")


def _is_named_like_its_rows(table: Table) -> bool:
    """Whether `focal` and `competitor` are two species, and not the columns of a long table."""
    return set(map(name_key, table.row_names or ())) == set(map(name_key, table.header))


def _square(table: Table) -> dict[str, Any]:
    keys, everything = set(map(name_key, table.header)), range(len(table.header))
    # The rows' names are wherever most of the header comes again. Other text is remarks.
    labels = {-1: list(table.row_names or ())}
    labels |= {i: table.texts(i) for i in everything if i == 0 or not _is_numeric(table.texts(i))}
    matches = {i: len(keys.intersection(map(name_key, set(each)))) for i, each in labels.items()}
    side = max(matches, key=matches.__getitem__)
    if not matches[side]:
        raise InputError(f"has no row named like its columns ({listed(table.header)}). {_FORMS}")
    species = labels[side]
    wanted = set(map(name_key, species))
    used = [
        i
        for i in everything
        if i != side and (name_key(table.header[i]) in wanted or _has_number(table.texts(i)))
    ]
    names = [table.header[i] for i in used]
    check_names(species, table.lines)
    rows, columns = positions(species, "row"), positions(names, "column")
    unmatched = {
        "no column for": [name for name in species if name_key(name) not in columns],
        "no row for": [name for name in names if name_key(name) not in rows],
    }
    if faults := [f"{fault} {listed(which)}" for fault, which in unmatched.items() if which]:
        raise InputError(
            f"has {', and '.join(faults)}. Rows and columns must name the same species: "
            "correct the names, and remove totals and notes."
        )
    check_species_count(len(species))
    cells = {name: _numbers(table, used[columns[name_key(name)]]) for name in species}
    return {focal: {name: cells[name][i] for name in species} for i, focal in enumerate(species)}


def _has_number(cells: list[str]) -> bool:
    return any(number is not None and not math.isnan(number) for number in map(as_number, cells))


def _is_numeric(cells: list[str]) -> bool:
    """Go by the majority, so that a mistyped number is reported and not taken for a word."""
    numbers = [as_number(cell) for cell in cells[:1000]]
    measured = sum(number is not None and not math.isnan(number) for number in numbers)
    return measured >= numbers.count(None)


def _numbers(table: Table, column: int) -> list[float | None]:
    numbers = table.numbers(column)
    extreme = (np.abs(numbers) > LARGEST) | ((np.abs(numbers) < SMALLEST) & (numbers != 0))
    if extreme.any():
        row = int(extreme.argmax())
        raise InputError(
            f"line {table.lines[row]}, column {shorten(table.header[column])}: {numbers[row]:g} "
            f"is out of range. Give 0, or a size from {SMALLEST:g} to {LARGEST:g}."
        )
    return [None if math.isnan(number) else number for number in numbers.tolist()]
