"""Runs of a model with `rng` until the first extinction, many side by side."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.extinction.outputs import SAMPLES, empty_samples, run_results
from niche_pipeline.analyses.extinction.random_steps import lanes
from niche_pipeline.analyses.extinction.random_steps.kernel import advance_runs
from niche_pipeline.analyses.extinction.random_steps.lanes import MAX_STEPS, OUTCOME, STEPS
from niche_pipeline.analyses.extinction.random_steps.programs import (
    fresh_runs,
    lane_model_of,
    step_length,
)
from niche_pipeline.analyses.extinction.scheduler import RUNNING, Queue, finish_runs
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.description import ModelDescription

INVALID_DRAW = Status(
    33,
    "invalid_draw",
    "In a run, `rng` was given what it cannot draw from, such as a negative mean, a probability "
    "above 1, NaN, or a count above 9e18. Keep such values in range with np.clip, look for 0 / 0 "
    "where a species or a patch is empty, and check that growth is regulated.",
)
INVALID_STATE = Status(
    34,
    "invalid_state",
    "In a random run, a density turned negative, or the state infinite or NaN. Look for a "
    "division by 0, and check that growth is regulated. If a bad year may take more than there "
    "is, return np.maximum(n, 0).",
)
TOO_STIFF = Status(
    35,
    "too_stiff",
    "In a random run, one period needed over 100,000 steps. Put the fastest process at its "
    "equilibrium, and smooth any rate that jumps at a threshold of the state.",
)
#: By the outcome of a lane.
FAILURES = {
    lanes.INVALID_DRAW: INVALID_DRAW,
    lanes.INVALID_STATE: INVALID_STATE,
    lanes.TOO_STIFF: TOO_STIFF,
}


def simulate(description: ModelDescription, batch: Batch) -> dict[str, ArrayLike]:
    """Run each row until a species is lost or `max_time` has passed."""
    runs, *sizes = fresh_runs(description, batch)
    model, length = (
        lane_model_of(description.system(batch), *sizes, -1),
        step_length(description, batch),
    )
    at, (table, tapes), steps = model.at, model.new_lanes(), batch["max_time"] / length
    runs[:, MAX_STEPS] = np.floor(steps * (1 + 1e-14))
    runs[:, lanes.STEPS_PER_SAMPLE] = steps / (SAMPLES - 1)
    runs.view(np.uint64)[:, lanes.STREAM : lanes.STREAM + 2] = batch.streams
    samples = empty_samples(batch, at.species)

    def advance(queue: Queue) -> None:
        with model.orders(table, tapes) as orders:
            advance_runs(table, orders, tapes, queue, samples)

    def share_done() -> float:
        shares = runs[:, STEPS] / runs[:, MAX_STEPS]
        return float(np.where(runs[:, OUTCOME] <= RUNNING, shares, 1).mean())

    # A checkpoint holds no samples, so a sampled run starts over.
    saved = slice(OUTCOME, at.floors)
    results = partial(_results, batch, runs, at, length, samples)
    return finish_runs(
        batch, advance, table, runs, saved, share_done, results, resume=not len(samples)
    )


def _results(
    batch: Batch, runs: Floats, at: lanes.Layout, length: Floats, samples: Floats
) -> dict[str, ArrayLike]:
    outcome, stepped = runs[:, OUTCOME], runs[:, STEPS] * length
    censored = outcome == lanes.CENSORED
    time = np.where(censored, batch["max_time"], stepped)
    lost = np.where(outcome == lanes.EXTINCT, runs[:, lanes.FIRST_EXTINCT], np.nan)
    sums = runs[:, at.sums : at.sums + at.species * at.classes].reshape(batch.size, at.species, -1)
    integral = sums.sum(axis=2) * (time / np.maximum(runs[:, STEPS], 1))[:, None]
    causes = {status: outcome == code for code, status in FAILURES.items()}
    results = run_results(batch, time, lost, censored, integral, samples)
    return results | {"status": status_codes(causes)}
