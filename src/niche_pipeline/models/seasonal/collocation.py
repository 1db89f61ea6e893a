"""A quick solver for smooth orbits: Fourier collocation of Barabás et al. 2012, Eqs. 27-29.

With the season's angle as time, ln nᵢ grows at gᵢ = aᵢ - sᵢn, where n is total density. So n alone
fixes the shape of both densities. Arrays are (species, node, row).
"""

from dataclasses import dataclass

import numpy as np

from niche_pipeline.analyses.periodic.community import Community, Outcome
from niche_pipeline.analyses.periodic.steps import portions
from niche_pipeline.models.seasonal import dynamics
from niche_pipeline.models.seasonal.fourier import (
    angles,
    integral,
    mean,
    solve_integral_equation,
    tail,
)
from niche_pipeline.numerics.arrays import Bools, Floats

#: The numbers of nodes to try, each with the Radau steps that can follow an orbit so smooth.
_STEPS_FOR_NODES = {19: 16, 39: 32, 79: 64}
_MAX_ITERATIONS = 10
#: Of the highest harmonics. The error of a mean over the period is about its square.
_TAIL = 1e-8
#: Of mean growth, relative to births and deaths.
_RESIDUAL = 1e-14
#: Nearer to a tie than this, relative to the terms that cancel, the general solver decides.
_CLEAR_RATE, _CLEAR_DETERMINANT = 1e-10, 1e-7


@dataclass(frozen=True)
class _Rates:
    intrinsic: Floats  #: aᵢ, the growth when nothing competes.
    sensitivity: Floats  #: sᵢ (Eq. 34).

    def take(self, rows: Bools) -> "_Rates":
        return _Rates(self.intrinsic.compress(rows, -1), self.sensitivity.compress(rows, -1))


def smooth_community(parameters: Floats) -> tuple[Community, Floats]:
    """Return the community and its mean densities. A row that fails a check is `NOT_FOUND`."""
    size = len(parameters)
    start, rate, density = np.full((3, size, 2), np.nan)
    without = np.full((size, 2, 2), -np.inf)
    steps, outcome = np.zeros(size, np.int64), np.full(size, Outcome.NOT_FOUND)
    # A species that hardly lives alone is as near to a tie as one that hardly invades.
    births, deaths = (parameters[:, at : at + 2] for at in (dynamics.RATE, dynamics.MORTALITY))
    pending = np.asarray((deaths < 0.999 * births).all(axis=1))
    with np.errstate(all="ignore"):
        for nodes, enough in _STEPS_FOR_NODES.items():
            for rows in portions(np.flatnonzero(pending), 6 * nodes):
                rates = _rates(parameters[rows], nodes)
                alone, good = _alone(rates)
                losses = rates.sensitivity * alone[::-1]
                invasion, turnover = mean(rates.intrinsic - losses), mean(losses)
                good &= _is_smooth(losses, turnover)
                tied = good & ~_all(np.abs(invasion) > _CLEAR_RATE * turnover)
                good &= ~tied

                invades = invasion > 0
                # Under a priority effect, the general solver too reports species 2.
                orbit = alone * np.stack([invades[0], invades[1] | ~invades[0]])
                if (mutual := good & _all(invades)).any():
                    guide = alone.compress(mutual, -1), invasion.compress(mutual, -1)
                    orbit[..., mutual], good[mutual] = _together(rates.take(mutual), *guide)

                start[rows], density[rows] = np.log(orbit[:, 0].T), mean(orbit)[:, 0].T
                without[rows, 1, 0], without[rows, 0, 1] = np.log(alone[:, 0])
                rate[rows] = (invasion[:, 0] * parameters[rows, dynamics.FREQUENCY]).T
                steps[rows[good]] = enough
                kind = np.where(_all(~invades), Outcome.ALTERNATIVES, Outcome.UNIQUE)
                outcome[rows[good]] = kind[good]
                pending[rows[good | tied]] = False
    return Community(start, without, rate, steps, outcome), density


def _rates(parameters: Floats, nodes: int) -> _Rates:
    p = np.ascontiguousarray(parameters.T)
    rate, capacity, mortality, phase = (
        p[at : at + 2, None]
        for at in (dynamics.RATE, dynamics.CAPACITY, dynamics.MORTALITY, dynamics.PHASE)
    )
    angle, frequency = angles(nodes)[:, None], p[dynamics.FREQUENCY]
    season = np.cos(angle) * np.cos(phase) - np.sin(angle) * np.sin(phase)
    births = rate / frequency * (1 + p[dynamics.RATE_AMPLITUDE] * season)
    capacity = capacity * (1 + p[dynamics.CAPACITY_AMPLITUDE] * season)
    return _Rates(births - mortality / frequency, births / capacity)


def _alone(rates: _Rates) -> tuple[Floats, Bools]:
    """Find each species' orbit without the other, which is stable if it exists.

    u = 1/n obeys the linear equation u' = s - au, so u + ∫au = ∫s + c and mean(au) = mean(s).
    """
    a, s = rates.intrinsic, rates.sensitivity
    density, ones = np.empty_like(a), np.ones_like(a[0])
    for i, source in enumerate(integral(s)):
        selected = np.zeros_like(a)  # Of the equation's two terms, one is needed.
        selected[i] = 1
        parts, _ = solve_integral_equation(selected, a, np.stack([source, ones]))
        fixed, free = mean(a[i] * parts)
        density[i] = 1 / (parts[0] + (mean(s[i, None])[0] - fixed) / free * parts[1])
    # The equation in ln n has other truncation errors, so its residual shows those too.
    losses = s * density
    growth, turnover = a - losses, mean(losses)
    drift = np.log(density) - integral(growth)
    holds = _all(np.abs(drift - drift[:, :1]) <= _TAIL) & _is_balanced(growth, turnover)
    return density, holds & _is_smooth(losses, turnover)


def _together(rates: _Rates, alone: Floats, invasion: Floats) -> tuple[Floats, Bools]:
    """Solve n = Σ cᵢ exp ∫gᵢ and mean(gᵢ) = 0 for n and c by Newton's method."""
    # In weak seasons the species' shares are as their invasion rates, in units of their losses.
    share = invasion / mean(rates.sensitivity)
    share /= share.sum(axis=0)
    total = (share * alone).sum(axis=0)
    level = share * mean(alone) / mean(_shapes(rates, total)[1])

    stable, going = np.zeros(total.shape[1], bool), np.ones(total.shape[1], bool)
    for _ in range(_MAX_ITERATIONS):
        rows, now = np.flatnonzero(going), total.compress(going, -1)
        step, level_step, stable[rows] = _newton(rates.take(going), now, level.compress(going, -1))
        total[:, rows] = now + step
        level[..., rows] += level_step
        # The error left is about the square of a step. A NaN stops here and fails below.
        changes = np.vstack([step / now, (level_step / level[..., rows])[:, 0]])
        going[rows] = np.abs(changes).max(axis=0) > 1e-7
        if not going.any():
            break

    growth, shape = _shapes(rates, total)
    density, losses = level * shape, rates.sensitivity * total
    turnover = mean(losses)
    gap = np.abs(density.sum(axis=0) / total - 1)
    good = stable & ~going & _all(level > 0) & _is_balanced(growth, turnover)
    good &= _all(gap <= 10 * _RESIDUAL * (1 + turnover.max(axis=0, keepdims=True)))
    # A rare species can have a sharp peak that leaves no mark on the total.
    return density, good & _is_smooth(losses, turnover) & _all(tail(shape) <= 1e-6 * mean(shape))


def _shapes(rates: _Rates, total: Floats) -> tuple[Floats, Floats]:
    growth = rates.intrinsic - rates.sensitivity * total
    return growth, np.exp(integral(growth))


def _newton(rates: _Rates, total: Floats, level: Floats) -> tuple[Floats, Floats, Bools]:
    """Return the corrections of n and c, and whether an orbit here is clearly stable.

    Two competitors' Floquet multipliers are positive, with a product below 1 (Eq. 53). Both are
    thus below 1 if det(1 - Φ) > 0, and that has the sign of this step's determinant.
    """
    s, (growth, shape) = rates.sensitivity, _shapes(rates, total)
    density = level * shape
    sides = np.concatenate([shape, (density.sum(axis=0) - total)[None]])
    parts, pivots = solve_integral_equation(density, s, sides)
    (a, b, first), (c, d, second) = mean(s[0] * parts), mean(s[1] * parts)
    one, two = mean(growth) - np.stack([first, second])
    determinant = a * d - b * c
    level_step = np.stack([d * one - b * two, a * two - c * one]) / determinant
    step = parts[2] + (level_step * parts[:2]).sum(axis=0)
    stable = (determinant > _CLEAR_DETERMINANT * np.abs(a * d))[0] & (pivots > 0).all(axis=0)
    return step, level_step, stable


def _is_smooth(losses: Floats, turnover: Floats) -> Bools:
    """The tail must be small beside the mean, and also as an error of log density."""
    return _all(tail(losses) <= _TAIL * np.minimum(turnover, 1))


def _is_balanced(growth: Floats, turnover: Floats) -> Bools:
    return _all(np.abs(mean(growth)) <= _RESIDUAL * turnover)


def _all(holds: Bools) -> Bools:
    return np.asarray(holds.all(axis=(0, 1)))
