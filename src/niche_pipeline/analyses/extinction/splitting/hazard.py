"""The steady rate at which a community that has lasted loses its first species."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.copies import Copies
from niche_pipeline.analyses.extinction.splitting.crashes import may_crash
from niche_pipeline.analyses.extinction.splitting.ensemble import Ensemble
from niche_pipeline.analyses.mixing import whole_periods
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.batch_means import variance_of_mean

#: Beyond this rank, weights would soon underflow.
DEEPEST = 575.0
# In mean times that a doomed path takes from the usual densities to the threshold.
_DESCENTS_TO_SETTLE, _DESCENTS_A_BATCH = 2.5, 0.75
_FEWEST_BATCHES, _FEWEST_ADVANCES = 4, 256
_PARTS_A_BATCH = 8
_REHEARSED_BATCHES, _MOST_PLANS = 2, 3
_MOST_VARIANCE_PER_AIM = 4.0
_LEAST_SHARE_OF_A_HALF = 0.3  # Of the recent losses, if they are steady.
_NEGLIGIBLE_PER_PRECISION = 0.02
_WORK_WITHOUT_SPREAD = 1e7
#: Plans rest on rough variances, so they aim at this share of what is allowed.
AIM = 0.65


class Hazard(NamedTuple):
    rate: float
    variance: float  #: Relative to the square of the rate, as are the others.
    rise: float = 0.0  #: The second half's rate less the first half's.
    largest_share: float = 0.0  #: Of the rate, that one advance gave.


class Window:
    """Averages a settled ensemble's losses over time, in parts of which some make a batch."""

    def __init__(self, ensemble: Ensemble, descent: float) -> None:
        self.ensemble, self.descent, times = ensemble, descent, ensemble.times
        interval = (times[-1] - times[-17]) / 16
        batch = max(_DESCENTS_A_BATCH * descent, _FEWEST_ADVANCES / _FEWEST_BATCHES * interval)
        self._part = whole_periods(batch / _PARTS_A_BATCH, ensemble.copies.process.period)
        #: Parts of whole periods may be so long that fewer make a batch.
        self._batch = max(2, math.ceil(batch / self._part - 1e-9))
        self.batches = float(_REHEARSED_BATCHES)  #: How many were last measured.
        #: That of a batch, going by the work so far.
        self.work = ensemble.work * self._batch * self._part / (times[-1] - times[0])

    def rehearse(self) -> Hazard:
        """Measure a few batches, which begin among the steady losses that have been seen."""
        times, parts = self.ensemble.times, _REHEARSED_BATCHES * self._batch
        behind = min((times[-1] - times[0]) / 3, parts * self._part / 4)
        rates = self._record(times[-1] - behind, parts)[0]
        if not (mean := float(rates.mean())) > 0:
            return Hazard(0.0, 0.0)
        # What is left of the transient would be taken for noise.
        order = np.arange(parts)
        rates = rates - np.polyval(np.polyfit(order, rates, 1), order)
        return Hazard(mean, variance_of_mean(rates / mean, self._batch // 2))

    def measure(self, batches: float) -> Hazard:
        """Measure the time to come."""
        if self.ensemble.size_factor == 1 and batches > 2 * _FEWEST_BATCHES:
            # Twice the copies cut the variance by more than twice the time would.
            self.ensemble.size_factor, batches = 2.0, batches / 2
        parts = math.ceil(batches * self._batch)
        rates, largest_share = self._record(self.ensemble.copies.time, parts)
        if not (mean := float(rates.mean())) > 0:
            return Hazard(0.0, 0.0)
        rates /= mean
        variance = variance_of_mean(rates, round(math.sqrt(self._batch * parts / _FEWEST_BATCHES)))
        rise = rates[-(parts // 2) :].mean() - rates[: parts // 2].mean()
        self.batches = parts / self._batch
        return Hazard(mean, variance, rise, largest_share)

    def _record(self, start: float, parts: int) -> tuple[Floats, float]:
        """Return each part's hazard, and the largest share of them all that one advance gave."""
        ensemble, edges = self.ensemble, start + self._part * np.arange(parts + 1)
        time, work = ensemble.copies.time, ensemble.work
        while ensemble.copies.time < edges[-1]:
            ensemble.advance()
        self.work = (
            (ensemble.work - work) * self._batch * self._part / (ensemble.copies.time - time)
        )
        first = bisect_right(ensemble.times, start)
        losses = np.append(0, ensemble.hazards[first:])
        totals = np.interp(edges, ensemble.times[first - 1 :], np.cumsum(losses))
        return np.diff(totals) / self._part, losses.max() / (losses.sum() + 1e-300)


def settle(copies: Copies, precision: float) -> tuple[list[Window], float]:
    """Follow the species down until their losses are steady, or are sure not to matter.

    Return a window for each ensemble that matters, and the rough sum of their hazards.
    """
    present = np.flatnonzero(np.isfinite(copies.process.log_totals(copies.states)[:, 0]))
    ensembles = [Ensemble(copies.branch(), each, precision) for each in present[:, None]]
    windows, total = _settle(ensembles, precision)
    if any(may_crash(copies, each) for each in [w.ensemble for w in windows] or ensembles):
        # Quick booms must not make a slow decline look settled.
        descent = max((each.descent for each in windows), default=0.0)
        return _settle([Ensemble(copies.branch(), present, precision, True)], precision, descent)
    return windows, total


def _settle(
    ensembles: Sequence[Ensemble], precision: float, least_descent: float = 0.0
) -> tuple[list[Window], float]:
    open_ones = list(ensembles)
    windows, total = [], 0.0
    while open_ones:
        ensemble = max(open_ones, key=lambda each: each.reach_rate)
        if ensemble.reach_rate < _NEGLIGIBLE_PER_PRECISION * precision * total:
            break
        for _ in range(max(32, len(ensemble.times) // 16)):
            ensemble.advance()
        is_rigid = ensemble.mixing < 1e-6 and ensemble.work > _WORK_WITHOUT_SPREAD
        if steady := _steady_losses(ensemble, least_descent):
            windows.append(Window(ensemble, steady[1]))
            total += steady[0]
        if steady or is_rigid or ensemble.depth > DEEPEST:
            open_ones.remove(ensemble)
    return windows, total


def _steady_losses(ensemble: Ensemble, least_descent: float) -> tuple[float, float] | None:
    """Return the recent hazard and time of descent, once a few descents have passed."""
    times = np.array(ensemble.times)
    elapsed = times[-1] - times[0]
    recent = int(np.searchsorted(times, times[-1] - elapsed / 3))
    loss = math.fsum(ensemble.hazards[recent:])
    if not (ensemble.has_arrived and loss > 0) or elapsed < 3 * ensemble.copies.process.period:
        return None
    latest = math.fsum(ensemble.hazards[int(np.searchsorted(times, times[-1] - elapsed / 6)) :])
    if not _LEAST_SHARE_OF_A_HALF < latest / loss < 1 - _LEAST_SHARE_OF_A_HALF:
        return None
    descent = max(math.fsum(ensemble.descents[recent:]) / loss, least_descent)
    return (3 * loss / elapsed, descent) if elapsed > _DESCENTS_TO_SETTLE * descent else None


def least_work(windows: Sequence[Window]) -> float:
    return (_FEWEST_BATCHES + 1) * sum(each.work for each in windows)


def measure(windows: Sequence[Window], variance: float, most_work: float) -> Hazard:
    """Measure the summed hazard to about this relative variance, if the work allows.

    What has decided a window's length never counts. Going on until the error looks small would
    stop between bursts of losses, and so overstate the time.
    """
    hazards = [each.rehearse() for each in windows]
    for _ in range(_MOST_PLANS):
        batches = np.array([each.batches for each in windows])
        rate = combined(hazards).rate + 1e-300
        deviations = np.sqrt(
            batches * [(each.rate / rate) ** 2 * each.variance for each in hazards]
        )
        works = np.array([each.work for each in windows])
        # Least work gives each window a length in proportion to its deviation over root cost.
        batches = deviations / np.sqrt(works) * (deviations @ np.sqrt(works)) / (AIM * variance)
        excess = batches @ works / most_work
        is_hopeless = excess > _MOST_VARIANCE_PER_AIM
        batches = np.maximum(batches * (not is_hopeless) / max(excess, 1), _FEWEST_BATCHES)
        hazards = [each.measure(count) for each, count in zip(windows, batches, strict=True)]
        if excess > 1 or combined(hazards).variance < _MOST_VARIANCE_PER_AIM * AIM * variance:
            break
    return combined(hazards)


def combined(hazards: Sequence[Hazard]) -> Hazard:
    """Add independent hazards."""
    rate = sum(each.rate for each in hazards)
    if not rate > 0:
        return Hazard(0.0, 0.0)
    shares = [(each.rate / rate, each) for each in hazards]
    return Hazard(
        rate,
        sum(share**2 * each.variance for share, each in shares),
        sum(share * each.rise for share, each in shares),
        max(share * each.largest_share for share, each in shares),
    )
