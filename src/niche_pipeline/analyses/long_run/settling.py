"""Following a path in ever longer stretches, until its attractor is known.

Newton's method finds orbits, stable or not and near or far. One counts only once the path is seen
to be in its grip, and every species that it lacks is seen to be on its way out.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from niche_pipeline.analyses.invasion.rates import invasion_rates
from niche_pipeline.analyses.long_run import kernel
from niche_pipeline.analyses.long_run.attractor import Attractor, Kind, rate_rounding
from niche_pipeline.analyses.long_run.dynamics import GLANCE, PATH, Dynamics, Path
from niche_pipeline.analyses.long_run.irregular import heteroclinic, irregular
from niche_pipeline.analyses.long_run.orbits import Orbit, distance, find_orbit, relevant
from niche_pipeline.analyses.long_run.recurrence import is_bound_for, period_guesses
from niche_pipeline.numerics.arrays import Bools, Floats

_FAILURES = {
    kernel.ESCAPED: Kind.UNBOUNDED,
    kernel.NOT_FINITE: Kind.NOT_FINITE,
    kernel.STALLED: Kind.NOT_SOLVED,
}
_NEAR = 1e-2
_RARE, _RETURN = 5.0, 16.0  # In log density, below a species' highest.
_MOST_STRETCHES = 120
_ALL_BUT_LOST = -400 * math.log(10)


class Search:
    """One path. A `thorough` one is followed for longer before it is called irregular."""

    def __init__(
        self,
        dynamics: Dynamics,
        tolerance: float,
        known: Sequence[Attractor] = (),
        *,
        thorough: bool = False,
    ) -> None:
        self._d, self._tolerance, self._known = dynamics, tolerance, known
        self._first, self._enough, self._most = _stretches(dynamics, thorough)
        self._patient = self._enough // (4 if thorough else 16)
        self._was_moved = False
        self.was_all_but_lost = np.zeros(dynamics.species, bool)  #: On the way, and not since.

    def settle(self, start: Floats) -> Attractor:
        d, count = self._d, self._first
        # Unequal nudges keep a symmetric model from staying in a subspace that repels.
        point = start + 1e-9 * _unevenness(d)
        self._top, history = point[: d.species].copy(), np.empty((0, d.species))
        for _ in range(_MOST_STRETCHES):
            path = d.follow(point, count, GLANCE if self._is_glancing(count) else self._tolerance)
            if path.ending in _FAILURES or not len(path.times):
                return Attractor.unmeasured(
                    d, _FAILURES.get(path.ending, Kind.NOT_SOLVED), path.end
                )
            self._top = np.maximum(self._top, path.points[:, : d.species].max(axis=0))
            history = np.concatenate([history, path.points[:, : d.species]])
            recent = path.points[len(path.points) // 2 :, : d.species].min(axis=0)
            self.was_all_but_lost = history.min(axis=0) < np.minimum(_ALL_BUT_LOST, 2 * recent)
            least_depth = 30 if count >= self._enough else 500
            if found := heteroclinic(d, history, path.end, self._top, least_depth):
                return found
            outcome = self._look_for_orbit(path, is_patient=count >= self._patient)
            if isinstance(outcome, Attractor):
                return outcome
            if outcome is not None:  # Time was skipped.
                point = outcome
                continue
            if count >= self._enough and path.ending == kernel.COMPLETE:
                found = irregular(d, path, self._top)
                if found.is_found or count >= self._most:
                    return found
            point, count = (
                path.end,
                min(2 * count if count < self._first * 16 else 4 * count, self._most),
            )
        return Attractor.unmeasured(d, Kind.UNSURE, point)

    def _is_glancing(self, count: int) -> bool:
        """A path that may end on a known orbit is first followed cheaply, to see if it does."""
        return (
            self._tolerance > PATH
            and any(each.orbit for each in self._known)
            and count <= 8 * self._first
        )

    def _look_for_orbit(self, path: Path, is_patient: bool) -> Attractor | Floats | None:
        """Return the attractor, or a point from which to go on in place of the path's end."""
        targets = list(self._targets(path, is_patient))
        for known in self._known:
            if self._has_reached(path, known):
                return known
        if self._is_glancing(len(path.times)) and path.ending != kernel.AT_REST:
            return None
        for target in targets:
            for orbit in self._orbits(path, target, is_patient):
                if (outcome := self._judge(path, orbit, is_patient)) is not None:
                    return outcome
        return None

    def _targets(self, path: Path, is_patient: bool) -> Iterator[Floats]:
        """Give the path's end without the species that have become rare, then with more."""
        species = self._d.species
        logs, third = path.points[:, :species], max(len(path.points) // 3, 1)
        recent, before = (
            logs[-third:].max(axis=0),
            logs[-2 * third : -third].max(axis=0, initial=-math.inf),
        )
        present = path.end[:species] > -math.inf
        self._is_falling = present & (recent < before - 1e-7)
        depth = np.where(present, self._top - recent, 0)
        is_deep = depth > _RETURN + 4
        choices = [
            is_deep | (self._is_falling & (is_patient | (depth > _RARE))),
            is_deep,
            depth > 60,
            depth > 600,
        ]
        for is_rare in {each.tobytes(): each for each in choices}.values():
            yield np.concatenate(
                [np.where(is_rare, -math.inf, path.end[:species]), path.end[species:]]
            )

    def _has_reached(self, path: Path, known: Attractor) -> bool:
        """A shortcut for the orbits that are known already."""
        d, orbit = self._d, known.orbit
        present = path.end[: d.species] > -math.inf
        leaving = present & ~known.present
        if not orbit or (known.present & ~present).any():
            return False
        if not (self._is_falling & (known.rates < 0))[leaving].all():
            return False
        if orbit.duration:
            is_near = is_bound_for(d, path, orbit)
        else:
            is_near = distance(d, path.end, known.point) < _NEAR
        return bool(is_near and self._is_negligible(path, orbit, known.rates, leaving, 0.3))

    def _orbits(self, path: Path, target: Floats, is_patient: bool) -> Iterator[Orbit]:
        """Seek the cycles that the path suggests, and the steady state."""
        d, shortest = self._d, 0.0 if self._d.is_autonomous else self._d.period
        tail = path.points[-4:] if d.is_autonomous else path.points[-2:]
        is_calm = distance(d, tail, target).max() < 0.1 or path.ending == kernel.AT_REST
        if is_calm and not is_patient and (orbit := find_orbit(d, target, shortest)):
            yield orbit
        for duration, laps in period_guesses(d, path, target) if len(path.points) > 8 else ():
            orbit = find_orbit(d, target, duration, 25) if duration != shortest else None
            if orbit and not _is_repeat(d, orbit, laps):
                yield orbit
        if is_patient and (orbit := find_orbit(d, target, shortest)):  # A cycle may surround it.
            yield orbit

    def _judge(self, path: Path, orbit: Orbit, is_patient: bool) -> Attractor | Floats | None:
        d, gap = self._d, distance(self._d, path.end, orbit.point)
        if not orbit.is_stable:
            return self._pushed_off(path, orbit) if gap < 1e-7 else None
        is_near = gap < 1e-6 or (
            not orbit.is_neutral and gap < _grip(orbit) and (orbit.first_miss < 0.05 or gap < 1e-4)
        )
        is_drifting = not is_near and _is_drifting(d, path, orbit)
        is_closing_in = (
            not (is_near or is_drifting) and is_patient and _is_closing_in(d, path, orbit)
        )
        if not (is_near or is_drifting or is_closing_in):
            return None
        rates = invasion_rates(d, orbit)
        leaving = (path.end[: d.species] > -math.inf) & (orbit.point[: d.species] == -math.inf)
        rounding = rate_rounding(d, orbit, rates)
        invades = leaving & ~(rates <= rounding)
        if is_near and not self._is_negligible(
            path, orbit, rates, leaving & (np.abs(rates) > rounding) & np.isfinite(rates)
        ):
            return None
        if (rates[leaving] == -math.inf).any() and not d.is_discrete:  # It has passed through 0.
            return Attractor.unmeasured(d, Kind.NOT_FINITE, path.end)
        if invades.any():
            return self._skipped(path, orbit, rates, invades) if gap < 1e-5 else None
        if not (is_near or self._is_falling[leaving].all()):
            return None
        return Attractor.of_orbit(d, orbit, rates, self._was_moved or not is_near)

    def _is_negligible(
        self, path: Path, orbit: Orbit, rates: Floats, species: Bools, share: float = 0.05
    ) -> bool:
        """Tell whether these species are so rare that they grow as absent ones would."""
        if not species.any():
            return True
        d, without = self._d, path.end.copy()
        without[: d.species][orbit.point[: d.species] == -math.inf] = -math.inf
        if orbit.duration:
            real, rare = (
                d.lap(each, orbit.duration, tolerance=self._tolerance).growth / orbit.duration
                for each in (path.end, without)
            )
        else:
            real, rare = d.slopes(path.end).growth, d.slopes(without).growth
        is_alike = (np.abs(real - rare) <= share * np.abs(rates)) & np.isfinite(rates)
        return bool((is_alike | (real == rare))[species].all())

    def _skipped(self, path: Path, orbit: Orbit, rates: Floats, invades: Bools) -> Floats | None:
        """Skip the time that rare species take to come back, while the rest stay on the orbit."""
        logs = path.end[: self._d.species]
        wait = ((self._top - _RETURN - logs) / rates)[invades].min()
        if not wait > 4 * orbit.duration or not wait > path.times[-1] / 4:
            return None
        point = path.end.copy()
        point[: len(logs)] += np.where(logs > -math.inf, rates, 0) * wait
        return point

    def _pushed_off(self, path: Path, orbit: Orbit) -> Floats | None:
        """Long implicit steps, or a start just there, can rest on an unstable state."""
        if self._was_moved or (orbit.duration > 0 and self._d.is_autonomous):
            return None
        self._was_moved = True
        return path.end + 1e-3 * _unevenness(self._d)


def _stretches(d: Dynamics, thorough: bool) -> tuple[int, int, int]:
    """Give the steps or periods of the first stretch, one that can show chaos, and the last."""
    first, enough, most = (48, 3 << 12, 3 << 16) if d.is_autonomous else (8, 1 << 11, 1 << 13)
    if d.is_discrete:
        first, enough, most = 64, 1 << 16, 1 << 18
    fewer = 16 if d.is_plain else 4 if d.count > 12 else 1
    return (
        first,
        enough * (4 if thorough and d.is_autonomous else 1) // fewer,
        most // fewer // (1 if thorough else 4),
    )


def _unevenness(d: Dynamics) -> Floats:
    """Return a direction that has no symmetry, and that moves only the log densities."""
    direction = np.zeros(d.count)
    direction[: d.species] = np.cos(2.4 * np.arange(d.species) ** 1.1)
    return direction


def _grip(orbit: Orbit) -> float:
    """Within this distance, the linear dynamics are trusted to take a path to the orbit."""
    return min(_NEAR, 0.3 * math.sqrt(max(orbit.damping, 0)))


def _is_repeat(d: Dynamics, orbit: Orbit, laps: int) -> bool:
    """Tell whether a cycle, which crosses its section `laps` times, is a shorter one repeated."""
    if d.is_autonomous:
        ends = (
            d.lap(orbit.point, orbit.duration / turns, tolerance=1e-8).end
            for turns in range(2, laps + 1)
            if laps % turns == 0
        )
        return any(distance(d, end, orbit.point) < 1e-5 for end in ends)
    path = d.follow(orbit.point, round(orbit.duration / d.period) - 1, 1e-11)
    return bool((distance(d, path.points, orbit.point) < 1e-6).any())


def _is_drifting(d: Dynamics, path: Path, orbit: Orbit) -> bool:
    """Tell whether the path creeps along one slow direction, which Newton's method has followed."""
    if not orbit.duration or orbit.is_neutral or not orbit.went_with_flow:
        return False
    exponents = orbit.exponents
    if not exponents.real.max(initial=-1) < -1e-6:
        return False
    is_slow = exponents.real * path.times[-1] / orbit.duration > -8
    if is_slow.sum() > 1 or exponents[is_slow].imag.any():
        return False
    counted = relevant(d, orbit.point)
    later = d.lap(path.end, orbit.duration, tolerance=1e-9).end
    return bool(
        distance(d, later, np.where(counted, path.end, -math.inf)) < 0.02
        or (d.is_autonomous and orbit.first_miss < 0.5)
    )


def _is_closing_in(d: Dynamics, path: Path, orbit: Orbit) -> bool:
    """Tell whether the path has come steadily nearer to an equilibrium or a forced orbit."""
    if d.is_autonomous and orbit.duration:
        return False
    every = 1 if d.is_autonomous else round(orbit.duration / d.period)
    gaps = distance(d, path.points[::-1][::every][::-1], orbit.point)
    if len(gaps) < 16:
        return False
    widest = np.array([each.max() for each in np.array_split(gaps, 8)])
    return bool((np.diff(widest) < 0).all() and widest[-1] < 0.9 * widest[0])
