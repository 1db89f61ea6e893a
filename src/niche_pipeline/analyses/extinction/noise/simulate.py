"""Random runs until the first extinction, many side by side."""

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.extinction.noise import lanes
from niche_pipeline.analyses.extinction.noise.code import lane_model_of
from niche_pipeline.analyses.extinction.noise.kernel import advance
from niche_pipeline.analyses.extinction.noise.lanes import OUTCOME, TIME, Layout
from niche_pipeline.analyses.extinction.noise.planning import bounds_of
from niche_pipeline.analyses.extinction.noise.start import fresh_runs, links_of
from niche_pipeline.analyses.extinction.outputs import (
    RUN_DIVERGED,
    STEP_NOT_CONVERGED,
    STEP_TOO_LONG,
    empty_samples,
    run_results,
)
from niche_pipeline.analyses.extinction.scheduler import RUNNING, Queue, empty_lanes, finish_runs
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.description import ModelDescription

_VECTOR = 8
# A given step times an extinction only roughly if it comes within this many of them.
_FEWEST_GIVEN_STEPS = 2


def simulate(description: ModelDescription, batch: Batch) -> dict[str, ArrayLike]:
    """Run each row until a species is lost or `max_time` has passed."""
    system, bounds = description.system(batch), bounds_of(description, batch)
    model = lane_model_of(system, bounds.noise.shape[2])
    at, runs = model.at, fresh_runs(description, batch, bounds, model)
    runs.view(np.uint64)[:, lanes.STREAM : lanes.STREAM + 2] = batch.streams
    samples, memory = empty_samples(batch, at.species), empty_lanes(at.end)
    links, vector = links_of(bounds), _VECTOR if not system.obstacle else 1

    def work_through(queue: Queue) -> None:
        with model.code(memory) as code:
            advance(queue, code, memory, at, links, samples, vector)

    def share_done() -> float:
        is_running = runs[:, OUTCOME] <= RUNNING
        return float(np.where(is_running, runs[:, TIME] / batch["max_time"], 1).mean())

    return finish_runs(
        batch,
        work_through,
        memory,
        runs,
        slice(OUTCOME, at.noise),
        share_done,
        lambda: _results(batch, runs, at, samples),
        resume=not len(samples),
    )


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
