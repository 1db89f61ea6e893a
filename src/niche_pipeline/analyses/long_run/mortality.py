"""The extra mortality on one species up to which all the present species keep a stable orbit.

The orbit is followed in steps, through any invasions. Where a density heads for 0, the steps close
in on that point. Any other end, such as a fold or a loss of stability, is found by bisection.
"""

import math

import numpy as np

from niche_pipeline.analyses.invasion.rates import invasion_rates
from niche_pipeline.analyses.long_run.attractor import rate_rounding
from niche_pipeline.analyses.long_run.dynamics import Dynamics
from niche_pipeline.analyses.long_run.orbits import Orbit, find_orbit
from niche_pipeline.numerics.arrays import Bools, Floats

_TRIALS = 400
_BISECTED, _CLOSE = 1e-8, 1e-4
_ENDLESS_RATE, _ENDLESS_FORCED_RATE, _ENDLESS_LOG = 1e8, 1e3, math.log(1e40)


def mortality_range(dynamics: Dynamics, orbit: Orbit) -> Floats:
    """Return (lowest and highest, species), with NaN for the absent species."""
    limits = np.full((2, dynamics.species), math.nan)
    for species in np.flatnonzero(orbit.point[: dynamics.species] > -math.inf).tolist():
        for end, sign in enumerate((-1, 1)):
            limits[end, species] = sign * _reach(dynamics, orbit, species, sign)
            dynamics.mortality[:] = 0
    return limits


def _reach(d: Dynamics, first: Orbit, species: int, sign: int) -> float:
    needed = first.point[: d.species] > -math.inf
    pace = _pace(d, first, species)
    endless = pace * (_ENDLESS_FORCED_RATE if first.duration else _ENDLESS_RATE)
    orbit, good, bad, stride = first, 0.0, math.inf, pace / 16
    trend, loss, margin = np.zeros(d.count), math.inf, 0.1
    for _ in range(_TRIALS):
        is_closed = bad - good <= _BISECTED * good + 1e-14 * pace
        step = min(stride, (1 - margin) * loss)
        trial = bad if is_closed else good + step if good + step < bad else (good + bad) / 2
        d.mortality[species] = sign * trial
        later = _continued(d, orbit, trend * (trial - good), needed)
        if later is None:
            if is_closed:
                return good
            bad, margin = trial, min(4 * margin, 0.5)
            continue
        bad = math.inf if is_closed else bad  # Newton's method had failed over too long a step.
        trend = _trend(d, orbit, later) / (trial - good)
        earlier, orbit, good, stride = good + loss, later, trial, max(stride, 3 * trial)
        falling = trend[: d.species][needed]
        loss = -1 / falling.min() if falling.min() < 0 else math.inf
        shift = (orbit.point - first.point)[: d.species][needed]
        if loss < math.inf:
            margin = min(max(2 * abs(good + loss - earlier) / loss, 0.01), 0.3)
            if loss < _CLOSE * good and shift[falling.argmin()] < math.log(10 * _CLOSE):
                return min(good + loss, bad)
        if good > endless or np.abs(shift).max() > _ENDLESS_LOG - 5:
            return math.inf
    return math.nan


def _pace(d: Dynamics, orbit: Orbit, species: int) -> float:
    """Give a rate that is typical of the species."""
    if not orbit.duration:
        row = int((orbit.point[:species] > -math.inf).sum())
        return float(np.abs(orbit.jacobian[row]).sum()) or 1.0
    return (
        max(1.0, float(np.abs(orbit.exponents.real).max(initial=0).clip(max=30))) / orbit.duration
    )


def _trend(d: Dynamics, before: Orbit, after: Orbit) -> Floats:
    """Return the change of each coordinate, and of each density as a share of its new value."""
    change = after.point - before.point
    change[: d.species] = -np.expm1(-change[: d.species])
    return np.nan_to_num(change, posinf=0, neginf=0)


def _continued(d: Dynamics, orbit: Orbit, change: Floats, needed: Bools) -> Orbit | None:
    """Find the stable orbit nearby that nothing can invade, if it has all the `needed`."""
    change[: d.species] = np.log1p(np.maximum(change[: d.species], -0.999))
    guess = orbit.point + change
    guess[d.species : d.first_variable] = np.where(
        guess[d.species : d.first_variable].min(initial=0) < 0, orbit.point, guess
    )[d.species : d.first_variable]
    with d.guarded():
        for _ in range(d.species + 1):
            later = find_orbit(d, guess, orbit.duration, 30, needed)
            if later is None:
                return None
            rates = invasion_rates(d, later)
            invades = rates > rate_rounding(d, later, rates)
            if not invades.any():
                is_real = (later.point[d.species : d.first_variable] > -1e-9).all()
                return later if is_real and later.is_stable else None
            guess, best = later.point.copy(), int(np.nanargmax(rates))
            guess[best] = min(d.start[best], later.point[: d.species].max()) - 3
    return None
