"""The errors that reach users as a message, with no traceback."""

import difflib
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

KeyPath = tuple[str | int, ...]
INTERRUPTED = 130  #: The exit status after Ctrl-C, as shells give it.

#: Whether messages go to a terminal, and not to a program.
in_a_command = ContextVar("in_a_command", default=False)


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, path: KeyPath = ()) -> None:
        super().__init__(message)
        #: The keys that lead to the bad value, from which a reader of files finds the line.
        self.path = path


class RunError(RuntimeError):
    """The machine, not the input, stopped a run. The message names the cause and the remedy."""


def nearest_name(name: object, known: Iterable[str]) -> str | None:
    """Find the known name that `name` may be a slip for."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    return by_lower_case[nearest[0]] if nearest else None


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and offer the nearest name and the choices."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = nearest_name(name, by_lower_case.values())
    offer = f" Did you mean {nearest!r}?" if nearest else ""
    choices = ", ".join(by_lower_case.values()) or "(there are none)"
    return f"unknown {kind} {shorten(name)}.{offer} Choose from: {choices}."


def shorten(value: object, limit: int = 60) -> str:
    """Quote a user's value in a message without flooding the screen."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


@contextmanager
def under(*keys: str | int) -> Iterator[None]:
    """Record that any InputError raised inside concerns what lies under these keys."""
    try:
        yield
    except InputError as error:
        error.path = (*keys, *error.path)
        raise


def counted(count: int, noun: str) -> str:
    """Write `1 point` or `1,200 points`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def exit_on_error() -> Iterator[None]:
    """End the program with a message: with status 2 for bad input, 1 for a fault of the machine."""
    token = in_a_command.set(True)
    try:
        yield
    except (InputError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        in_a_command.reset(token)


def file_size(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 0.1):,.1f} MB"
