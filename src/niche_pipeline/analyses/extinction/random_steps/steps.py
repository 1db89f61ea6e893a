"""A block of steps of a model with `rng`, in all lanes at once.

Densities are kept as they are, and not as logarithms, so that whole numbers stay whole.
"""

import math
from typing import Any

import numpy as np

from niche_pipeline.analyses.extinction.random_steps.lanes import (
    CENSORED,
    CLOCK,
    EXTINCT,
    FIRST_EXTINCT,
    FLAG,
    INVALID_DRAW,
    INVALID_STATE,
    MAX_STEPS,
    OUTCOME,
    PERIOD,
    PHASE,
    RISE,
    STEPS,
    STREAM,
    TOTAL,
    Layout,
    count_running,
    from_pointers,
    lanes_of,
)
from niche_pipeline.analyses.extinction.scheduler import LANES, RUNNING
from niche_pipeline.numerics.addresses import call
from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.streams import STREAM_WORDS, next_uniform
from niche_pipeline.numerics.symbolic.lane_tape import WIDTH
from niche_pipeline.numerics.vector_math import any_log

# Below this a density counts as 0, which keeps clear of the slow denormal numbers.
_LEAST_DENSITY = 1e-290
_HIGHEST = 1e290
# An invader that multiplies by more does so only because nothing limits it.
_UNBOUNDED_GROWTH = 1e50


@kernel
def take_steps(cells: Any, numbers: Any, tape_cells: Any) -> None:
    """Step until the block is over or no lane is running.

    A lane that has ended holds on to its outcome, steps and sums, but not to its state.
    """
    r, orders, tapes, task, at = from_pointers(cells, numbers, tape_cells)
    tapes[WIDTH] = tapes[task.step_tape + WIDTH] = tapes[task.rates_tape + WIDTH] = task.width
    streams = r[STREAM : STREAM + STREAM_WORDS].view(np.uint64)
    normals = at.normal_block - at.normals
    for lane in range(task.width, LANES):
        r[OUTCOME, lane] = CENSORED
    _add_up(r, at)
    if task.invader >= 0:
        _rescale(r, at, task.invader)
    for step in range(task.steps):
        _copy(r, at.totals, at.path + step * at.species, at.species)
        _copy(r, at.normal_block + step * normals, at.normals, normals)
        if at.unknowns:
            call(task.integrate, r, orders.view(np.float64), tapes)
        else:
            _start_step(r, at)
        call(task.step, r, r[STREAM], tapes[task.step_tape :])
        if _end_step(r, at, task.invader) and not _note_events(r, at, streams, task.replaces):
            return


@inlined
def _copy(r: Floats, source: int, target: int, rows: int) -> None:
    for row in range(np.uint64(rows)):
        for lane in lanes_of(r):
            r[np.uint64(target) + row, lane] = r[np.uint64(source) + row, lane]


@inlined
def _start_step(r: Floats, at: Layout) -> None:
    for lane in lanes_of(r):
        r[CLOCK, lane] = phase = r[PHASE, lane]
        r[PHASE, lane] = phase + 1 if phase + 1 < r[PERIOD, lane] else 0.0
    for entry in range(at.size):
        for lane in lanes_of(r):
            value = r[at.state + entry, lane]
            r[at.sums + entry, lane] += value if r[OUTCOME, lane] == RUNNING else 0.0


@inlined
def _end_step(r: Floats, at: Layout, invader: int) -> bool:
    """Make the result the state, and FLAG it where invalid. Tell whether any lane needs a look."""
    for lane in lanes_of(r):
        r[FLAG, lane] = r[at.result + at.size, lane] != 1
    for entry in range(at.size):
        is_density = entry < at.species * at.classes
        lowest = 0.0 if is_density else -_HIGHEST
        highest = math.inf if entry // at.classes == invader else _HIGHEST
        for lane in lanes_of(r):
            value = r[at.result + entry, lane]
            r[FLAG, lane] = r[FLAG, lane] if (value >= lowest) & (value <= highest) else 1.0
            r[at.state + entry, lane] = 0.0 if abs(value) < _LEAST_DENSITY else value
    _add_up(r, at)
    if invader >= 0:
        for lane in lanes_of(r):
            factor = r[at.totals + invader, lane]
            r[RISE, lane] += math.inf if factor > _UNBOUNDED_GROWTH else any_log(factor)
        _rescale(r, at, invader)
    for lane in lanes_of(r):
        r[STEPS, lane] += r[OUTCOME, lane] == RUNNING
        r[TOTAL, lane] = r[FLAG, lane] + (r[STEPS, lane] >= r[MAX_STEPS, lane])
    for species in range(at.species):
        for lane in lanes_of(r):
            r[TOTAL, lane] += r[at.totals + species, lane] <= r[at.floors + species, lane]
    eventful = 0
    for lane in lanes_of(r):
        eventful += (r[OUTCOME, lane] == RUNNING) & (r[TOTAL, lane] > 0)
    return eventful > 0 or not count_running(r)


@inlined
def _add_up(r: Floats, at: Layout) -> None:
    for species in range(at.species):
        first = at.state + species * at.classes
        for lane in lanes_of(r):
            r[at.totals + species, lane] = r[first, lane]
        for row in range(first + 1, first + at.classes):
            for lane in lanes_of(r):
                r[at.totals + species, lane] += r[row, lane]


@inlined
def _rescale(r: Floats, at: Layout, invader: int) -> None:
    """Make the invader's entries its shares."""
    for row in range(at.state + invader * at.classes, at.state + (invader + 1) * at.classes):
        for lane in lanes_of(r):
            total = r[at.totals + invader, lane]
            has_shares = (total > 0) & (total < math.inf)
            r[row, lane] = r[row, lane] / total if has_shares else 1 / at.classes
    for lane in lanes_of(r):
        r[at.totals + invader, lane] = 1


@subroutine
def _note_events(r: Floats, at: Layout, streams: Words, replaces: int) -> int:
    """Give their outcomes to the lanes that the last step ended. Return how many still run."""
    running = 0
    for lane in lanes_of(r):
        if r[OUTCOME, lane] != RUNNING:
            continue
        lost = _lost_species(r, at, streams, lane)
        if r[FLAG, lane]:
            r[OUTCOME, lane] = INVALID_STATE if r[at.result + at.size, lane] == 1 else INVALID_DRAW
        elif lost >= 0:
            r[OUTCOME, lane], r[FIRST_EXTINCT, lane] = EXTINCT, lost
            r[at.losses + lost, lane] += 1
        elif r[TOTAL, lane]:
            r[OUTCOME, lane] = CENSORED
            for species in range(at.species):
                r[at.last + species, lane] = r[at.totals + species, lane]
        else:
            running += 1
    for lane in range(LANES if replaces and running else 0):
        while r[OUTCOME, lane] == EXTINCT:
            parent = int(LANES * (1 - next_uniform(streams, lane)))
            if r[OUTCOME, parent] == RUNNING and not r[TOTAL, parent]:
                for row in range(at.state, at.sums):
                    r[row, lane] = r[row, parent]
                for row in range(at.totals, at.last):
                    r[row, lane] = r[row, parent]
                r[OUTCOME, lane] = RUNNING
    return running


@inlined
def _lost_species(r: Floats, at: Layout, streams: Words, lane: int) -> int:
    """Return the one that fell lowest, or -1. Among equals, as at 0, each is as likely."""
    lost, lowest, equals = -1, math.inf, 0
    for species in range(at.species):
        total = r[at.totals + species, lane]
        if total <= min(lowest, r[at.floors + species, lane]):
            equals = equals + 1 if total == lowest else 1
            if equals == 1 or equals * next_uniform(streams, lane) <= 1:
                lost, lowest = species, total
    return lost
