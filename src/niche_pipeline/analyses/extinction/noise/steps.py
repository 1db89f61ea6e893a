"""Choosing each block's step from the run's own rates, and judging one that the user chose."""

import math

from niche_pipeline.analyses.extinction.noise.lanes import (
    ALLOWED_STEP,
    BLOCK,
    COARSE,
    DIVERGED,
    DRAG,
    FASTEST,
    FIRST_STEP,
    GIVEN_FROM,
    GIVEN_STEP,
    HELD_STEP,
    IS_WHOLE,
    LOG_THRESHOLD,
    LONGEST_STEP,
    MAX_TIME,
    OUTCOME,
    RAREST,
    RECENT_RATE,
    STEP,
    STEP_UNSAFE,
    STIFFNESS,
    TIME,
    TOLERANCE,
    TOTAL,
    UNDAMPED_STEP,
    WEAKEST_VARIANCE,
    WORST_ERROR,
    Layout,
    with_fixed_rows,
)
from niche_pipeline.analyses.extinction.noise.scheme import WILD_ERROR, larger, smaller
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.numba_internals import inlined
from niche_pipeline.numerics.vector_math import any_log, exp

STEP_TIMES_RATE = 0.25
STEP_TIMES_VARIANCE = 0.1
#: Not a whole number, so that steps do not meet a sudden change of season at the same phase.
STEPS_PER_PERIOD = 64.72
FEWEST_STEPS = 2000

# The aim for a block's largest gap in ln n between Euler's step and the one that is taken.
_TOLERANCE = 0.02
HELD_ABOVE_TOLERANCES = 3.0
# A fast rate is likely to come back, so it is remembered for some blocks.
_RATE_KEPT = 0.85
_MOST_GROWTH = 1.5
# The first block has no errors to go by.
FIRST_SHARE = 0.2
# The scheme damps cycles a little, which must stay a small share of what noise adds to them.
_DRAG_PER_VARIANCE = 0.02
_DRAG_TIMES_ELAPSED_TIME = 5e-4
# Steps that changed with the phase of a cycle would damp or drive it too.
_UNDAMPED_STEP_GROWTH = 1.007
# An early extinction must be timed as well as a late one.
STEP_PER_ELAPSED_TIME = 1 / 64
_COARSE_ABOVE_STEPS = 3.0
_COARSE_ABOVE_TOLERANCES = 10.0
# A little further on, the scheme is unstable.
UNSAFE_STEP_TIMES_RATE = 1.4
HIGHEST_LOG_DENSITY = 600.0


@inlined
def step_for_rate(rate: float, nearness: float) -> float:
    """`nearness` is the threshold as a share of the rarest species' mean density so far.

    Near the usual densities, regulation bends the paths that are taken for Brownian bridges.
    """
    return STEP_TIMES_RATE / rate / (1 + 4 * min(1.0, 5 * nearness))


@inlined
def tolerance_for(nearness: float) -> float:
    return _TOLERANCE * max(1 - nearness, 1e-6)


@inlined
def allowed_drag(weakest_variance: float, tolerance: float, time: float) -> float:
    """Between neutral cycles, as of predator and prey, even the weakest noise decides the outcome.

    Without any noise, the drag must stay small over the length of the run.
    """
    room = tolerance / _TOLERANCE
    allowed = _DRAG_PER_VARIANCE * weakest_variance if weakest_variance < math.inf else 0.0
    return max(allowed, _DRAG_TIMES_ELAPSED_TIME * room * room / time)


@inlined
def _is_step_given(lanes: Floats, lane: int) -> bool:
    is_due = (lanes[TIME, lane] >= lanes[GIVEN_FROM, lane]) & (lanes[HELD_STEP, lane] == 0)
    return bool(is_due & (lanes[GIVEN_STEP, lane] > 0))


@kernel
def choose_steps(memory: Floats, at: Layout, width: int) -> None:
    """Set the step and the tolerance of each lane's next block, or fail its run."""
    lanes, width = with_fixed_rows(memory), min(width, LANES)
    _gather_rates(lanes, at, width)
    for lane in range(width):
        time, stiffness, given = lanes[TIME, lane], lanes[STIFFNESS, lane], lanes[GIVEN_STEP, lane]
        rate = max(stiffness, lanes[FASTEST, lane], _RATE_KEPT * lanes[RECENT_RATE, lane])
        # A given step is not to be judged by the opening.
        lanes[RECENT_RATE, lane] = 0.0 if time < lanes[GIVEN_FROM, lane] else rate
        nearness = (
            exp(lanes[LOG_THRESHOLD, lane]) * (time if time > 0 else 1.0) / lanes[RAREST, lane]
        )
        lanes[TOLERANCE, lane] = tolerance_for(nearness)
        converged = step_for_rate(rate, nearness)
        converged = min(converged, lanes[LONGEST_STEP, lane], lanes[UNDAMPED_STEP, lane])

        step = min(converged, lanes[ALLOWED_STEP, lane], lanes[MAX_TIME, lane] / FEWEST_STEPS)
        step = min(step, max(lanes[FIRST_STEP, lane], STEP_PER_ELAPSED_TIME * time))
        step = smaller(given, step) * (FIRST_SHARE if time == 0 else 1.0)
        held, is_given = lanes[HELD_STEP, lane], _is_step_given(lanes, lane)
        step = held / BLOCK if held > 0 else step
        step = lanes[STEP, lane] = given if is_given else step

        if is_given & (step > _COARSE_ABOVE_STEPS * converged):
            lanes[COARSE, lane] = 1
        if is_given & (step * stiffness > UNSAFE_STEP_TIMES_RATE):
            lanes[OUTCOME, lane] = STEP_UNSAFE
        if not ((lanes[FASTEST, lane] < math.inf) & (time + step > time)):
            lanes[OUTCOME, lane] = DIVERGED


@inline
def _gather_rates(lanes: Floats, at: Layout, width: int) -> None:
    """Find the FASTEST growth, infinite if a run diverges, and the RAREST species' integral.

    At time 0 its density stands in for that.
    """
    for lane in range(width):
        lanes[FASTEST, lane], lanes[RAREST, lane] = 0, math.inf
    for state in range(at.states):
        counts, highest = (1.0, HIGHEST_LOG_DENSITY) if state < at.densities else (0.0, math.inf)
        for lane in range(width):
            rate = abs(lanes[at.old_rate + state, lane])
            is_finite = (rate < math.inf) & (lanes[at.x + state, lane] < highest)
            lanes[FASTEST, lane] = larger(
                counts * rate if is_finite else math.inf, lanes[FASTEST, lane]
            )
    for first in range(0, at.densities, at.classes):
        for lane in range(width):
            lanes[TOTAL, lane] = 0
        for state in range(first, first + at.classes):
            for lane in range(width):
                integral, density = lanes[at.integral + state, lane], lanes[at.value + state, lane]
                lanes[TOTAL, lane] += integral if lanes[TIME, lane] > 0 else density
        for lane in range(width):
            total = lanes[TOTAL, lane]
            lanes[RAREST, lane] = smaller(total if total > 0 else math.inf, lanes[RAREST, lane])


@inlined
def error_limit(lanes: Floats, lane: int) -> float:
    """Return the largest error of a step that stands."""
    limit = HELD_ABOVE_TOLERANCES * lanes[TOLERANCE, lane]
    return WILD_ERROR if _is_step_given(lanes, lane) else limit


@inlined
def is_coarse(lanes: Floats, lane: int, error: float) -> bool:
    return error > _COARSE_ABOVE_TOLERANCES * lanes[TOLERANCE, lane]


@inline
def limit_later_steps(lanes: Floats, at: Layout, width: int) -> None:
    """Learn from each block that IS_WHOLE, before TIME moves on.

    Under noise its error goes as step^1.5, and its drag as step³.
    """
    for lane in range(width):
        lanes[DRAG, lane] = 0
    for state in range(at.densities):
        for lane in range(width):
            lanes[DRAG, lane] = larger(abs(lanes[at.drag + state, lane]), lanes[DRAG, lane])
    for lane in range(width):
        step, held, allowed = lanes[STEP, lane], lanes[HELD_STEP, lane], lanes[ALLOWED_STEP, lane]
        growth = exp(2 / 3 * any_log(lanes[TOLERANCE, lane] / lanes[WORST_ERROR, lane]))
        growth = smaller(growth, BLOCK / 2 if held > 0 else _MOST_GROWTH)
        is_whole = lanes[IS_WHOLE, lane] > 0
        lanes[ALLOWED_STEP, lane] = step * growth if is_whole else allowed
        lanes[HELD_STEP, lane] = 0.0 if is_whole else held
    for lane in range(width):
        step, time, before = lanes[STEP, lane], lanes[TIME, lane], lanes[UNDAMPED_STEP, lane]
        drag, end = lanes[DRAG, lane] * step / (2 * BLOCK), time + BLOCK * step
        allowed = allowed_drag(lanes[WEAKEST_VARIANCE, lane], lanes[TOLERANCE, lane], end)
        # The factor end / time lets a run forget a violent start.
        longest = before * _UNDAMPED_STEP_GROWTH * end / time
        longest = smaller(step * exp(any_log(allowed / drag) / 3), longest)
        longest = math.inf if time < lanes[GIVEN_FROM, lane] else longest
        lanes[UNDAMPED_STEP, lane] = longest if lanes[IS_WHOLE, lane] > 0 else before


@inlined
def hold_step(lanes: Floats, at: Layout, lane: int, step: int) -> None:
    """Have the next block take a step again in parts, if the user has not fixed its length."""
    if _is_step_given(lanes, lane):
        lanes[OUTCOME, lane] = STEP_UNSAFE
    lanes[HELD_STEP, lane] = lanes[STEP, lane]
    for state in range(at.densities):
        lanes[at.held_kick + state, lane] = lanes[at.kicks + state * BLOCK + step, lane]


@inlined
def tie_kicks(lanes: Floats, at: Layout, lane: int) -> None:
    """Make a block that repeats a held step a Brownian bridge to the same noise.

    With fresh noise, just those paths would be thrown away that lead to where rates change fast.
    """
    if lanes[HELD_STEP, lane] > 0:
        for state in range(at.densities):
            first, gap = at.kicks + state * BLOCK, lanes[at.held_kick + state, lane]
            for row in range(first, first + BLOCK):
                gap -= lanes[row, lane]
            for row in range(first, first + BLOCK):
                lanes[row, lane] += gap / BLOCK
