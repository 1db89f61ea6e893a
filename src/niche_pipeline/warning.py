"""Warnings about input that is read, but perhaps not as it was meant."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from niche_pipeline.errors import in_a_command

_MOST_SHOWN = 12

_held: ContextVar[dict[str, bool] | None] = ContextVar("held_warnings", default=None)


class InputWarning(UserWarning, RuntimeWarning):
    """The message names the column, and the remedy."""


def warn(text: str, *, is_doubt: bool = True) -> None:
    """Print a line, or in Python raise a warning. What is no doubt is always just printed."""
    if (held := _held.get()) is not None:
        held[text] = is_doubt
    elif is_doubt and not in_a_command.get():
        # Explicitly, or Python would show it only for the first of several calls.
        warnings.warn_explicit(text, InputWarning, "study", 0)
    else:
        print(f"Warning: {text}", file=sys.stderr)


@contextmanager
def warning_once() -> Iterator[None]:
    """Give each of the block's warnings once, at its end, however many points repeat it."""
    held: dict[str, bool] = {}
    token = _held.set(held)
    try:
        yield
    finally:
        _held.reset(token)
        ranked = sorted(held, key=lambda text: not held[text])
        for text in ranked[:_MOST_SHOWN]:
            warn(text, is_doubt=held[text])
        if len(held) > _MOST_SHOWN:
            warn(f"{len(held) - _MOST_SHOWN:,} more warnings are not shown.", is_doubt=False)
