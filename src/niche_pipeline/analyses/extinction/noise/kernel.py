"""The compiled loop of runs under noise."""

import math
from collections.abc import Callable
from functools import cache

import numba

from niche_pipeline.analyses.extinction.noise.field import Field
from niche_pipeline.analyses.extinction.noise.lanes import (
    HAZARD_LEFT,
    OUTCOME,
    STREAM,
    TIME,
    Layout,
    layout_of,
)
from niche_pipeline.analyses.extinction.noise.runs import close_block, take_samples
from niche_pipeline.analyses.extinction.noise.scheme import (
    draw_kicks,
    measure_rates,
    step_block,
    tie_kicks,
)
from niche_pipeline.analyses.extinction.noise.steps import choose_step
from niche_pipeline.analyses.extinction.scheduler import FRESH, RUNNING, Queue, refill, width_of
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import compiled_for
from niche_pipeline.numerics.streams import STREAM_WORDS, next_uniform, start_stream


def advance(
    queue: Queue, field: Field, lanes: Floats, at: Layout, links: Ints, samples: Floats, vector: int
) -> None:
    """Work through the queue, in whole vectors of lanes."""
    _compiled()(queue, field, lanes, lanes.ravel(), at, links, samples, vector)


@cache
def _compiled() -> Callable[..., None]:
    # Typed by its signature alone, any field shares one entry of the disk cache.
    real, word, whole = numba.float64, numba.uint64, numba.int64
    field = numba.types.FunctionType(numba.void(real[::1], whole))
    model = field, real[:, ::1], real[::1], numba.typeof(layout_of(1, 1))
    parts = word[:, ::1], word[:, ::1], whole[::1], whole[::1], whole
    queue = numba.types.NamedTuple(parts, Queue)
    return compiled_for(_advance, queue, *model, whole[:, ::1], real[:, :, ::1], whole)


@kernel
def _advance(
    queue: Queue,
    field: Field,
    lanes: Floats,
    cells: Floats,
    at: Layout,
    links: Ints,
    samples: Floats,
    vector: int,
) -> None:
    streams = queue.lanes[STREAM : STREAM + STREAM_WORDS]
    busy = refill(queue)
    while busy:
        for lane in range(busy):
            if lanes[OUTCOME, lane] == FRESH:
                start_stream(streams, lane, streams[0, lane], streams[1, lane])
                lanes[OUTCOME, lane] = RUNNING
                lanes[HAZARD_LEFT, lane] = -math.log(next_uniform(streams, lane))
        width = width_of(busy, vector)
        measure_rates(field, lanes, cells, at, width)
        for lane in range(busy):
            choose_step(lanes, at, lane)
        draw_kicks(lanes, streams, at, links, width)
        for lane in range(busy):
            tie_kicks(lanes, at, lane)
            if lanes[OUTCOME, lane] != RUNNING:  # Spare the user's code the steps of a failed run.
                lanes[at.log_density, lane] = math.nan
        step_block(field, lanes, cells, at, width)
        for lane in range(busy):
            if lanes[OUTCOME, lane] == RUNNING:
                start = lanes[TIME, lane]
                close_block(lanes, at, lane)
                if len(samples):
                    take_samples(lanes, at, lane, start, samples[queue.rows[lane]])
        busy = refill(queue)
