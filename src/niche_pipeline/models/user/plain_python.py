"""Planning for dynamics that run as plain Python, and so may crash or hang at some points."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from niche_pipeline.interface.batches import rows_of
from niche_pipeline.interface.model import Batch
from niche_pipeline.models.user.whole_numbers import try_dynamics
from niche_pipeline.processes import NoAnswer
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.rules import sample_of_rows

OfBatch = Callable[[Batch], Any]


def call_at_defaults(description: ModelDescription) -> None:
    """Run whatever the model would run as plain Python."""
    defaults = description.file_parameters.defaults()
    with description.file.watch.running():
        if description.system(defaults).calls_plain_python:
            try_dynamics(description, defaults)


def guarded_check(description: ModelDescription, holds: OfBatch) -> OfBatch:
    """Check in a fork. A row that gives no answer passes, since it will fail by itself."""

    def check(batch: Batch) -> Any:
        if not description.system(batch).calls_plain_python:
            return holds(batch)
        # The grid notes which parameters are read, and would not see that in a fork.
        batch, trials = replace(batch, values=dict(batch.values)), description.file.trials
        try:
            return trials.call(partial(holds, batch))
        except NoAnswer:
            passes, rows = np.ones(batch.size, bool), sample_of_rows(batch)
            singly = (partial(holds, rows_of(batch, [row])) for row in rows)
            for place, answer in trials.answers(singly).items():
                passes[rows[place]] = np.all(answer)
            return passes

    return check


def guarded_cost(description: ModelDescription, cost: OfBatch) -> OfBatch:
    """Estimate with the file's own numbers at their defaults, where its code is known to work."""

    def estimate(batch: Batch) -> Any:
        if not description.system(batch).calls_plain_python:
            return cost(batch)
        parameters = description.file_parameters
        defaults = rows_of(parameters.defaults(), [0] * batch.size)
        own = parameters.columns.keys() - parameters.standard_names.values()
        return cost(replace(batch, values={**batch.values, **{n: defaults[n] for n in own}}))

    return estimate
