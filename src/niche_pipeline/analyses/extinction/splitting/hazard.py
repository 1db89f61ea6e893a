"""The steady rate at which a community that has lasted loses its first species."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.copies import Copies
from niche_pipeline.analyses.extinction.splitting.crashes import may_crash
from niche_pipeline.analyses.extinction.splitting.ensemble import Ensemble
from niche_pipeline.analyses.mixing import whole_periods
from niche_pipeline.numerics.batch_means import variance_of_mean

#: Beyond this rank, weights would soon underflow.
DEEPEST = 575.0
# In mean times that a doomed path takes from the usual densities to the threshold.
_DESCENTS_TO_SETTLE, _DESCENTS_A_BATCH = 2.5, 0.75
_FEWEST_BATCHES, _FEWEST_ADVANCES = 4, 256
_PARTS_A_BATCH = 8
_LEAST_SHARE_OF_A_HALF = 0.3  # Of the recent losses, if they are steady.
_NEGLIGIBLE_PER_PRECISION = 0.02
_WORK_WITHOUT_SPREAD = 1e7
#: Plans aim at this share of the allowed variance, so that few must be made twice.
AIM = 0.6


class Hazard(NamedTuple):
    rate: float
    variance: float  #: Relative to the square of the rate, as are the others.
    rise: float = 0.0  #: The second half's rate less the first half's.
    largest_share: float = 0.0  #: Of the rate, that one advance gave.


class Window:
    """The time over which a settled ensemble's losses are averaged."""

    def __init__(self, ensemble: Ensemble, descent: float) -> None:
        self.ensemble, self._start, self._work = ensemble, ensemble.copies.time, ensemble.work
        self._first = len(ensemble.times) - 1
        interval = (self._start - ensemble.times[-17]) / 16
        batch = max(_DESCENTS_A_BATCH * descent, _FEWEST_ADVANCES / _FEWEST_BATCHES * interval)
        self._part = whole_periods(batch / _PARTS_A_BATCH, ensemble.copies.process.period)
        #: Parts of whole periods may be so long that fewer make a batch.
        self._parts, self._batch = 0, max(2, math.ceil(batch / self._part - 1e-9))
        self.hazard = Hazard(0.0, 0.0)

    @property
    def work(self) -> float:
        return self.ensemble.work - self._work

    @property
    def least_work(self) -> float:
        """What the shortest window will cost, going by the work so far."""
        length = _FEWEST_BATCHES * self._batch * self._part
        return self._work * length / (self._start - self.ensemble.times[0])

    def extend(self, factor: float) -> None:
        """Make the window so many times as long, or give it its least length."""
        self._parts = max(math.ceil(factor * self._parts), _FEWEST_BATCHES * self._batch)
        edges = self._start + self._part * np.arange(self._parts + 1)
        while self.ensemble.copies.time < edges[-1]:
            self.ensemble.advance()
        times = np.array(self.ensemble.times[self._first :])
        losses = np.array(self.ensemble.hazards[self._first :])
        losses[0] = 0
        rates = np.diff(np.interp(edges, times, np.cumsum(losses))) / self._part
        if (rate := float(rates.mean())) > 0:
            batch = round(math.sqrt(self._batch * self._parts / _FEWEST_BATCHES))
            rates /= rate
            rise = rates[-(len(rates) // 2) :].mean() - rates[: len(rates) // 2].mean()
            variance = variance_of_mean(rates, batch)
            self.hazard = Hazard(rate, variance, rise, losses.max() / losses.sum())


def settle(copies: Copies, precision: float) -> tuple[list[Window], float]:
    """Follow the species down until their losses are steady, or are sure not to matter.

    Return a window for each ensemble that matters, and the rough sum of their hazards.
    """
    present = np.flatnonzero(np.isfinite(copies.process.log_totals(copies.states)[:, 0]))
    ensembles = [Ensemble(copies.branch(), each, precision) for each in present[:, None]]
    windows, total = _settle(ensembles, precision)
    if any(may_crash(copies, each) for each in [w.ensemble for w in windows] or ensembles):
        return _settle([Ensemble(copies.branch(), present, precision, True)], precision)
    return windows, total


def _settle(ensembles: Sequence[Ensemble], precision: float) -> tuple[list[Window], float]:
    open_ones = list(ensembles)
    windows, total = [], 0.0
    while open_ones:
        ensemble = max(open_ones, key=lambda each: each.reach_rate)
        if ensemble.reach_rate < _NEGLIGIBLE_PER_PRECISION * precision * total:
            break
        for _ in range(max(32, len(ensemble.times) // 16)):
            ensemble.advance()
        is_rigid = ensemble.mixing < 1e-6 and ensemble.work > _WORK_WITHOUT_SPREAD
        if steady := _steady_losses(ensemble):
            windows.append(Window(ensemble, steady[1]))
            total += steady[0]
        if steady or is_rigid or ensemble.depth > DEEPEST:
            open_ones.remove(ensemble)
    return windows, total


def _steady_losses(ensemble: Ensemble) -> tuple[float, float] | None:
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
    descent = math.fsum(ensemble.descents[recent:]) / loss
    return (3 * loss / elapsed, descent) if elapsed > _DESCENTS_TO_SETTLE * descent else None


def measure(windows: Sequence[Window], variance: float, most_work: float) -> Hazard:
    """Lengthen the windows until the summed hazard has this relative variance, if work allows."""
    for window in windows:
        window.extend(1)
    while (total := combined([each.hazard for each in windows])).variance > variance:
        # Least work gives each window a length in proportion to its deviation over root cost.
        deviations = np.array(
            [each.hazard.rate / total.rate * math.sqrt(each.hazard.variance) for each in windows]
        )
        works = np.array([each.work for each in windows])
        factors = deviations / np.sqrt(works) * (deviations @ np.sqrt(works)) / (AIM * variance)
        is_hopeless = factors @ works > 3 * most_work
        factors = np.clip(factors, 1, min(16, max(most_work / works.sum(), 1)))
        if is_hopeless or factors.max() < 1.1:
            break
        for window, factor in zip(windows, factors, strict=True):
            window.extend(factor)
    return total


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
