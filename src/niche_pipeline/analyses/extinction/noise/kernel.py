"""The compiled loop of runs under noise."""

import math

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
)
from niche_pipeline.analyses.extinction.noise.runs import close_block, take_samples
from niche_pipeline.analyses.extinction.noise.steps import choose_step, tie_kicks
from niche_pipeline.analyses.extinction.scheduler import FRESH, RUNNING, Queue, refill, width_of
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.streams import STREAM_WORDS, fill_normals, next_uniform, start_stream


@kernel
def advance(
    queue: Queue, code: Code, lanes: Floats, at: Layout, links: Ints, samples: Floats, vector: int
) -> None:
    """Work through the queue, in whole vectors of lanes."""
    streams, normals = queue.lanes[STREAM : STREAM + STREAM_WORDS], lanes[at.normals : at.kicks]
    steps = len(normals) // at.sources  # As the constant BLOCK, it would get its own callees.
    busy = refill(queue)
    while busy:
        for lane in range(busy):
            if lanes[OUTCOME, lane] == FRESH:
                start_stream(streams, lane, streams[0, lane], streams[1, lane])
                lanes[OUTCOME, lane] = RUNNING
                lanes[HAZARD_LEFT, lane] = -math.log(next_uniform(streams, lane))
        width = width_of(busy, vector)
        find_rates(code, lanes, at, width)
        measure_stiffness(code, lanes, at, width)
        for lane in range(busy):
            choose_step(lanes, at, lane)
        fill_normals(streams, normals, width)
        set_kicks(lanes, at, links, width, steps)
        for lane in range(busy):
            tie_kicks(lanes, at, lane)
            if lanes[OUTCOME, lane] != RUNNING:  # Spare the user's code the steps of a failed run.
                lanes[at.x, lane] = math.nan
        take_steps(code, lanes, at, width, steps)
        for lane in range(busy):
            if lanes[OUTCOME, lane] == RUNNING:
                start = lanes[TIME, lane]
                close_block(lanes, at, lane)
                if len(samples):
                    take_samples(lanes, at, lane, start, samples[queue.rows[lane]])
        busy = refill(queue)
