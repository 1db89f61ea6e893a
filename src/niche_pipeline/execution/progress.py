"""Saying how far long work has come, in lines that suit a terminal and a log alike."""

import sys
import time
from collections.abc import Sequence

_FIRST_LINE_SECONDS = 3.0
_MOST_SECONDS_BETWEEN_LINES = 60.0
_LEAST_TELLING_SHARE = 0.01


class Progress:
    """Tracks chunks by their estimated cost, and prints nothing for work that is soon over."""

    def __init__(self, label: str, costs: Sequence[float]) -> None:
        self._label = label
        self._costs = costs
        self._total = sum(costs)
        self._shares = [0.0] * len(costs)
        self._done = 0.0
        self._start = time.monotonic()
        self._next_line = _FIRST_LINE_SECONDS

    def update(self, chunk: int, share: float) -> None:
        """Record that a chunk is this far done."""
        self._done += (share - self._shares[chunk]) * self._costs[chunk]
        self._shares[chunk] = share
        elapsed, done = time.monotonic() - self._start, self._done / self._total
        # Early on, the time has gone into compiling, and says nothing of the rest.
        is_telling = done >= _LEAST_TELLING_SHARE or elapsed >= _MOST_SECONDS_BETWEEN_LINES
        if is_telling and elapsed >= self._next_line and 0 < done < 1 - 1e-9:
            left = duration(elapsed * (1 - done) / done)
            print(f"{self._label}: {int(100 * done)}% done, about {left} left", file=sys.stderr)
            self._next_line = elapsed + min(max(elapsed / 4, 5), _MOST_SECONDS_BETWEEN_LINES)


def duration(seconds: float) -> str:
    """Write a time in the largest unit of which it holds at least two."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
