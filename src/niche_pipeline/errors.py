"""The errors that reach users as a message, with no traceback."""

import difflib
from collections.abc import Iterable

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, path: KeyPath = ()) -> None:
        super().__init__(message)
        #: The keys that lead to the bad value, from which a reader of files finds the line.
        self.path = path


class RunError(RuntimeError):
    """The machine, not the input, stopped a run. The message names the cause and the remedy."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and offer the nearest name and the choices."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    offer = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    choices = ", ".join(by_lower_case.values()) or "(there are none)"
    return f"unknown {kind} {shorten(name)}.{offer} Choose from: {choices}."


def shorten(value: object, limit: int = 60) -> str:
    """Quote a user's value in a message without flooding the screen."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."
