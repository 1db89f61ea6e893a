"""Random runs until the first extinction, many side by side."""

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.extinction.noise import lanes
from niche_pipeline.analyses.extinction.noise.field import LaneField, lane_field_of
from niche_pipeline.analyses.extinction.noise.kernel import advance
from niche_pipeline.analyses.extinction.noise.lanes import OUTCOME, TIME, Layout
from niche_pipeline.analyses.extinction.noise.planning import RunBounds, bounds_of
from niche_pipeline.analyses.extinction.outputs import (
    RUN_DIVERGED,
    STEP_NOT_CONVERGED,
    STEP_TOO_LONG,
    empty_samples,
    run_results,
)
from niche_pipeline.analyses.extinction.scheduler import RUNNING, empty_lanes, finish_runs
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.description import ModelDescription

_VECTOR = 8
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
    samples, memory = empty_samples(batch, at.species), empty_lanes(at.end)
    links = np.ascontiguousarray(np.argwhere(bounds.noise.any(axis=0)))
    vector = _VECTOR if not system.obstacle else 1

    def share_done() -> float:
        is_running = runs[:, OUTCOME] <= RUNNING
        return float(np.where(is_running, runs[:, TIME] / batch["max_time"], 1).mean())

    finish_runs(
        batch,
        lambda queue: advance(queue, lane_field.field, memory, at, links, samples, vector),
        memory,
        runs,
        slice(OUTCOME, at.noise),
        share_done,
        resume=not len(samples),
    )
    return _results(batch, runs, at, samples)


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


def _results(batch: Batch, runs: Floats, at: Layout, samples: Floats) -> dict[str, ArrayLike]:
    outcome = runs[:, OUTCOME]
    lost = np.where(outcome == lanes.EXTINCT, runs[:, lanes.FIRST_EXTINCT], np.nan)
    integral = runs[:, at.integral : at.held_kick].reshape(len(runs), at.species, -1).sum(axis=2)
    results = run_results(batch, runs[:, TIME], lost, outcome == lanes.CENSORED, integral, samples)
    is_brief = results["extinction_time"] < _FEWEST_GIVEN_STEPS * batch["time_step"]
    causes = {
        STEP_TOO_LONG: outcome == lanes.STEP_UNSAFE,
        RUN_DIVERGED: outcome == lanes.DIVERGED,
        STEP_NOT_CONVERGED: (runs[:, lanes.COARSE] > 0) | is_brief,
    }
    return results | {"status": status_codes(causes)}
