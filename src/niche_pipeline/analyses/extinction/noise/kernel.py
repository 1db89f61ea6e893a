"""The compiled loop of runs under noise."""

import math

import numpy as np

from niche_pipeline.analyses.extinction.noise.block import (
    Code,
    find_rates,
    measure_stiffness,
    set_kicks,
    take_steps,
)
from niche_pipeline.analyses.extinction.noise.lanes import (
    HAZARD_LEFT,
    OUTCOME,
    STREAM,
    TIME,
    Layout,
    with_fixed_rows,
)
from niche_pipeline.analyses.extinction.noise.runs import close_block, take_samples
from niche_pipeline.analyses.extinction.noise.steps import choose_steps, tie_kicks
from niche_pipeline.analyses.extinction.scheduler import (
    FRESH,
    LANES,
    RUNNING,
    Queue,
    refill,
    width_of,
)
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.streams import STREAM_WORDS, fill_normals, next_uniform, start_stream


@kernel
def advance(
    queue: Queue, code: Code, memory: Floats, at: Layout, links: Ints, samples: Floats, vector: int
) -> None:
    """Work through the queue, in whole vectors of lanes."""
    lanes = with_fixed_rows(memory)
    streams, normals = queue.lanes[STREAM : STREAM + STREAM_WORDS], lanes[at.normals : at.kicks]
    steps = len(normals) // at.sources  # As the constant BLOCK, it would get its own callees.
    starts, busy = np.empty(LANES), refill(queue)
    while busy:
        for lane in range(busy):
            if lanes[OUTCOME, lane] == FRESH:
                start_stream(streams, lane, streams[0, lane], streams[1, lane])
                lanes[OUTCOME, lane] = RUNNING
                lanes[HAZARD_LEFT, lane] = -math.log(next_uniform(streams, lane))
        width = min(width_of(busy, vector), LANES)
        find_rates(code, lanes, at, width)
        measure_stiffness(code, lanes, at, width)
        choose_steps(lanes, at, width)
        fill_normals(streams, normals, width)
        set_kicks(lanes, at, links, width, steps)
        for lane in range(busy):
            tie_kicks(lanes, at, lane)
            if lanes[OUTCOME, lane] != RUNNING:  # Spare the user's code the steps of a failed run.
                lanes[at.x, lane] = math.nan
        take_steps(code, lanes, at, width, steps)
        for lane in range(busy if len(samples) else 0):
            starts[lane] = lanes[TIME, lane]
        close_block(lanes, at, width, busy)
        for lane in range(busy if len(samples) else 0):
            take_samples(lanes, at, lane, starts[lane], samples[queue.rows[lane]])
        busy = refill(queue)
