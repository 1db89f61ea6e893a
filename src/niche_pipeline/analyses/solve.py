"""The deterministic analysis of a user's model.

`long_run` answers for any system. Where growth is per capita, the specialised Newton solvers of
`equilibrium` and `periodic` come first, and settle the points at which nothing can be in doubt.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from niche_pipeline.analyses import statuses
from niche_pipeline.analyses.equilibrium import solve as equilibrium
from niche_pipeline.analyses.invasion.permanence import permanence
from niche_pipeline.analyses.long_run import solve as long_run
from niche_pipeline.analyses.long_run.attractor import Kind
from niche_pipeline.analyses.outputs import (
    NICHES,
    RANGE,
    dimensions_of,
    has_quick_orbits,
    outputs_of,
)
from niche_pipeline.analyses.periodic import solve as periodic
from niche_pipeline.interface.batches import each_row, rows_of
from niche_pipeline.interface.model import Batch, Output, Stage
from niche_pipeline.interface.outputs import MAX_STATES
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.tiers import job_of
from niche_pipeline.system.description import Analysis, ModelDescription
from niche_pipeline.system.switches import switching_times

_OF_THE_STEADY_STATE = NICHES | {
    *("density", "factors", "leading_eigenvalue", "stroboscopic_strength", "floquet_multiplier")
}
_REVISION = 4


def deterministic_analysis(description: ModelDescription) -> Analysis:
    outputs = outputs_of(description)
    headline = ("species_count", "regulation_strength")
    if description.is_forced:
        first = "invasion_rate" if description.layout.patches else "regulation_strength"
        headline = (first, "mean_density")
    stage = Stage(
        partial(solve, description, outputs),
        partial(cost, description),
        outputs,
        revision=_REVISION,
    )
    return Analysis(stage, headline, dimensions_of(description), statuses.STATUSES)


def solve(
    description: ModelDescription, outputs: tuple[Output, ...], batch: Batch
) -> dict[str, Floats]:
    if batch.size == 1 or not description.system(batch).calls_plain_python:
        return _solve_together(description, outputs, batch)
    # Such code may crash or hang, and gains little from company.
    results: dict[str, Floats] = {}
    for row in each_row(batch, results):
        alone = replace(rows_of(batch, [row]), outputs=batch.outputs, report=lambda share: None)
        found = _solve_together(description, outputs, alone)
        for name in (*batch.outputs & found.keys(), "status"):
            if not row:
                results[name] = np.empty((batch.size, *found[name].shape[1:]))
            results[name][row] = found[name][0]
        batch.report((row + 1) / batch.size)
    return results


def _solve_together(
    description: ModelDescription, outputs: tuple[Output, ...], batch: Batch
) -> dict[str, Floats]:
    system, p, start = description.system(batch), description.table(batch), description.start(batch)
    with np.errstate(all="ignore"):
        switches = switching_times(system, p, start)
        quick, general = _interpreted_costs(description, batch)
        with job_of(batch.size * quick):
            results, is_settled = _solve_quickly(description, batch, switches)
        sizes = {name: len(labels) for name, labels in _labels(description, batch).items()}
        for output in (each for each in outputs if each.name in batch.outputs):
            shape = (batch.size, *(sizes[name] for name in output.dimensions))
            known = results.get(output.name)
            results[output.name] = (
                np.full(shape, math.nan) if known is None else known.reshape(shape).astype(float)
            )
        results.setdefault("status", np.full(batch.size, -1))
        needs_more = "permanence" in batch.outputs or (
            description.is_forced and bool(batch.outputs & RANGE)
        )
        rows = np.flatnonzero(~is_settled | needs_more)
        inputs, period = system.inputs(p[rows]) if len(rows) else p, system.period(p)
        if 0 < len(rows) < batch.size:
            batch.keep(np.flatnonzero(is_settled), results)
        with job_of(len(rows) * general):
            for done, row in enumerate(each_row(batch, results, rows.tolist())):
                at = long_run.Point(system, inputs[done], period[row], switches[row], start[row])
                _complete(at, results, row, batch.outputs, is_settled[row])
                batch.report((done + 1) / len(rows))
    return results


def cost(description: ModelDescription, batch: Batch) -> float:
    """Suppose an equilibrium or a smooth orbit. Cycles take a few times as long, and chaos 100."""
    general = _general_cost(description, batch)
    if not _has_quick_solver(description, batch) or "permanence" in batch.outputs:
        return general
    needs_more = description.is_forced and bool(batch.outputs & RANGE)
    return _quick_cost(description, batch) + general * needs_more


def _general_cost(description: ModelDescription, batch: Batch) -> float:
    system = description.system(batch)
    size, species = system.layout.size, len(system.layout.species)
    searches = 2 * species + 3 + 2**species * 3 * ("permanence" in batch.outputs)
    general = searches * 2e-3 * (1 + size / 10) * (300 if system.obstacle else 1)
    return general * (1 + 4 * bool(batch.outputs & RANGE))


def _quick_cost(description: ModelDescription, batch: Batch) -> float:
    system = description.system(batch)
    if description.is_forced:
        return periodic.seconds_a_point(system)
    return equilibrium.seconds_a_point(system, batch.outputs)


def _interpreted_costs(description: ModelDescription, batch: Batch) -> tuple[float, float]:
    """Return the two solvers' seconds for an easy point without machine code."""
    system = description.system(batch)
    if system.obstacle:  # Its kernels call back, and its time must count against a budget.
        return math.inf, math.inf
    slowdown = 5 if system.form.is_discrete else 150 if description.is_forced else 15
    return 100 * _quick_cost(description, batch), slowdown * _general_cost(description, batch)


def _has_quick_solver(description: ModelDescription, batch: Batch) -> bool:
    growth = description.system(batch).per_capita
    is_suited = not description.is_forced or has_quick_orbits(description)
    return growth is not None and is_suited and not growth.is_large


def _solve_quickly(
    description: ModelDescription, batch: Batch, switches: list[Floats]
) -> tuple[dict[str, Any], Any]:
    """Return the specialised solver's results, and the rows for which they are the whole answer."""
    if not _has_quick_solver(description, batch):
        return {}, np.zeros(batch.size, bool)
    if description.is_forced:
        results, is_settled = periodic.solve(
            description, batch, np.array([not len(each) for each in switches])
        )
        if not results:
            return results, is_settled
    else:
        results, is_settled = equilibrium.solve(description, batch)
        for name in ("mean_density", "density_min", "density_max"):
            results[name] = results["density"].copy()
    is_good = np.where(results["status"] == 0, 1.0, math.nan)
    totals = (
        results["mean_density"].reshape(batch.size, len(description.layout.species), -1).sum(axis=2)
    )
    states = np.full((batch.size, MAX_STATES, totals.shape[1]), math.nan)
    states[:, 0] = totals
    return results | {
        "attractor": is_good * (Kind.CYCLE if description.is_forced else Kind.EQUILIBRIUM),
        "present": is_good[:, None] * (totals > 0),
        "mean_density_error": 0 * results["mean_density"],
        "invasion_rate_error": np.where(np.isnan(results["invasion_rate"]), math.nan, 0),
        "attractor_count": is_good,
        "attractor_density": states,
    }, is_settled


def _complete(
    at: long_run.Point,
    results: dict[str, Floats],
    row: int,
    wanted: frozenset[str],
    is_settled: bool,
) -> None:
    """Follow the row's paths. What a specialised solver found stands as far as they bear it out."""
    d, found, quick = at.dynamics, at.found, results["status"][row]
    status, point = long_run.status_of(d, found), long_run.describe_attractors(d, found)
    if quick > 0 and _is_outranked(status, quick):
        status = quick
    is_confirmed = is_settled or status == quick == 0
    if is_settled:
        point, status = {}, quick
    elif not is_confirmed:
        if "invasion_rate" in wanted:
            own, earlier = point["invasion_rate"], results["invasion_rate"][row]
            point["invasion_rate"] = np.where(np.isnan(own), earlier, own)
        for name in wanted:
            results[name][row] = math.nan
        if status == 0:
            point |= at.steady_state(wanted) if wanted & _OF_THE_STEADY_STATE else {}
        elif status == statuses.NEUTRAL.code and not d.is_forced:
            point |= {"regulation_strength": 0, "leading_eigenvalue": 0}
    has_range = is_confirmed and not d.is_forced
    if status == 0 and wanted & RANGE and not has_range:
        point |= at.mortality_range()
    if "permanence" in wanted:
        point |= permanence(d, found)
    results["status"][row] = status
    for name in point.keys() & wanted:
        results[name][row] = np.reshape(point[name], results[name].shape[1:])


def _is_outranked(status: int, quick: int) -> bool:
    """The specialised solvers search from starts of their own, and extrapolate a steady rise."""
    if quick == statuses.SEVERAL_ATTRACTORS.code:
        return status in (0, statuses.OSCILLATING.code)
    is_open = status in (statuses.UNSURE.code, statuses.NOT_SOLVED.code)
    return is_open and quick in (statuses.UNBOUNDED.code, statuses.NOT_FINITE.code)


def _labels(description: ModelDescription, batch: Batch) -> dict[str, Any]:
    dimensions = [*description.dimensions(), *dimensions_of(description)]
    if "permanence" not in batch.outputs and not batch.outputs & {
        "subcommunity_invasion_rate",
        "invasion_graph",
    }:
        dimensions = [each for each in dimensions if each.name not in ("subcommunity", "successor")]
    return {
        each.name: each.labels(batch) if callable(each.labels) else each.labels
        for each in dimensions
    }
