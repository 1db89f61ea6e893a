"""Integrating one period in all lanes, each with steps of its own (Dormand & Prince 1980).

A species' densities are e^x times weights whose sum stays as it began. So they keep their accuracy
however far they fall, and one that does not change is not even rounded. The unknowns are each
species' x, the weights and variables, and then the integrals of the state over time.
"""

import math
from typing import Any

import numpy as np

from niche_pipeline.analyses.extinction.random_steps.lanes import (
    CLOCK,
    ELAPSED,
    ERROR,
    FLAG,
    INVALID_STATE,
    NEXT_STRIDE,
    OUTCOME,
    PART_START,
    PERIOD,
    RISE,
    SLOPES,
    STREAM,
    STRIDE,
    TOO_STIFF,
    TOTAL,
    Layout,
    from_pointers,
    lanes_of,
)
from niche_pipeline.analyses.extinction.scheduler import RUNNING
from niche_pipeline.numerics.addresses import call
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined
from niche_pipeline.numerics.vector_math import exp, log
from niche_pipeline.system.rare_invader import RARE

_TOLERANCE = 1e-6
# An error is relative, down to this share of an unknown's scale.
_SMALL = 1e-5
_MOST_TRIES = 100_000
# Shares of the period. A stride at the lower limit is taken anyway, to get past a jump.
_SHORTEST, _FIRST, _LONGEST = 1e-12, 1 / 32, 1 / 8

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0],
    ]
)
_GAPS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


@kernel
def integrate(cells: Any, numbers: Any, tape_cells: Any) -> None:
    """Take the state of the running lanes to just before the pulse."""
    r, _, tapes, task, at = from_pointers(cells, numbers, tape_cells)
    invader, width = task.invader, task.width
    _enter(r, at)
    for stop in range(at.stops, at.parameters):
        slope = 0
        for tries in range(_MOST_TRIES + 1):
            if not _choose_strides(r, stop, width, tries == _MOST_TRIES):
                break
            while slope < SLOPES:
                _try_state(r, at, slope, stop, invader)
                call(task.rates, r, r[STREAM], tapes[task.rates_tape :])
                _note_slopes(r, at, at.slopes + slope * at.unknowns)
                slope += 1
            _judge(r, at, stop)
            slope = 1  # The last slope of a stride is the first of the next.
        for lane in lanes_of(r):
            r[PART_START, lane] = r[stop, lane]
    _leave(r, at, invader, width)


@inlined
def _fill(r: Floats, row: int, value: float) -> None:
    for lane in lanes_of(r):
        r[row, lane] = value


@inlined
def _enter(r: Floats, at: Layout) -> None:
    for lane in lanes_of(r):
        r[PART_START, lane] = r[ELAPSED, lane] = 0
        r[NEXT_STRIDE, lane] = _FIRST * r[PERIOD, lane]
    for row in range(at.y, at.trial):
        _fill(r, row, 0.0)
    for entry in range(at.size):
        own, species = at.species + entry, entry // at.classes
        sizes = at.totals + species if species < at.species else at.state + entry
        for lane in lanes_of(r):
            r[at.y + own, lane] = r[at.state + entry, lane]
            r[at.scale + own, lane] = abs(r[sizes, lane])
            r[at.scale + at.size + own, lane] = abs(r[sizes, lane]) * r[PERIOD, lane]
    for species in range(at.species):
        _fill(r, at.scale + species, 1 / _SMALL)


@inlined
def _choose_strides(r: Floats, stop: int, width: int, is_last_try: bool) -> bool:
    """Give a stride of 0 to each lane that is done. Tell whether any is not."""
    is_busy = False
    for lane in lanes_of(r):
        left = r[stop, lane] - r[ELAPSED, lane]
        has_more = lane < width and r[OUTCOME, lane] == RUNNING and left > 0
        r[STRIDE, lane] = min(left, r[NEXT_STRIDE, lane]) if has_more else 0.0
        if has_more and is_last_try:
            r[OUTCOME, lane] = TOO_STIFF
        is_busy |= has_more
    return is_busy and not is_last_try


@inlined
def _try_state(r: Floats, at: Layout, slope: int, stop: int, invader: int) -> None:
    """Set what the rates are computed from: the time, the state and the shares."""
    for lane in lanes_of(r):
        # The season on the other side of a switch must not be seen.
        margin = _SHORTEST * r[PERIOD, lane]
        time = r[ELAPSED, lane] + _NODES[slope] * r[STRIDE, lane]
        r[CLOCK, lane] = min(max(time, r[PART_START, lane] + margin), r[stop, lane] - margin)
    for unknown in range(at.unknowns if slope == SLOPES - 1 else at.species + at.size):
        _combine(r, at, unknown, _WEIGHTS[slope], slope)
        for lane in lanes_of(r):
            r[at.trial + unknown, lane] = r[at.y + unknown, lane] + r[TOTAL, lane]
    weights = at.trial + at.species
    for species in range(at.species):
        first, last = species * at.classes, (species + 1) * at.classes
        _fill(r, TOTAL, 0.0)
        for entry in range(first, last):
            for lane in lanes_of(r):
                r[at.shares + entry, lane] = weight = max(r[weights + entry, lane], 0.0)
                r[TOTAL, lane] += weight
        for entry in range(first, last):
            for lane in lanes_of(r):
                factor = RARE if species == invader else exp(r[at.trial + species, lane])
                r[at.state + entry, lane] = factor * r[at.shares + entry, lane]
                r[at.shares + entry, lane] /= max(r[TOTAL, lane], 1e-305)
    for entry in range(at.species * at.classes, at.size):
        for lane in lanes_of(r):
            r[at.state + entry, lane] = r[weights + entry, lane]


@inlined
def _combine(r: Floats, at: Layout, unknown: int, weights: Floats, count: int) -> None:
    """Put the stride times a sum of an unknown's first slopes in TOTAL."""
    _fill(r, TOTAL, 0.0)
    for slope in range(count):
        weight, row = weights[slope], at.slopes + slope * at.unknowns + unknown
        for lane in lanes_of(r):
            r[TOTAL, lane] += weight * r[STRIDE, lane] * r[row, lane]


@inlined
def _note_slopes(r: Floats, at: Layout, slopes: int) -> None:
    for species in range(at.species):
        first, last = species * at.classes, (species + 1) * at.classes
        _fill(r, slopes + species, 0.0)
        for entry in range(first, last):
            for lane in lanes_of(r):
                gain = r[at.result + entry, lane] if r[at.totals + species, lane] > 0 else 0.0
                r[at.result + entry, lane] = gain
                r[slopes + species, lane] += gain
        for entry in range(first, last):
            for lane in lanes_of(r):
                shift = r[at.shares + entry, lane] * r[slopes + species, lane]
                shift = r[at.result + entry, lane] - shift
                r[at.result + entry, lane] = r[at.totals + species, lane] * shift
    for entry in range(at.size):
        for lane in lanes_of(r):
            r[slopes + at.species + entry, lane] = r[at.result + entry, lane]
            r[slopes + at.species + at.size + entry, lane] = r[at.state + entry, lane]


@inlined
def _judge(r: Floats, at: Layout, stop: int) -> None:
    """Take the strides whose errors are small enough, and choose the next ones."""
    _fill(r, ERROR, 1e-10)
    for unknown in range(at.unknowns):
        _combine(r, at, unknown, _GAPS, SLOPES)
        is_relative = unknown >= at.species
        for lane in lanes_of(r):
            size = max(abs(r[at.y + unknown, lane]), abs(r[at.trial + unknown, lane]))
            size = is_relative * size + _SMALL * r[at.scale + unknown, lane] + 1e-300
            error = abs(r[TOTAL, lane]) / (_TOLERANCE * size)
            r[ERROR, lane] = max(r[ERROR, lane], error if error < 1e300 else 1e300)
    for lane in lanes_of(r):
        stride, error, period = r[STRIDE, lane], r[ERROR, lane], r[PERIOD, lane]
        is_shortest = stride <= _SHORTEST * period
        r[FLAG, lane] = stride > 0 and (error <= 1 or is_shortest)
        if stride > 0:
            if is_shortest and error >= 1e300:
                r[OUTCOME, lane] = INVALID_STATE
            is_cut = stride >= r[stop, lane] - r[ELAPSED, lane]
            if r[FLAG, lane]:
                r[ELAPSED, lane] = r[stop, lane] if is_cut else r[ELAPSED, lane] + stride
            if not (r[FLAG, lane] and is_cut):
                stride *= min(max(0.9 * exp(-0.2 * log(error)), 0.1), 5.0)
                r[NEXT_STRIDE, lane] = min(max(stride, _SHORTEST * period), _LONGEST * period)
    last = at.slopes + (SLOPES - 1) * at.unknowns
    for unknown in range(at.unknowns):
        y, first, scale = at.y + unknown, at.slopes + unknown, at.scale + unknown
        for lane in lanes_of(r):
            if r[FLAG, lane]:
                r[y, lane], r[first, lane] = r[at.trial + unknown, lane], r[last + unknown, lane]
                r[scale, lane] = max(r[scale, lane], abs(r[y, lane]))


@inlined
def _leave(r: Floats, at: Layout, invader: int, width: int) -> None:
    for entry in range(at.size):
        own, species = at.y + at.species + entry, entry // at.classes
        for lane in range(width):
            value = r[own, lane]
            if species < at.species:
                if value < -1e-4 * r[at.totals + species, lane] and r[OUTCOME, lane] == RUNNING:
                    r[OUTCOME, lane] = INVALID_STATE
                value = max(value, 0.0)
                value *= math.exp(r[at.y + species, lane]) if species != invader else 1.0
            r[at.state + entry, lane] = value
            if r[OUTCOME, lane] == RUNNING:
                r[at.sums + entry, lane] += r[own + at.size, lane] / r[PERIOD, lane]
    for lane in range(width if invader >= 0 else 0):
        r[RISE, lane] += r[at.y + invader, lane]
