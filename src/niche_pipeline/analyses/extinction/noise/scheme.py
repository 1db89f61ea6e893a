"""A block of steps in the first `width` lanes.

The noise is Stratonovich, so in x = ln n it simply adds a kick to each step. Every loop over
lanes here is vectorised, and must stay free of branches and library calls.
"""

import math

from niche_pipeline.analyses.extinction.noise.field import Field
from niche_pipeline.analyses.extinction.noise.lanes import (
    BLOCK,
    CLOCK,
    HELD_STEP,
    STEP,
    STIFFNESS,
    TIME,
    WORST_ERROR,
    Layout,
)
from niche_pipeline.numerics.arrays import Floats, Ints, Words
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.streams import fill_normals
from niche_pipeline.numerics.vector_math import exp, fma

#: A step with a larger error in ln n has gone wild. Its lane turns NaN for the rest of the block.
WILD_ERROR = 1.0
_NUDGE = 1e-6


@kernel
def measure_rates(field: Field, lanes: Floats, cells: Floats, at: Layout, width: int) -> None:
    """Find the growth rates, and the largest row sum of |∂rate/∂x|, which bounds the stiffness."""
    for lane in range(width):
        lanes[CLOCK, lane] = lanes[TIME, lane]
        lanes[STIFFNESS, lane] = 0
    for state in range(at.states):
        for lane in range(width):
            lanes[at.density + state, lane] = exp(lanes[at.log_density + state, lane])
    field(cells, width)
    row_sums = at.halfway  # Free until the first step.
    for state in range(at.states):
        for lane in range(width):
            lanes[at.old_growth + state, lane] = lanes[at.growth + state, lane]
            lanes[row_sums + state, lane] = 0
    for nudged in range(at.states):
        for lane in range(width):
            lanes[at.density_sum + nudged, lane] = lanes[at.density + nudged, lane] / 2
            lanes[at.density + nudged, lane] *= 1 - _NUDGE
        field(cells, width)
        for lane in range(width):
            lanes[at.density + nudged, lane] = 2 * lanes[at.density_sum + nudged, lane]
        for state in range(at.states):
            for lane in range(width):
                change = lanes[at.growth + state, lane] - lanes[at.old_growth + state, lane]
                lanes[row_sums + state, lane] += abs(change) * (1 / _NUDGE)
    for state in range(at.states):
        for lane in range(width):
            lanes[STIFFNESS, lane] = max(lanes[STIFFNESS, lane], lanes[row_sums + state, lane])


@kernel
def draw_kicks(lanes: Floats, streams: Words, at: Layout, links: Ints, width: int) -> None:
    """Integrate the noise over each step. `links` lists the (state, source) that are not 0."""
    fill_normals(streams, lanes[at.normals : at.kicks], width)
    for row in range(at.kicks, at.path):
        for lane in range(width):
            lanes[row, lane] = 0
    spread = at.halfway  # Free until the first step.
    for link in range(len(links)):
        state, source = links[link, 0], links[link, 1]
        for lane in range(width):
            noise = lanes[at.noise + state * at.sources + source, lane]
            lanes[spread, lane] = noise * math.sqrt(lanes[STEP, lane])
        for step in range(BLOCK):
            kick, normal = at.kicks + state * BLOCK + step, at.normals + source * BLOCK + step
            for lane in range(width):
                lanes[kick, lane] = fma(lanes[spread, lane], lanes[normal, lane], lanes[kick, lane])


@inline
def tie_kicks(lanes: Floats, at: Layout, lane: int) -> None:
    """Make a block that repeats a held step a Brownian bridge to the same noise.

    With fresh noise, just those paths would be thrown away that lead to where rates change fast.
    """
    if lanes[HELD_STEP, lane] > 0:
        for state in range(at.states):
            first, gap = at.kicks + state * BLOCK, lanes[at.held_kick + state, lane]
            for row in range(first, first + BLOCK):
                gap -= lanes[row, lane]
            for row in range(first, first + BLOCK):
                lanes[row, lane] += gap / BLOCK


@inline
def _note_error(lanes: Floats, at: Layout, state: int, step: int, lane: int) -> float:
    """Compare the step with Euler's, and return its end by the trapezoid rule."""
    half, growth = lanes[STEP, lane] / 2, lanes[at.growth + state, lane]
    error = half * abs(growth - lanes[at.old_growth + state, lane])
    is_tame = error < WILD_ERROR
    lanes[at.errors + step, lane] = max(
        lanes[at.errors + step, lane], error if is_tame else math.inf
    )
    return fma(half, growth if is_tame else math.nan, lanes[at.halfway + state, lane])


@kernel
def step_block(field: Field, lanes: Floats, cells: Floats, at: Layout, width: int) -> None:
    """Step by the trapezoid rule in x, with an Euler prediction and two corrections.

    It costs what Heun's method does, since the last rates serve the next step too. Both have weak
    order 2, but here the error in a stationary variance falls with the cube of the step.
    """
    for state in range(at.states):
        for lane in range(width):
            x = lanes[at.log_density + state, lane]
            lanes[at.path + state * (BLOCK + 1), lane] = lanes[at.lowest + state, lane] = x
            lanes[at.drag + state, lane] = 0
    for lane in range(width):
        lanes[WORST_ERROR, lane] = 0
    for step in range(BLOCK):
        for lane in range(width):
            lanes[CLOCK, lane] = fma(step + 1.0, lanes[STEP, lane], lanes[TIME, lane])
            lanes[at.errors + step, lane] = 0
        for state in range(at.states):
            now, kick = at.path + state * (BLOCK + 1) + step, at.kicks + state * BLOCK + step
            for lane in range(width):
                change = lanes[STEP, lane] / 2 * lanes[at.old_growth + state, lane]
                lanes[at.halfway + state, lane] = x = lanes[now, lane] + lanes[kick, lane] + change
                lanes[at.density + state, lane] = x + change
        _update_growth(field, lanes, cells, at, width)
        for state in range(at.states):
            for lane in range(width):
                lanes[at.density + state, lane] = _note_error(lanes, at, state, step, lane)
            after = at.path + state * (BLOCK + 1) + step + 1
            for lane in range(width):
                lanes[after, lane] = lanes[at.growth + state, lane]  # Kept for the drag.
        _update_growth(field, lanes, cells, at, width)
        for state in range(at.states):
            after = at.path + state * (BLOCK + 1) + step + 1
            for lane in range(width):
                growth = lanes[at.growth + state, lane]
                lanes[at.drag + state, lane] += growth * (growth - lanes[after, lane])
            for lane in range(width):
                lanes[after, lane] = _note_error(lanes, at, state, step, lane)
            for lane in range(width):
                lowest = at.lowest + state
                lanes[lowest, lane] = min(lanes[lowest, lane], lanes[after, lane])
            for lane in range(width):
                lanes[at.old_growth + state, lane] = lanes[at.growth + state, lane]
                lanes[at.density_sum + state, lane] += lanes[at.density + state, lane]
        for lane in range(width):
            lanes[WORST_ERROR, lane] = max(lanes[WORST_ERROR, lane], lanes[at.errors + step, lane])


@inline
def _update_growth(field: Field, lanes: Floats, cells: Floats, at: Layout, width: int) -> None:
    """Turn the logarithms that stand in `density` into densities, and find their growth rates."""
    for state in range(at.states):
        for lane in range(width):
            lanes[at.density + state, lane] = exp(lanes[at.density + state, lane])
    field(cells, width)
