"""Choosing each block's step from the run's own rates, and judging one that the user chose."""

import math

from niche_pipeline.models.user.noisy.lanes import (
    ALLOWED_STEP,
    BLOCK,
    COARSE,
    DIVERGED,
    FIRST_STEP,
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
    WORST_ERROR,
    Layout,
)
from niche_pipeline.models.user.noisy.scheme import WILD_ERROR
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import inline

STEP_TIMES_RATE = 0.25
STEP_TIMES_VARIANCE = 0.1
#: Not a whole number, so that steps do not meet a sudden change of season at the same phase.
STEPS_PER_PERIOD = 64.72
FEWEST_STEPS = 2000

# The aim for a block's largest gap in ln n between Euler's step and the one that is taken.
_TOLERANCE = 0.02
_HELD_ABOVE_TOLERANCES = 3.0
# A fast rate is likely to come back, so it is remembered for some blocks.
_RATE_KEPT = 0.85
_MOST_GROWTH = 1.5
# An early extinction must be timed as well as a late one.
_STEP_PER_ELAPSED_TIME = 1 / 64
_COARSE_ABOVE_STEPS = 3.0
_COARSE_ABOVE_TOLERANCES = 10.0
# A little further on, the scheme is unstable.
_UNSAFE_STEP_TIMES_RATE = 1.4
_HIGHEST_LOG_DENSITY = 600.0


@inline
def choose_step(lanes: Floats, at: Layout, lane: int) -> None:
    """Set the step and the tolerance of the next block, or fail the run."""
    rate, time = lanes[STIFFNESS, lane], lanes[TIME, lane]
    is_finite = True
    for state in range(at.states):
        growth = abs(lanes[at.old_growth + state, lane])
        is_finite &= (
            growth < math.inf and lanes[at.log_density + state, lane] < _HIGHEST_LOG_DENSITY
        )
        rate = max(rate, growth)
    rate = lanes[RECENT_RATE, lane] = max(rate, _RATE_KEPT * lanes[RECENT_RATE, lane])
    # Near the usual densities, regulation bends the paths that are taken for Brownian bridges.
    nearness = _nearness(lanes, at, lane)
    converged = STEP_TIMES_RATE / rate / (1 + 4 * min(1.0, 5 * nearness))
    converged = min(converged, lanes[LONGEST_STEP, lane])
    lanes[TOLERANCE, lane] = _TOLERANCE * max(1 - nearness, 1e-6)

    step = lanes[GIVEN_STEP, lane]
    if step > 0:
        if step > _COARSE_ABOVE_STEPS * converged:
            lanes[COARSE, lane] = 1
        if step * lanes[STIFFNESS, lane] > _UNSAFE_STEP_TIMES_RATE:
            lanes[OUTCOME, lane] = STEP_UNSAFE
    elif lanes[HELD_STEP, lane] > 0:
        step = lanes[HELD_STEP, lane] / BLOCK
    else:
        step = min(converged, lanes[ALLOWED_STEP, lane], lanes[MAX_TIME, lane] / FEWEST_STEPS)
        step = min(step, max(lanes[FIRST_STEP, lane], _STEP_PER_ELAPSED_TIME * time))
    lanes[STEP, lane] = step
    if not (is_finite and time + step > time):
        lanes[OUTCOME, lane] = DIVERGED


@inline
def _nearness(lanes: Floats, at: Layout, lane: int) -> float:
    """Return the threshold as a share of the mean density so far of the rarest species."""
    time, rarest = lanes[TIME, lane], math.inf
    for species in range(at.species):
        mean = 0.0
        for state in range(species * at.patches, (species + 1) * at.patches):
            if time > 0:
                mean += lanes[at.integral + state, lane] / time
            else:
                mean += lanes[at.density + state, lane]
        rarest = min(rarest, mean) if mean > 0 else rarest
    return math.exp(lanes[LOG_THRESHOLD, lane]) / rarest


@inline
def error_limit(lanes: Floats, lane: int) -> float:
    """Return the largest error of a step that stands."""
    if lanes[GIVEN_STEP, lane] > 0:
        return WILD_ERROR
    return _HELD_ABOVE_TOLERANCES * lanes[TOLERANCE, lane]


@inline
def is_coarse(lanes: Floats, lane: int, error: float) -> bool:
    return error > _COARSE_ABOVE_TOLERANCES * lanes[TOLERANCE, lane]


@inline
def heed_errors(lanes: Floats, lane: int) -> None:
    """Limit the next step after a block that stood. Under noise, the error goes as step^1.5."""
    growth = (lanes[TOLERANCE, lane] / lanes[WORST_ERROR, lane]) ** (2 / 3)
    most = BLOCK / 2 if lanes[HELD_STEP, lane] > 0 else _MOST_GROWTH
    lanes[ALLOWED_STEP, lane] = lanes[STEP, lane] * min(growth, most)
    lanes[HELD_STEP, lane] = 0


@inline
def hold_step(lanes: Floats, at: Layout, lane: int, step: int) -> None:
    """Have the next block take a step again in parts, if the user has not fixed its length."""
    lanes[HELD_STEP, lane] = lanes[STEP, lane]
    for state in range(at.states):
        lanes[at.held_kick + state, lane] = lanes[at.kicks + state * BLOCK + step, lane]
    if lanes[GIVEN_STEP, lane] > 0:
        lanes[OUTCOME, lane] = STEP_UNSAFE
