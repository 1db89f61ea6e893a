"""Integrals and maxima over the simplex of relative abundances.

Integrals use scrambled Sobol points with fixed seeds, so they are the same at every call, and the
spread between the scrambles gives their error.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Floats

#: Takes shares (row, species). Returns a value and the logarithm of a density, a row each.
Integrand = Callable[[Floats], tuple[Floats, Floats]]

SCRAMBLES = 16
MOST_POINTS = 2**13  #: Of each scramble.
_BLOCK = 32  #: The points of each scramble that are evaluated at once.
_PILOT_POINTS = 512
_MAX_ADAPTATIONS = 40


class Integral(NamedTuple):
    """The integral of a density, and what is known of the value that comes with it."""

    log_mass: float
    relative_error: float  #: One standard error.
    mean: float  #: The value's mean, weighted by the density.
    best_shares: Floats  #: Where the largest value was seen.


class _Proposal(NamedTuple):
    """A linear map of logistic variates, which break a stick into shares. Identity is uniform."""

    centre: Floats
    spread: Floats  #: Lower triangular.

    def draw(self, variates: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the mapped variates, their shares, and the log volume that each stands for."""
        mapped = self.centre + variates @ self.spread.T
        cuts = len(self.centre)
        log_kept = -np.logaddexp(0, mapped) / np.arange(cuts, 0, -1)
        shares = np.ones((len(mapped), cuts + 1))
        shares[:, 1:] = np.exp(np.cumsum(log_kept, axis=1))
        shares[:, :-1] *= -np.expm1(log_kept)
        stretch = np.log(np.diag(self.spread)).sum() - math.lgamma(cuts + 1)
        return mapped, shares, stretch + _log_logistic(mapped) - _log_logistic(variates)


def _log_logistic(variates: Floats) -> Floats:
    size = np.abs(variates)
    return np.asarray(-(size + 2 * np.log1p(np.exp(-size))).sum(axis=1))


@lru_cache(maxsize=4)
def _variates(dimension: int) -> Floats:
    """Return logistic variates (point, scramble, dimension). The last scramble is the pilots'."""
    from scipy.stats import qmc

    engines = (qmc.Sobol(dimension, rng=seed) for seed in range(SCRAMBLES + 1))
    uniform = np.stack([engine.random(MOST_POINTS) for engine in engines], axis=1) + 2.0**-31
    return np.log(uniform / (1 - uniform))


def integrate(integrand: Integrand, size: int, precision: float) -> Integral:
    """Double the points until the relative error is within `precision`, or the budget is spent."""
    variates = _variates(size - 1)
    proposal = _adapted_proposal(integrand, variates[:, -1])
    values, log_weights, leaders = [], [], []
    for end in range(_BLOCK, MOST_POINTS + 1, _BLOCK):
        block = variates[end - _BLOCK : end, :-1].reshape(-1, size - 1)
        _, shares, log_volume = proposal.draw(block)
        value, log_density = integrand(shares)
        values.append(value)
        log_weights.append(log_density + log_volume)
        leaders.append(shares[value.argmax()])
        if end.bit_count() == 1:  # Sobol points are balanced in powers of 2.
            result = _estimate(np.array(values), np.array(log_weights), leaders)
            if not result.relative_error > precision:
                break
    return result


def _estimate(values: Floats, log_weights: Floats, leaders: list[Floats]) -> Integral:
    scale = log_weights.max()
    weights = np.exp(log_weights - scale)
    estimates = weights.reshape(-1, SCRAMBLES).mean(axis=0)
    error = estimates.std(ddof=1) / math.sqrt(SCRAMBLES) / estimates.mean()
    mean = (values * weights).sum() / weights.sum()
    best = leaders[values.max(axis=1).argmax()]
    return Integral(scale + np.log(estimates.mean()), error, mean, best)


def _adapted_proposal(integrand: Integrand, variates: Floats) -> _Proposal:
    """Fit the proposal to the density's moments, for a density that is far from uniform."""
    cuts = variates.shape[1]
    proposal, fits = _Proposal(np.zeros(cuts), np.eye(cuts)), 0
    for attempt in range(_MAX_ADAPTATIONS):
        start = attempt * _PILOT_POINTS % len(variates)
        mapped, shares, log_volume = proposal.draw(variates[start : start + _PILOT_POINTS])
        log_weights = integrand(shares)[1] + log_volume
        weights, tempered = _usable_weights(log_weights)
        if not np.isfinite(weights).all() or (attempt == 0 and _efficiency(weights) > 0.6):
            break
        centre = weights @ mapped
        covariance = (mapped - centre).T * weights @ (mapped - centre) / (math.pi**2 / 3)
        # Some memory of the last proposal steadies the fit, and errs on the wide side.
        covariance = 0.8 * covariance + 0.3 * proposal.spread @ proposal.spread.T
        proposal = _Proposal(centre, np.linalg.cholesky(covariance).astype(float))
        fits += not tempered
        if fits == 3:
            break
    return proposal


def _usable_weights(log_weights: Floats) -> tuple[Floats, bool]:
    """Flatten weights until enough points count for a fit, and tell whether that was needed."""
    for softening in range(80):
        weights = np.exp((log_weights - log_weights.max()) * 0.7**softening)
        if not _efficiency(weights) < 0.15:
            break
    return weights / weights.sum(), softening > 0


def _efficiency(weights: Floats) -> float:
    return float(weights.mean() ** 2 / (weights**2).mean())


def maximise(value_at: Callable[[Floats], Floats], start: Floats) -> float:
    """Climb from the best of `start`, the centre and the corners, one share at a time."""
    size = len(start)
    moves = np.vstack([np.eye(size), -np.eye(size)])
    candidates = np.vstack([start, np.full(size, 1 / size), np.eye(size)])
    best, shares, step = -math.inf, start, 0.5
    for _ in range(40 * size):
        values = np.nan_to_num(value_at(candidates), nan=-math.inf)
        if values.max() > best + 1e-6 * abs(values.max()):
            best, shares = values.max(), candidates[values.argmax()]
        elif (step := step / 4) < 2e-3 / size:
            break
        candidates = np.maximum(shares + step * moves, 0)
        candidates /= candidates.sum(axis=1, keepdims=True)
    return best
