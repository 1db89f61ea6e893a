"""Extinction times for a user's model whose `step` or `pulse` takes `rng`."""

from functools import partial

from niche_pipeline.analyses import estimates
from niche_pipeline.analyses.extinction.mean_time import PRECISION
from niche_pipeline.analyses.extinction.outputs import (
    EXTINCTION_THRESHOLD,
    RUN_OUTPUTS,
    SAMPLE_DIMENSION,
)
from niche_pipeline.analyses.extinction.random_steps.lanes import OUTCOME, layout_of
from niche_pipeline.analyses.extinction.random_steps.planning import cost, seconds_a_step
from niche_pipeline.analyses.extinction.random_steps.process import RandomProcess
from niche_pipeline.analyses.extinction.random_steps.programs import step_length
from niche_pipeline.analyses.extinction.random_steps.simulate import FAILURES, simulate
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.interface.extinction import max_time, start_constraints
from niche_pipeline.interface.model import Batch, Constraint, Stage
from niche_pipeline.interface.process import RandomModel
from niche_pipeline.numerics.arrays import Bools
from niche_pipeline.system.description import Analysis, ModelDescription

RANDOM_PARAMETERS = (EXTINCTION_THRESHOLD, max_time(1e6), PRECISION)


def random_analysis(description: ModelDescription) -> Analysis:
    """Describe the `simulate` stage of a file with `rng`."""
    layout = description.layout
    stage = Stage(
        partial(simulate, description),
        partial(cost, description),
        RUN_OUTPUTS,
        min_rows=LANES,
        state_size=layout_of(len(layout.species), layout.classes, layout.size).floors - OUTCOME,
    )

    def steps_are_countable(batch: Batch) -> Bools:
        with description.file.blaming():
            length = step_length(description, batch)
        # A period that is no positive number breaks another constraint.
        is_wrong = (batch["max_time"] * (1 + 1e-14) < length) | (batch["max_time"] > 1e14 * length)
        return ~(is_wrong & (length > 0))

    starts = description.file_parameters.defaults()["initial_density"].size
    by_stage = starts // len(layout.species)
    unit = "steps" if description.form.is_discrete else "periods"
    model = RandomModel(
        len(layout.species),
        stage,
        partial(RandomProcess, description),
        partial(seconds_a_step, description),
        has_time_step=False,
        precision=description.file_parameters.standard_names[PRECISION.name],
    )
    is_plain = description.system(description.file_parameters.defaults()).obstacle
    return Analysis(
        stage,
        headline=("extinction_time",),
        dimensions=(SAMPLE_DIMENSION,),
        statuses=(*FAILURES.values(), *estimates.STATUSES),
        estimates=estimates.estimate_stages(model, "costly" if is_plain else "light"),
        constraints=(
            *start_constraints(layout.classes // by_stage, by_stage),
            Constraint(("max_time",), steps_are_countable, f"Let max_time span 1 to 1e14 {unit}."),
        ),
    )
