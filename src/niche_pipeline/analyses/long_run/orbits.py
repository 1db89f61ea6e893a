"""Equilibria and cycles, by Newton's method, and their stability."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.analyses.long_run.dynamics import EXACT, ROUGH, Dynamics
from niche_pipeline.numerics.arrays import Bools, Floats, Ints

_ITERATIONS, _MOST_STALLS = 60, 8
_WEAK = 0.02
_VANISHING = 18.0  # A species that Newton's method takes down so far in log density is dropped.


@dataclass(frozen=True)
class Orbit:
    """A point that stays where it is (a duration of 0), or is back after `duration`."""

    point: Floats
    duration: float
    #: Of the rates of change, or of the lap less the identity, in scaled free coordinates. For a
    #: cycle in a constant environment, it is that of the return to a section.
    jacobian: Floats
    growth: Floats  #: Of each species' log density, per unit time.
    rounding: float  #: The relative error of `jacobian`.
    #: How Newton's method got here: whether always along the flow, and with what error at first.
    went_with_flow: bool
    first_miss: float

    @cached_property
    def exponents(self) -> NDArray[Any]:
        """The eigenvalues, or the logarithms of the multipliers."""
        values = np.linalg.eigvals(self.jacobian).astype(complex)
        return np.log(1 + values + 1e-300) if self.duration else values

    @cached_property
    def is_neutral(self) -> bool:
        """Tell whether it is one of a continuum."""
        if not self.jacobian.size:
            return False
        rows = np.abs(self.jacobian).max(axis=1, keepdims=True)
        if rows.min() <= self.rounding / 10 * bool(self.duration):
            return True
        balanced = self.jacobian / rows
        balanced /= np.maximum(np.abs(balanced).max(axis=0), 1e-4 if self.duration else 1e-300)
        return bool(np.linalg.svdvals(balanced)[-1] < self.rounding)

    @property
    def is_stable(self) -> bool:
        """Tell whether no disturbance of the species present grows, to within rounding."""
        exponents = self.exponents
        largest = min(np.abs(exponents).max(initial=0), 1 if self.duration else math.inf)
        slack = self.rounding * (np.abs(exponents) + (1 if self.is_neutral else 1e-4) * largest)
        return bool((exponents.real <= slack).all())

    @property
    def damping(self) -> float:
        """Give the least decay per radian among the disturbances that rotate or overshoot."""
        exponents = self.exponents
        turning = np.abs(exponents.imag) > 1e-6 * np.abs(exponents).max(initial=0)
        return float((-exponents.real[turning] / np.abs(exponents.imag[turning])).min(initial=9))


def free_directions(dynamics: Dynamics, point: Floats) -> tuple[Ints, Floats]:
    """List the coordinates that Newton's method may move, with the direction of each.

    A species' largest share makes up for changes in its others.
    """
    d, present = dynamics, point[: dynamics.species] > -math.inf
    is_free = np.ones(d.count, bool)
    is_free[: d.species] = present
    directions = np.diag(d.scale(point))
    for species in range(d.species * (d.classes > 1)):
        own = slice(d.species + species * d.classes, d.species + (species + 1) * d.classes)
        largest = own.start + point[own].argmax()
        directions[largest, own] = -directions.diagonal()[own]
        is_free[own], is_free[largest] = present[species], False
    free = np.flatnonzero(is_free)
    return free, directions[:, free]


def find_orbit(
    dynamics: Dynamics,
    guess: Floats,
    duration: float,
    iterations: int = _ITERATIONS,
    needed: Bools | None = None,
) -> Orbit | None:
    """Solve for an orbit near `guess`, dropping species that dwindle, unless `needed`."""
    d, species = dynamics, dynamics.species
    is_free_cycle = d.is_autonomous and duration > 0
    point, first, went_with_flow, size, was_exact = guess.copy(), None, True, 1.0, False
    aims_at_zero, least, stalls = np.zeros(species, bool), math.inf, 0
    precision = 1e-7 if duration and not d.is_discrete else 1e-9
    for iteration in range(iterations):
        was_exact = size < 1e-2 or d.is_discrete or not duration
        free, directions = free_directions(d, point)
        found = _linearise(d, point, duration, free, directions, EXACT if was_exact else ROUGH)
        # Where disturbances hardly decay, a rough lap's own error would make for a long step.
        if found and not was_exact and np.abs(found[0]).max(initial=0) < 30 * ROUGH:
            found, was_exact = _linearise(d, point, duration, free, directions, EXACT), True
        if found is None:
            return None
        residual, jacobian, growth, moves = found
        free, directions = free[moves], directions[:, moves]
        if is_free_cycle:
            along = d.slopes(point).end[free] / d.scale(point)[free]
            if not (speed := np.linalg.norm(along)) * duration > 1e-7:
                return None  # It has shrunk to an equilibrium.
            extent = speed * duration
            noise = 30 * (EXACT if was_exact else ROUGH) * extent
            step, lengthening, residual, jacobian = _across(
                along / speed, residual, jacobian, extent, noise
            )
            lengthening /= extent
            precision = min(1e-7, 1e-3 * extent)
        else:
            step, lengthening = -_solve(jacobian, residual), 0.0
        if not math.isfinite(length := np.abs(step).max(initial=abs(lengthening))):
            return None
        is_converged = was_exact and (length < 1e-13 or (length < precision and size < 1e-2))
        went_with_flow &= bool(length < 1e-3 or residual @ step >= 0)
        shrink = _restraint(step, free < species, lengthening)
        point = _moved(point, species, directions @ step * shrink)
        duration *= 1 + lengthening * shrink
        first = point.copy() if iteration == 0 else first
        if is_converged:
            if not _is_small(residual, jacobian, duration):
                return None
            rounding = 1e-6 if d.is_plain else 1e-7 if duration and not d.is_discrete else 1e-11
            if is_free_cycle and (point == guess).all() and _least_pull(jacobian) < 1e-3:
                rounding = 1e-2  # The guess itself was closed, as all Lotka-Volterra cycles are.
            assert first is not None
            miss = distance(d, first, point) / (distance(d, guess, point) + 1e-12)
            return Orbit(point, duration, jacobian, growth, rounding, went_with_flow, miss)
        size, aimed_at_zero = length, aims_at_zero
        aims_at_zero = np.zeros(species, bool)
        aims_at_zero[free[(free < species) & (step < -0.9)]] = True
        sunk = (aims_at_zero & aimed_at_zero & (shrink > 0.3)) | (
            point[:species] < guess[:species] - _VANISHING
        )
        point[:species][sunk & (growth <= 0)] = -math.inf
        if needed is not None and (point[:species] <= guess[:species] - _VANISHING)[needed].any():
            break
        stalls = 0 if length < 0.7 * least or sunk.any() else stalls + 1
        least = min(least, length) if not sunk.any() else math.inf
        if stalls > _MOST_STALLS:
            break
    return None


def distance(dynamics: Dynamics, points: Floats, target: Floats) -> Any:
    """Measure in the coordinates that matter at `target`: not those of its absent species."""
    counted = relevant(dynamics, target)
    gaps = np.abs(points[..., counted] - target[counted]) / dynamics.scale(target)[counted]
    return gaps.max(axis=-1, initial=0)


def relevant(dynamics: Dynamics, point: Floats) -> Bools:
    counted = point > -math.inf
    if dynamics.classes > 1:
        shares = slice(dynamics.species, dynamics.first_variable)
        counted[shares] = counted[: dynamics.species].repeat(dynamics.classes)
    return counted


def _linearise(
    d: Dynamics, point: Floats, duration: float, free: Ints, directions: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats, Bools] | None:
    scale = d.scale(point)[free]
    if duration:
        lap = d.lap(point, duration, directions, tolerance=tolerance)
        residual, growth = (lap.end[free] - point[free]) / scale, lap.growth / duration
        jacobian = (lap.tangents[free] - directions[free]) / scale[:, None]
    else:
        lap = d.slopes(point, directions)
        residual, growth, jacobian = (
            lap.end[free] / scale,
            lap.growth,
            lap.tangents[free] / scale[:, None],
        )
    if not math.isfinite(residual.sum() + jacobian.sum()):
        return None
    # A variable that nothing changes, such as an absent species' trait, is not solved for.
    moves = (free < d.first_variable) | (residual != 0) | jacobian.any(axis=1)
    if moves.all():
        return residual, jacobian, growth, moves
    return residual[moves], jacobian[np.ix_(moves, moves)], growth, moves


def _across(
    along: Floats, residual: Floats, jacobian: Floats, extent: float, noise: float
) -> tuple[Floats, float, Floats, Floats]:
    """Take Newton's step within the section across the flow, and find the change of the period."""
    section = np.linalg.svd(along[None])[2][1:].T
    returned = section.T @ jacobian @ section
    ahead, aside = along @ residual, section.T @ residual
    step = -section @ _solve(returned, aside)
    # Among closed orbits the step is one error over another, so first get the period right.
    if np.linalg.norm(aside) < 100 * ahead**2 / extent + noise and _least_pull(returned) < _WEAK:
        step = np.zeros(len(along))
    return step, -(ahead + along @ jacobian @ step), residual - ahead * along, returned


def _least_pull(returned: Floats) -> float:
    """Give the share by which a lap shrinks or stretches the most lasting disturbance."""
    return float(np.abs(np.linalg.eigvals(returned)).min(initial=math.inf))


def _solve(matrix: Floats, vector: Floats) -> Floats:
    """Where the solutions form a continuum, give the nearest."""
    if not len(vector):
        return vector
    rows = np.maximum(np.abs(matrix).max(axis=1), np.maximum(1e-9 * np.abs(vector), 1e-300))
    balanced, sides = matrix / rows[:, None], vector / rows
    columns = np.maximum(np.abs(balanced).max(axis=0), 1e-300)
    solution, _, rank, _ = np.linalg.lstsq(balanced / columns, sides, 1e-9)
    if rank < len(vector) and np.abs(balanced / columns @ solution - sides).max() > 1e-7:
        return -np.sign(vector)  # Nothing brakes some coordinate, so go with the flow.
    return solution / columns


def _restraint(step: Floats, is_log: Bools, lengthening: float) -> float:
    largest = np.where(is_log, np.maximum(step / 2, step / -0.9), np.abs(step) / 0.9)
    return 1 / max(1.0, largest.max(initial=0), abs(lengthening) / 0.2)


def _moved(point: Floats, species: int, change: Floats) -> Floats:
    """Growth is nearly linear in densities, so the step is taken in those."""
    change[:species] = np.log1p(change[:species])
    return point + change


def _is_small(residual: Floats, jacobian: Floats, duration: float) -> bool:
    size = 1 + np.abs(jacobian).max(initial=0) if duration else np.abs(jacobian).sum(axis=1)
    return bool((np.abs(residual) <= 1e-6 * size).all())
