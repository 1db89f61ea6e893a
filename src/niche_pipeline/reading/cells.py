"""Numbers in a table's cells, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from niche_pipeline.errors import InputError, shorten
from niche_pipeline.notation import read_number

MISSING = frozenset({"", "na", "nan", "n/a", "#n/a", "#nv", "<na>", "null", "none", "."})

# A number whose only mark could be a decimal mark or a thousands separator: 1,234 or 1.234.
_TWO_WAYS = r"[+−–-]?[1-9]\d{0,2}[.,]\d{3}"
_TWO_WAYS_IN_LINES = re.compile(rf"^{_TWO_WAYS}$", re.MULTILINE)
_GROUPED = re.compile(r"[+−-]?[1-9]\d{0,2}([.,'’ ]\d{2,3})+([.,]\d+)?")


def as_number(cell: str) -> float | None:
    """Read a cell, taking any comma as a decimal mark. NaN if it is missing, None if it is text."""
    if cell.lower() in MISSING:
        return math.nan
    try:
        return read_number(cell.replace(",", "."))
    except InputError:
        return None


class NumberStyle:
    """How one file writes its numbers."""

    def __init__(self, columns: Sequence[Sequence[str]], separator: str) -> None:
        self._columns = columns
        self._separator = separator

    def read(self, cells: Sequence[str], lines: Sequence[int], name: str) -> np.ndarray:
        """Read the column `name`, or raise InputError for its first cell that is no number."""
        values = np.fromiter(map(_quick_number, cells), float, len(cells))
        known: dict[str, float | None] = {}
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            cell = cells[row]
            if cell not in known:
                known[cell] = as_number(cell)
            if known[cell] is None:
                raise InputError(f"line {lines[row]}, column {shorten(name)}: {_fault(cell)}")
            values[row] = known[cell]
        for cell in _TWO_WAYS_IN_LINES.findall("\n".join(cells)):
            if cell[-4] != self._decimal_mark:
                raise InputError(
                    f"line {lines[cells.index(cell)]}, column {shorten(name)}: {cell!r} is "
                    f"ambiguous, as {cell[-4]!r} may mark decimals or thousands. "
                    f"Write {cell}0 or {cell[:-4]}{cell[-3:]}."
                )
        return values + 0.0  # Adding zero turns -0.0 into 0.0.

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the file's other numbers use, or None if they leave it open."""
        used = [mark for mark in ".," if self._proves_decimal(mark)]
        if not used:
            return None if self._separator == ";" else "."
        return used[0] if len(used) == 1 else None

    def _proves_decimal(self, mark: str) -> bool:
        proof = re.compile(rf"^(?!{_TWO_WAYS}$)[+−-]?\d*[{mark}]\d+([eE][+-]?\d+|pi)?$", re.M)
        texts = ("\n".join(cells) for cells in self._columns)
        return any(mark in text and proof.search(text) for text in texts)


def _quick_number(cell: str) -> float:
    """Read the common forms, and leave the others as NaN for `as_number`."""
    try:
        return math.nan if "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _fault(cell: str) -> str:
    if _GROUPED.fullmatch(cell):
        return f"{shorten(cell)} has thousands separators. Write the number without them."
    return f"{shorten(cell)} is not a finite number. Write it like 0.3, 1e-6 or 0.32pi."
