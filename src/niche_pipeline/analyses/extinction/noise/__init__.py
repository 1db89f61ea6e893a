"""Extinction times for a user's model with `noise`: white noise on per-capita growth rates."""

from functools import partial

import numpy as np

from niche_pipeline.analyses import estimates
from niche_pipeline.analyses.extinction.mean_time import PRECISION
from niche_pipeline.analyses.extinction.noise.lanes import OUTCOME, layout_of
from niche_pipeline.analyses.extinction.noise.planning import bounds_of, cost, seconds_a_step
from niche_pipeline.analyses.extinction.noise.process import NoisyProcess
from niche_pipeline.analyses.extinction.noise.simulate import simulate
from niche_pipeline.analyses.extinction.outputs import (
    EXTINCTION_THRESHOLD,
    RUN_DIVERGED,
    RUN_OUTPUTS,
    SAMPLE_DIMENSION,
    STEP_NOT_CONVERGED,
    STEP_TOO_LONG,
)
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.interface.extinction import max_time, start_constraints, time_step
from niche_pipeline.interface.model import Batch, Constraint, Stage
from niche_pipeline.interface.process import RandomModel
from niche_pipeline.numerics.arrays import Bools
from niche_pipeline.system.description import Analysis, ModelDescription

NOISE_PARAMETERS = (
    EXTINCTION_THRESHOLD,
    max_time(1e6),
    time_step("If unset, each run keeps its step converged as it goes."),
    PRECISION,
)
_REVISION = 2


def noisy_analysis(description: ModelDescription) -> Analysis:
    """Describe the `simulate` stage of a file with `noise`."""
    stage = Stage(
        partial(simulate, description),
        partial(cost, description),
        RUN_OUTPUTS,
        min_rows=LANES,
        state_size=layout_of(description.layout).noise - OUTCOME,
        revision=_REVISION,
    )
    model = RandomModel(
        len(description.layout.species),
        stage,
        partial(NoisyProcess, description),
        partial(seconds_a_step, description),
        precision=description.file_parameters.standard_names[PRECISION.name],
    )
    return Analysis(
        stage,
        headline=("extinction_time",),
        dimensions=(SAMPLE_DIMENSION,),
        statuses=(STEP_TOO_LONG, STEP_NOT_CONVERGED, RUN_DIVERGED, *estimates.STATUSES),
        estimates=estimates.estimate_stages(model),
        constraints=_constraints(description),
    )


def _constraints(description: ModelDescription) -> tuple[Constraint, ...]:
    def noise_is_finite(batch: Batch) -> Bools:
        with description.file.blaming():
            return np.isfinite(bounds_of(description, batch).variance.max(axis=1))

    def steps_are_countable(batch: Batch) -> Bools:
        with description.file.blaming():
            longest = bounds_of(description, batch).longest_step
        step = np.where(batch["time_step"] > 0, batch["time_step"], longest)
        return ~(batch["max_time"] / 1e14 > step)

    layout, given = description.layout, description.file_parameters.defaults()["initial_density"]
    return (
        *start_constraints(layout.densities // given.size, given.size // len(layout.species)),
        Constraint(
            tuple(description.file_parameters.columns),
            noise_is_finite,
            f"In {description.file.path.name}, noise must give finite numbers.",
        ),
        Constraint(
            ("max_time", "time_step"),
            steps_are_countable,
            "A run could take over 1e14 steps. Lower max_time or the noise, or lengthen time_step.",
        ),
    )
