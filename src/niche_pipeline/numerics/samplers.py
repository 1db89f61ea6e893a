"""Exact draws from a lane's stream, for compiled code. Invalid parameters give NaN."""

import math

import numpy as np

from niche_pipeline.numerics.arrays import Words
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.streams import next_uniform
from niche_pipeline.numerics.vector_math import exp, log, sin_cos

#: As in NumPy, counts end where 64-bit integers do.
MAX_COUNT = 9.2e18
#: Rounding may take a probability this far beyond 0 or 1.
PROBABILITY_SLACK = 1e-12
# Below this mean, counting up from 0 is quicker than rejection.
_SMALL_MEAN = 10.0


@subroutine
def poisson(streams: Words, lane: int, mean: float) -> float:
    """Draw by inversion, or by transformed rejection (PTRS; Hörmann 1993)."""
    if not 0 <= mean <= MAX_COUNT:
        return math.nan
    if mean < _SMALL_MEAN:
        return _by_inversion(streams, lane, exp(-mean), mean, 0.0)
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = next_uniform(streams, lane) - 0.5, next_uniform(streams, lane)
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        if count >= 0 and (edge >= 0.013 or v <= edge) and edge > 0:
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if log(hat) <= _log_poisson(count, mean):
                return count


@subroutine
def binomial(streams: Words, lane: int, trials: float, chance: float) -> float:
    """Draw the successes. A fraction of a trial takes place with that probability."""
    if not (0 <= trials <= MAX_COUNT and abs(chance - 0.5) <= 0.5 + PROBABILITY_SLACK):
        return math.nan
    whole = np.floor(trials)
    if trials > whole and next_uniform(streams, lane) <= trials - whole:
        whole += 1
    count = _rarer_outcomes(streams, lane, whole, max(min(chance, 1 - chance), 0.0))
    return whole - count if chance > 0.5 else count


@inlined
def _rarer_outcomes(streams: Words, lane: int, n: float, p: float) -> float:
    """Draw for p ≤ ½, by inversion or by transformed rejection (BTRS; Hörmann 1993)."""
    q = 1 - p
    if n * p < _SMALL_MEAN:
        return _by_inversion(streams, lane, exp(n * math.log1p(-p)), n * p / q, p / q)
    spread = math.sqrt(n * p * q)
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = next_uniform(streams, lane) - 0.5, next_uniform(streams, lane)
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + n * p + 0.5)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return count
        if 0 <= count <= n:
            hat, mode = (
                v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b),
                np.floor((n + 1) * p),
            )
            # Up to a constant, a binomial probability is the product of two Poisson ones.
            successes = _log_poisson(count, n * p) - _log_poisson(mode, n * p)
            failures = _log_poisson(n - count, n * q) - _log_poisson(n - mode, n * q)
            if log(hat) <= successes + failures:
                return count


@subroutine
def _by_inversion(streams: Words, lane: int, of_none: float, first: float, drop: float) -> float:
    """Count up from 0, where P(k + 1) / P(k) is (first - k × drop) / (k + 1)."""
    while True:
        left, chance, count = 1 - next_uniform(streams, lane), of_none, 0.0
        while left >= chance > 1e-30:
            left -= chance
            chance *= (first - count * drop) / (count + 1)
            count += 1
        # Rounding may leave a sliver beyond the last count.
        if left < chance and (count - 0.5) * drop <= first:
            return count


@subroutine
def _log_poisson(count: float, mean: float) -> float:
    """Return ln P(count), in a form whose large terms do not cancel (Loader 2000)."""
    if count < 16:
        return count * log(mean) - mean - math.lgamma(count + 1)
    x = 1 / (count * count)
    stirling = (1 / 12 - x * (1 / 360 - x * (1 / 1260 - x / 1680))) / count
    gap, ratio = count - mean, (count - mean) / (count + mean)
    if abs(ratio) < 0.01:
        x = ratio * ratio
        deviance = ratio * (gap + 2 * count * x * (1 / 3 + x * (1 / 5 + x * (1 / 7 + x / 9))))
    else:
        deviance = count * log(count / mean) - gap
    return -deviance - stirling - 0.5 * log(math.tau * count)


@subroutine
def gamma(streams: Words, lane: int, shape: float) -> float:
    """Draw with a scale of 1."""
    if not 0 < shape < math.inf:
        return 0.0 if shape == 0 else math.nan
    value, log_factor = _gamma_parts(streams, lane, shape)
    return value * exp(log_factor)


@subroutine
def beta(streams: Words, lane: int, a: float, b: float) -> float:
    """Draw the share of one gamma variate in the sum of two."""
    if not (0 < a < math.inf and 0 < b < math.inf):
        return math.nan
    first, first_log = _gamma_parts(streams, lane, a)
    second, second_log = _gamma_parts(streams, lane, b)
    return 1 / (1 + second / first * exp(second_log - first_log))


@subroutine
def _gamma_parts(streams: Words, lane: int, shape: float) -> tuple[float, float]:
    """Return x and y, where x e^y is a gamma variate (Marsaglia & Tsang 2000).

    For a small shape that product underflows.
    """
    log_factor = log(next_uniform(streams, lane)) / shape if shape < 1 else 0.0
    d = shape + (2 / 3 if shape < 1 else -1 / 3)
    while True:
        radius = math.sqrt(-2 * log(next_uniform(streams, lane)))
        z = radius * sin_cos(next_uniform(streams, lane))[0]
        w, u = z / math.sqrt(9 * d), next_uniform(streams, lane)
        rise = w * (3 + w * (3 + w))  # (1 + w)³ - 1
        if w > -1 and (
            u < 1 - 0.0331 * z**4 or log(u) < z * z / 2 + d * (3 * math.log1p(w) - rise)
        ):
            return d * (1 + w) ** 3, log_factor
