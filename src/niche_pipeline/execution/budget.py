"""Telling set-up from computing, so that only computing counts against a budget of time."""

import sys
import threading
import time
import traceback
from collections.abc import Callable
from types import FrameType

from niche_pipeline.numerics.numba_internals import COMPILER_MODULES
from niche_pipeline.numerics.symbolic.expressions import evaluate

_SECONDS_BETWEEN_SAMPLES = 0.02
# A longer gap means that the process was suspended, or that a model's own code held the GIL.
_MOST_SECONDS_OF_A_GAP = 1.0
#: Importing, deriving a model's formulas, compiling, or going without machine code, is done once
#: for all points. It is the work of these modules.
_SET_UP = (
    *("importlib", "filelock", *COMPILER_MODULES),
    *("niche_pipeline.numerics.interpreter", "niche_pipeline.numerics.symbolic"),
    "niche_pipeline.system.caching",
)


def is_setting_up(frame: FrameType | None) -> bool:
    """Judge by the outermost call into those modules, since `evaluate` there is a point's work."""
    stack = [each for each, _ in traceback.walk_stack(frame)] if frame else []
    calls = [each for each in stack if each.f_globals.get("__name__", "").startswith(_SET_UP)]
    return bool(calls) and calls[-1].f_code is not evaluate.__code__


def sample_set_up(add_seconds: Callable[[float], None]) -> None:
    """From now on, tell of the time that the calling thread spends on set-up."""
    thread = threading.get_ident()

    def sample() -> None:
        stopwatch = Stopwatch()
        while True:
            time.sleep(_SECONDS_BETWEEN_SAMPLES)
            seconds = stopwatch.lap()
            if is_setting_up(sys._current_frames().get(thread)):
                add_seconds(seconds)

    threading.Thread(target=sample, daemon=True).start()


class Stopwatch:
    """Measures the time between frequent looks, without the time for which nobody could look."""

    def __init__(self) -> None:
        self._last_look = time.monotonic()

    def lap(self) -> float:
        before, self._last_look = self._last_look, time.monotonic()
        return min(self._last_look - before, _MOST_SECONDS_OF_A_GAP)
