"""The probability that a standard normal vector falls in a cone, however narrow the cone is.

This is the minimax tilting of Botev (2017). The cone's faces are turned into bounds on one
coordinate after another, and each coordinate is drawn within its bound from a normal
distribution with a shifted mean. The shifts make the largest importance weight as small as it
can be, which keeps the relative error small far into the tail.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import erfcx, log_ndtr, logsumexp, ndtri_exp

from niche_pipeline.numerics.arrays import Floats, Ints

TARGET_ERROR = 2e-3
_COPIES = 16  # Independently shifted copies of one Sobol sequence, whose spread gives the error.
_FIRST_POINTS, _MOST_POINTS = 2**8, 2**13
_BITS = 30
_SEED = 2017
_FAR = 1e3  # Beyond this, a normal tail is exponential to a part in a million.
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


class Probability(NamedTuple):
    log: float
    relative_error: float  #: One standard error.


def cone_probability(normals: Floats) -> Probability:
    """Estimate P(normals @ z > 0) for a regular square matrix. A matrix always gives one result."""
    bounds = _triangular(normals)
    shifts = _minimax_shifts(bounds)
    points, masks = _sobol(len(bounds))
    log_sums, used = np.full(_COPIES, -np.inf), 0
    while True:
        new = points[:, None, used : max(2 * used, _FIRST_POINTS)]
        used += new.shape[-1]
        uniforms = ((new ^ masks).reshape(len(bounds), -1) + 0.5) / 2**_BITS
        log_weights = _log_weights(bounds, shifts, uniforms).reshape(_COPIES, -1)
        log_sums = np.logaddexp(log_sums, logsumexp(log_weights, axis=1))
        sums = np.exp(log_sums - log_sums.max())
        error = float(sums.std(ddof=1) / sums.mean() / math.sqrt(_COPIES))
        if error <= TARGET_ERROR or used == _MOST_POINTS:
            return Probability(float(log_sums.max() + np.log(sums.mean() / used)), error)


@lru_cache(maxsize=4)
def _sobol(dimensions: int) -> tuple[Ints, Ints]:
    from scipy.stats import qmc  # Slow to import, and checking a study does not need it.

    rng = np.random.default_rng(_SEED)
    points = qmc.Sobol(dimensions, bits=_BITS, rng=rng).random(_MOST_POINTS).T * 2**_BITS
    return points.astype(np.int64), rng.integers(2**_BITS, size=(dimensions, _COPIES, 1))


def _triangular(normals: Floats) -> Floats:
    """Rotate the cone into L x > 0, with L unit lower triangular and the tightest faces first.

    Factorising the normals, and not their covariance, avoids squaring the condition number.
    """
    rest = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    expected = np.zeros(len(rest))  # Of each face, given the coordinates chosen so far.
    order: list[int] = []
    left = list(range(len(rest)))
    while left:
        lengths = np.linalg.norm(rest[left], axis=1)
        limits = -expected[left] / lengths
        best = int(limits.argmax())
        order.append(left.pop(best))
        axis = rest[order[-1]] / lengths[best]
        along = rest @ axis
        expected += along * _hazard(limits[best])
        rest = rest - np.outer(along, axis)
    lower = np.transpose(np.linalg.qr(normals[order].T, mode="r"))
    lower = lower * np.sign(lower.diagonal())
    return np.asarray(lower / lower.diagonal()[:, None])


def _minimax_shifts(bounds: Floats) -> Floats:
    """Find the saddle point of the log weight by Newton's method, in the slacks s = L x.

    With the shifts minimised out, the log weight is concave in s and falls to -∞ at s = 0, so a
    damped step cannot go astray. Any shifts would give an unbiased estimate.
    """
    inverse = solve_triangular(bounds, np.eye(len(bounds)), lower=True)

    def log_weight(slack: Floats) -> float:
        cut = _cut_with_excess(slack)
        hazard = _hazard(cut)
        tail = slack * (hazard + cut) / 2 - np.log(_hazard(np.abs(cut))) - _LOG_ROOT_2PI
        terms = np.where(cut > 0, tail, log_ndtr(-cut) + hazard**2 / 2)
        return float(terms.sum() - np.sum((inverse @ slack) ** 2) / 2)

    slack = 1 / np.linalg.norm(inverse, axis=0)
    for _ in range(200):
        cut = _cut_with_excess(slack)
        hazard = _hazard(cut)
        gradient = hazard - inverse.T @ (inverse @ slack)
        root_curvature = np.sqrt(hazard * slack / _excess_moments(cut)[1])
        root = np.linalg.qr(np.vstack([inverse, np.diag(root_curvature)]), mode="r")
        step = solve_triangular(root, solve_triangular(root, gradient, trans="T"))
        gain, here = gradient @ step, log_weight(slack)
        trials = (slack + step / 2**halvings for halvings in range(50 if gain > 1e-12 else 0))
        better = next((each for each in trials if each.min() > 0 and log_weight(each) > here), None)
        if better is None:
            break
        slack = better
    shifts = inverse @ slack - _hazard(_cut_with_excess(slack))
    shifts[-1] = 0  # No later bound depends on the last coordinate.
    return np.asarray(shifts)


def _log_weights(bounds: Floats, shifts: Floats, uniforms: Floats) -> Floats:
    """Draw a point of the cone for each column of `uniforms`, and weigh it."""
    drawn, total = np.empty_like(uniforms), np.zeros(uniforms.shape[1])
    for k, shift in enumerate(shifts):
        limit = -bounds[k, :k] @ drawn[:k]
        cut, log_uniform = limit - shift, np.log(uniforms[k])
        log_tail = log_ndtr(-cut)
        normal = -ndtri_exp(log_uniform + log_tail)
        drawn[k] = shift + normal
        term = log_tail - shift * (shift / 2 + normal)
        if (far := cut > _FAR).any():  # There, the terms above cancel to rounding.
            excess = -log_uniform[far] / cut[far]
            drawn[k, far] = limit[far] + excess
            term[far] = -(limit[far] ** 2) / 2 - shift * excess - np.log(cut[far]) - _LOG_ROOT_2PI
        total += term
    return total


def _hazard(cut: Floats) -> Floats:
    """The mean of a standard normal z, given z > cut."""
    return np.asarray(math.sqrt(2 / math.pi) / erfcx(cut / math.sqrt(2)))


def _excess_moments(cut: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of z - cut, given z > cut. Series take over where rounding would."""
    hazard, far = _hazard(cut), cut > 50
    small = 1 / np.maximum(cut, 50) ** 2
    series = np.sqrt(small) * (1 - small * (2 - small * (10 - 74 * small)))
    mean = np.where(far, series, hazard - cut)
    return mean, np.where(far, small * (1 - small * (6 - 50 * small)), 1 - hazard * mean)


def _cut_with_excess(excess: Floats) -> Floats:
    cut = 1 / excess - 2 * excess
    for _ in range(6):
        mean, variance = _excess_moments(cut)
        cut = cut + (mean - excess) / variance
    return cut
