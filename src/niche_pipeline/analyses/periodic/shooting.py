"""Periodic orbits at a given number of time steps: Newton shooting and community assembly."""

from dataclasses import dataclass, fields

import numpy as np

from niche_pipeline.analyses.periodic.system import PeriodicSystem, among_present, densities
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.stacks import inverse
from niche_pipeline.theory.fixed_point import leading_eigenvalue

MAX_SHOTS = 60
_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Orbit:
    """Arrays of (row, species), which are NaN in a row where no orbit was found."""

    start: Floats  #: Log densities at time 0.
    mean_density: Floats
    growth: Floats  #: Of log density in a period: a residual if present, an invasion if absent.
    rounding: Floats  #: The rounding error of `growth`.
    uncertainty: Floats  #: The relative error of a density that follows from that.

    @classmethod
    def unknown(cls, shape: tuple[int, ...]) -> "Orbit":
        return cls(*(np.full(shape, np.nan) for _ in fields(cls)))

    def take(self, rows: Ints | Bools) -> "Orbit":
        return Orbit(*(array[rows] for array in vars(self).values()))

    def put(self, rows: Ints | Bools, other: "Orbit") -> None:
        for name, array in vars(self).items():
            array[rows] = getattr(other, name)

    @property
    def found(self) -> Bools:
        return np.asarray(np.isfinite(self.growth).all(axis=-1))

    @property
    def indeterminate(self) -> Bools:
        """Tell where rounding leaves the densities open, as it does for equivalent species."""
        error = (self.uncertainty * self.mean_density).sum(axis=-1)
        return np.asarray(error > 1e-3 * self.mean_density.sum(axis=-1))

    @property
    def trend(self) -> Floats:
        """Return the sign of growth, which is 0 where rounding could have decided it."""
        return np.sign(self.growth) * (np.abs(self.growth) > 100 * self.rounding)


def assemble(system: PeriodicSystem, start: Floats, allowed: Bools, steps: int) -> Orbit:
    """Let the best invader in until none of the `allowed` species (row, species) can invade."""
    result, rows = Orbit.unknown(start.shape), np.arange(len(start))
    for _ in range(4 * start.shape[1]):
        orbit = shoot(system.take(rows), start, steps)
        invades = allowed[rows] & np.isneginf(orbit.start) & (orbit.trend > 0)
        open_ = np.asarray(invades.any(axis=1))
        result.put(rows[~open_], orbit.take(~open_))
        if not open_.any():
            break
        best = np.where(invades, orbit.growth, 0).argmax(axis=1)[open_]
        rows, start = rows[open_], orbit.start[open_]
        start[np.arange(len(rows)), best] = np.log(system.typical_density[rows, best])
    return result


def shoot(system: PeriodicSystem, start: Floats, steps: int) -> Orbit:
    """Solve λ(x) = 0 (Eq. 12) for the species in `start`, dropping those that die out."""
    result, rows = Orbit.unknown(start.shape), np.arange(len(start))
    was_close = np.zeros(len(rows), bool)
    for _ in range(MAX_SHOTS):
        if not len(rows):
            break
        cycle = system.take(rows).cycle(start, steps)
        present, growth = np.isfinite(start), cycle.change[:, -1]
        rounding = _ROUNDING * (cycle.coupling.sum(axis=2) + cycle.travel)
        residual = np.where(present, growth, 0)
        # Advance one period, then apply Newton's correction.
        next_residual = present * (residual + _times(cycle.derivative[:, -1], residual))
        response = _response(cycle.derivative[:, -1], present, next_residual)
        correction = _times(response, next_residual)

        # Go on to the rounding error, or an equal of the resident could seem to invade.
        close = (np.abs(residual) + np.abs(correction)).max(axis=1) <= 1e-10
        settled = (close & was_close) | (np.abs(residual) <= rounding).all(axis=1)
        if settled.any():
            mean = cycle.integral(densities(start, cycle)) / system.period[rows, None]
            uncertainty = _times(np.abs(response), rounding * present)
            orbit = Orbit(start, mean, growth, rounding, uncertainty)
            result.put(rows[settled], orbit.take(settled))

        # A species is lost if it declines though too rare to affect anything.
        lost = cycle.coupling.sum(axis=1) < -1e-6 * (residual + 100 * rounding)
        start = np.where(lost, -np.inf, start + residual + _restrained(correction))
        going = ~settled & np.isfinite(correction).all(axis=1)
        rows, start, was_close = rows[going], start[going], close[going]
    return result


def _response(derivative: Floats, present: Bools, residual: Floats) -> Floats:
    """Invert 1 - Φ among the species present.

    A shift damps the slow modes while the residual is large, and leads away from unstable orbits.
    """
    identity = np.eye(present.shape[1])
    among = among_present(derivative, present)
    size = np.abs(among).max(axis=2, keepdims=True)
    among = among - identity * ~present[:, None, :]
    shift = 2 * np.maximum(leading_eigenvalue(among), 0) + np.abs(residual).max(axis=1) / 4
    return inverse((shift[:, None, None] + _ROUNDING * size) * identity - among)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _restrained(correction: Floats) -> Floats:
    """Limit how far Newton goes beyond the dynamics, and take that correction in densities.

    Growth is nearly linear in densities, and far from linear in their logarithms.
    """
    excess = np.maximum(correction / 3, correction / -0.9).max(axis=1, keepdims=True)
    return np.log1p(correction / np.maximum(excess, 1))
