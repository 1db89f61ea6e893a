"""Moving whole runs, or copies of one point, through the lanes."""

import math
from typing import Any

import numpy as np

from niche_pipeline.analyses.extinction.outputs import SAMPLES
from niche_pipeline.analyses.extinction.random_steps.lanes import (
    BLOCK,
    BLOCK_STEPS,
    BLOCK_WIDTH,
    CENSORED,
    EXTINCT,
    FIRST_STEP,
    INVALID_STATE,
    NEXT_SAMPLE,
    OUTCOME,
    PHASE,
    RISE,
    STEPS,
    STEPS_PER_SAMPLE,
    STREAM,
    Layout,
    count_running,
    lanes_of,
    read_orders,
)
from niche_pipeline.analyses.extinction.scheduler import FRESH, LANES, RUNNING, Queue, refill
from niche_pipeline.numerics.addresses import call
from niche_pipeline.numerics.arrays import Floats, Ints, Words
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.streams import STREAM_WORDS, fill_normals, start_stream
from niche_pipeline.numerics.symbolic.lane_tape import WIDTH
from niche_pipeline.system.rare_invader import RARE


@kernel
def advance_runs(r: Floats, orders: Ints, tapes: Floats, queue: Queue, samples: Floats) -> None:
    """Take the runs of one slice towards their first extinction."""
    task, at = read_orders(orders)
    streams, orders[BLOCK_STEPS] = queue.lanes[STREAM : STREAM + STREAM_WORDS], BLOCK
    while True:
        busy = refill(queue)
        if not busy:
            return
        for lane in range(busy):
            if r[OUTCOME, lane] == FRESH:
                start_stream(streams, lane, streams[0, lane], streams[1, lane])
                r[OUTCOME, lane] = RUNNING
            r[FIRST_STEP, lane] = r[STEPS, lane]
        orders[BLOCK_WIDTH] = tapes[WIDTH] = busy
        call(task.set_up, r, r[STREAM], tapes)
        fill_normals(streams, r[at.normal_block : at.path], busy)
        call(task.take_steps, r, orders.view(np.float64), tapes)
        if len(samples):
            for lane in range(busy):
                _take_samples(r, at, lane, samples[queue.rows[lane]])


@subroutine
def _take_samples(r: Floats, at: Layout, lane: int, samples: Floats) -> None:
    """A sample shows ln(total) as the last step before it left it."""
    for sample in range(int(r[NEXT_SAMPLE, lane]), SAMPLES):
        step = np.floor(sample * r[STEPS_PER_SAMPLE, lane] * (1 + 1e-14))
        is_last = step >= r[STEPS, lane]
        if is_last and r[OUTCOME, lane] != CENSORED:
            return
        row = at.last if is_last else at.path + int(step - r[FIRST_STEP, lane]) * at.species
        for species in range(at.species):
            samples[sample, species] = math.log(r[row + species, lane])
        r[NEXT_SAMPLE, lane] += 1


@kernel
def advance_copies(
    r: Floats,
    orders: Ints,
    tapes: Floats,
    copies: Floats,
    stream_words: Words,
    normals: Floats,
    phase: float,
    tallies: Floats,
) -> None:
    """Take `len(normals)` steps with each copy. If `normals` has no columns, the streams give them.

    `tallies` gets for each copy: its outcome, the invader's rise, how often each species was lost,
    and the sums of the state.
    """
    task, at = read_orders(orders)
    streams, numbers = r[STREAM : STREAM + STREAM_WORDS].view(np.uint64), orders.view(np.float64)
    given = normals.reshape(len(normals) * normals.shape[1], normals.shape[2])
    orders[BLOCK_WIDTH] = tapes[WIDTH] = LANES
    call(task.set_up, r, r[STREAM], tapes)
    for first in range(0, copies.shape[1], LANES):
        _move(stream_words, 0, first, streams, 0, 0, STREAM_WORDS)
        _move(copies, 0, first, r, at.state, 0, at.size)
        _reset(r, at, phase)
        for done in range(0, len(normals), BLOCK):
            orders[BLOCK_STEPS] = steps = min(BLOCK, len(normals) - done)
            if given.shape[1]:
                count = normals.shape[1]
                _move(given, done * count, first, r, at.normal_block, 0, steps * count)
            else:
                fill_normals(streams, r[at.normal_block : at.path], orders[BLOCK_WIDTH])
            call(task.take_steps, r, numbers, tapes)
            if not count_running(r):
                break
        _finish(r, at, task.invader)
        _move(streams, 0, 0, stream_words, 0, first, STREAM_WORDS)
        _move(r, at.state, 0, copies, 0, first, at.size)
        _move(r, OUTCOME, 0, tallies, 0, first, 1)
        _move(r, RISE, 0, tallies, 1, first, 1)
        _move(r, at.losses, 0, tallies, 2, first, at.species)
        _move(r, at.sums, 0, tallies, 2 + at.species, first, at.size)


@inlined
def _move(
    source: Any, row: int, column: int, target: Any, to_row: int, to_column: int, rows: int
) -> None:
    """Copy some rows of a lane's width, from one corner to another."""
    for each in range(rows):
        old, new = source[row + each, column:], target[to_row + each, to_column:]
        for lane in range(min(source.shape[1], target.shape[1])):
            new[lane] = old[lane]


@inlined
def _reset(r: Floats, at: Layout, phase: float) -> None:
    for lane in lanes_of(r):
        r[OUTCOME, lane], r[PHASE, lane], r[RISE, lane] = RUNNING, phase, 0
    for entry in range(at.size):
        for lane in lanes_of(r):
            r[at.sums + entry, lane] = 0
            is_nan = math.isnan(r[at.state + entry, lane])
            r[OUTCOME, lane] = INVALID_STATE if is_nan else r[OUTCOME, lane]
    for row in range(at.losses, at.shares):
        for lane in lanes_of(r):
            r[row, lane] = 0


@inlined
def _finish(r: Floats, at: Layout, invader: int) -> None:
    """Turn the invader's shares back into densities, and fill the lanes that failed with NaN."""
    for entry in range(at.size):
        unit = RARE if entry // at.classes == invader else 1.0
        for lane in lanes_of(r):
            r[at.state + entry, lane] *= unit if r[OUTCOME, lane] <= EXTINCT else math.nan
    for lane in lanes_of(r):
        r[RISE, lane] *= 1.0 if r[OUTCOME, lane] <= EXTINCT else math.nan
