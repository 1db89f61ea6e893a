"""What the peers share for `relative_nonlinearity`: Eq. 5.2 at its defaults, and the comparison."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from benchmarks.bench_relative_nonlinearity import default_path
from benchmarks.measure import Result
from benchmarks.peers.race import race, speed
from niche_pipeline.numerics.arrays import Floats

STEP = 3.6  # The one that we choose at the defaults.
NOISE = 0.1
START = math.log(0.15)
THRESHOLD = 1e-10
#: Runs end soon enough at this threshold for their mean to be known to about 1%.
HIGH_THRESHOLD, MANY = 1e-3, 20_000
OUR_REPLICATES = 8192


def growth(total: Any) -> tuple[Any, Any]:
    """Return both growth rates without the noise, for numbers, arrays or symbols."""
    excess = total - 0.3
    return -0.1 * excess * (1 + excess), -0.1 * (total - 0.29)


def compare(name: str, simulate: Callable[[int, float], Floats], runs: int) -> Iterator[Result]:
    """Race a peer that gives extinction times for a number of runs and a threshold."""
    rivals = partial(default_path, OUR_REPLICATES), partial(simulate, runs, THRESHOLD)
    ours, theirs = race(*rivals, repeats=2)
    yield speed(name, ours, theirs, theirs.answer.sum() / ours.answer.sum())
    yield _gap(THRESHOLD, ours.answer, theirs.answer)
    short = default_path(4 * MANY, extinction_threshold=HIGH_THRESHOLD)
    yield _gap(HIGH_THRESHOLD, short, simulate(MANY, HIGH_THRESHOLD))


def _gap(threshold: float, ours: Floats, theirs: Floats) -> Result:
    errors = [times.std() / math.sqrt(len(times)) for times in (ours, theirs)]
    gap = abs(ours.mean() - theirs.mean()) / math.hypot(*errors)
    name = f"  gap in mean extinction time at a threshold of {threshold:g}"
    detail = f"{ours.mean():.0f} ± {errors[0]:.0f} against {theirs.mean():.0f} ± {errors[1]:.0f}"
    return Result(name, gap, "standard errors", at_most=3, detail=detail)
