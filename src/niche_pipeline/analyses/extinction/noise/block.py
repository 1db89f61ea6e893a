"""A block of steps in the first `width` lanes, for plain runs and for copies alike.

Every loop over lanes here is vectorised, and must stay free of branches and library calls.
"""

import math
from typing import NamedTuple

from niche_pipeline.analyses.extinction.noise.lanes import (
    BLOCK,
    CLOCK,
    ERROR,
    STEP,
    STIFFNESS,
    TIME,
    WORST_ERROR,
    Layout,
    with_fixed_rows,
)
from niche_pipeline.analyses.extinction.noise.scheme import (
    correct,
    finish,
    path_row,
    predict,
    record,
    set_clock,
    value_at,
)
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.numerics.addresses import call
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.vector_math import fma

_NUDGE = 1e-6
# Feedback loops through two or three states fit this many products a whole number of times.
_POWERS = 6


class Code(NamedTuple):
    """The addresses of a model's own functions. They find their arguments in the row `counts`."""

    rates: int  #: Fills in `rate` from `value` and CLOCK.
    steps: int  #: Takes whole steps, or is 0.


@inline
def _update_rates(code: Code, lanes: Floats, at: Layout, width: int) -> None:
    lanes[at.counts, 0] = width
    call(code.rates, lanes, lanes, lanes)


@kernel
def find_rates(code: Code, memory: Floats, at: Layout, width: int) -> None:
    """Find the values and the rates at x and TIME, from which a block starts."""
    lanes, width = with_fixed_rows(memory), min(width, LANES)
    for lane in range(width):
        lanes[CLOCK, lane] = lanes[TIME, lane]
    for state in range(at.states):
        for lane in range(width):
            x = lanes[at.x + state, lane]
            lanes[at.value + state, lane] = value_at(lanes, at, state, lane, x)
    _update_rates(code, lanes, at, width)
    for state in range(at.states):
        for lane in range(width):
            lanes[at.old_rate + state, lane] = lanes[at.rate + state, lane]


@kernel
def measure_stiffness(code: Code, memory: Floats, at: Layout, width: int) -> None:
    """After `find_rates`, bound the stiffness by the largest row sum of |∂rate/∂x|."""
    lanes, width = with_fixed_rows(memory), min(width, LANES)
    row_sums, kept, per_nudge = at.halfway, at.lowest, at.drag  # Free until the first step.
    for state in range(at.states):
        for lane in range(width):
            lanes[row_sums + state, lane] = 0
    for nudged in range(at.states):
        for lane in range(width):
            value = lanes[kept, lane] = lanes[at.value + nudged, lane]
            if nudged < at.densities:
                value, lanes[per_nudge, lane] = value * (1 - _NUDGE), 1 / _NUDGE
            else:
                least = _NUDGE * lanes[at.scale + nudged - at.densities, lane]
                nudge = _NUDGE * (abs(value) + least)
                value, lanes[per_nudge, lane] = value + nudge, 1 / nudge
            lanes[at.value + nudged, lane] = value
        _update_rates(code, lanes, at, width)
        for lane in range(width):
            lanes[at.value + nudged, lane] = lanes[kept, lane]
        for state in range(at.states):
            row = row_sums + state
            if at.states > at.densities:
                row = at.slopes + state * at.states + nudged
                for lane in range(width):
                    lanes[row, lane] = 0
            for lane in range(width):
                change = lanes[at.rate + state, lane] - lanes[at.old_rate + state, lane]
                lanes[row, lane] += abs(change) * lanes[per_nudge, lane]
    if at.states > at.densities:
        _largest_eigenvalue(lanes, at, width)
        return
    for lane in range(width):
        lanes[STIFFNESS, lane] = 0
    for state in range(at.states):
        for lane in range(width):
            lanes[STIFFNESS, lane] = max(lanes[STIFFNESS, lane], lanes[row_sums + state, lane])


@inline
def _largest_eigenvalue(lanes: Floats, at: Layout, width: int) -> None:
    """Estimate that of `slopes` by power iteration. Row sums would depend on a variable's units."""
    vector, product, earlier = at.halfway, at.lowest, at.drag
    for state in range(at.states):
        lanes[vector + state] = 1
    for power in range(2 * _POWERS):
        for lane in range(width):
            lanes[STIFFNESS, lane] = 0
        for state in range(at.states):
            for lane in range(width):
                lanes[product + state, lane] = 0
            for other in range(at.states):
                slope = at.slopes + state * at.states + other
                for lane in range(width):
                    lanes[product + state, lane] += lanes[slope, lane] * lanes[vector + other, lane]
            for lane in range(width):
                lanes[STIFFNESS, lane] += lanes[product + state, lane]
        if power == _POWERS - 1:
            for lane in range(width):
                lanes[earlier, lane] = lanes[STIFFNESS, lane]
        vector, product = product, vector
    for lane in range(width):
        growth = lanes[STIFFNESS, lane] / lanes[earlier, lane]
        lanes[STIFFNESS, lane] = growth ** (1 / _POWERS) if growth > 0 else 0.0


@kernel
def set_kicks(memory: Floats, at: Layout, links: Ints, width: int, steps: int) -> None:
    """Turn `normals` into the integral of the noise over each step.

    `links` lists in order the (density, source) whose noise is not 0. Other kicks stay 0.
    """
    lanes, width = with_fixed_rows(memory), min(width, LANES)
    spread = at.halfway  # Free until the first step.
    for link in range(len(links)):
        state, source = links[link, 0], links[link, 1]
        is_first = link == 0 or links[link - 1, 0] != state
        for lane in range(width):
            noise = lanes[at.noise + state * at.sources + source, lane]
            lanes[spread, lane] = noise * math.sqrt(lanes[STEP, lane])
        for step in range(steps):
            kick, normal = at.kicks + state * BLOCK + step, at.normals + source * BLOCK + step
            for lane in range(width):
                others = 0.0 if is_first else lanes[kick, lane]
                lanes[kick, lane] = fma(lanes[spread, lane], lanes[normal, lane], others)


@kernel
def take_steps(code: Code, memory: Floats, at: Layout, width: int, steps: int) -> None:
    """After `find_rates` and `set_kicks`, move x on by up to BLOCK steps. TIME stays."""
    lanes, width = with_fixed_rows(memory), min(width, LANES)
    for state in range(at.states):
        for lane in range(width):
            x = lanes[at.x + state, lane]
            lanes[path_row(at, state, 0), lane] = lanes[at.lowest + state, lane] = x
        for lane in range(width):
            lanes[at.value_sum + state, lane] = lanes[at.value + state, lane] / 2
            lanes[at.drag + state, lane] = 0
    for lane in range(width):
        lanes[ERROR, lane] = lanes[WORST_ERROR, lane] = 0
    if code.steps:
        lanes[at.counts, 0], lanes[at.counts, 1], lanes[at.counts, 2] = width, steps, code.rates
        call(code.steps, lanes, lanes, lanes)
    else:
        step_by_rows(code, lanes, at, width, steps)


@inline
def step_by_rows(code: Code, lanes: Floats, at: Layout, width: int, steps: int) -> None:
    """Make a pass over the lanes for each phase of each state, which suits any model."""
    for step in range(steps):
        for lane in range(width):
            set_clock(lanes, step, lane)
        for state in range(at.states):
            for lane in range(width):
                predict(lanes, at, state, step, lane)
        _update_rates(code, lanes, at, width)
        for state in range(at.states):
            for lane in range(width):
                correct(lanes, at, state, lane, lanes[at.rate + state, lane])
        _update_rates(code, lanes, at, width)
        for state in range(at.states):
            for lane in range(width):
                finish(lanes, at, state, lane, lanes[at.rate + state, lane])
        record(lanes, at, step, width)
