"""The parameters that choose rows and species, and the axes that `each` and `subsets` make."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from niche_pipeline.errors import InputError, shorten, under, unknown_name
from niche_pipeline.interface.parameters import Candidates, Spread, Structured, is_list
from niche_pipeline.models.community.assemble import all_species, check_columns
from niche_pipeline.models.community.contents import Choosing, Members, Selection
from niche_pipeline.models.community.names import by_key, name_key
from niche_pipeline.models.community.rows import cell_key, rows_of
from niche_pipeline.models.community.tables import MAX_SPECIES
from niche_pipeline.notation import read_whole_number
from niche_pipeline.reading.cells import MISSING
from niche_pipeline.warning import warn

MAX_SUBSETS = 100_000
#: A column with one of these words in its name holds draws, whose order means nothing.
DRAW_WORDS = (
    *("draw", "boot", "bootstrap", "posterior", "sample", "resample", "iteration", "iter"),
    *("replicate", "rep", "simulation", "sim", "chain"),
)
_MOST_TREATMENTS = 100

Choice = TypeVar("Choice", bound=Choosing)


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

    def spread(self, given: Mapping[str, Any], candidates: Candidates) -> list[Spread]:
        names = list(map(str, _listed_under("each", given, self.example_axis)))
        if len(by_key(names)) < len(names):
            raise InputError("a column is named twice. Keep one of them.", ("each",))
        (fixed,), own = candidates(self.name), ("interactions", "growth_rates", "vital_rates")
        tables = [table for parameter in own for table in candidates(parameter)]
        with under("each"):
            check_columns([*names, *fixed], *tables)
            return [_each_value(name, tables, fixed) for name in names]

    def joined(self, fixed: Selection, parts: Sequence[Selection]) -> Selection:
        chosen = {name: values for part in parts for name, values in part.items()}
        others = {
            name: each for name, each in fixed.items() if name_key(name) not in by_key(chosen)
        }
        return _generated(self.read(others | chosen))


@dataclass(frozen=True, kw_only=True)
class SpeciesList(Structured):
    """Some of the species, in any order."""

    def _read(self, value: Any) -> Members:
        names = value["species"] if isinstance(value, Mapping) and "species" in value else value
        names = names.split(" + ") if isinstance(names, str) else names
        if not is_list(names) or not 0 < len(names) <= MAX_SPECIES:
            raise InputError(
                f"{shorten(value)} is no list of 1 to {MAX_SPECIES} species. Write it like "
                "[oak, ash]. {subsets: 2} belongs under `sweep`."
            )
        if len(distinct := by_key(str(name).strip() for name in names)) < len(names):
            raise InputError("a species is named twice. Keep one of them.")
        return Members(species=[distinct[key] for key in sorted(distinct)])

    @property
    def allowed(self) -> str:
        return "a list of species"

    def spread(self, given: Mapping[str, Any], candidates: Candidates) -> list[Spread]:
        written = _listed_under("subsets", given, self.example_axis)
        pool = _pool(candidates)
        with under("subsets"):
            sizes = [len(pool) if each == "all" else read_whole_number(each) for each in written]
            sizes = list(dict.fromkeys(sizes))
            if wrong := [size for size in sizes if not 1 <= size <= len(pool)]:
                raise InputError(
                    f"there are {len(pool)} species, so {wrong[0]} is no size. Give fewer."
                )
            if (count := sum(math.comb(len(pool), size) for size in sizes)) > MAX_SUBSETS:
                raise InputError(
                    f"that makes {count:,} subsets, and the limit is {MAX_SUBSETS:,}. Give other "
                    "sizes, or fewer `members` under `parameters`."
                )
        subsets = [self._read(each) for size in sizes for each in combinations(pool, size)]
        return [Spread(self.name, np.array([each.label for each in subsets]), subsets)]

    def joined(self, fixed: Members | None, parts: Sequence[Members]) -> Members:
        return _generated(Members(parts[0]))


def _listed_under(key: str, given: Mapping[str, Any], example: str) -> list[Any]:
    values: Any = next(iter(given.values()), None)
    values = list(values) if is_list(values) else [values]
    if [str(each).lower() for each in given] != [key] or not values or None in values:
        raise InputError(f"an axis is a list of values, or has `{key}`. Write it like {example}.")
    return values


def _each_value(name: str, tables: list[Any], fixed: Selection) -> Spread:
    found: dict[str | float, str] = {}
    for table in filter(None, map(rows_of, tables)):
        if column := table.find(name):
            # Values that only the rates have would all be unmeasured.
            if found and table is not rows_of(tables[0]) and "species" in table.columns:
                continue
            for value in table.distinct(column, table.chosen(fixed)):
                found.setdefault(cell_key(value), value)
    if blank := [key for key, value in found.items() if value.lower() in MISSING - {"none"}]:
        warn(f"rows without a value in {shorten(name)} are left out. Fill it in to use them.")
    keys = [key for key in found if key not in blank]
    if not keys:
        raise InputError(f"the column {shorten(name)} is empty. Name another.")
    if all(isinstance(key, float) for key in keys):
        labels = np.sort(keys)
        keys = labels.tolist()
        labels = (
            labels.astype(np.int64)
            if (abs(labels) < 1e15).all() and not (labels % 1).any()
            else labels
        )
    else:
        keys.sort(key=lambda key: _natural(found[key]))
        labels = np.array([found[key] for key in keys])
    words = {word.removesuffix("s") for word in re.split(r"[\W_]+", name_key(name))}
    are_draws = bool(words & {*DRAW_WORDS}) or len(keys) > _MOST_TREATMENTS
    return Spread(name, labels, [Selection({name: [found[key]]}) for key in keys], are_draws)


def _natural(text: str) -> list[Any]:
    """Sort plot 9 before plot 10."""
    parts = re.split("([0-9]{1,15})", name_key(text))
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _pool(candidates: Candidates) -> list[str]:
    """List the species of any of the tables and choices of rows, or else the fixed `members`."""
    known = by_key(
        name
        for table in candidates("interactions")
        for where in candidates("where")
        for name in all_species(table, where, "affected")
    )
    (members,) = candidates("members")
    wanted = by_key(members["species"]) if members else known
    if absent := [name for key, name in wanted.items() if key not in known]:
        raise InputError(unknown_name("species", absent[0], known.values()))
    return [known[key] for key in sorted(wanted)]


def _generated(choice: Choice) -> Choice:
    choice.is_generated = True
    return choice
