"""From the chosen rows of the interactions to one matrix."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, counted, shorten, under, unknown_name
from niche_pipeline.models.community.account import Account
from niche_pipeline.models.community.contents import Measured, Members, Selection
from niche_pipeline.models.community.names import by_key, listed, name_key
from niche_pipeline.models.community.rows import (
    NotMeasured,
    Rows,
    grouped,
    mean,
    pooling_warning,
    rows_of,
)
from niche_pipeline.models.community.tables import EDGE_START, check_species_count
from niche_pipeline.numerics.arrays import Bools, Floats

_TOPIC = "interactions"


class Entries(NamedTuple):
    """A table of any form, as a list of values."""

    affected: list[str]
    acting: list[str]
    values: list[float | None]
    is_long: bool = False  #: Otherwise the species keep the table's order, and need no value.

    def species(self) -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
        """By key: those in both roles, those that are only affected, and those that only act."""
        names = by_key(self.affected + self.acting)
        counts = [not self.is_long or value is not None for value in self.values]
        affected, acting = (
            {
                name_key(name)
                for name in {name for name, yes in zip(side, counts, strict=True) if yes}
            }
            for side in (self.affected, self.acting)
        )
        order = sorted(names) if self.is_long else list(names)
        both, passive, active = (
            {key: names[key] for key in order if key in keys}
            for keys in (affected & acting, affected - acting, acting - affected)
        )
        return both, passive, active


class Interactions(NamedTuple):
    species: tuple[str, ...]
    matrix: Floats
    gaps: Bools  #: Where `missing` gave the value.
    errors: Floats | None  #: Standard errors.


def entries_of(measured: Measured, where: Selection, rows: str, account: Account) -> Entries:
    """List the values of the chosen rows. `rows` says what the table's rows, or focals, are."""
    roles = ["affected", "acting"][:: 1 if rows == "affected" else -1]
    if (table := rows_of(measured)) is None:
        names, square = list(measured["table"]), measured["table"].values()
        first, second = map(list, zip(*product(names, names), strict=True))
        entries = Entries(first, second, [value for row in square for value in row.values()])
    else:
        entries = (_of_long if is_long(table) else _of_wide)(table, where, account)
    if table and entries.is_long:
        first_name, second_name = (shorten(table.header(each)) for each in ("focal", "neighbour"))
        said = f"{first_name} is the {roles[0]} species and {second_name} the {roles[1]} one"
        account.note(_TOPIC, f"{said}, and {shorten(table.header('value'))} has the values")
        if name_key(table.header("neighbour")) in EDGE_START and rows == "affected":
            remedy = "If it is the other way round, set `rows: acting`."
            account.doubt(_TOPIC, f"{said}. {remedy} If not, call them focal and neighbour.")
    else:
        account.note(_TOPIC, f"a row is the {roles[0]} species, and a column the {roles[1]} one")
    if rows == "acting":
        entries = entries._replace(affected=entries.acting, acting=entries.affected)
    return entries


def is_long(table: Rows) -> bool:
    return next(iter(table.columns)) == "focal"


def _of_long(table: Rows, where: Selection, account: Account) -> Entries:
    rows, own = table.chosen(where), ("focal", "neighbour", "value")
    affected, acting, values = (table.cells(column, rows) for column in own)
    entries = Entries(affected, acting, values, is_long=True)
    measured = np.array([value is not None for value in entries.values])
    pairs = [pair for pair, yes in zip(_pairs(entries), measured, strict=True) if yes]
    if len(set(pairs)) < len(pairs):
        account.doubt(_TOPIC, *pooling_warning(table, rows[measured], pairs, own, where))
    if others := [name for name in table.columns if name not in own]:
        account.note(_TOPIC, f"the other columns are {listed(others, 20)}")
    return entries


def _of_wide(table: Rows, where: Selection, account: Account) -> Entries:
    rows, chosen_by = table.chosen(where), set(map(table.find, where))
    names = table.cells("species", rows)
    own = [name for name, cells in table.columns.items() if not isinstance(cells[0], str)]
    if skipped := [name for name in table.columns if name not in ("species", *own, *chosen_by)]:
        account.note(_TOPIC, f"no row is named {listed(skipped, 20)}, so these columns are skipped")
    keys = list(map(name_key, names))
    if len(set(keys)) < len(keys):
        account.doubt(_TOPIC, *pooling_warning(table, rows, keys, ["species", *own], where))
    entries = Entries([], [], [])
    for name in own:
        values = table.cells(name, rows)
        # One matrix of a stack may lack a species, whose column is then empty.
        if name_key(name) in keys or any(value is not None for value in values):
            entries.affected.extend(names)
            entries.acting.extend([name] * len(names))
            entries.values.extend(values)
    return entries


def _pairs(entries: Entries) -> list[tuple[str, str]]:
    return list(zip(map(name_key, entries.affected), map(name_key, entries.acting), strict=True))


def matrix_of(
    entries: Entries,
    errors: list[float | None] | None,
    members: Members | None,
    missing: str,
    account: Account,
) -> Interactions:
    """Average repeated values, fill the gaps, and keep the members."""
    both, passive, active = entries.species()
    if not both:
        raise NotMeasured("no species has values both as focal and as neighbour. Check the names.")
    if members is None:
        try:
            check_species_count(len(both))
        except InputError as error:
            raise InputError(f"the table {error}") from None
    groups = grouped(pairs := _pairs(entries), entries.values)
    if repeated := sum(len(values) > 1 for values in groups.values()):
        account.note(_TOPIC, f"{repeated:,} of the values are means of several rows")
    keys = list(both) if members is None else member_keys(both, members)
    matrix = _arranged({pair: mean(values) for pair, values in groups.items()}, keys)
    gaps = np.isnan(matrix)
    if missing == "error":
        _refuse_gaps(gaps, [both[key] for key in keys])
        # An extra neighbour of every species is part of the design. Others may be misspelt.
        is_whole = len(both) > 1 and all(pair in groups for pair in product(both, active))
        doubtful = passive | ({} if is_whole or not entries.is_long else active)
        if doubtful and members is None:
            raise InputError(
                f"values are missing for {listed(doubtful.values())}, measured only as focal or "
                "only as neighbour. Correct the names, or set `missing` to zero or mean, which "
                "leave such species out."
            )
    elif gaps.any():
        _fill(
            matrix, missing, {pair: mean(groups[pair]) for pair in groups if {*pair} <= both.keys()}
        )
        account.note(_TOPIC, f"{counted(gaps.sum(), 'gap')} filled by `missing: {missing}`")
    account.left_out = () if members else tuple((passive | active).values())
    spread = None if errors is None else _errors(pairs, entries, errors, keys)
    return Interactions(tuple(both[key] for key in keys), matrix, gaps, spread)


def member_keys(known: dict[str, str], members: Members) -> list[str]:
    wanted = by_key(members["species"])
    if absent := [name for key, name in wanted.items() if key not in known]:
        raise NotMeasured(unknown_name("species", absent[0], known.values()), ("members",))
    return [key for key in known if key in wanted]


def _arranged(values: dict[tuple[str, str], float], keys: list[str]) -> Floats:
    return np.array([[values.get((row, column), np.nan) for column in keys] for row in keys])


def _refuse_gaps(gaps: Bools, species: list[str]) -> None:
    if gaps.any():
        focal, neighbour = (shorten(species[i]) for i in np.argwhere(gaps)[0])
        raise InputError(
            f"the matrix lacks {gaps.sum():,} of its {counted(gaps.size, 'value')}, such as the "
            f"effect of {neighbour} on {focal}. Fill in the missing values, or set `missing` to "
            "zero (no interaction) or mean (the mean of the measured ones)."
        )


def _fill(matrix: Floats, missing: str, measured: dict[tuple[str, str], float]) -> None:
    """The means are those of the whole community, whichever members are kept."""
    own = np.eye(len(matrix), dtype=bool)
    for kind, is_own in {"intraspecific": True, "interspecific": False}.items():
        values = [value for (row, column), value in measured.items() if (row == column) == is_own]
        gaps = np.isnan(matrix) & (own == is_own)
        if missing == "mean" and gaps.any() and not values:
            raise InputError(f"no {kind} value is measured, so there is no mean. Fill some in.")
        matrix[gaps] = mean(values) if missing == "mean" and values else 0


def _errors(
    pairs: list[tuple[str, str]], entries: Entries, errors: list[float | None], keys: list[str]
) -> Floats:
    """Give the standard error of each mean. A gap that was filled has none."""
    wanted = set(keys)
    for pair, *names, value, error in zip(pairs, *entries[:3], errors, strict=True):
        if value is not None and wanted.issuperset(pair) and (error is None or error < 0):
            with under("error_column"):
                raise InputError(
                    f"the effect of {shorten(names[1])} on {shorten(names[0])} has the error "
                    f"{'NA' if error is None else error}. Give 0 or more."
                )
    used = [
        None if value is None else error
        for value, error in zip(entries.values, errors, strict=True)
    ]
    spreads = {
        pair: math.hypot(*sorted(own)) / len(own) for pair, own in grouped(pairs, used).items()
    }
    return np.nan_to_num(_arranged(spreads, keys))
