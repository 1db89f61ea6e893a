"""Finding a table's separator and header from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from niche_pipeline.errors import InputError
from niche_pipeline.reading.cells import as_number

ONE_COLUMN = "\x1f"  # A separator that no text holds.

_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 20_000  # Of each line, when choosing the separator.
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_COMMENT = re.compile(r'\s*"?#([\s#]|$)')
_FILLED = re.compile(r'[^\s,;"]')
_QUOTED = re.compile(r'"[^"]*"')
# What a cell holds if the line was split at the wrong character.
_UNSPLIT = {
    "\t": re.compile(r"\d;|;-?\d"),
    ";": re.compile(r"\d\t|\t-?\d"),
    ",": re.compile(r"\d[;\t|]|[;\t|]-?\d|^-?\d[\d.eE+-]*( +-?\d[\d.eE+-]*)+$"),
    "|": re.compile(r"[;\t]"),
    " ": re.compile(r"[;|]|,(?!\d+([eE][+-]?\d+)?$)|[^\d-].*,"),
}


def is_comment(line: str) -> bool:
    """`#N/A` and a label such as `#1` are cells, so a comment needs a space after its `#`."""
    return "#" in line and _COMMENT.match(line) is not None


def split_lines(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    """Split lines into cells. A space as the separator stands for any run of spaces and tabs."""
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def find_layout(lines: list[str], separator: str | None = None) -> tuple[str, int, bool]:
    """Return the separator, the index of the table's first line, and whether that is a header."""
    filled = (i for i, line in enumerate(lines) if _FILLED.search(line) and not is_comment(line))
    sample = list(islice(filled, _SAMPLE_LINES))
    declared = _DECLARED.fullmatch(lines[sample[0]].rstrip("\n")) if sample else None
    if declared:
        del sample[0]
    if not sample:
        raise InputError("is empty. Write a header with the column names, and rows below it.")
    texts = [lines[i] for i in sample]
    above = lines[sample[0] - 1] if sample[0] else ""
    separator = separator or (declared[1] if declared else _separator(texts, above))
    rows = [_cells(text, separator) for text in texts]
    header = _header(rows)
    if not _labels_a_matrix(rows[header:]):
        if header == 0 and is_comment(above) and _has_value(rows[0][:1]):
            names = _cells(above.lstrip("# "), separator)
            if len(names) == len(rows[0]):
                return separator, sample[0] - 1, True  # As numpy.savetxt writes its header.
        if rows[header][0] and all(as_number(cell) is not None for cell in rows[header]):
            return separator, sample[header], False
    return separator, sample[header], True


def used_width(row: list[str]) -> int:
    """Count the cells up to the last that is not empty."""
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(split_lines([line], separator), [])]
    except csv.Error:  # A cell of absurd length, which is refused when the rows are read.
        return [line]


def _has_value(row: list[str]) -> bool:
    return any(cell and as_number(cell) is not None for cell in row)


def _separator(lines: list[str], above: str) -> str:
    """Choose the character that splits most lines cleanly into equally many cells."""
    lines = [line[:_SAMPLE_CHARACTERS].rstrip("\n") for line in lines]
    alone = [as_number(line.strip().strip('"')) is not None for line in lines]
    lines = [_QUOTED.sub("0", line) for line in lines]
    if alone[-1] and all(alone[(first := alone.index(True)) :]):
        header = lines[first - 1] if first else above
        if not ("," in header and any("," in line for line in lines[first:])):
            return ONE_COLUMN
    scores = {separator: _even_rows(lines, separator) for separator in _UNSPLIT}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] >= min(2, len(lines) / 3) else ONE_COLUMN


def _even_rows(lines: list[str], separator: str) -> int:
    rows = [
        row
        for row in (_cells(line, separator) for line in lines)
        if len(row) > 1 and not any(_UNSPLIT[separator].search(cell[:200]) for cell in row)
    ]
    if separator == " ":  # Words with spaces between them are more often a title or a name.
        rows = [row for row in rows if _has_value(row)]
    return max(Counter(map(len, rows)).values(), default=0)


def _header(rows: list[list[str]]) -> int:
    """The header is the widest row above the first row of values: the fullest, then nearest."""
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    used = Counter(used_width(row) for row in reversed(rows)).most_common(1)[0][0]

    def reach(index: int) -> int:
        row = rows[index]
        lacks_corner = len(row) == width - 1
        return min(used_width(row) + lacks_corner, used) if used_width(row) <= width else 0

    def starts_values(index: int) -> bool:
        row = rows[index]
        if used_width(row) < min(2, used) or not _has_value(row):
            return False
        return used_width(row) >= used or _has_value(row[:1]) or _labels_a_matrix(rows[index:])

    first = next(filter(starts_values, range(len(rows))), None)
    if first is None:  # Only words, so nothing but its width tells the header from a title.
        return max(range(len(rows)), key=lambda i: (reach(i), len(rows[i]) >= width))
    if first == 0 or _labels_a_matrix(rows[first:]):
        return first

    def merit(i: int) -> tuple[int, bool, bool, int, int]:
        # A row of data whose numbers are missing has words alone, like a header, but fewer.
        filled = width if _labels_a_matrix(rows[i:]) else sum(map(bool, rows[i][1:]))
        filled += bool(rows[i][0]) or not any(row[0] for row in rows[:i])
        return reach(i), not _has_value(rows[i]), len(rows[i]) > 1, filled, i

    widest = max(range(first), key=merit)
    only_titles = reach(widest) <= 1 and used > 2
    # Then numbers beside a word are column names, as in `site,2015,2016`.
    return first if only_titles and not _has_value(rows[first][:1]) else widest


def _labels_a_matrix(rows: list[list[str]]) -> bool:
    """Whether the first row repeats the first column, as in a matrix with numbers for labels."""
    top, side = rows[0][: used_width(rows[0])], [row[0] for row in rows[1:]]
    if len(side) < 2 or len(set(side)) < len(side):
        return False
    if len(top) == used_width(rows[1]):
        if _has_value(top[:1]):
            return False
        top = top[1:]
    return top == side or (len(side) > _SAMPLE_LINES / 2 and top[: len(side)] == side)
