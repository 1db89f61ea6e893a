"""θ, with which the chance that a rare species falls by a further factor f goes as f^-θ.

With R the rise of its ln n in a time t, θ is the positive root of
Λ(θ) = lim ln E exp(-θ R) / t. The mean is taken by cloning (Giardinà, Kurchan & Peliti 2006):
copies multiply as exp(-θ R). Their normal numbers are shifted towards the bad years, too.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.copies import Diverged
from niche_pipeline.analyses.invasion.residents import Residents
from niche_pipeline.analyses.invasion.stochastic import Growth, growth_when_rare, rise_over
from niche_pipeline.analyses.mixing import whole_periods
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.batch_means import variance_of_mean

_PRECISION = 0.0025
_ENOUGH_WORK = 4e8
_COPIES = 256
_WEIGHT_DEVIATION = 0.3  #: The aim for that of ln(weight) in one advance.
_FEWEST_EFFECTIVE_COPIES = 0.1
_TUNING_ADVANCES, _FEWEST_ADVANCES = 48, 128
_SEARCHES = 12
_MOST_STEPS_A_MIXING_TIME = 1e4
_BRACKET = 0.08


class Exponent(NamedTuple):
    value: float
    error: float
    is_sure: bool = True


_UNKNOWN = Exponent(math.nan, math.nan, False)


class _Decline(NamedTuple):
    """Λ(θ)/θ, which rises from minus the invasion rate at θ = 0."""

    rate: float
    error: float
    effective_copies: float  #: As a share of all.


def threshold_exponent(residents: Residents) -> Exponent:
    mixing_time = residents.copies.time
    growth = growth_when_rare(residents)
    if math.isinf(growth.rate) or growth.variance <= 1e-20 * growth.rate**2 * mixing_time:
        return Exponent(math.inf if growth.rate > 0 else 0.0, 0.0)
    # The root for Brownian motion, which is exact as the rate goes to 0.
    theta, error = 2 * growth.rate / growth.variance, 2 * growth.error / growth.variance
    if growth.rate < 4 * growth.error:
        return Exponent(max(theta, 0.0), error * (growth.rate > -4 * growth.error))

    unlucky = residents.branch()
    bound, drift = _worst_steady_luck(unlucky, growth, mixing_time)
    found = _root(_Cloning(residents, mixing_time, 0 * drift), min(theta, bound), growth.rate)
    if bound < math.inf:
        # Cloning keeps to one kind of bad spell. Another may be worse, as a boom of the residents.
        cloning, theta = _Cloning(unlucky, mixing_time, drift), np.fmin(found.value, bound)
        decline = cloning.decline(theta)
        if theta == bound or decline.rate > 4 * decline.error + _BRACKET * growth.rate / 4:
            found = _root(cloning, theta, growth.rate)
    return found if found.value <= bound * (1 + _BRACKET) else _UNKNOWN


def _worst_steady_luck(
    residents: Residents, growth: Growth, mixing_time: float
) -> tuple[float, Floats]:
    """Return an upper bound on θ, and the drift of the noise that gives it. Keep its copies only.

    A drift d is as rare as exp(-d² t / 2). If the invader declines under it at a rate r, then θ is
    at most d² / 2r.
    """
    copies = residents.copies
    normals, pairs = copies.process.normals_per_step, len(copies) // 2
    most = 16 * growth.rate / math.sqrt(growth.variance)
    if not copies.process.has_fixed_step:  # The step shrinks as the square of the drift.
        most = min(most, math.sqrt(_MOST_STEPS_A_MIXING_TIME / mixing_time))
    sizes = np.geomspace(most / 32, most, pairs)
    drifts = copies.rng.standard_normal((normals, pairs))
    drifts *= sizes / np.linalg.norm(drifts, axis=0)
    bounds = np.full(pairs, math.inf)
    with suppress(Diverged):
        if normals:
            rise_over(residents, 2 * mixing_time, drifts.repeat(2, axis=1))
            rises, span = rise_over(residents, 8 * mixing_time, drifts.repeat(2, axis=1))
            decline = -(rises[::2] + rises[1::2]) / (2 * span)
            decline -= 3 * math.sqrt(growth.variance / span)
            bounds = np.where(decline > 0, sizes**2 / (2 * decline), math.inf)
    worst = int(bounds.argmin())
    copies.select(2 * worst + np.arange(len(copies)) % 2)
    return float(bounds[worst]), drifts[:, worst]


def _root(cloning: "_Cloning", theta: float, rate: float) -> Exponent:
    below, above = (0.0, -rate), None
    for _ in range(_SEARCHES):
        decline = cloning.decline(theta)
        if abs(decline.rate) < _BRACKET * rate / 4 + 2 * decline.error:
            return _interpolated(cloning, theta, rate)
        earlier = below
        if decline.rate < 0:
            below = theta, decline.rate
        else:
            above = theta, decline.rate
        (x0, y0), (x1, y1) = (below, above) if above else (earlier, below)
        root = x0 - y0 * (x1 - x0) / (y1 - y0) if y1 > y0 else math.inf
        margin = (x1 - x0) / 8
        theta = min(max(root, x0 + margin), x1 - margin) if above else min(root, 3 * theta)
    return _UNKNOWN if cloning.has_declined else Exponent(math.inf, 0.0)


def _interpolated(cloning: "_Cloning", theta: float, rate: float) -> Exponent:
    """Find the root between a slightly lower and a slightly higher θ."""
    effort, work, is_sampled = 1.0, cloning.copies.work, True
    while True:
        before = work.done
        low, high = (cloning.decline(theta * (1 + side * _BRACKET), effort) for side in (-1, 1))
        slope, spent = (high.rate - low.rate) / (2 * _BRACKET), work.done - before
        noise = math.hypot(low.error, high.error) / 2
        # Λ is convex, so only cloning that misses paths can make the chord fall.
        is_sampled &= (
            slope * _BRACKET > -4 * noise and high.effective_copies > _FEWEST_EFFECTIVE_COPIES
        )
        if not slope * _BRACKET > 5 * noise:  # Then the chord from θ = 0 is the better guess.
            slope = rate
        offset = float(np.clip(-(low.rate + high.rate) / 2 / slope, -0.5, 0.5))
        theta, error = theta * (1 + offset), noise / slope
        is_inside = abs(offset) < _BRACKET / 2 + 2 * error
        if (is_inside and error < _PRECISION) or spent > _ENOUGH_WORK / 2:
            return Exponent(theta, theta * error, is_inside and is_sampled)
        effort *= min(max(1.5 * (error / _PRECISION) ** 2, 1.5), 16, _ENOUGH_WORK / spent)


class _Cloning:
    def __init__(self, residents: Residents, mixing_time: float, drift: Floats) -> None:
        self._residents, self.copies, self._mixing_time = residents, residents.copies, mixing_time
        self.copies.select(np.arange(_COPIES) % len(self.copies))
        #: The shift of the normal numbers, over the root of the step.
        self._drift = drift
        #: What each copy's ancestors have drawn of late, in the same units.
        self._luck = drift[:, None].repeat(_COPIES, axis=1)
        self._interval = mixing_time / 1024
        self.has_declined = False

    def decline(self, theta: float, effort: float = 1.0) -> _Decline:
        copies, period = self.copies, self.copies.process.period
        tuned_by, advances = copies.time + 3 * self._mixing_time, 0
        while advances < _TUNING_ADVANCES or copies.time < tuned_by:
            self._advance(theta, is_tuning=True)
            advances += 1
        part = max(self._mixing_time / 4, self._interval * _FEWEST_ADVANCES / 32)
        edges = copies.time + whole_periods(part, period) * np.arange(math.ceil(32 * effort) + 1)
        record = [(copies.time, 0.0, 1.0)]
        while copies.time < edges[-1]:
            gain, effective = self._advance(theta, is_tuning=False)
            record.append((copies.time, gain, effective))
        times, gains, effective_copies = np.array(record).T
        rates = np.diff(np.interp(edges, times, np.cumsum(gains))) / np.diff(edges)
        variance = variance_of_mean(rates, max(4, round(math.sqrt(len(rates) / 2))))
        # The product of the mean weights is unbiased, so its logarithm is short by half a variance.
        rate = rates.mean() + variance * (edges[-1] - edges[0]) / 2
        return _Decline(rate / theta, math.sqrt(variance) / theta, effective_copies.mean())

    def _advance(self, theta: float, is_tuning: bool) -> tuple[float, float]:
        """Return ln of the mean weight, and the share of the copies that in effect bear it."""
        copies = self.copies
        step, steps = self._residents.plan(self._interval, self._drift)
        shift = (self._drift * math.sqrt(step))[:, None].repeat(len(copies), axis=1)
        growth, normal_sums, log_likelihood = self._residents.advance(step, steps, shift)[0]
        self.has_declined |= bool(growth.min() < 0)
        logs = log_likelihood - theta * growth
        weights = np.exp(logs - logs.max())
        total = weights.sum()
        if is_tuning:
            # A bad year may show only later, so the ancestors of the fit copies tell which it is.
            share = min(step * steps / self._mixing_time, 0.25)
            self._luck += share * ((shift + normal_sums / steps) / math.sqrt(step) - self._luck)
            self._drift = self._luck @ weights / total
            change = min(max(_WEIGHT_DEVIATION / (logs.std() + 1e-9), 0.5), 1.5)
            self._interval = max(step * steps, self._interval * 0.7) * change
            self._interval = min(self._interval, 2 * step * steps)
        marks = (np.arange(len(weights)) + copies.rng.random()) * (total / len(weights))
        parents = np.searchsorted(np.cumsum(weights)[:-1], marks)
        copies.select(parents)
        self._luck = self._luck[:, parents]
        gain = logs.max() + math.log(total / len(weights))
        return gain, total**2 / (weights @ weights) / len(weights)
