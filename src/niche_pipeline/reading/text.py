"""Reading a text file however it was saved."""

import codecs
import math
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from niche_pipeline.errors import InputError, shorten
from niche_pipeline.warning import warn

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook, document or archive (.xlsx, .ods, .docx, .zip)",
    b"\xd0\xcf\x11\xe0": "an Office file (.xls, .doc)",
    b"{\\rtf": "rich text (.rtf)",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "compressed (.gz, .rds, .RData)",
}
_SAVE_AS_TEXT = "Save it as plain UTF-8 text (in a spreadsheet: as CSV UTF-8)."
_CONTROL = re.compile("[\x01-\x08\x0e-\x1a]")
_FIXED_SPACES = "\u00a0\u2007\u2009\u202f"
_INVISIBLE = "\ufeff\u200b"

_files_read: ContextVar[set[Path]] = ContextVar("files_read")


@dataclass
class Text:
    """A file's text, with plain line ends and plain spaces."""

    content: str
    file: Path
    #: Whether the file is not Unicode, so that its letters beyond ASCII are a guess.
    guessed: bool = False

    def warn_if_guessed(self, value: str, line: int) -> None:
        """Warn, once a file, if a value that is used depends on the guess of the code page."""
        if self.guessed and not value.isascii():
            self.guessed = False
            warn(
                f"{self.file}, line {line}: the file is not UTF-8, and Windows-1252 gives "
                f"{shorten(value)}. If that is wrong, save the file as UTF-8.",
                is_doubt=False,
            )


@contextmanager
def noting_files() -> Iterator[set[Path]]:
    """Give a set that gains each file that is read in the block."""
    token = _files_read.set(set())
    try:
        yield _files_read.get()
    finally:
        _files_read.reset(token)


def read_text(
    file: Path, max_bytes: int, expected: str = "plain text", max_lines: float = math.inf
) -> Text:
    """Read a file, or raise InputError with a message that follows the file's name."""
    content = read_bytes(file, max_bytes)
    if (
        max(content.count(b"\n"), content.count(b"\r") // (1 + (b"\r\r\n" in content[:9999])))
        > max_lines
    ):
        raise InputError(f"has more than the limit of {max_lines:,} lines. Split it.")
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"is {kind}, not {expected}. {_SAVE_AS_TEXT}")
    text, guessed = _decode(content)
    text = text.rstrip("\x1a\r\n") + "\n" if "\x1a" in text[-4:] else text  # DOS's end of file
    if "\0" in text or _CONTROL.search(text, 0, 10_000):
        raise InputError(f"is not {expected}: it holds binary data. {_SAVE_AS_TEXT}")
    # Windows doubles the CR when a program writes CRLF to a file opened as text.
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    for space in _FIXED_SPACES:
        text = text.replace(space, " ")
    for invisible in _INVISIBLE:
        text = text.replace(invisible, "")
    return Text(text, file, guessed)


def read_bytes(file: Path, max_bytes: int) -> bytes:
    try:
        status = file.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("cannot be read: it is a folder. Name a file inside it.")
        if not stat.S_ISREG(status.st_mode):  # Opening a pipe could wait for ever.
            raise InputError("cannot be read: it is a pipe or a device. Save it as a file.")
        if status.st_size > max_bytes:
            raise InputError(f"is larger than the limit of {max_bytes / 1e6:g} MB. Split it.")
        _files_read.get(set()).add(file.absolute())
        return file.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({cause}). Check the path.") from None


def _decode(content: bytes) -> tuple[str, bool]:
    """Return the text, and whether its code page is a guess."""
    if encoding := _wide_encoding(content):
        try:
            return content.decode(encoding), False
        except UnicodeDecodeError as error:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"line {line} is not valid {encoding}. {_SAVE_AS_TEXT}") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode(), False
    except UnicodeDecodeError:
        # Run by run, so that a word pasted from an old file does not garble the rest.
        return re.sub("[\x80-\xff]+", _decode_run, content.decode("latin-1")), True


def _decode_run(found: re.Match[str]) -> str:
    run = found[0].encode("latin-1")
    try:
        return run.decode()
    except UnicodeDecodeError:
        return run.decode("cp1252", "replace")


def _wide_encoding(content: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their mark, or by the zero bytes that pad ASCII."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4000]
    padded = tuple(start[place::4].count(0) > len(start) / 10 for place in range(4))
    by_padding: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return by_padding.get(padded)
