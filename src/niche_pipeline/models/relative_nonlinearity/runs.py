"""The life of a run in its lane: its start, its step, and what each block meant for it."""

import math

from niche_pipeline.analyses.extinction.scheduler import RUNNING
from niche_pipeline.models.relative_nonlinearity.lanes import (
    BLOCK,
    BROKEN,
    CENSORED,
    FIRST_LOST,
    ONE,
    RED,
    SAMPLES,
    SINE,
    TWO,
    Lanes,
)
from niche_pipeline.models.relative_nonlinearity.schemes import growth_rate
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.bridge import crossing, is_clear
from niche_pipeline.numerics.forcing import RED_BARRIER_SHIFT, red_step
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.streams import next_uniform, start_stream

# Transients slow down as they fade, so the step may grow with the time since the start.
_STEP_PER_ELAPSED_TIME = 1 / 64


@subroutine
def start_run(lanes: Lanes, lane: int, forcing: int) -> None:
    """Put a fresh run at time 0."""
    lanes.outcome[lane] = RUNNING
    start_stream(lanes.stream, lane, lanes.seed[0, lane], lanes.seed[1, lane])
    lanes.survival[lane] = 1
    lanes.survival_needed[lane] = next_uniform(lanes.stream, lane)
    if forcing == RED:  # Draw from its stationary distribution.
        radius = math.sqrt(-math.log(next_uniform(lanes.stream, lane)))
        angle = math.tau * next_uniform(lanes.stream, lane)
        lanes.red_noise[lane] = radius * math.cos(angle) / math.sqrt(lanes.correlation_time[lane])
    total = lanes.initial_density[0, lane] + lanes.initial_density[1, lane]
    for species in range(2):
        lanes.density[species, lane] = lanes.initial_density[species, lane]
        lanes.log_density[species, lane] = math.log(lanes.initial_density[species, lane])
        lanes.growth[species, lane] = growth_rate(lanes, species, lane, total)


@inlined
def step_due(lanes: Lanes, lane: int) -> float:
    """Return the length of the steps in a run's next block."""
    grown = max(lanes.first_step[lane], _STEP_PER_ELAPSED_TIME * lanes.time[lane])
    return min(grown, lanes.longest_step[lane])


@subroutine
def set_step(lanes: Lanes, lane: int, forcing: int) -> None:
    """Set the step that is due, and all that follows from it."""
    step = lanes.step[lane] = step_due(lanes, lane)
    lanes.spread[lane] = math.sqrt(step)
    variance = 0.0 if forcing == SINE else step  # Of the forcing's integral over a step.
    rough, shift = lanes.watch_between_steps[lane] > 0, 0.0
    if forcing == RED:
        memory = lanes.correlation_time[lane]
        decay, kick, weight, spread = red_step(step, memory)
        lanes.decay[lane], lanes.kick[lane] = decay, kick
        lanes.weight[lane], lanes.spread[lane] = weight, spread
        variance = spread**2 + weight**2 * (1 + decay) / memory
        rough = rough and step > 4 * memory
        shift = RED_BARRIER_SHIFT * math.sqrt(memory) if rough else 0.0
    for species in range(2):
        noise = lanes.noise[species, lane]
        lanes.barrier[species, lane] = math.log(lanes.threshold[lane]) - noise * shift
        lanes.bridge_variance[species, lane] = noise**2 * variance if rough else 0.0
        lanes.euler_correction[species, lane] = noise**2 * variance / 2


@inlined
def close_block(lanes: Lanes, lane: int) -> None:
    """Move a run's clock and integrals to the end of the block, or to its own end within it."""
    end = lanes.time[lane] + BLOCK * lanes.step[lane]
    eventful = end >= lanes.max_time[lane]
    for species in range(2):
        room = lanes.lowest[species, lane] - lanes.barrier[species, lane]
        clear = is_clear(room, lanes.bridge_variance[species, lane])
        clear = clear and lanes.square_sum[species, lane] < math.inf
        eventful |= lanes.initial_density[species, lane] > 0 and not clear
    if eventful and _ends_within_block(lanes, lane):
        return
    lanes.time[lane] = end
    for species in range(2):
        step, last = lanes.step[lane], lanes.density[species, lane]
        lanes.density_integral[species, lane] += step * (
            lanes.density_sum[species, lane] - last / 2
        )
        lanes.square_integral[species, lane] += step * (
            lanes.square_sum[species, lane] - last**2 / 2
        )


@subroutine
def _ends_within_block(lanes: Lanes, lane: int) -> bool:
    """Follow the block step by step, and finish the run if it ends there."""
    start, length = lanes.time[lane], lanes.step[lane]
    for step in range(BLOCK):
        chance_1, share_1 = _crossing(lanes, lane, step, ONE)
        chance_2, share_2 = _crossing(lanes, lane, step, TWO)
        if math.isnan(chance_1 + chance_2):
            lanes.outcome[lane] = BROKEN
            return True
        # One noise drives both species, so the likelier crossing includes the other.
        second = chance_2 > chance_1 or (chance_2 == chance_1 and share_2 < share_1)
        lanes.survival[lane] *= 1 - (chance_2 if second else chance_1)
        lost = lanes.survival[lane] < lanes.survival_needed[lane]
        time = start + (step + ((share_2 if second else share_1) if lost else 1.0)) * length
        if lost or time >= lanes.max_time[lane]:
            lanes.outcome[lane] = FIRST_LOST + second if time < lanes.max_time[lane] else CENSORED
            _finish(lanes, lane, min(time, lanes.max_time[lane]))
            return True
    return False


@subroutine
def _crossing(lanes: Lanes, lane: int, step: int, species: int) -> tuple[float, float]:
    """Return the chance that a step touched the threshold, and the share of it gone by then."""
    if lanes.initial_density[species, lane] == 0:
        return 0.0, 1.0
    before = lanes.path[step, species, lane] - lanes.barrier[species, lane]
    after = lanes.path[step + 1, species, lane] - lanes.barrier[species, lane]
    if not math.isfinite(after):
        return math.nan, 1.0
    return crossing(before, after, lanes.bridge_variance[species, lane])


@subroutine
def _finish(lanes: Lanes, lane: int, end: float) -> None:
    """Integrate the densities over the part of the block before `end`."""
    steps = (end - lanes.time[lane]) / lanes.step[lane]
    for species in range(2):
        before = math.exp(lanes.path[0, species, lane])
        for step in range(min(math.ceil(steps), BLOCK)):
            share = min(steps - step, 1.0)
            after = before + share * (math.exp(lanes.path[step + 1, species, lane]) - before)
            half = share * lanes.step[lane] / 2
            lanes.density_integral[species, lane] += half * (before + after)
            lanes.square_integral[species, lane] += half * (before**2 + after**2)
            before = after
    lanes.time[lane] = end


@subroutine
def take_samples(lanes: Lanes, lane: int, start: float, samples: Floats, row: int) -> None:
    """Note ln n₁, ln n₂ and the forcing at the sample times in the block that began at `start`."""
    while lanes.next_sample[lane] < SAMPLES:
        sample = int(lanes.next_sample[lane])
        time = sample / (SAMPLES - 1) * lanes.max_time[lane]
        if time > lanes.time[lane]:
            return
        steps = (time - start) / lanes.step[lane]
        step = min(int(steps), BLOCK - 1)
        for species in range(2):
            before, after = lanes.path[step, species, lane], lanes.path[step + 1, species, lane]
            change = 0.0 if before == -math.inf else after - before
            samples[row, sample, species] = before + (steps - step) * change
        samples[row, sample, 2] = lanes.forcing[step, lane] / lanes.step[lane]
        lanes.next_sample[lane] += 1
