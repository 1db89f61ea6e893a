"""The stage that gives the long-run outputs of a model with `rng`."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from niche_pipeline.analyses import statuses
from niche_pipeline.analyses.extinction.mean_time import PRECISION
from niche_pipeline.analyses.extinction.random_steps.planning import seconds_a_step
from niche_pipeline.analyses.extinction.random_steps.process import RandomProcess
from niche_pipeline.analyses.extinction.random_steps.simulate import FAILURES
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.analyses.long_run.fluctuating import (
    BLOCKS,
    Budget,
    Community,
    Ending,
    mean_and_error,
)
from niche_pipeline.analyses.outputs import random_outputs_of, variable_dimensions
from niche_pipeline.interface.batches import rows_of
from niche_pipeline.interface.model import Batch, Stage
from niche_pipeline.interface.outputs import ATTRACTOR_KINDS
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.description import Analysis, ModelDescription

_SEVERAL_ATTRACTORS = replace(
    statuses.SEVERAL_ATTRACTORS,
    remedy="Chance can tip the community for good, as under founder control or an Allee effect. "
    "present and the means hold until it does, and are NaN if your start may go either way. See "
    "first_extinct and extinction_time.",
)
_UNSURE = replace(
    statuses.UNSURE,
    remedy="The long-run outputs that could not be told are NaN. A species may be neutral or "
    "nearly so, or a species or variable had not settled. Try points nearby, and see "
    "stochastic_invasion_rate.",
)
_CODES = {
    Ending.SETTLED: 0,
    Ending.TIPPING: _SEVERAL_ATTRACTORS.code,
    Ending.SPLIT: _SEVERAL_ATTRACTORS.code,
    Ending.UNSURE: _UNSURE.code,
    Ending.UNBOUNDED: statuses.UNBOUNDED.code,
}
_USUAL_SECONDS, _MOST_SECONDS = 0.08, 1.5
# Slow models get so many steps in any case.
_USUAL_STEPS, _MOST_STEPS = 16 * BLOCKS, 128 * BLOCKS


def random_long_run(description: ModelDescription) -> Analysis:
    precision = description.file_parameters.standard_names[PRECISION.name]
    stage = Stage(
        partial(_compute, description),
        partial(_cost, description),
        random_outputs_of(description),
        max_rows=1,
        ignores=frozenset({"max_time", "extinction_threshold", precision}),
    )
    found = (_SEVERAL_ATTRACTORS, statuses.UNBOUNDED, _UNSURE)
    dimensions = variable_dimensions(description)
    return Analysis(stage, ("mean_density",), dimensions, found, estimates={"long_run": stage})


def _budget(description: ModelDescription, batch: Batch) -> Budget:
    copies = LANES if description.system(batch).obstacle else 2 * LANES
    seconds = copies * seconds_a_step(description, batch)
    usual, most = _USUAL_SECONDS / seconds, _MOST_SECONDS / seconds
    return Budget(copies, max(usual, _USUAL_STEPS), max(most, _MOST_STEPS))


def _cost(description: ModelDescription, batch: Batch) -> float:
    budget = _budget(description, batch)
    return 2 * budget.usual * budget.copies * seconds_a_step(description, batch)


def _compute(description: ModelDescription, batch: Batch) -> dict[str, Floats]:
    layout, budget, start = (
        description.layout,
        _budget(description, batch),
        description.start(batch),
    )
    present = np.full((batch.size, len(layout.species)), math.nan)
    means, errors = np.full((2, batch.size, layout.size), math.nan)
    status = np.zeros(batch.size)
    for row in range(batch.size):
        rng, report = (
            np.random.default_rng(batch.streams[row]),
            partial(batch.report, row / batch.size),
        )
        with np.errstate(all="ignore"):
            community = Community(
                RandomProcess(description, rows_of(batch, [row])), start[row], budget, rng, report
            )
            ending = community.settle()
            if community.is_known:
                present[row] = community.present
                is_steady = community.is_steady[len(layout.species) :]
                blank = np.append(np.ones(layout.densities), np.where(is_steady, 1, math.nan))
                means[row], errors[row] = blank * mean_and_error(community.last.means)
        is_failed = ending is Ending.FAILED
        status[row] = FAILURES[int(community.last.failure)].code if is_failed else _CODES[ending]
    results = {
        "attractor": np.full(batch.size, float(ATTRACTOR_KINDS.index("random"))),
        "present": present,
        "species_count": present.sum(axis=1),
        "status": status,
    }
    results["attractor"][status == statuses.UNBOUNDED.code] = math.nan
    for suffix, values in (("", means), ("_error", errors)):
        for name, part in layout.split(values).items():
            results[f"mean_{'density' if name == 'n' else name}{suffix}"] = part
    return results
