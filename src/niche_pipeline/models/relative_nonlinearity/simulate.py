"""Random runs until the first extinction, many side by side."""

import math

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.models.relative_nonlinearity.cost import expected_duration
from niche_pipeline.models.relative_nonlinearity.lanes import (
    BROKEN,
    CENSORED,
    FIRST_LOST,
    FRESH,
    LANE_SET,
    LANES,
    RED,
    RUN,
    RUNNING,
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
from niche_pipeline.numerics.arrays import Floats, Ints, Words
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
#: Blocks, summed over lanes, between two reports.
SLICE_BLOCKS = 500_000


def simulate(batch: Batch) -> dict[str, ArrayLike]:
    """Run each row until a species is lost or `max_time` has passed."""
    steps = steps_of(batch)
    runs = _runs_of(batch, steps)
    words = runs.view(np.uint64).reshape(batch.size, RUN.itemsize // 8)
    sampled = bool(batch.outputs & _TRAJECTORY)
    samples = np.full((batch.size if sampled else 0, SAMPLES, 3), np.nan)
    state = (
        batch.state.view(np.uint64) if batch.state.size else np.zeros_like(words[:, :STATE_SIZE])
    )
    if not sampled:  # The state holds no samples, so a sampled run starts over.
        words[:, :STATE_SIZE] = state
    runs["outcome"][steps.unsafe] = BROKEN

    lanes, lane_words = _empty_lanes()
    method = _FORCINGS[batch["forcing"]], batch["scheme"] == "euler"
    duration = expected_duration(batch)
    while len(waiting := np.flatnonzero(runs["outcome"] <= RUNNING)):
        _advance(lanes, lane_words, words, waiting, *method, samples, SLICE_BLOCKS)
        state[:] = words[:, :STATE_SIZE]
        batch.report(_share_done(runs, duration))
    return _results(runs, steps) | (_trajectories(batch, runs, samples) if sampled else {})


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


def _empty_lanes() -> tuple[Lanes, Words]:
    """Return a set of lanes aligned to a cache line, and the same memory as (words, lanes)."""
    size = LANE_SET.itemsize // 8
    memory = np.zeros(size + 8, np.uint64)
    memory = memory[-memory.ctypes.data % 64 // 8 :][:size]
    return memory.view(LANE_SET), memory.reshape(-1, LANES)


@kernel
def _advance(
    lane_sets: Lanes,
    lane_words: Words,
    words: Words,
    waiting: Ints,
    forcing: int,
    euler: bool,
    samples: Floats,
    blocks: int,
) -> None:
    """Advance the `waiting` rows of `words` by about `blocks` blocks in all.

    Busy lanes are kept at the front, so that a few runs cost only a few lanes.
    """
    lanes = lane_sets[0]
    rows = np.empty(LANES, np.int64)
    # From a plain 0, numba would compile every callee a second time for that constant.
    busy: int = np.int64(0)  # type: ignore[assignment]
    entered = 0
    while True:
        while busy < LANES and entered < len(waiting) and blocks > 0:
            rows[busy] = waiting[entered]
            for word in range(words.shape[1]):
                lane_words[word, busy] = words[rows[busy], word]
            if lanes.outcome[busy] == FRESH:
                start_run(lanes, busy, forcing)
            set_step(lanes, busy, forcing)
            busy, entered = busy + 1, entered + 1
        if busy == 0:
            return
        # Idle lanes may fill up the last vector: nothing reads their numbers.
        width = busy if busy == 1 else -(-busy // _VECTOR) * _VECTOR
        if forcing == SINE:
            force_sine(lanes, width)
        else:
            force_white(lanes, width)
        if forcing == RED:
            force_red(lanes, width)
        step_block(lanes, width, euler)
        blocks -= max(width, 2 * _VECTOR)
        for lane in range(busy - 1, -1, -1):
            start = lanes.time[lane]
            close_block(lanes, lane)
            if len(samples):
                take_samples(lanes, lane, start, samples, rows[lane])
            if lanes.outcome[lane] != RUNNING or blocks <= 0:
                busy -= 1
                for word in range(words.shape[1]):
                    words[rows[lane], word] = lane_words[word, lane]
                    lane_words[word, lane] = lane_words[word, busy]
                rows[lane] = rows[busy]
            elif lanes.step[lane] != step_due(lanes, lane):
                set_step(lanes, lane, forcing)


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
