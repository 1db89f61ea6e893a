"""The kernels that advance copies of a point by fixed steps, and find how long those may be.

A copy holds x, and then what its last steps tell about the next: the entries of `_History`.
"""

import math
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.extinction.noise.block import (
    Code,
    find_rates,
    measure_stiffness,
    set_kicks,
    take_steps,
)
from niche_pipeline.analyses.extinction.noise.crossings import (
    further_crossing,
    likeliest_crossing,
    mark_close,
)
from niche_pipeline.analyses.extinction.noise.lanes import (
    BLOCK,
    IS_WHOLE,
    LOG_THRESHOLD,
    LONGEST_STEP,
    STEP,
    STIFFNESS,
    TIME,
    WEAKEST_VARIANCE,
    WORST_ERROR,
    Layout,
    with_fixed_rows,
)
from niche_pipeline.analyses.extinction.noise.steps import (
    HELD_ABOVE_TOLERANCES,
    HIGHEST_LOG_DENSITY,
    UNSAFE_STEP_TIMES_RATE,
    allowed_drag,
    step_for_rate,
    tolerance_for,
)
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.vector_math import any_log, exp

# The ln(total) of an invader.
_RARE = -230.0
# With no threshold, a resident that is excluded is held here, before its densities underflow.
_LOWEST = -460.0
# The numbers of steps in which a copy's error and drag fade by the factor e.
_ERROR_MEMORY, _DRAG_MEMORY = 48, 128
# Between two looks, a plain run too meets faster rates than those that chose its step.
_FASTEST_PER_USUAL_RATE = 2.0


class _History(NamedTuple):
    error: int  #: The largest of late, over step^1.5.
    weight: int  #: Of the steps in `drag`.
    drag: int  #: (density): over step³, summed with fading weights.
    mean: int  #: (species): its total, averaged over time. It is 0 for an invader.
    end: int


@inlined
def _history(at: Layout) -> _History:
    mean = at.states + 2 + at.densities
    return _History(at.states, at.states + 1, at.states + 2, mean, mean + at.species)


def first_copy(at: Layout, x: Floats) -> Floats:
    totals = np.exp(x[: at.densities]).reshape(at.species, -1).sum(axis=1)
    return np.concatenate([x, np.zeros(_history(at).mean - at.states), totals])


def forget_steps(at: Layout, copies: Floats) -> None:
    copies[at.states : _history(at).mean] = 0


@inline
def _copy(source: Floats, target: Floats) -> None:
    for lane in range(LANES):
        target[lane] = source[lane]


@kernel
def advance(
    code: Code,
    memory: Floats,
    at: Layout,
    links: Ints,
    copies: Floats,
    time: float,
    step: float,
    normals: Floats,
    invader: int,
    rise: Floats,
    lost: Floats,
) -> None:
    """Add to `lost`. If that is empty there is no threshold, and an invader adds to `rise`."""
    lanes, width = with_fixed_rows(memory), memory.shape[1]
    lanes[STEP] = step
    for first in range(0, copies.shape[1], LANES):
        for state in range(at.states):
            _copy(copies[state, first:], lanes[at.x + state])
        if invader >= 0:
            _make_rare(lanes, at, invader, np.zeros(LANES))
        for done in range(0, len(normals), BLOCK):
            steps, now = min(BLOCK, len(normals) - done), time + done * step
            lanes[TIME] = now
            for source in range(at.sources):
                for each in range(steps):
                    row = at.normals + source * BLOCK + each
                    _copy(normals[done + each, source, first:], lanes[row])
            find_rates(code, lanes, at, width)
            set_kicks(lanes, at, links, width, steps)
            take_steps(code, lanes, at, width, steps)
            _remember(lanes, at, copies, first, now, steps, invader)
            if len(lost):
                lanes[IS_WHOLE] = 1
                mark_close(lanes, at, width)
                _add_losses(lanes, at, steps, lost, first)
            else:
                _keep_in_range(lanes, at, invader, rise[first:])
        for state in range(at.states):
            highest, x = (
                HIGHEST_LOG_DENSITY if state < at.densities else math.inf,
                copies[state, first:],
            )
            for lane in range(LANES):
                x[lane] = (
                    lanes[at.x + state, lane] if lanes[at.x + state, lane] < highest else math.nan
                )


@inline
def _remember(
    lanes: Floats, at: Layout, copies: Floats, first: int, time: float, steps: int, invader: int
) -> None:
    """Add the last block to the history of its copies."""
    entry, step = _history(at), lanes[STEP, 0]
    error, kept = copies[entry.error, first:], exp(-steps / _ERROR_MEMORY)
    per_error = 1 / (step * math.sqrt(step))
    for lane in range(LANES):
        error[lane] = max(kept * error[lane], per_error * lanes[WORST_ERROR, lane])
    weight, kept = copies[entry.weight, first:], exp(-steps / _DRAG_MEMORY)
    for lane in range(LANES):
        weight[lane] = kept * weight[lane] + steps
    for state in range(at.densities):
        drag = copies[entry.drag + state, first:]
        for lane in range(LANES):
            drag[lane] = kept * drag[lane] + lanes[at.drag + state, lane] * (0.5 / step**2)
    share = step / (time + steps * step)
    for species in range(at.species):
        mean = copies[entry.mean + species, first:]
        for lane in range(LANES):
            mean[lane] *= 0.0 if species == invader else 1 - steps * share
        for state in range(species * at.classes, (species + (species != invader)) * at.classes):
            for lane in range(LANES):
                heights = lanes[at.value_sum + state, lane] - lanes[at.value + state, lane] / 2
                mean[lane] += share * heights


@subroutine
def _add_losses(lanes: Floats, at: Layout, steps: int, lost: Floats, first: int) -> None:
    """Add the chances that a plain run would draw from."""
    for lane in range(LANES):
        if lanes[IS_WHOLE, lane]:
            continue
        alive = 1.0
        for species in range(at.species):
            alive -= lost[species, first + lane]
        for step in range(steps):
            if alive <= 0 or lanes[at.errors + step, lane] == math.inf:
                break
            likeliest, chance, _, others = likeliest_crossing(lanes, at, lane, step)
            if likeliest >= 0:
                lost[likeliest, first + lane] += alive * chance
                alive *= 1 - chance
            for species in range(at.species if others else 0):
                chance = further_crossing(lanes, at, lane, step, species, likeliest)[0]
                lost[species, first + lane] += alive * chance
                alive *= 1 - chance


@kernel
def _log_total(x: Floats, first: int, classes: int, totals: Floats) -> None:
    """Sum the rows of logarithms from `first` on."""
    if classes == 1:
        for lane in range(len(totals)):
            totals[lane] = x[first, lane]
        return
    totals[:] = 0
    for row in range(first, first + classes):
        for lane in range(len(totals)):
            totals[lane] += exp(x[row, lane])
    for lane in range(len(totals)):
        totals[lane] = any_log(totals[lane])


@kernel
def log_totals(at: Layout, copies: Floats) -> Floats:
    totals = np.empty((at.species, copies.shape[1]))
    for species in range(at.species):
        _log_total(copies, species * at.classes, at.classes, totals[species])
    return totals


@kernel
def _make_rare(lanes: Floats, at: Layout, species: int, rise: Floats) -> None:
    """Add to `rise` how far it was from being so."""
    first, totals = at.x + species * at.classes, lanes[at.halfway]
    _log_total(lanes, first, at.classes, totals)
    even = _RARE - math.log(at.classes)
    for row in range(first, first + at.classes):
        for lane in range(LANES):
            x = lanes[row, lane] - totals[lane] + _RARE
            lanes[row, lane] = even if totals[lane] == -math.inf else x
    for lane in range(LANES):
        rise[lane] += totals[lane] - _RARE


@inline
def _keep_in_range(lanes: Floats, at: Layout, invader: int, rise: Floats) -> None:
    if invader >= 0:
        _make_rare(lanes, at, invader, rise)
    lift = lanes[at.halfway]
    for first in range(at.x, at.x + at.densities, at.classes):
        lift[:] = math.inf
        for row in range(first, first + at.classes):
            for lane in range(LANES):
                lift[lane] = min(lift[lane], _LOWEST - lanes[row, lane])
        for row in range(first, first + at.classes):
            for lane in range(LANES):
                lanes[row, lane] += lift[lane] if 0 < lift[lane] < math.inf else 0.0


@kernel
def steps_for(
    code: Code, memory: Floats, at: Layout, copies: Floats, time: float, stride: int
) -> tuple[float, float]:
    """Return the step that `steps.py` would allow the copies, and the longest that is stable.

    Every `stride`-th set of lanes is looked at. No step can be taken again, so the copy with the
    fastest rates or the largest errors has a say beside the mean. Copies with NaN have none.
    """
    lanes, width, entry = with_fixed_rows(memory), memory.shape[1], _history(at)
    # Each lane gathers from its own copies, which vectorises.
    sums, largest = np.zeros((entry.end + 2, LANES)), np.zeros((3, LANES))
    counts, squares = entry.end, entry.end + 1
    rates, is_sound = np.empty(LANES), np.empty(LANES)
    lanes[TIME] = time
    for first in range(0, copies.shape[1], LANES * stride):
        for state in range(at.states):
            _copy(copies[state, first:], lanes[at.x + state])
        find_rates(code, lanes, at, width)
        measure_stiffness(code, lanes, at, width)
        _copy(lanes[STIFFNESS], rates)
        error = copies[entry.error, first:]
        for lane in range(LANES):
            is_sound[lane] = error[lane] < math.inf
        for state in range(at.states):
            for lane in range(LANES):
                rate = abs(lanes[at.old_rate + state, lane])
                is_sound[lane] *= (rate < math.inf) & (lanes[at.x + state, lane] < math.inf)
                rates[lane] = max(rates[lane], rate if state < at.densities else 0.0)
        for lane in range(LANES):
            rate, stiffness, own = rates[lane], lanes[STIFFNESS, lane], error[lane]
            sums[counts, lane] += is_sound[lane]
            sums[squares, lane] += rate * rate if is_sound[lane] else 0.0
            largest[0, lane] = max(largest[0, lane], rate if is_sound[lane] else 0.0)
            largest[1, lane] = max(largest[1, lane], stiffness if is_sound[lane] else 0.0)
            largest[2, lane] = max(largest[2, lane], own if is_sound[lane] else 0.0)
        for row in range(entry.error, entry.end):
            values = copies[row, first:]
            for lane in range(LANES):
                sums[row, lane] += values[lane] if is_sound[lane] else 0.0
    for row in range(entry.error, len(sums)):
        for lane in range(1, LANES):
            sums[row, 0] += sums[row, lane]
    for row in range(len(largest)):
        for lane in range(1, LANES):
            largest[row, 0] = max(largest[row, 0], largest[row, lane])
    count = sums[counts, 0]
    if count == 0:
        return math.nan, math.nan

    rarest, weakest = math.inf, lanes[WEAKEST_VARIANCE, 0]
    for species in range(at.species):
        mean = sums[entry.mean + species, 0] / count
        rarest = min(rarest, mean) if mean > 0 else rarest
    nearness = math.exp(lanes[LOG_THRESHOLD, 0]) / rarest
    rate = max(math.sqrt(sums[squares, 0] / count), largest[0, 0] / _FASTEST_PER_USUAL_RATE)
    step, tolerance = (
        min(step_for_rate(rate, nearness), lanes[LONGEST_STEP, 0]),
        tolerance_for(nearness),
    )
    usual_error = max(sums[entry.error, 0] / count, largest[2, 0] / HELD_ABOVE_TOLERANCES)
    step = min(step, (tolerance / usual_error) ** (2 / 3))
    for row in range(entry.drag, entry.mean):
        if sums[row, 0] != 0:
            mean_drag = abs(sums[row, 0]) / sums[entry.weight, 0]
            step = min(step, (allowed_drag(weakest, tolerance, time) / mean_drag) ** (1 / 3))
    return step, UNSAFE_STEP_TIMES_RATE / largest[1, 0]
