"""How fast absent species would grow on an equilibrium or a cycle of the others."""

import math

import numpy as np

from niche_pipeline.analyses.long_run.dynamics import Dynamics
from niche_pipeline.analyses.long_run.orbits import Orbit
from niche_pipeline.numerics.arrays import Floats

_MOST_LAPS = 2000


def invasion_rates(dynamics: Dynamics, orbit: Orbit) -> Floats:
    """Return each absent species' rate, in its stable structure, and 0 for those present."""
    d, absent = dynamics, orbit.point[: dynamics.species] == -math.inf
    if d.classes == 1 or not absent.any():
        return np.where(absent, orbit.growth, 0)
    # Where a rare species goes from each stage and patch gives the columns of its linear map.
    results = [
        _project(d, orbit, each) for each in [*np.eye(d.classes), np.ones(d.classes) / d.classes]
    ]
    growth, ends = (np.stack(each, axis=-1) for each in zip(*results, strict=True))
    rates = np.zeros(d.species)
    for i in np.flatnonzero(absent):
        top = growth[i].max() if orbit.duration else 0.0
        columns = ends[i] * np.exp(growth[i] - top) if orbit.duration else ends[i]
        matrix, mixed = columns[:, :-1], columns[:, -1]
        if not np.isfinite(columns).all():
            rates[i] = top if top == -math.inf else math.nan
        elif not np.allclose(matrix.mean(axis=1), mixed, 0, 1e-6 * np.abs(columns).max()):
            rates[i] = _by_iteration(d, orbit, int(i), np.abs(columns).max())
        elif orbit.duration:
            rates[i] = (top + np.log(np.abs(np.linalg.eigvals(matrix)).max())) / orbit.duration
        else:
            rates[i] = np.linalg.eigvals(matrix).real.max()
    return rates


def _project(d: Dynamics, orbit: Orbit, shares: Floats) -> tuple[Floats, Floats]:
    """Return each species' growth and next shares, or at an equilibrium its gains per head."""
    point, where = orbit.point.copy(), slice(d.species, d.first_variable)
    own = point[where].reshape(d.species, -1)
    own[point[: d.species] == -math.inf] = shares
    lap = d.lap(point, orbit.duration) if orbit.duration else d.slopes(point)
    ends = lap.end[where].reshape(own.shape)
    return lap.growth, ends if orbit.duration else ends + lap.growth[:, None] * own


def _by_iteration(d: Dynamics, orbit: Orbit, species: int, pace: float) -> float:
    """Let the structure settle where it acts nonlinearly even when rare, as with two sexes."""
    point, duration, last = orbit.point.copy(), orbit.duration or 1 / pace, math.nan
    own = slice(d.species + species * d.classes, d.species + (species + 1) * d.classes)
    point[own] = 1 / d.classes
    for _ in range(_MOST_LAPS):
        lap = d.lap(point, duration)
        if abs(lap.growth[species] - last) < 1e-11:
            return lap.growth[species] / duration
        point[own], last = lap.end[own], lap.growth[species]
    return math.nan
