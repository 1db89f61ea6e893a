"""From the tables and the rules for reading them to one community."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, shorten, under, unknown_name
from niche_pipeline.interface.model import Batch, Constraint
from niche_pipeline.models.community.account import Account
from niche_pipeline.models.community.contents import Measured, Members, Selection
from niche_pipeline.models.community.matrix import entries_of, is_long, matrix_of, member_keys
from niche_pipeline.models.community.names import by_key, listed
from niche_pipeline.models.community.rates import Roster, growth_rates, vital_rates
from niche_pipeline.models.community.rows import NotMeasured, rows_of
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.theory.annual_plants import AnnualPlants
from niche_pipeline.warning import warn


class Sources(NamedTuple):
    """The parameters from which a community is assembled."""

    interactions: Measured
    where: Selection
    missing: str
    growth_rates: Measured | None
    growth_rate_column: str | None
    sign: str
    rows: str
    dynamics: str
    vital_rates: Measured | None
    error_column: str | None
    members: Members | None


@dataclass(frozen=True)
class Community:
    """Species, with their interactions and perhaps their growth rates."""

    species: tuple[str, ...]
    matrix: Floats | None  #: None if the tables have nothing for this point.
    gaps: Bools | None = None  #: Where `missing` gave the value.
    errors: Floats | None = None
    rates: Floats | None = None
    plants: AnnualPlants | None = None
    account: Account = field(default_factory=Account)


def scaled(matrix: Floats, interspecific_scale: float) -> Floats:
    return matrix * np.where(np.eye(len(matrix)), 1, interspecific_scale)


def community_of(batch: Batch) -> Community:
    """Assemble a batch's community, before `interspecific_scale`, or raise InputError."""
    given = Sources(*(batch[name] for name in Sources._fields))
    try:
        return _assemble(given)
    except NotMeasured:
        if not (given.where.is_generated or (given.members and given.members.is_generated)):
            raise
        names = all_species(given.interactions, Selection(), given.rows)
        if given.members and not given.members.is_generated:
            member_keys(by_key(names), given.members)  # A name that no row has is misspelt.
        elif not given.where.is_generated:
            _assemble(given._replace(members=None, missing="zero"))  # So is a value in `where`.
    return Community(tuple(given.members["species"]) if given.members else names[:1], None)


@lru_cache(maxsize=16)
def all_species(interactions: Measured, where: Selection, rows: str) -> tuple[str, ...]:
    """List those that the chosen rows have in both roles."""
    return tuple(entries_of(interactions, where, rows, Account()).species()[0].values())


def explain(batch: Batch) -> list[str]:
    community = community_of(batch)
    species = f"{len(community.species)} species: {listed(community.species, 100)}"
    left_out = community.account.left_out
    skipped = [f"left out, as measured in one role only: {listed(left_out, 100)}"] * bool(left_out)
    notes = [species, *skipped, *dict.fromkeys(community.account.notes)]
    return [] if community.matrix is None else notes


def _gives_a_community(batch: Batch) -> bool:
    """Refuse tables that give no community, and warn of what is in doubt."""
    account = community_of(batch).account
    for text in account.doubts:
        warn(text)
    if account.left_out:
        rows = f" with {batch['where'].label}" if batch["where"] else ""
        said = f"left out{rows}, as measured only as focal or only as neighbour"
        warn(f"{said}: {listed(account.left_out)}.", is_doubt=False)
    return True


TABLES_FIT = Constraint(Sources._fields, _gives_a_community)


@lru_cache(maxsize=16_384)
def _assemble(given: Sources) -> Community:
    account = Account()
    with under("where"):
        check_columns(given.where, given.interactions, given.growth_rates, given.vital_rates)
        for table in filter(None, map(rows_of, (given.interactions, given.growth_rates))):
            table.chosen(given.where)
    with _blaming("interactions"):
        entries = entries_of(given.interactions, given.where, given.rows, account)
        found = matrix_of(entries, _errors(given), given.members, given.missing, account)
    matrix = found.matrix * (1 if given.sign == "competition" else -1) + 0.0
    _tell_sign(matrix.diagonal()[~found.gaps.diagonal()], given.sign, account)
    community = Community(found.species, matrix, found.gaps, found.errors, account=account)
    in_order = () if entries.is_long else tuple(entries.species()[0].values())
    roster = Roster(found.species, _all_names(given.interactions), in_order)
    if given.dynamics == "annual_plant":
        if given.growth_rates:
            account.doubt("growth_rates", "annual_plant takes λ, g and s instead. Remove the key.")
        affected = "focal" if given.rows == "affected" else "neighbour"
        with _blaming("vital_rates"):
            tables = given.vital_rates, given.interactions
            plants = vital_rates(*tables, affected, given.where, roster, account)
        return replace(community, rates=plants.rates, plants=plants)
    if given.vital_rates and not given.growth_rates:
        raise InputError(
            "only annual plants have these. Set `dynamics: annual_plant`.", ("vital_rates",)
        )
    if given.growth_rate_column is not None and not rows_of(given.growth_rates):
        message = "there is no table of growth rates. Set growth_rates, or remove this key."
        raise InputError(message, ("growth_rate_column",))
    if given.growth_rates is None:
        return community
    with _blaming("growth_rates"):
        rates = growth_rates(
            given.growth_rates, given.growth_rate_column, given.where, roster, account
        )
    return replace(community, rates=rates)


@contextmanager
def _blaming(parameter: str) -> Iterator[None]:
    """Put the block's errors down to a parameter, unless they name one themselves."""
    try:
        yield
    except InputError as error:
        error.path = error.path or (parameter,)
        raise


def check_columns(names: Iterable[str], *tables: Measured | None) -> None:
    """Raise InputError unless some table has each of these columns."""
    having_rows = list(filter(None, map(rows_of, tables)))
    for name in (name for name in names if not any(each.find(name) for each in having_rows)):
        if rows_of(tables[0]) is None:
            raise InputError(f"a square matrix has no column {shorten(name)}. Remove `where`.")
        known = [each.header(column) for each in having_rows for column in each.columns]
        raise InputError(unknown_name("column", name, known))


@lru_cache(maxsize=16)
def _all_names(interactions: Measured) -> frozenset[str]:
    table = interactions["table"]
    if (rows := rows_of(interactions)) is None:
        return frozenset(by_key(table))
    return frozenset(
        by_key(
            table["focal"] + table["neighbour"] if is_long(rows) else [*table["species"], *table]
        )
    )


def _errors(given: Sources) -> list[float | None] | None:
    if given.error_column is None:
        return None
    with under("error_column"):
        if not (table := rows_of(given.interactions)) or not is_long(table):
            raise InputError("errors need a long table, with a row for each pair. Reshape it.")
        others = list(table.columns)[3:]
        if (column := table.find(given.error_column)) not in others:
            raise InputError(unknown_name("column of errors", given.error_column, others))
        return table.numbers(str(column), table.chosen(given.where))


def _tell_sign(own: Floats, sign: str, account: Account) -> None:
    meanings = {"competition": "positive", "effect": "negative"}
    account.note("interactions", f"{meanings[sign]} values are competition (`sign: {sign}`)")
    if (own < 0).sum() > len(own) / 2:
        other = "effect" if sign == "competition" else "competition"
        account.doubt(
            "interactions",
            f"{'all' if (own < 0).all() else 'most'} self-effects are {meanings[other]}, so these "
            f"species do not limit themselves. If {meanings[other]} values mean competition, set "
            f"`sign: {other}`.",
        )
