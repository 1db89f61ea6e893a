"""How much extra mortality on one species a periodic orbit survives."""

from collections.abc import Callable

import numpy as np

from niche_pipeline.analyses.periodic.attractor import stability
from niche_pipeline.analyses.periodic.shooting import Orbit, shoot
from niche_pipeline.analyses.periodic.steps import equal_steps, refine
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.arrays import Floats, Ints

#: Gives a system whose species suffer extra mortalities (row, species).
AddMortality = Callable[[PeriodicSystem, Floats], PeriodicSystem]

_PRECISION = 1e-7
_ENDLESS = 1e3  # Times the community's fastest rate.
_MAX_TRIALS = 300


def mortality_range(
    system: PeriodicSystem, add_mortality: AddMortality, start: Floats, steps: Ints
) -> tuple[Floats, Floats]:
    """Follow each orbit both ways, until it loses a species or its stability."""
    present = np.isfinite(start[:, :: system.patches])
    limits, pace = np.full((2, *present.shape), np.nan), np.zeros(len(start))
    for part, count in equal_steps(steps, start.shape[1]):
        cycle = system.take(part).cycle(start[part], count)
        pace[part] = (cycle.coupling.sum(axis=2) + cycle.travel).max(axis=1) / system.period[part]
    side, row, victim = np.nonzero(np.broadcast_to(present, limits.shape))
    direction = (2 * side - 1)[:, None] * np.eye(present.shape[1])[victim]
    reach = _reach(system.take(row), add_mortality, start[row], steps[row], direction, pace[row])
    limits[side, row, victim] = (2 * side - 1) * reach
    return limits[0], limits[1]


def _reach(
    system: PeriodicSystem,
    add_mortality: AddMortality,
    start: Floats,
    steps: Ints,
    direction: Floats,
    pace: Floats,
) -> Floats:
    """A failed stride is tried again shorter, since it may only have been too long for Newton."""
    result, reach, stride = np.full(len(start), np.nan), np.zeros(len(start)), pace / 16
    rows, succeeded = np.arange(len(start)), np.ones(len(start), bool)
    for _ in range(_MAX_TRIALS):
        if not len(rows):
            break
        trial = add_mortality(system.take(rows), (reach + stride)[rows, None] * direction[rows])
        orbit, needed = _continued(trial, start[rows], steps[rows] // 2)
        good = needed > 0
        start[rows[good]], steps[rows[good]] = orbit.start[good], needed[good]
        reach[rows] += stride[rows] * good
        stride[rows] *= np.where(good, 1 + succeeded[rows], 0.25)
        succeeded[rows] = good
        endless = reach[rows] > _ENDLESS * pace[rows]
        ended = endless | (stride[rows] < _PRECISION * reach[rows] + 1e-14 * pace[rows])
        result[rows[ended]] = np.where(endless, np.inf, reach[rows])[ended]
        rows = rows[~ended]
    return result


def _continued(system: PeriodicSystem, start: Floats, steps: Ints) -> tuple[Orbit, Ints]:
    """Find stable orbits of the same species. Where there is none, the steps are 0."""
    orbit = Orbit.unknown(start.shape)
    for part, count in equal_steps(steps, start.shape[1]):
        orbit.put(part, shoot(system.take(part), start[part], count))
    whole = (np.isfinite(orbit.start) == np.isfinite(start)).all(axis=1)
    orbit, steps = refine(system, orbit, start, steps * (whole & orbit.found), rare_too=False)
    whole = (np.isfinite(orbit.start) == np.isfinite(start)).all(axis=1)
    return orbit, steps * (whole & stability(orbit, system, steps).stable)
