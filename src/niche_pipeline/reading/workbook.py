"""A sheet of an Excel workbook, as the text that saving it with tabs would give."""

import csv
import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from niche_pipeline.errors import InputError, shorten, unknown_name
from niche_pipeline.reading.text import read_bytes
from niche_pipeline.warning import warn

MAX_BYTES = 150_000_000  # Unpacked. Workbooks are read some 20 times more slowly than text.
_SUFFIXES = (".xlsx", ".xlsm", ".xls")
_PACKED, _OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """Take `book.xlsx#Sheet` apart."""
    text = str(path)
    for suffix in _SUFFIXES:
        if (at := text.lower().rfind(f"{suffix}#")) >= 0:
            return Path(text[: at + len(suffix)]), text[at + len(suffix) + 1 :]
    return path, None


def is_workbook(file: Path) -> bool:
    """Go by the content too, since programs also save plain text as .xls."""
    if file.suffix.lower() in _SUFFIXES and file.is_file():
        with suppress(OSError), file.open("rb") as stream:
            return stream.read(4) in (_PACKED, _OLD)
    return False


def sheet_as_text(file: Path, sheet: str | None, max_cells: int) -> str:
    """Read the named sheet, or else the first that holds anything."""
    import pandas as pd  # Slow to import, and text needs none of it.

    content = io.BytesIO(read_bytes(file, MAX_BYTES))
    try:
        if zipfile.is_zipfile(content) and content.getvalue().startswith(_PACKED):
            with zipfile.ZipFile(content) as archive:
                if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
                    raise InputError("is too large a workbook. Save the sheet as CSV.")
        with catch_warnings(action="ignore"), pd.ExcelFile(content) as book:  # Of styles.
            names = [str(name) for name in book.sheet_names]
            filled = (name for name in names if any(map(any, _rows(book, name, max_cells))))
            chosen = _named(sheet, names) if sheet is not None else next(filled, names[0])
            others = list(filled) if sheet is None else []
            text = _with_tabs(_rows(book, chosen, max_cells))
    except InputError:
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"cannot be read as a workbook ({shorten(str(error), 80)}). "
            "Save it again without a password, or save the sheet as CSV."
        ) from None
    if others:
        warn(
            f"{file} has several sheets, and {shorten(chosen)} is read. "
            f"Name one, as in {file.name}#{others[0]}."
        )
    return text


def _named(sheet: str, names: list[str]) -> str:
    alike = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
    if not alike:
        raise InputError(unknown_name("sheet", sheet, names))
    return alike[0]


def _rows(book: Any, name: str, max_cells: int) -> Iterator[list[str]]:
    rows: Iterable[Any]
    if book.engine == "openpyxl":  # pandas would first pad every row to the farthest cell.
        (sheet := book.book[name]).reset_dimensions()
        rows = sheet.iter_rows(values_only=True)
    else:
        rows = book.parse(name, header=None, dtype=object, na_filter=False).to_numpy()
    width = 0
    for count, row in enumerate(rows, start=1):
        cells = list(map(_as_text, row))
        while cells and not cells[-1]:
            cells.pop()
        if count * (width := max(width, len(cells))) > max_cells:
            raise InputError(f"has over {max_cells:,} cells. Remove those that are not used.")
        yield cells


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else " ".join(str(cell).split())


def _with_tabs(rows: Iterable[list[str]]) -> str:
    cells, text = list(rows), io.StringIO()
    width = max(map(len, cells), default=0)
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) if row else () for row in cells)
    return text.getvalue()
