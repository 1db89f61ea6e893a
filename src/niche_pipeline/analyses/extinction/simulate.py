"""Random runs until the first extinction, many side by side."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.extinction import lanes
from niche_pipeline.analyses.extinction.field import LaneField, lane_field_of
from niche_pipeline.analyses.extinction.kernel import advance
from niche_pipeline.analyses.extinction.lanes import OUTCOME, RUNNING, SAMPLES, TIME, Layout
from niche_pipeline.analyses.extinction.planning import RunBounds, bounds_of
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.description import ModelDescription

STEP_TOO_LONG = Status(
    30,
    "step_too_long",
    "A run met rates too fast for its time_step, which could cause a false extinction. Shorten "
    "it, or leave it unset to have a converged one chosen.",
)
STEP_NOT_CONVERGED = Status(
    31,
    "step_not_converged",
    "A run met rates at which its time_step may bias the results. Shorten it, or leave it unset.",
    failed=False,
)
RUN_DIVERGED = Status(
    32,
    "run_diverged",
    "In a run with noise, a density grew without limit or a growth rate was not a finite number. "
    "Check that growth is regulated, and defined, at all positive densities.",
)

_VECTOR = 8
_FIRST_SLICE_BLOCKS = 32
_SLICE_SECONDS = 1.0
# A given step times an extinction only roughly if it comes within this many of them.
_FEWEST_GIVEN_STEPS = 2


def simulate(description: ModelDescription, batch: Batch) -> dict[str, ArrayLike]:
    """Run each row until a species is lost or `max_time` has passed."""
    system, p, bounds = (
        description.system(batch),
        description.table(batch),
        bounds_of(description, batch),
    )
    lane_field = lane_field_of(system, bounds.noise.shape[2], p.shape[1])
    at, runs = lane_field.at, _fresh_runs(batch, bounds, lane_field, system.inputs(p))
    carried = runs[:, OUTCOME : at.noise]
    state = batch.state if batch.state.size else np.zeros_like(carried)
    sampled = bool(batch.outputs & {"time", "log10_density"})
    samples = np.full((batch.size if sampled else 0, SAMPLES, at.species), np.nan)
    if not sampled:  # A checkpoint holds no samples, so a sampled run starts over.
        begun = state[:, 0] != lanes.FRESH
        carried[begun] = state[begun]

    links = np.ascontiguousarray(np.argwhere(bounds.noise.any(axis=0)))
    vector, blocks = _VECTOR if not system.obstacle else 1, _FIRST_SLICE_BLOCKS
    while (runs[:, OUTCOME] <= RUNNING).any():
        start = time.perf_counter()
        advance(lane_field.field, at, runs, links, samples, vector, blocks)
        # How the work is sliced changes no number, so the clock may decide it.
        blocks = math.ceil(blocks * min(16, _SLICE_SECONDS / (time.perf_counter() - start)))
        state[:] = carried
        done = np.where(runs[:, OUTCOME] <= RUNNING, runs[:, TIME] / batch["max_time"], 1)
        batch.report(float(done.mean()))
    results = _results(runs, at)
    if sampled:
        results["time"] = np.arange(SAMPLES) / (SAMPLES - 1) * batch["max_time"][:, None]
        results["log10_density"] = samples / math.log(10)
    return results


def _fresh_runs(batch: Batch, bounds: RunBounds, lane_field: LaneField, inputs: Floats) -> Floats:
    """Return (run, row): the part of a lane that each run owns."""
    at = lane_field.at
    runs = np.zeros((batch.size, at.density))
    with np.errstate(divide="ignore"):
        log_density = np.log(bounds.initial)
    for row, values in {
        lanes.LOG_THRESHOLD: np.log(batch["extinction_threshold"]),
        lanes.MAX_TIME: batch["max_time"],
        lanes.GIVEN_STEP: batch["time_step"],
        lanes.FIRST_STEP: bounds.first_step,
        lanes.LONGEST_STEP: bounds.longest_step,
        lanes.ALLOWED_STEP: bounds.first_step,
        lanes.UNDAMPED_STEP: np.full(batch.size, np.inf),
        at.log_density: log_density,
        at.noise: bounds.noise,
        at.variance: bounds.variance,
        at.constants: lane_field.constants(inputs),
    }.items():
        columns = values.reshape(batch.size, -1)
        runs[:, row : row + columns.shape[1]] = columns
    runs.view(np.uint64)[:, lanes.STREAM : lanes.STREAM + 2] = batch.streams
    return runs


def _results(runs: Floats, at: Layout) -> dict[str, ArrayLike]:
    outcome, given_step = runs[:, OUTCOME], runs[:, lanes.GIVEN_STEP]
    extinct, censored = outcome == lanes.EXTINCT, outcome == lanes.CENSORED
    duration = np.where(extinct | censored, runs[:, TIME], np.nan)
    integral = runs[:, at.integral : at.held_kick].reshape(len(runs), at.species, -1).sum(axis=2)
    coarse = (runs[:, lanes.COARSE] > 0) | (duration < _FEWEST_GIVEN_STEPS * given_step)
    causes = {
        STEP_TOO_LONG: outcome == lanes.STEP_UNSAFE,
        RUN_DIVERGED: outcome == lanes.DIVERGED,
        STEP_NOT_CONVERGED: coarse,
    }
    return {
        "extinction_time": duration,
        "censored": np.where(extinct | censored, censored, np.nan),
        "first_extinct": np.where(extinct, runs[:, lanes.FIRST_EXTINCT] + 1, np.nan),
        "average_density": integral / duration[:, None],
        "status": status_codes(causes),
    }
