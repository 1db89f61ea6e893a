"""What a block of steps meant for a run: how far it got, and whether a species was lost."""

import math

from niche_pipeline.analyses.extinction.noise.crossings import (
    came_close,
    further_crossing,
    likeliest_crossing,
    log_total,
    mark_close,
)
from niche_pipeline.analyses.extinction.noise.lanes import (
    BLOCK,
    CENSORED,
    COARSE,
    EXTINCT,
    FIRST_EXTINCT,
    HAZARD_LEFT,
    IS_WHOLE,
    MAX_TIME,
    NEXT_SAMPLE,
    OUTCOME,
    STEP,
    TIME,
    WORST_ERROR,
    Layout,
    with_fixed_rows,
)
from niche_pipeline.analyses.extinction.noise.scheme import path_row
from niche_pipeline.analyses.extinction.noise.steps import (
    error_limit,
    hold_step,
    is_coarse,
    limit_later_steps,
)
from niche_pipeline.analyses.extinction.outputs import SAMPLES
from niche_pipeline.analyses.extinction.scheduler import LANES, RUNNING
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.vector_math import exp


@kernel
def close_block(memory: Floats, at: Layout, width: int, busy: int) -> None:
    """Move each run to the end of the block, or to its own end or a held step within it."""
    lanes, width = with_fixed_rows(memory), min(width, LANES)
    for lane in range(width):
        error, end = lanes[WORST_ERROR, lane], lanes[TIME, lane] + BLOCK * lanes[STEP, lane]
        is_eventful = (error > error_limit(lanes, lane)) | is_coarse(lanes, lane, error)
        lanes[IS_WHOLE, lane] = 0.0 if is_eventful | (end >= lanes[MAX_TIME, lane]) else 1.0
    mark_close(lanes, at, width)
    for lane in range(busy):
        if lanes[OUTCOME, lane] != RUNNING:
            lanes[IS_WHOLE, lane] = 0
        elif not lanes[IS_WHOLE, lane]:
            lanes[IS_WHOLE, lane] = not _stops_within_block(lanes, at, lane)
    limit_later_steps(lanes, at, width)
    for lane in range(width):
        lanes[TIME, lane] += BLOCK * lanes[STEP, lane] if lanes[IS_WHOLE, lane] else 0.0
    for state in range(at.densities):
        for lane in range(width):
            heights = lanes[at.value_sum + state, lane] - lanes[at.value + state, lane] / 2
            area = lanes[STEP, lane] * heights
            lanes[at.integral + state, lane] += area if lanes[IS_WHOLE, lane] else 0.0


@subroutine
def _stops_within_block(lanes: Floats, at: Layout, lane: int) -> bool:
    """Follow the block step by step, and leave the run where it must stop, if anywhere."""
    start, length = lanes[TIME, lane], lanes[STEP, lane]
    steps_left = (lanes[MAX_TIME, lane] - start) / length
    is_close = False
    for species in range(at.species):
        is_close |= came_close(lanes, at, lane, species)
    for step in range(BLOCK):
        error = lanes[at.errors + step, lane]
        if error > error_limit(lanes, lane):
            hold_step(lanes, at, lane, step)
            _stop(lanes, at, lane, float(step))
            return True
        if is_coarse(lanes, lane, error):
            lanes[COARSE, lane] = 1
        species, share = _loss(lanes, at, lane, step) if is_close else (-1, 1.0)
        if species >= 0 and step + share < steps_left:
            lanes[OUTCOME, lane], lanes[FIRST_EXTINCT, lane] = EXTINCT, species
            _stop(lanes, at, lane, step + share)
            return True
        if step + 1 >= steps_left:
            _stop(lanes, at, lane, steps_left)
            lanes[OUTCOME, lane], lanes[TIME, lane] = CENSORED, lanes[MAX_TIME, lane]
            return True
    return False


@inlined
def _loss(lanes: Floats, at: Layout, lane: int, step: int) -> tuple[int, float]:
    """Return the species that a step lost, or -1, and the share of the step gone by then."""
    likeliest, chance, share, others = likeliest_crossing(lanes, at, lane, step)
    if likeliest >= 0:
        lanes[HAZARD_LEFT, lane] += math.log1p(-chance)
        if lanes[HAZARD_LEFT, lane] < 0:
            return likeliest, share
    for species in range(at.species if others else 0):
        chance, share = further_crossing(lanes, at, lane, step, species, likeliest)
        lanes[HAZARD_LEFT, lane] += math.log1p(-chance)
        if lanes[HAZARD_LEFT, lane] < 0:
            return species, share
    return -1, 1.0


@subroutine
def _stop(lanes: Floats, at: Layout, lane: int, steps: float) -> None:
    """Move the run, and its integrals of density, over the first `steps` of the block."""
    for state in range(at.densities):
        before = exp(lanes[path_row(at, state, 0), lane])
        for step in range(math.ceil(steps)):
            share = min(steps - step, 1.0)
            after = before + share * (exp(lanes[path_row(at, state, step + 1), lane]) - before)
            lanes[at.integral + state, lane] += share * lanes[STEP, lane] * (before + after) / 2
            before = after
    for state in range(at.states):
        lanes[at.x + state, lane] = lanes[path_row(at, state, int(steps)), lane]
    lanes[TIME, lane] += steps * lanes[STEP, lane]
    if lanes[OUTCOME, lane] == RUNNING and lanes[TIME, lane] >= lanes[MAX_TIME, lane]:
        lanes[OUTCOME, lane], lanes[TIME, lane] = CENSORED, lanes[MAX_TIME, lane]


@subroutine
def take_samples(lanes: Floats, at: Layout, lane: int, start: float, samples: Floats) -> None:
    """Note each species' ln(total) at the sample times in the block that began at `start`."""
    for sample in range(int(lanes[NEXT_SAMPLE, lane]), SAMPLES):
        time = sample / (SAMPLES - 1) * lanes[MAX_TIME, lane]
        if time > lanes[TIME, lane] or lanes[TIME, lane] == start:
            return
        steps = (time - start) / lanes[STEP, lane]
        # A time on the border belongs to the earlier step, since the later may not stand.
        step = min(max(math.ceil(steps - 1e-6) - 1, 0), BLOCK - 1)
        for species in range(at.species):
            before = log_total(lanes, at, lane, step, species)
            after = log_total(lanes, at, lane, step + 1, species)
            rise = after - before if before > -math.inf else 0.0
            samples[sample, species] = before + (steps - step) * rise
        lanes[NEXT_SAMPLE, lane] += 1
