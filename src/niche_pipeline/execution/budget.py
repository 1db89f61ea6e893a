"""Stopping a computation that passes its budget of time."""

import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_TICK_SECONDS = 0.02
_SET_UP = ("numba", "llvmlite", "importlib", "filelock", "niche_pipeline.numerics.interpreter")


class OverBudget(BaseException):
    """Not an Exception, so that no model swallows it."""


class Budget:
    """A limit on wall time. Compiled code is stopped when it next returns to Python."""

    def __init__(self, seconds: float | None) -> None:
        # Only the main thread gets signals.
        self._seconds = seconds if threading.current_thread() is threading.main_thread() else None
        self._start = 0.0
        self._counting = False

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Raise OverBudget in the block once it has taken too long."""
        if self._seconds is None:
            yield
            return
        self._start, self._counting = time.monotonic(), True
        handler = signal.signal(signal.SIGALRM, self._tick)
        try:
            signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
            yield
        finally:
            self._counting = False
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, handler)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Neither count nor interrupt the pipeline's own work, such as saving a checkpoint."""
        counting, self._counting, paused_at = self._counting, False, time.monotonic()
        yield
        self._start += time.monotonic() - paused_at
        self._counting = counting

    def _tick(self, _signal: int, frame: FrameType | None) -> None:
        if not self._counting or self._seconds is None:
            return
        modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
        if any(module.startswith(_SET_UP) for module in modules):
            self._start = time.monotonic()  # Compiling, or going without, is no point's fault.
        elif time.monotonic() - self._start > self._seconds:
            self._counting = False
            raise OverBudget
