"""Choosing a table's rows, and averaging those that repeat."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, shorten
from niche_pipeline.models.community.contents import Measured, Selection
from niche_pipeline.models.community.names import by_key, listed, name_key
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.reading.cells import NumberStyle, as_number

Columns = Mapping[str, Sequence[Any]]


class NotMeasured(InputError):
    """The tables have nothing for a choice of rows or species."""


class _Index(NamedTuple):
    codes: dict[str | float, int]  #: By the key of each distinct value.
    spellings: list[str]
    of_rows: Ints
    order: Ints  #: The rows, sorted by code.
    starts: Ints


class Rows:
    """A table's columns. Each is indexed once, so that one draw of thousands is found at once."""

    def __init__(self, measured: Measured) -> None:
        self.columns: Columns = measured["table"]
        self.headers = measured.headers
        self._names = {name_key(own): name for name, own in self.headers.items()}
        self._names |= by_key(self.columns)
        self._indices: dict[str, _Index] = {}
        self.naming: dict[Hashable, str] = {}  #: The column of species, by whom it is to name.
        self._numbers: dict[str, list[float | None]] = {}

    def find(self, *names: str) -> str | None:
        """Give the first of these columns that the table has, however it is spelled."""
        return next((self._names[key] for key in map(name_key, names) if key in self._names), None)

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def chosen(self, where: Selection) -> Ints:
        """Apply the conditions on those columns that the table has."""
        conditions = []
        for name, values in where.items():
            if column := self.find(name):
                index = self._index(column)
                conditions.append((index, [_code(index, name, each) for each in values or [""]]))
        if not conditions:
            return np.arange(len(next(iter(self.columns.values()))))
        spans = [
            [(own.starts[i], own.starts[i + 1]) for i in set(codes)] for own, codes in conditions
        ]
        fewest = int(np.argmin([sum(stop - start for start, stop in each) for each in spans]))
        rows = np.sort(np.concatenate([conditions[fewest][0].order[a:b] for a, b in spans[fewest]]))
        for index, codes in conditions:
            rows = rows[np.isin(index.of_rows[rows], codes)]
        if not len(rows):
            raise NotMeasured(f"no row has {where.label}. Choose other values.")
        return rows

    def distinct(self, column: str, rows: Ints) -> list[str]:
        index = self._index(column)
        return [index.spellings[code] for code in np.unique(index.of_rows[rows])]

    def cells(self, column: str, rows: Ints) -> list[Any]:
        return list(map(self.columns[column].__getitem__, rows.tolist()))

    def numbers(self, column: str, rows: Ints) -> list[float | None]:
        """Read a column as numbers, even if it was kept as text."""
        if not isinstance((cells := self.columns[column])[0], str):
            return self.cells(column, rows)
        if column not in self._numbers:
            texts = [each for each in self.columns.values() if isinstance(each[0], str)]
            try:
                read = NumberStyle(texts, ",").read(cells, range(1, len(cells) + 1), column)
            except InputError as error:
                raise InputError(str(error).replace("line", "row", 1)) from None
            self._numbers[column] = [None if math.isnan(x) else x for x in read.tolist()]
        return list(map(self._numbers[column].__getitem__, rows.tolist()))

    def telling_apart(
        self, rows: Ints, keys: Sequence[Hashable], but: Collection[str]
    ) -> list[str]:
        """Name the columns that look like treatments among the rows of one key, likeliest first."""
        groups = np.unique(np.fromiter(map(hash, keys), np.int64), return_inverse=True)[1]
        repeats, levels = np.bincount(groups).max(), {}
        for column in self.columns.keys() - set(but) if repeats > 1 else ():
            codes = self._index(column).of_rows[rows]
            if len(np.unique(groups * (codes.max() + 1) + codes)) > groups.max() + 1:
                own = np.unique(codes)
                spelled = (self._index(column).spellings[code] for code in own[:100])
                is_measure = any((as_number(each) or 0) % 1 > 0 for each in spelled)
                levels[column] = is_measure and len(own) > repeats, len(own), column
        ranked = sorted(levels, key=levels.__getitem__)
        return [column for column in ranked if not levels[column][0]]

    def _index(self, column: str) -> _Index:
        if column not in self._indices:
            cells, codes, by_cell = self.columns[column], dict[Any, int](), {}
            spellings: list[str] = []
            for cell in dict.fromkeys(cells):
                by_cell[cell] = codes.setdefault(cell_key(text := cell_text(cell)), len(codes))
                spellings += [text] * (len(codes) - len(spellings))
            of_rows = np.fromiter(map(by_cell.__getitem__, cells), np.int64, len(cells))
            starts = np.concatenate([[0], np.cumsum(np.bincount(of_rows))])
            order = np.argsort(of_rows, kind="stable")
            self._indices[column] = _Index(codes, spellings, of_rows, order, starts)
        return self._indices[column]


def rows_of(measured: Measured | None) -> Rows | None:
    """Give None for a square table or a single number, which have no rows to choose from."""
    table = measured["table"] if measured else None
    has_rows = isinstance(table, Mapping) and isinstance(next(iter(table.values())), list)
    return _indexed(measured) if has_rows else None


@lru_cache(maxsize=16)
def _indexed(measured: Measured) -> Rows:
    return Rows(measured)


def _code(index: _Index, name: str, value: str) -> int:
    if (key := cell_key(value)) not in index.codes:
        choices = listed(index.spellings, 20)
        raise NotMeasured(f"no row has {name} {shorten(value)}. Choose from: {choices}.")
    return index.codes[key]


def cell_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else "" if cell is None else repr(cell).removesuffix(".0")


def cell_key(cell: str) -> str | float:
    number = as_number(cell)
    return name_key(cell) if number is None or math.isnan(number) else number


def grouped(keys: Iterable[Any], values: Iterable[float | None]) -> dict[Any, list[float]]:
    groups = defaultdict(list)
    for key, value in zip(keys, values, strict=True):
        if value is not None:
            groups[key].append(value)
    return groups


def mean(values: Sequence[float]) -> float:
    """Average exactly, so that the order of the rows does not matter."""
    return values[0] if len(values) == 1 else math.fsum(values) / len(values)


def pooling_warning(
    table: Rows, rows: Ints, keys: Sequence[Hashable], used: Collection[str], where: Selection
) -> list[str]:
    """Say which column tells apart the rows that are averaged, unless `where` has named it."""
    named = filter(None, map(table.find, where))
    if not (columns := table.telling_apart(rows, keys, [*used, *named])):
        return []
    first = table.header(columns[0])
    return [
        f"rows that differ in {listed(map(table.header, columns), 3)} are averaged. To keep them "
        f"apart, sweep `where: {{each: {first}}}` or choose one in `where`. To pool them without "
        "this warning, list the values there."
    ]
