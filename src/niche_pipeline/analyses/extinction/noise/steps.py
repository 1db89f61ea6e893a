"""Choosing each block's step from the run's own rates, and judging one that the user chose."""

import math

from niche_pipeline.analyses.extinction.noise.lanes import (
    ALLOWED_STEP,
    BLOCK,
    COARSE,
    DIVERGED,
    FIRST_STEP,
    GIVEN_FROM,
    GIVEN_STEP,
    HELD_STEP,
    LOG_THRESHOLD,
    LONGEST_STEP,
    MAX_TIME,
    OUTCOME,
    RECENT_RATE,
    STEP,
    STEP_UNSAFE,
    STIFFNESS,
    TIME,
    TOLERANCE,
    UNDAMPED_STEP,
    WORST_ERROR,
    Layout,
)
from niche_pipeline.analyses.extinction.noise.scheme import WILD_ERROR
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.numba_internals import inlined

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
    """Near the usual densities, regulation bends the paths that are taken for Brownian bridges."""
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
    is_due = lanes[TIME, lane] >= lanes[GIVEN_FROM, lane] and lanes[HELD_STEP, lane] == 0
    return bool(is_due and lanes[GIVEN_STEP, lane] > 0)


@inlined
def choose_step(lanes: Floats, at: Layout, lane: int) -> None:
    """Set the step and the tolerance of the next block, or fail the run."""
    rate, time = lanes[STIFFNESS, lane], lanes[TIME, lane]
    is_finite = True
    for state in range(at.states):
        is_finite &= abs(lanes[at.old_rate + state, lane]) < math.inf
    for state in range(at.densities):
        is_finite &= lanes[at.x + state, lane] < HIGHEST_LOG_DENSITY
        rate = max(rate, abs(lanes[at.old_rate + state, lane]))
    rate = lanes[RECENT_RATE, lane] = max(rate, _RATE_KEPT * lanes[RECENT_RATE, lane])
    nearness = _nearness(lanes, at, lane)
    converged = step_for_rate(rate, nearness)
    converged = min(converged, lanes[LONGEST_STEP, lane], lanes[UNDAMPED_STEP, lane])
    lanes[TOLERANCE, lane] = tolerance_for(nearness)

    step = lanes[GIVEN_STEP, lane]
    if time < lanes[GIVEN_FROM, lane]:  # The given step is not to be judged by this opening.
        lanes[RECENT_RATE, lane] = 0
    if _is_step_given(lanes, lane):
        if step > _COARSE_ABOVE_STEPS * converged:
            lanes[COARSE, lane] = 1
        if step * lanes[STIFFNESS, lane] > UNSAFE_STEP_TIMES_RATE:
            lanes[OUTCOME, lane] = STEP_UNSAFE
    elif lanes[HELD_STEP, lane] > 0:
        step = lanes[HELD_STEP, lane] / BLOCK
    else:
        converged = step if step < converged else converged
        step = min(converged, lanes[ALLOWED_STEP, lane], lanes[MAX_TIME, lane] / FEWEST_STEPS)
        step = min(step, max(lanes[FIRST_STEP, lane], STEP_PER_ELAPSED_TIME * time))
        step *= FIRST_SHARE if time == 0 else 1.0
    lanes[STEP, lane] = step
    if not (is_finite and time + step > time):
        lanes[OUTCOME, lane] = DIVERGED


@inlined
def _nearness(lanes: Floats, at: Layout, lane: int) -> float:
    """Return the threshold as a share of the mean density so far of the rarest species."""
    time, rarest = lanes[TIME, lane], math.inf
    for species in range(at.species):
        mean = 0.0
        for state in range(species * at.classes, (species + 1) * at.classes):
            if time > 0:
                mean += lanes[at.integral + state, lane] / time
            else:
                mean += lanes[at.value + state, lane]
        rarest = min(rarest, mean) if mean > 0 else rarest
    return math.exp(lanes[LOG_THRESHOLD, lane]) / rarest


@inlined
def error_limit(lanes: Floats, lane: int) -> float:
    """Return the largest error of a step that stands."""
    if _is_step_given(lanes, lane):
        return WILD_ERROR
    return HELD_ABOVE_TOLERANCES * lanes[TOLERANCE, lane]


@inlined
def is_coarse(lanes: Floats, lane: int, error: float) -> bool:
    return error > _COARSE_ABOVE_TOLERANCES * lanes[TOLERANCE, lane]


@inlined
def heed_errors(lanes: Floats, lane: int) -> None:
    """Limit the next step after a block that stood. Under noise, the error goes as step^1.5."""
    growth = (lanes[TOLERANCE, lane] / lanes[WORST_ERROR, lane]) ** (2 / 3)
    most = BLOCK / 2 if lanes[HELD_STEP, lane] > 0 else _MOST_GROWTH
    lanes[ALLOWED_STEP, lane] = lanes[STEP, lane] * min(growth, most)
    lanes[HELD_STEP, lane] = 0


@inlined
def limit_numerical_damping(lanes: Floats, at: Layout, lane: int, end: float) -> None:
    """Limit later steps by the block's drag, which goes as step³."""
    step, drag, weakest = lanes[STEP, lane], 0.0, math.inf
    for state in range(at.densities):
        drag = max(drag, abs(lanes[at.drag + state, lane]) * step / (2 * BLOCK))
    for row in range(at.variance, at.scale):
        weakest = min(weakest, lanes[row, lane]) if lanes[row, lane] > 0 else weakest
    allowed = allowed_drag(weakest, lanes[TOLERANCE, lane], end)
    # The factor end / time lets a run forget a violent start.
    longest = lanes[UNDAMPED_STEP, lane] * _UNDAMPED_STEP_GROWTH * end / lanes[TIME, lane]
    if drag * (longest / step) ** 3 > allowed:
        longest = step * (allowed / drag) ** (1 / 3)
    is_opening = lanes[TIME, lane] < lanes[GIVEN_FROM, lane]
    lanes[UNDAMPED_STEP, lane] = math.inf if is_opening else longest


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
