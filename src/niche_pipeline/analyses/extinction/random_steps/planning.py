"""A guess at the cost of runs, from the formulas alone."""

from contextlib import suppress

import numpy as np

from niche_pipeline.analyses.extinction.random_steps.programs import step_length, step_of
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import Expression, in_order
from niche_pipeline.system.description import ModelDescription

_SECONDS_PER_RUN = 2e-6
# For one lane.
_SECONDS_PER_ENTRY, _SECONDS_PER_OPERATION, _SECONDS_IN_PLAIN_PYTHON = 2e-9, 2e-10, 6e-5
_SLOW_OPERATIONS = {
    **dict.fromkeys(("poisson", "binomial", "gamma"), 4e-8),
    **dict.fromkeys(("power", "expm1", "log1p", "sin", "cos", "tanh", "arctan"), 1e-8),
    "beta": 6e-8,
}
_SECONDS_PER_NORMAL = 2e-9
_RATES_PER_PERIOD = 400


def seconds_a_step(description: ModelDescription, batch: Batch) -> float:
    """Estimate what one step of one run takes, when the lanes are full."""
    system = description.system(batch)
    step = step_of(system)

    def seconds(formulas: list[Expression] | None) -> float:
        if formulas is None:
            return _SECONDS_IN_PLAIN_PYTHON
        return sum(
            _SLOW_OPERATIONS.get(node.operation, _SECONDS_PER_OPERATION)
            for node in in_order(formulas)
            if node.arguments
        )

    handling = _SECONDS_PER_ENTRY * system.layout.size
    total = seconds(step.formulas() if step.is_traced else None) + handling
    if not description.form.is_discrete:
        total += _RATES_PER_PERIOD * (seconds(system.rule_formulas) + 3 * handling)
    return total + _SECONDS_PER_NORMAL * len(step.normals)


def cost(description: ModelDescription, batch: Batch) -> Floats:
    """Estimate each row's seconds on one core, if it lasts until max_time."""
    steps = batch["max_time"]
    with suppress(Exception):  # Such a point fails by itself, and its status gives the cause.
        steps = np.nan_to_num(steps / step_length(description, batch), nan=1, posinf=1)
    return np.asarray(_SECONDS_PER_RUN + seconds_a_step(description, batch) * np.abs(steps))
