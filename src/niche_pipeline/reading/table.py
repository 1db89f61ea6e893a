"""Reading a table from a text file, as a spreadsheet, R, pandas or a person wrote it."""

import csv
import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, counted, shorten
from niche_pipeline.reading.cells import NumberStyle, as_number
from niche_pipeline.reading.layout import find_layout, is_comment, split_lines, used_width
from niche_pipeline.reading.text import Text, read_text
from niche_pipeline.reading.workbook import is_workbook, sheet_as_text, split_sheet

MAX_BYTES = 200_000_000
_MOST_OTHER_LINES = 1000
_ROWS_AT_A_TIME = 20_000

_ROW_NAME_HEADERS = ("", "unnamed: 0", "...1")  # R, pandas and readr

_Rows = Iterator[tuple[int, list[str]]]


class Limits(NamedTuple):
    """They are checked before the cells are read."""

    rows: int = 10_000_000
    columns: int = 20_000
    cells: int = 50_000_000

    def check_cells(self, count: int) -> None:
        if count > self.cells:
            raise InputError(
                f"has {count:,} cells, and the limit is {self.cells:,}. "
                "Remove the rows and columns that the study does not use."
            )


LIMITS = Limits()


class Table:
    """Named columns of text. Errors name the line and leave the file's name to the caller."""

    def __init__(
        self,
        names: list[str],
        columns: list[list[str]],
        lines: Sequence[int],
        separator: str,
        source: Text,
    ) -> None:
        named_rows = len(names) > 1 and names[0].lower() in _ROW_NAME_HEADERS
        #: The column names as written, without a column of row names.
        self.header: tuple[str, ...] = tuple(names[named_rows:])
        #: The file's line number of each row.
        self.lines = lines
        self.has_header = True  #: Otherwise the columns are called V1, V2 and so on.
        self._row_names = columns[0] if named_rows else None
        self._columns = columns[named_rows:]
        self._style = NumberStyle(self._columns, separator)
        self._source = source

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def row_names(self) -> tuple[str, ...] | None:
        """The first column, if its header cell is empty or absent."""
        return None if self._row_names is None else tuple(self._used(self._row_names))

    def find(self, *names: str) -> int | None:
        """Return the position of the column with one of these names, however it is spelled."""
        wanted = {plain_name(name) for name in names}
        found = [i for i, name in enumerate(self.header) if plain_name(name) in wanted]
        if len(found) > 1:
            first, second = (shorten(self.header[i]) for i in found[:2])
            raise InputError(f"the columns {first} and {second} mean the same. Keep one of them.")
        return found[0] if found else None

    def texts(self, column: int) -> list[str]:
        """Return a column's cells, without the spaces around them."""
        return list(self._used(self._columns[column]))

    def numbers(self, column: int) -> np.ndarray:
        """Return a column as floats, with NaN for missing cells, or raise InputError."""
        return self._style.read(self._columns[column], self.lines, self.header[column])

    def _used(self, cells: list[str]) -> list[str]:
        if self._source.guessed:
            for cell, line in zip(cells, self.lines, strict=True):
                self._source.warn_if_guessed(cell, line)
        return cells


def read_table(path: Path, limits: Limits = LIMITS, *, needs_header: bool = True) -> Table:
    """Read a table, or raise InputError with a message that follows the file's name."""
    file, sheet = split_sheet(path)
    if in_workbook := is_workbook(file):
        text = Text(sheet_as_text(file, sheet, limits.cells), file)
    else:
        text = read_text(file, MAX_BYTES, max_lines=limits.rows + _MOST_OTHER_LINES)
    lines, text.content = text.content.split("\n"), ""
    separator, start, has_header = find_layout(lines, "\t" if in_workbook else None)
    if needs_header and not has_header:
        raise InputError(
            f"line {start + 1} holds numbers, but no header is above it. "
            "Add a line with the column names."
        )
    if is_comment(lines[start]):
        lines[start] = lines[start].lstrip("# ")
    rows = _rows(lines, start, separator)
    header_line, names = next(rows, (start + 1, []))
    if not has_header:
        rows = chain([(header_line, names)], rows)
        names = [f"V{place + 1}" for place in range(len(names))]
    names = [name.strip() for name in names]
    if len(names) > limits.columns:
        raise InputError(f"has more than the limit of {limits.columns:,} columns. Remove some.")
    limits.check_cells(len(names) * (len(lines) - lines.count("") - start - has_header))
    text.warn_if_guessed(next((name for name in names if not name.isascii()), ""), header_line)
    body = list(zip(range(20), _rows(lines, start, separator), strict=False))[1:]
    if has_header and _lacks_corner(names, [row for _, row in body], lines, separator):
        names.insert(0, "")
    numbers, columns = _columns(rows, names)
    if not numbers:
        raise InputError(f"has no rows below its header on line {header_line}. Add some.")
    kept = [i for i, name in enumerate(names) if (name and has_header) or any(columns[i])]
    table = Table([names[i] for i in kept], [columns[i] for i in kept], numbers, separator, text)
    table.has_header = has_header
    return table


def table_of(names: Sequence[object], columns: Sequence[Sequence[object]]) -> Table:
    """Make a table of values in memory, to be read as a file's would be. Its lines count rows."""
    lengths = {len(column) for column in columns}
    if not any(lengths):
        raise InputError("has no values. Add some.")
    if len(lengths) > 1:
        raise InputError(f"has lists of {min(lengths)} to {max(lengths)} values. Even them out.")
    cells = [["" if cell is None else str(cell).strip() for cell in column] for column in columns]
    header = [str(name).strip() for name in names]
    return Table(header, cells, range(1, max(lengths) + 1), ",", Text("", Path(), False))


def plain_name(name: str) -> str:
    """Spell a header in one way, whatever its letter case and its marks between words."""
    return re.sub(r"[\s._-]+", "_", name.strip().casefold())


def _rows(lines: list[str], start: int, separator: str) -> _Rows:
    """Yield the line number and the cells of every row that holds something."""
    after_quote = re.compile(rf'" +(?={re.escape(separator)}|$)')
    number = start  # Of the last line that was handed to the parser.
    between_rows = True

    def feed() -> Iterator[str]:
        nonlocal number, between_rows
        for index in range(start, len(lines)):
            line, number = lines[index], index + 1
            if between_rows and "#" in line and is_comment(line):
                line = ""
            between_rows = False
            yield (after_quote.sub('"', line) if '" ' in line else line) + "\n"

    first = start + 1
    try:
        for row in split_lines(feed(), separator, strict=True):
            if row and (row[0].strip() or used_width(row)):
                yield first, row
            first, between_rows = number + 1, True
    except csv.Error as error:
        raise InputError(
            f"line {first} has an unmatched quote or an overlong cell ({error}). "
            'Close each quote, and write a quote inside quotes as "".'
        ) from None


def _lacks_corner(
    names: list[str], rows: list[tuple[int, list[str]]], lines: list[str], separator: str
) -> bool:
    """Whether the rows start with a name that has no header cell, as R's write.table has it."""
    if not rows or any(len(row) != len(names) + 1 for _, row in rows):
        return False
    labels = [row[0].strip() for _, row in rows]
    if len(set(labels)) < len(labels) or not any(row[-1].strip() for _, row in rows):
        return False
    quoted = all(lines[line - 1].lstrip().startswith('"') for line, _ in rows)
    if quoted or labels == names[: len(labels)] or all(as_number(x) is None for x in labels):
        return True
    # Unquoted numbers are more often data, or the first half of a number with a decimal comma.
    counts_rows = labels == [str(i + 1) for i in range(len(labels))]
    return counts_rows and (separator != "," or any("." in "".join(row) for _, row in rows))


def _columns(rows: _Rows, names: list[str]) -> tuple[Sequence[int], list[list[str]]]:
    width, named = len(names), used_width(names)
    numbers = array("q")
    cells: list[str] = []
    columns: list[list[str]] = [[] for _ in names]

    def sort_cells() -> None:
        for place, column in enumerate(columns):
            own = list(map(str.strip, cells[place::width]))
            shared = dict(zip(own, own, strict=True))  # A name that repeats is then kept once.
            column += map(shared.__getitem__, own)
        cells.clear()

    for number, row in rows:
        if len(row) != width:
            if row[0].lstrip().startswith("#") and used_width(row) == 1:
                continue
            if len(row) < named or used_width(row) > width:
                raise InputError(
                    f"line {number} has {counted(len(row), 'cell')}, but the header has {named}. "
                    "Give each row one cell per column, and quote cells that hold the separator."
                )
            row = (row + [""] * width)[:width]
        numbers.append(number)
        cells += row
        if len(numbers) % _ROWS_AT_A_TIME == 0:
            sort_cells()
    sort_cells()
    return numbers, columns
