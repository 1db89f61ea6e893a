"""Moving runs through the lanes."""

import math
from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from niche_pipeline.analyses.extinction.field import Field
from niche_pipeline.analyses.extinction.lanes import (
    FRESH,
    HAZARD_LEFT,
    LANES,
    OUTCOME,
    RUNNING,
    STREAM,
    TIME,
    Layout,
    layout_of,
)
from niche_pipeline.analyses.extinction.runs import close_block, take_samples
from niche_pipeline.analyses.extinction.scheme import (
    draw_kicks,
    measure_rates,
    step_block,
    tie_kicks,
)
from niche_pipeline.analyses.extinction.steps import choose_step
from niche_pipeline.numerics.arrays import Floats, Ints, Words
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import compiled_for
from niche_pipeline.numerics.streams import STREAM_WORDS, next_uniform, start_stream


def advance(
    field: Field, at: Layout, runs: Floats, links: Ints, samples: Floats, vector: int, blocks: int
) -> None:
    """Advance the unfinished `runs` by about `blocks` blocks in all, in whole vectors of lanes."""
    memory = np.zeros(at.end * LANES + 8)
    cells = memory[-memory.ctypes.data % 64 // 8 :][: at.end * LANES]  # On a cache line.
    lanes = cells.reshape(-1, LANES)
    waiting = np.flatnonzero(runs[:, OUTCOME] <= RUNNING)
    words = lanes.view(np.uint64), runs.view(np.uint64)
    _compiled()(field, lanes, cells, at, *words, waiting, links, samples, vector, blocks)


@cache
def _compiled() -> Callable[..., None]:
    # Typed by its signature alone, any field shares one entry of the disk cache.
    real, word, whole = numba.float64, numba.uint64, numba.int64
    field = numba.types.FunctionType(numba.void(real[::1], whole))
    model = field, real[:, ::1], real[::1], numba.typeof(layout_of(1, 1))
    work = word[:, ::1], word[:, ::1], whole[::1], whole[:, ::1], real[:, :, ::1], whole, whole
    return compiled_for(_advance, *model, *work)


@kernel
def _advance(
    field: Field,
    lanes: Floats,
    cells: Floats,
    at: Layout,
    lane_words: Words,
    run_words: Words,
    waiting: Ints,
    links: Ints,
    samples: Floats,
    vector: int,
    blocks: int,
) -> None:
    """Keep the busy lanes at the front. `waiting[lane]` is overwritten with each one's run."""
    streams = lane_words[STREAM : STREAM + STREAM_WORDS]
    busy: int = np.int64(0)  # type: ignore[assignment]  # A plain 0 would get its own callees.
    entered = 0
    while True:
        while busy < LANES and entered < len(waiting) and blocks > 0:
            waiting[busy] = waiting[entered]
            for row in range(at.density):
                lane_words[row, busy] = run_words[waiting[busy], row]
            if lanes[OUTCOME, busy] == FRESH:
                start_stream(streams, busy, streams[0, busy], streams[1, busy])
                lanes[OUTCOME, busy] = RUNNING
                lanes[HAZARD_LEFT, busy] = -math.log(next_uniform(streams, busy))
            busy, entered = busy + 1, entered + 1
        if not busy:
            return
        width = 1 if busy == 1 else -(-busy // vector) * vector
        measure_rates(field, lanes, cells, at, width)
        for lane in range(busy):
            choose_step(lanes, at, lane)
        draw_kicks(lanes, streams, at, links, width)
        for lane in range(busy):
            tie_kicks(lanes, at, lane)
            if lanes[OUTCOME, lane] != RUNNING:  # Spare the user's code the steps of a failed run.
                lanes[at.log_density, lane] = math.nan
        step_block(field, lanes, cells, at, width)
        blocks -= max(width, vector)
        for lane in range(busy - 1, -1, -1):
            if lanes[OUTCOME, lane] == RUNNING:
                start = lanes[TIME, lane]
                close_block(lanes, at, lane)
                if len(samples):
                    take_samples(lanes, at, lane, start, samples[waiting[lane]])
            if lanes[OUTCOME, lane] != RUNNING or blocks <= 0:
                busy -= 1
                for row in range(at.density):
                    run_words[waiting[lane], row] = lane_words[row, lane]
                    lane_words[row, lane] = lane_words[row, busy]
                waiting[lane] = waiting[busy]
