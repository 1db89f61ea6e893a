"""From the chosen rows of a table of rates to a number for each species."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, shorten, unknown_name
from niche_pipeline.models.community.account import Account
from niche_pipeline.models.community.contents import Measured, Selection
from niche_pipeline.models.community.matrix import is_long
from niche_pipeline.models.community.names import by_key, listed, name_key
from niche_pipeline.models.community.rate_tables import RATE, unnamed
from niche_pipeline.models.community.rows import (
    Rows,
    cell_text,
    grouped,
    mean,
    pooling_warning,
    rows_of,
)
from niche_pipeline.models.community.tables import numbered, only_counts
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.theory.annual_plants import AnnualPlants

_PLAINLY_RATES = (*RATE, "growth", "rate", "intrinsic_rate", "intrinsic_growth", "r_i", "ri")
#: The names of each vital rate's column, and its largest value.
_VITAL = {
    "λ": (("lambda", "λ", "lambda_i", "fecundity", "seed_production"), np.inf),
    "g": (("g", "g_i", "germination", "germination_rate", "germination_fraction", "germ"), 1),
    "s": (("s", "s_i", "seed_survival", "survival", "survival_rate", "seed_survival_rate"), 1),
}


class Roster(NamedTuple):
    """The species to which rates are matched."""

    members: Sequence[str]
    known: Collection[str]  #: The keys of all the names among the interactions.
    in_order: Sequence[str]  #: All the matrix's species, if it has an order of its own.


def growth_rates(
    measured: Measured, asked: str | None, where: Selection, roster: Roster, account: Account
) -> Floats:
    if (table := rows_of(measured)) is None:
        account.note("growth_rates", f"{measured['table']:g} for all")
        return np.full(len(roster.members), measured["table"])
    rows = table.chosen(where)
    named = _naming_column(table, roster, but=table.find(*filter(None, [asked]), *RATE))
    column = _rate_column(table, asked, [named, *filter(None, map(table.find, where))], account)
    names = _names(table, named, rows, roster, bool(measured["source"]), "growth_rates", account)
    if (
        names is None
        and len(rows) == len(roster.members)
        and len(set(table.cells(column, rows))) == 1
    ):
        names = list(roster.members)
    if names is None:
        raise InputError(
            "the rates have no names, and a list is never matched by order. "
            f"Give a rate by name for each of {listed(roster.members)}."
        )
    keys = list(map(name_key, names))
    if len(table.columns) == 2 + (named != "species") and len(set(keys)) < len(keys):
        twice = next(name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1)
        raise InputError(f"{shorten(twice)} has two growth rates. Keep one of them.")
    means = _means(table, column, named, rows, keys, where, "growth_rates", account)
    unmatched = {
        "no interactions for": [
            name for key, name in by_key(names).items() if key not in roster.known
        ],
        "no growth rate for": [name for name in roster.members if name_key(name) not in means],
    }
    if faults := [f"{fault} {listed(which)}" for fault, which in unmatched.items() if which]:
        raise InputError(
            f"the tables have {', and '.join(faults)}. "
            "Give one rate for each species of `interactions`, under the same name."
        )
    account.note("growth_rates", f"r is {shorten(column)}")
    return np.array([means[name_key(name)] for name in roster.members])


def vital_rates(
    measured: Measured | None,
    interactions: Measured,
    affected: str,
    where: Selection,
    roster: Roster,
    account: Account,
) -> AnnualPlants:
    """Find λ, g and s in their own table, or else among the interactions.

    `affected` is the column that names the affected species, if that table is long.
    """
    own, other, found = rows_of(measured), rows_of(interactions), []
    for symbol, (spellings, most) in _VITAL.items():
        table = own if own and own.find(*spellings) else other
        if table is None or (column := table.find(*spellings)) is None:
            raise InputError(
                f"annual_plant needs {symbol} for each species. Give `vital_rates` a table with "
                f"the column {spellings[0]}."
            )
        rows, topic = table.chosen(where), "vital_rates" if table is own else "interactions"
        named = affected if is_long(table) else "species"
        if table is own:
            named = _naming_column(table, roster, but=column)
        is_file = table is own and bool(measured and measured["source"])
        names = _names(table, named, rows, roster, is_file, topic, account) or []
        keys = list(map(name_key, names))
        means = _means(table, column, named, rows, keys, where, topic, account) if names else {}
        if absent := [name for name in roster.members if name_key(name) not in means]:
            raise InputError(
                f"{topic} has no {shorten(column)} for {listed(absent)}. "
                "Give it for each species, under the name that the interactions have."
            )
        found.append(values := np.array([means[name_key(name)] for name in roster.members]))
        if (is_bad := (values < 0) | (values > most) | ((values == 0) & (symbol == "g"))).any():
            bounds = {"λ": "seeds per plant, 0 or more", "g": "a share above 0, up to 1"}
            raise InputError(
                f"{shorten(column)} is {values[is_bad][0]:g} for "
                f"{shorten(roster.members[is_bad.argmax()])}. "
                f"Give {bounds.get(symbol, 'a share from 0 to 1')}."
            )
        account.note(topic, f"{symbol} is {shorten(column)}")
    return AnnualPlants(*found)


def _naming_column(table: Rows, roster: Roster, but: str | None) -> str:
    """Find the column that names most of the species. Row numbers come last among equals."""
    everything = np.arange(len(table.columns["species"]))

    def merit(column: str) -> tuple[int, bool]:
        names = table.distinct(column, everything)
        is_made_up = column == "species" and column not in table.headers and only_counts(names)
        return sum(name_key(name) in roster.known for name in names), not is_made_up

    if (best := table.naming.get(key := (but, frozenset(roster.known)))) is None:
        numeric = [name for name, cells in table.columns.items() if not isinstance(cells[0], str)]
        # The only column of numbers holds the rates, even if they look like the species' numbers.
        taken = {but, *(numeric if len(numeric) == 1 else ())}
        taken |= {table.find(*spellings) for spellings, _ in _VITAL.values()} & {*numeric}
        best = max((name for name in table.columns if name not in taken), key=merit)
        table.naming[key] = best = best if merit(best)[0] else "species"
    return best


def _names(
    table: Rows,
    column: str,
    rows: Ints,
    roster: Roster,
    is_file: bool,
    topic: str,
    account: Account,
) -> list[str] | None:
    """Name the rows' species. A file without names is taken in the matrix's order."""
    names = list(map(cell_text, table.cells(column, rows)))
    whole = table.columns[column]
    is_unnamed = whole[0] in ("row 1", "1", "0") and (
        whole == unnamed(len(whole)) or only_counts(whole)
    )
    if not is_unnamed or any(name_key(name) in roster.known for name in names):
        if column != "species" or column in table.headers:
            account.note(topic, f"the species are {shorten(table.header(column))}")
        return names
    if not is_file or not roster.in_order:
        return None
    if len(names) != len(roster.in_order):
        raise InputError(
            f"the table has {len(names):,} rows without names, and the matrix "
            f"{len(roster.in_order):,} species. Add a column `species`."
        )
    if list(roster.in_order) != numbered(len(names)):
        account.doubt(
            topic,
            "the table names no species, so its rows are taken in the matrix's order "
            f"({listed(roster.in_order, 3)}). To match by name, add a column `species`.",
        )
    return list(roster.in_order)


def _means(
    table: Rows,
    column: str,
    named: str,
    rows: Ints,
    keys: list[str],
    where: Selection,
    topic: str,
    account: Account,
) -> dict[str, float]:
    values = table.numbers(column, rows)
    groups = grouped(keys, values)
    if any(len(set(each)) > 1 for each in groups.values()):
        measured = np.array([value is not None for value in values])
        own = [key for key, yes in zip(keys, measured, strict=True) if yes]
        account.doubt(topic, *pooling_warning(table, rows[measured], own, [named, column], where))
        account.note(topic, f"{shorten(column)} is averaged over each species' rows")
    return {key: each[0] if len(set(each)) == 1 else mean(each) for key, each in groups.items()}


def _rate_column(table: Rows, asked: str | None, taken: Collection[str], account: Account) -> str:
    numeric = by_key(name for name, cells in table.columns.items() if not isinstance(cells[0], str))
    if asked is not None:
        if name_key(asked) not in numeric:
            message = unknown_name("column of numbers", asked, numeric.values())
            raise InputError(message, ("growth_rate_column",))
        return numeric[name_key(asked)]
    free = [name for name in numeric.values() if name not in taken]
    candidates = [name for name in free if name_key(name) in by_key(RATE)] or free
    plants = "For the λ, g and s of annual plants, use `vital_rates` with `dynamics: annual_plant`."
    if len(candidates) != 1:
        raise InputError(
            f"the table has numbers in the columns {listed(numeric.values())}. Set "
            f"`growth_rate_column` to the one that is r in dn/dt = n (r - A n). {plants}"
        )
    if name_key(candidates[0]) not in by_key(_PLAINLY_RATES):
        account.doubt(
            "growth_rates",
            f"the column {shorten(candidates[0])} is taken for r in dn/dt = n (r - A n). If it is, "
            f"name it in `growth_rate_column`. {plants}",
        )
    return candidates[0]
