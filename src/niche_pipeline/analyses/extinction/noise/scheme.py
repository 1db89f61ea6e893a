"""One step of one state in one lane: the trapezoid rule, by a prediction and two corrections.

The noise is Stratonovich, so in x = ln n it simply adds a kick to each step. A step is `set_clock`,
`predict`, `correct` and `finish`, the last two with new rates, and then `record`. So it takes the
rates twice, as Heun's method does. Both have weak order 2, but here the error in a stationary
variance falls with the cube of the step.

Loops over lanes call these functions and are vectorised, so no branch may depend on the lane.
"""

import math

from niche_pipeline.analyses.extinction.noise.lanes import (
    BLOCK,
    CLOCK,
    ERROR,
    STEP,
    TIME,
    WORST_ERROR,
    Layout,
)
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import inline
from niche_pipeline.numerics.numba_internals import inlined
from niche_pipeline.numerics.vector_math import exp, fma

#: A step with a larger error in ln n has gone wild. Its lane turns NaN for the rest of the block.
WILD_ERROR = 1.0


@inlined
def larger(one: float, other: float) -> float:
    """Return `other` if either is NaN. Unlike `max`, this takes one instruction."""
    return one if one > other else other


@inlined
def smaller(one: float, other: float) -> float:
    return one if one < other else other


@inlined
def path_row(at: Layout, state: int, step: int) -> int:
    return at.path + state * (BLOCK + 1) + step


@inlined
def value_at(lanes: Floats, at: Layout, state: int, lane: int, x: float) -> float:
    if state < at.densities:
        return exp(x)
    return x if x >= lanes[at.floor + state - at.densities, lane] else math.nan


@inlined
def set_clock(lanes: Floats, step: int, lane: int) -> None:
    lanes[CLOCK, lane] = fma(step + 1.0, lanes[STEP, lane], lanes[TIME, lane])


@inlined
def predict(lanes: Floats, at: Layout, state: int, step: int, lane: int) -> None:
    x, change = lanes[at.x + state, lane], lanes[STEP, lane] / 2 * lanes[at.old_rate + state, lane]
    if state < at.densities:
        x += lanes[at.kicks + state * BLOCK + step, lane]
    lanes[at.halfway + state, lane] = x = x + change
    lanes[at.value + state, lane] = value_at(lanes, at, state, lane, x + change)


@inlined
def correct(lanes: Floats, at: Layout, state: int, lane: int, rate: float) -> None:
    lanes[at.predicted_rate + state, lane] = rate
    gap = lanes[STEP, lane] / 2 * (rate - lanes[at.old_rate + state, lane])
    value = lanes[at.value + state, lane]
    if state < at.densities:  # The gap is so small that four terms serve for its exponential.
        factor = fma(gap, fma(gap, fma(gap, 1 / 6, 0.5), 1.0), 1.0)
        value *= factor if abs(gap) < WILD_ERROR else math.nan
    else:
        value = value_at(lanes, at, state, lane, value + gap)
    lanes[at.value + state, lane] = value


@inlined
def finish(lanes: Floats, at: Layout, state: int, lane: int, rate: float) -> None:
    """The error is the larger gap between a correction and Euler's step."""
    half = lanes[STEP, lane] / 2
    old, predicted = lanes[at.old_rate + state, lane], lanes[at.predicted_rate + state, lane]
    x, value = fma(half, rate, lanes[at.halfway + state, lane]), lanes[at.value + state, lane]
    error = half * larger(abs(predicted - old), abs(rate - old))
    if state >= at.densities:
        size = abs(value_at(lanes, at, state, lane, x))
        error /= larger(lanes[at.scale + state - at.densities, lane], size)
    is_tame = (error < WILD_ERROR) & (not math.isnan(value))
    lanes[ERROR, lane] = larger(error if is_tame else math.inf, lanes[ERROR, lane])
    lanes[at.x + state, lane] = x = x if is_tame else math.nan
    lanes[at.old_rate + state, lane] = rate
    if state < at.densities:
        lanes[at.lowest + state, lane] = smaller(x, lanes[at.lowest + state, lane])
        lanes[at.drag + state, lane] = fma(rate, rate - predicted, lanes[at.drag + state, lane])
        lanes[at.value_sum + state, lane] += value


@inline
def record(lanes: Floats, at: Layout, step: int, width: int) -> None:
    """Keep the step's end and its error, in all lanes."""
    for state in range(at.states):
        for lane in range(width):
            lanes[path_row(at, state, step + 1), lane] = lanes[at.x + state, lane]
    for lane in range(width):
        error, worst = lanes[ERROR, lane], lanes[WORST_ERROR, lane]
        lanes[at.errors + step, lane], lanes[ERROR, lane] = error, 0
        lanes[WORST_ERROR, lane] = larger(error, worst)
