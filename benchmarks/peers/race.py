"""Rivals take turns, and each keeps its answer, its best time and the cost of its first call."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.measure import Result
from niche_pipeline.numerics.arrays import Floats


@dataclass(frozen=True)
class Finish:
    """One rival's showing."""

    answer: Floats
    seconds: float
    compiling: float  #: How much longer the first call took.


def cpu_seconds() -> float:
    """Read a clock that other users of the core do not advance. A C compiler's time counts too."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def race(
    *rivals: Callable[[], Floats], repeats: int = 3, clock: Callable[[], float] = cpu_seconds
) -> list[Finish]:
    """Call each rival once to compile it, and then all in turn."""

    def timed(rival: Callable[[], Floats]) -> tuple[Floats, float]:
        start = clock()
        return rival(), clock() - start

    answers, firsts = zip(*map(timed, rivals), strict=True)
    bests = np.min([[timed(rival)[1] for rival in rivals] for _ in range(repeats)], axis=0)
    return [
        Finish(answer, best, max(first - best, 0))
        for answer, best, first in zip(answers, bests, firsts, strict=True)
    ]


def speed(name: str, ours: Finish, theirs: Finish, their_share: float = 1) -> Result:
    """Give our speed over theirs, who did `their_share` of our work."""
    ratio = theirs.seconds / their_share / ours.seconds
    share = "" if their_share == 1 else f" for {their_share:.3g} times the work"
    detail = (
        f"{ours.seconds:.3g} s against {theirs.seconds:.3g} s{share}; "
        f"the first call took {ours.compiling:.1f} s more, against {theirs.compiling:.1f} s"
    )
    return Result(name, ratio, "times as fast" + " (a loss)" * int(ratio < 1), detail=detail)


def agreement(ours: Finish, theirs: Finish, at_most: float, relative: bool = True) -> Result:
    """Give the largest gap between two answers. A NaN in either misses the target."""
    np.testing.assert_equal(theirs.answer.shape, ours.answer.shape)
    gap = np.abs(theirs.answer - ours.answer) / (np.abs(ours.answer) if relative else 1)
    kind = "relative" if relative else "absolute"
    return Result("  largest gap", gap.max(), kind, at_most=at_most)
