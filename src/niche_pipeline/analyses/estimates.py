"""What is estimated of any random model: its mean time to extinction, and how species invade."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.copies import Diverged, OutOfWork, Work, weight_of_a_step
from niche_pipeline.analyses.extinction import mean_time
from niche_pipeline.analyses.extinction.mean_time import mean_time_stage
from niche_pipeline.analyses.invasion.exponent import threshold_exponent
from niche_pipeline.analyses.invasion.residents import Residents
from niche_pipeline.analyses.invasion.stochastic import growth_when_rare
from niche_pipeline.interface.batches import rows_of, status_codes
from niche_pipeline.interface.model import Batch, Output, Stage, Status
from niche_pipeline.interface.process import RandomModel

INVASION_UNSURE = Status(
    42,
    "invasion_unsure",
    "A stochastic_invasion_rate or threshold_exponent is NaN, or may be off by more than its "
    "error. The residents may have several attractors or settle very slowly, or the invader may "
    "decline only in years too rare to sample. Try another start, or stronger noise.",
    failed=False,
)
STATUSES = (*mean_time.STATUSES, INVASION_UNSURE)

_RATE = Output(
    "stochastic_invasion_rate",
    "stochastic invasion rate",
    ("species",),
    note="The long-run growth rate of ln n when rare, in the fluctuating community of the others.",
)
_EXPONENT = Output(
    "threshold_exponent",
    "threshold exponent",
    ("species",),
    symbol="θ",
    note="The time to this species' loss grows as threshold^-θ. It is 0 if the species cannot "
    "invade, and infinite if it never declines when rare.",
)
# In steps of single copies, for one species.
_WORK_TO_MIX, _MOST_WORK = 3e8, 3e9
_USUAL_WORK = {_RATE.name: 5e6, _EXPONENT.name: 1e8}
_NO_THRESHOLD = 1e-250
_IGNORED = frozenset({"max_time", "time_step", "extinction_threshold"})

#: Gives a value, its standard error, and whether they can be trusted.
Measure = Callable[[Residents], tuple[float, float, bool]]


def estimate_stages(
    model: RandomModel, rate_weight: Literal["light", "costly"] = "costly"
) -> dict[str, Stage]:
    def cost(name: str, batch: Batch) -> float:
        seconds = model.seconds_a_step(batch)
        return model.species * _USUAL_WORK[name] * seconds / math.sqrt(weight_of_a_step(seconds))

    def stage(output: Output, measure: Measure, weight: Literal["light", "costly"]) -> Stage:
        error = f"{output.name}_error"
        meaning = f"standard error of the {output.meaning}"
        return Stage(
            partial(_for_each_invader, model, output.name, measure),
            partial(cost, output.name),
            (
                replace(output, weight=weight, comes_with=error),
                Output(error, meaning, output.dimensions, weight=weight, comes_with=output.name),
            ),
            max_rows=1,
            ignores=_IGNORED | {model.precision},
        )

    return {
        "mean_time": mean_time_stage(model),
        "invasion": stage(_RATE, lambda each: (*growth_when_rare(each)[:2], True), rate_weight),
        "exponent": stage(_EXPONENT, threshold_exponent, "costly"),
    }


def _for_each_invader(
    model: RandomModel, name: str, measure: Measure, batch: Batch
) -> dict[str, ArrayLike]:
    species, seconds_a_step = model.species, model.seconds_a_step(batch)
    results = np.full((3, batch.size, species), math.nan)
    community = _as_community(model, batch)
    for row, invader in np.ndindex(batch.size, species):
        work = Work(seconds_a_step, partial(batch.report, (row + invader / species) / batch.size))
        rng = np.random.default_rng([*batch.streams[row].tolist(), invader])
        with suppress(OutOfWork, Diverged), np.errstate(all="ignore"):
            work.allow(_WORK_TO_MIX)
            residents = Residents(model.process(rows_of(community, [row])), rng, work, invader)
            work.allow(_MOST_WORK)
            results[:, row, invader] = measure(residents)
    value, error, is_sure = results
    is_unsure = ((is_sure != 1) | np.isnan(value)).any(axis=1)
    status = status_codes({INVASION_UNSURE: is_unsure})
    return {name: value, f"{name}_error": error, "status": status}


def _as_community(model: RandomModel, batch: Batch) -> Batch:
    """As without noise, a species that has no initial density gets the highest, to take part."""
    n = batch["initial_density"].reshape(batch.size, model.species, -1)
    n = np.where(n.any(axis=2, keepdims=True), n, n.max(axis=(1, 2), keepdims=True))
    changes = {
        "initial_density": n.reshape(batch["initial_density"].shape),
        "extinction_threshold": np.full(batch.size, _NO_THRESHOLD),
    }
    if model.has_time_step:  # A converged one is chosen.
        changes["time_step"] = np.full(batch.size, math.nan)
    return replace(batch, values={**batch.values, **changes})
