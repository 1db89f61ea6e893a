"""All outputs of `invisible_niche` for a batch."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.models.invisible_niche.chemostat import Chemostat, chemostat_of
from niche_pipeline.models.invisible_niche.course import log_course
from niche_pipeline.models.invisible_niche.limits import (
    critical_exponent,
    invasion_rate,
    mortality_interval,
)
from niche_pipeline.models.invisible_niche.outputs import (
    COURSE_UNFINISHED,
    NEUTRAL,
    SAMPLES,
    UNSOLVED,
)
from niche_pipeline.models.invisible_niche.stability import leading_eigenvalue
from niche_pipeline.models.invisible_niche.steady import steady_log_density, steady_resource
from niche_pipeline.numerics.arrays import Floats

Results = dict[str, NDArray[Any]]

#: So few rows keep NumPy's intermediate arrays in the processor's cache.
_BLOCK = 4096
_MOST_IMBALANCE = 1e-6
_COURSES = frozenset({"resource_course", "log10_density_course"})
_SECONDS_A_POINT, _SECONDS_A_COURSE = 3e-6, 1e-2


def solve_cost(batch: Batch) -> Floats:
    return np.full(batch.size, _SECONDS_A_COURSE if batch.outputs & _COURSES else _SECONDS_A_POINT)


def solve(batch: Batch) -> Results:
    # Infinities stand for absent species and for levels that are never reached.
    with np.errstate(all="ignore"):
        starts = range(0, batch.size, _BLOCK)
        blocks = [_solve_block(batch, slice(start, start + _BLOCK)) for start in starts]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def _solve_block(batch: Batch, rows: slice) -> Results:
    given, threshold = chemostat_of(batch, rows), batch["density_threshold"][rows]
    chemostat = given.with_positive_power()
    results = _steady_state(chemostat, threshold)
    if "critical_exponent" in batch.outputs:
        results["critical_exponent"] = critical_exponent(given)
    if batch.outputs & {"mortality_x_min", "mortality_x_max"}:
        interval = mortality_interval(given, threshold)
        results["mortality_x_min"], results["mortality_x_max"] = interval
    if "invasion_rate" in batch.outputs:
        results["invasion_rate"] = invasion_rate(chemostat).T
    if batch.outputs & {"time", *_COURSES}:
        results["time"] = batch["max_time"][rows, None] * np.linspace(0, 1, SAMPLES)
    if batch.outputs & _COURSES:
        _add_courses(results, chemostat, batch["initial_density"][rows])
    return results


def _steady_state(chemostat: Chemostat, threshold: Floats) -> Results:
    resource = steady_resource(chemostat)
    log_density, neutral = steady_log_density(chemostat, resource)
    eigenvalue = leading_eigenvalue(chemostat, resource, log_density)
    count = (log_density > np.log(threshold)).sum(axis=0)
    consumption = (chemostat.uptake(resource) * np.exp(log_density)).sum(axis=0)
    imbalance = abs(consumption - chemostat.supply(resource))
    unbalanced = imbalance > _MOST_IMBALANCE * chemostat.turnover * chemostat.inflow
    unsolved = np.isnan(resource + eigenvalue) | unbalanced
    return {
        "resource": resource,
        "log10_density": np.where(neutral, np.nan, log_density / math.log(10)).T,
        "species_count": np.where(neutral, np.nan, count),
        "leading_eigenvalue": np.where(neutral, np.nan, eigenvalue),
        "status": status_codes({NEUTRAL: neutral, UNSOLVED: unsolved}),
    }


def _add_courses(results: Results, chemostat: Chemostat, initial_density: Floats) -> None:
    starts = enumerate(zip(initial_density, results["time"], strict=True))
    logs = np.array([log_course(chemostat, row, initial, time) for row, (initial, time) in starts])
    results["resource_course"] = np.exp(logs[..., 0])
    results["log10_density_course"] = logs[..., 1:] / math.log(10)
    status = results["status"]
    status[np.isnan(logs).any(axis=(1, 2)) & (status == 0)] = COURSE_UNFINISHED.code
