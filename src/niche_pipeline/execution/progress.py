"""Saying how far long work has come, and how long it will take once that can be known."""

import shutil
import sys
import time
from bisect import bisect_right
from collections.abc import Callable
from typing import ClassVar, Self

_FIRST_LINE_SECONDS = 15.0
_MOST_SECONDS_BETWEEN_LINES = 600.0
_SECONDS_BETWEEN_SAMPLES = 0.2
_LEAST_TELLING_SECONDS = 2.0
_STEADY_RATIO = 1.3
_FIRST_BAR_SECONDS = 2.0
_BAR_WIDTH = 24


class TimeLeft:
    """Extrapolates progress only while its pace is steady, so that compiling does not count."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._shares: list[float] = []

    def estimate(self, now: float, share: float) -> float | None:
        """Take note of the share done, and give the seconds left if they can be trusted."""
        times, shares = self._times, self._shares
        is_news = not times or (share > shares[-1] and now >= times[-1] + _SECONDS_BETWEEN_SAMPLES)
        if share > 0 and is_news:
            times.append(now)
            shares.append(share)
        if not times:
            return None
        # The last two thirds of the time since the first result must agree on the pace.
        third = (times[-1] - times[0]) / 3
        first, middle = (bisect_right(times, times[-1] - back * third) - 1 for back in (2, 1))
        if third < _LEAST_TELLING_SECONDS or first == middle or now - times[-1] > third:
            return None
        paces = [self._pace(first, middle), self._pace(middle, -1)]
        is_steady = max(paces) <= _STEADY_RATIO * min(paces)
        return (1 - share) / self._pace(first, -1) if is_steady else None

    def _pace(self, start: int, end: int) -> float:
        return (self._shares[end] - self._shares[start]) / (self._times[end] - self._times[start])


class ProgressLines:
    """Prints ever rarer lines, as suits a log, and none for work that is soon over."""

    #: If another process shows this one's progress, this gets every share, and no line is printed.
    relay: ClassVar[Callable[[float], None] | None] = None

    def __init__(self, label: str, say: Callable[[str], None] | None = None) -> None:
        self._label = label
        self._say = say or (lambda line: print(line, file=sys.stderr))
        self._time_left = TimeLeft()
        self._start = time.monotonic()
        self._next_line = _FIRST_LINE_SECONDS
        self._percent = 0

    def update(self, share: float) -> None:
        if ProgressLines.relay:
            ProgressLines.relay(share)
            return
        elapsed, percent = time.monotonic() - self._start, int(100 * share + 1e-6)
        left = self._time_left.estimate(elapsed, share)
        if elapsed >= self._next_line and self._percent < percent < 100:
            estimate = "" if left is None else f", about {duration(left)} left"
            self._say(f"{self._label}: {percent}% done{estimate}")
            self._next_line = elapsed + min(2 * elapsed, _MOST_SECONDS_BETWEEN_LINES)
            self._percent = percent


class Progress:
    """One line that is redrawn in a notebook or on a terminal, and ProgressLines elsewhere."""

    def __init__(self, label: str) -> None:
        self._label, self._stream = label, sys.stderr
        kind = type(self._stream).__module__
        self._in_notebook = kind.startswith(("ipykernel", "google.colab"))
        redraws = self._in_notebook or getattr(self._stream, "isatty", bool)()
        self._lines = None if redraws else ProgressLines(label)
        self._time_left = TimeLeft()
        self._start = time.monotonic()
        self._next_drawing = _FIRST_BAR_SECONDS
        self._shown = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._shown:
            if not error:
                self._draw(1, f" in {duration(time.monotonic() - self._start)}")
            print(file=self._stream, flush=True)

    def update(self, share: float) -> None:
        if self._lines:
            self._lines.update(share)
            return
        elapsed = time.monotonic() - self._start
        left = self._time_left.estimate(elapsed, share)
        if elapsed >= self._next_drawing and (self._shown or 0 < share < 1 - 1e-6):
            self._next_drawing = elapsed + _SECONDS_BETWEEN_SAMPLES
            self._draw(share, "" if left is None else f", about {duration(left)} left")

    def say(self, line: str) -> None:
        """Print a line in the bar's place. The bar comes back below it."""
        start = "\r" if self._shown else ""
        print(start + line.ljust(len(self._shown)), file=self._stream, flush=True)
        self._shown = ""

    def _draw(self, share: float, remark: str) -> None:
        bar = ("#" * int(_BAR_WIDTH * share + 1e-6)).ljust(_BAR_WIDTH, "-")
        line = f"{self._label}: [{bar}] {int(100 * share + 1e-6)}%{remark}".ljust(len(self._shown))
        if not self._in_notebook:  # A line that wraps cannot be redrawn.
            line = line[: shutil.get_terminal_size().columns - 1]
        if line != self._shown:
            print("\r" + line, end="", file=self._stream, flush=True)
            self._shown = line


def duration(seconds: float) -> str:
    """Write a time in the largest unit of which it holds at least two."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
