"""Random runs until the first extinction, many side by side."""

import math

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.extinction.scheduler import (
    FRESH,
    RUNNING,
    Queue,
    empty_lanes,
    finish_runs,
    refill,
    width_of,
)
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.models.relative_nonlinearity.cost import expected_duration
from niche_pipeline.models.relative_nonlinearity.lanes import (
    BROKEN,
    CENSORED,
    FIRST_LOST,
    LANE_SET,
    LANES,
    RED,
    RUN,
    SAMPLES,
    SECOND_LOST,
    SINE,
    STATE_SIZE,
    WHITE,
    Lanes,
    Runs,
)
from niche_pipeline.models.relative_nonlinearity.runs import (
    close_block,
    set_step,
    start_run,
    step_due,
    take_samples,
)
from niche_pipeline.models.relative_nonlinearity.schemes import (
    force_red,
    force_sine,
    force_white,
    step_block,
)
from niche_pipeline.models.relative_nonlinearity.species import species_of
from niche_pipeline.models.relative_nonlinearity.steps import Steps, steps_of
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

STEP_TOO_LONG = Status(
    10,
    "step_too_long",
    "The time_step is too long for these rates, noise or initial densities, and could cause a "
    "false extinction. Shorten it, or leave it unset to have a converged one chosen.",
)
STEP_NOT_CONVERGED = Status(
    11,
    "step_not_converged",
    "The time_step is long enough to bias the results. Shorten it, or leave it unset.",
    failed=False,
)

_FORCINGS = {"white": WHITE, "sine": SINE, "red": RED}
_TRAJECTORY = {"time", "log10_density", "environment"}
_VECTOR = 4
#: The fewest blocks, summed over lanes, between two reports.
SLICE_BLOCKS = 500_000


def simulate(batch: Batch) -> dict[str, ArrayLike]:
    """Run each row until a species is lost or `max_time` has passed."""
    steps = steps_of(batch)
    runs = _runs_of(batch, steps)
    sampled = bool(batch.outputs & _TRAJECTORY)
    samples = np.full((batch.size if sampled else 0, SAMPLES, 3), np.nan)
    runs["outcome"][steps.unsafe] = BROKEN

    memory = empty_lanes(LANE_SET.itemsize // (8 * LANES))
    lanes = memory.ravel().view(LANE_SET)
    method = _FORCINGS[batch["forcing"]], batch["scheme"] == "euler"
    duration = expected_duration(batch)
    return finish_runs(
        batch,
        lambda queue: _advance(queue, lanes, *method, samples),
        memory,
        runs,
        slice(0, STATE_SIZE),
        lambda: _share_done(runs, duration),
        lambda: _results(runs, steps) | (_trajectories(batch, runs, samples) if sampled else {}),
        resume=not sampled,  # A checkpoint holds no samples.
        fewest_blocks=SLICE_BLOCKS,
    )


def _runs_of(batch: Batch, steps: Steps) -> Runs:
    runs = np.zeros(batch.size, RUN)
    for name, values in species_of(batch)._asdict().items():
        runs[name] = values * (batch["initial_density"] > 0)
    for name in ("initial_density", "max_time", "frequency", "correlation_time"):
        runs[name] = batch[name]
    runs["threshold"] = batch["extinction_threshold"]
    runs["first_step"], runs["longest_step"] = steps.first, steps.longest
    # Euler at a given step is the thesis's method, which looks only at the steps themselves.
    runs["watch_between_steps"] = (batch["scheme"] != "euler") | np.isnan(batch["time_step"])
    runs["seed"] = batch.streams
    return runs


@kernel
def _advance(queue: Queue, lane_sets: Lanes, forcing: int, euler: bool, samples: Floats) -> None:
    lanes = lane_sets[0]
    busy = refill(queue)
    while busy:
        for lane in range(busy):
            if lanes.outcome[lane] == FRESH:
                start_run(lanes, lane, forcing)
            if lanes.step[lane] != step_due(lanes, lane):
                set_step(lanes, lane, forcing)
        width = width_of(busy, _VECTOR)
        if forcing == SINE:
            force_sine(lanes, width)
        else:
            force_white(lanes, width)
        if forcing == RED:
            force_red(lanes, width)
        step_block(lanes, width, euler)
        for lane in range(busy):
            start = lanes.time[lane]
            close_block(lanes, lane)
            if len(samples):
                take_samples(lanes, lane, start, samples, queue.rows[lane])
        busy = refill(queue)


def _share_done(runs: Runs, duration: Floats) -> float:
    """Estimate the share of all steps taken. A run that has lasted is no nearer its extinction."""
    left = np.minimum(duration, runs["max_time"] - runs["time"]) * (runs["outcome"] <= RUNNING)
    steps_done, steps_left = (np.sum(time / runs["longest_step"]) for time in (runs["time"], left))
    return float(steps_done / (steps_done + steps_left)) if steps_left else 1.0


def _results(runs: Runs, steps: Steps) -> dict[str, ArrayLike]:
    outcome = runs["outcome"]
    broken = outcome == BROKEN
    time = np.where(broken, np.nan, runs["time"])
    with np.errstate(invalid="ignore"):
        mean = runs["density_integral"] / time[:, None]
        variance = np.maximum(runs["square_integral"] / time[:, None] - mean**2, 0)
    return {
        "extinction_time": time,
        "censored": np.where(broken, np.nan, outcome == CENSORED),
        "first_extinct": np.select([outcome == FIRST_LOST, outcome == SECOND_LOST], [1, 2], np.nan),
        "mean_density": mean,
        "density_variance": variance,
        "status": status_codes({STEP_TOO_LONG: broken, STEP_NOT_CONVERGED: steps.coarse}),
    }


def _trajectories(batch: Batch, runs: Runs, samples: Floats) -> dict[str, ArrayLike]:
    time = np.arange(SAMPLES) / (SAMPLES - 1) * runs["max_time"][:, None]
    environment = samples[..., 2]
    if batch["forcing"] == "sine":
        wave = np.sin(runs["frequency"][:, None] * time)
        environment = np.where(np.isnan(environment), np.nan, wave)
    log10_density = samples[..., :2] / math.log(10)
    return {"time": time, "log10_density": log10_density, "environment": environment}
