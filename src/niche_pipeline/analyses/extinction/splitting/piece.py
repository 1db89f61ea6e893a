"""One independent estimate of a point's mean time to extinction.

Plain runs cover the time until losses come at a steady rate, and splitting measures that rate.
Whoever outlasts that time has 1/rate left, on average. Short times need the plain runs alone.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.copies import Copies, Diverged, OutOfWork, Work
from niche_pipeline.analyses.extinction.splitting.ensemble import AllLost
from niche_pipeline.analyses.extinction.splitting.hazard import (
    AIM,
    Hazard,
    least_work,
    measure,
    settle,
)
from niche_pipeline.analyses.mixing import COPIES, forget_start, whole_periods
from niche_pipeline.interface.process import Process
from niche_pipeline.numerics.arrays import Bools, Floats, Ints

# In steps of single copies.
_WORK_TO_MIX, _WORK_TO_SETTLE, _WORK_TO_MEASURE = 3e8, 3e9, 3e9
# Plain runs are quicker, or more exact, for times below so many...
_MIXING_TIMES, _STEPS, _PERIODS = 10, 500, 100
_LATE_MIXING = 1.5  # Times the time that splitting took to settle. Then it is done again.
_NO_SURVIVAL = 1e-6
_LONGEST_RUN_PER_GUESS = 200
_FEWEST_RUNS = 32
# Limits on the runs that look for a short time, in the longest mean time that can be afforded.
_GLIMPSE, _TRIAL = 1 / 8, 8
_MOST_SPREAD = 300.0  # The variance of a run's time, over the square of its mean.

#: From a count and a max_time: the times of so many plain runs, and which were censored.
PlainRuns = Callable[[int, float], tuple[Floats, Bools]]


class Piece(NamedTuple):
    """The mean time is `early` + `survival` / `hazard.rate`."""

    early: float = math.nan  #: The mean length of the plain runs.
    survival: float = 0.0  #: The share of them that lost no species.
    covariance: tuple[float, float, float] = (0.0, 0.0, 0.0)  #: Of early, both, and survival.
    hazard: Hazard | None = None
    is_sure: bool = False


def estimate(
    process: Process,
    plain_runs: PlainRuns,
    rng: np.random.Generator,
    work: Work,
    precision: float,
    variance: float,
) -> Piece:
    """Aim at a relative `variance`, with steps that are converged to within `precision`."""
    with suppress(OutOfWork, Diverged):
        work.allow(_WORK_TO_MIX)
        survivors = _Survivors(Copies(process, rng, work, COPIES))
        with suppress(AllLost):
            survivors.mix()
            mixing_time = survivors.copies.time
            if survivors.hazard * mixing_time * _MIXING_TIMES > 1:
                # These losses may be the last of a bad start, and the survivors be safe.
                survivors.mix(not_before=4 * mixing_time)
            if survivors.hazard * mixing_time * _MIXING_TIMES <= 1:
                return _by_splitting(survivors, plain_runs, precision, variance)
        return _by_plain_runs(plain_runs, 2 * survivors.copies.time, variance)
    return Piece()


def estimate_if_short(
    process: Process, plain_runs: PlainRuns, variance: float, most_steps: float
) -> Piece | None:
    """Let plain runs answer alone, if they can in about so many steps. That spares the settling."""
    step = process.longest_step(process.start(np.zeros(COPIES)), math.inf)
    affordable = most_steps * step / (_FEWEST_RUNS + _runs_for(1, variance))
    times, censored = plain_runs(_FEWEST_RUNS, _GLIMPSE * affordable)
    if not times.sum() < affordable * (~censored).sum():
        return None
    # Those losses may have been of a bad start, whose survivors are safe.
    times, censored = plain_runs(_FEWEST_RUNS, _TRIAL * affordable)
    if censored.any() or np.isnan(times).any():
        return None
    return _by_planned_runs(plain_runs, times, affordable, variance)


class _Survivors:
    """Plain copies, in which a lost one is replaced by one that is not (Fleming-Viot)."""

    def __init__(self, copies: Copies) -> None:
        self.copies = copies
        self._history = [(0.0, 1.0)]

    @property
    def survival(self) -> float:
        return self._history[-1][1]

    @property
    def hazard(self) -> float:
        """That of the second half of the time so far."""
        time, survival = next(each for each in self._history if each[0] >= self.copies.time / 2.1)
        return math.log(survival / self.survival) / (self.copies.time - time + 1e-300)

    def mix(self, not_before: float = 0.0) -> None:
        forget_start(self.copies, self._advance, self.copies.levels, not_before)

    def _advance(self, step: float, steps: int) -> Ints | None:
        chance, rng = self.copies.advance(step, steps).result.sum(axis=0), self.copies.rng
        self._history.append((self.copies.time, self.survival * (1 - float(chance.mean()))))
        is_lost = rng.random(len(chance)) < chance
        if is_lost.all() or self.survival < _NO_SURVIVAL:
            raise AllLost
        if not is_lost.any():
            return None
        parents = np.arange(len(chance))
        parents[is_lost] = rng.choice(parents[~is_lost], is_lost.sum())
        self.copies.select(parents)
        return parents


def _by_splitting(
    survivors: _Survivors, plain_runs: PlainRuns, precision: float, variance: float
) -> Piece:
    copies, work = survivors.copies, survivors.copies.work
    work.allow(_WORK_TO_SETTLE)
    windows, rough_rate = settle(copies, precision)
    if not windows:
        return Piece(0.0, 1.0, hazard=Hazard(0.0, 0.0), is_sure=True)
    period, step = copies.process.period, copies.plan(math.inf)[0]
    settled = whole_periods(max(each.ensemble.copies.time for each in windows), period)
    plain_work = (_FEWEST_RUNS + 1 / (AIM * variance)) * work.step_weight / (rough_rate * step)
    is_short = rough_rate * max(_STEPS * step, _PERIODS * np.nan_to_num(period)) > 1
    if is_short or plain_work < least_work(windows):
        return _by_plain_runs(plain_runs, settled + 1 / rough_rate, variance)

    # Copies that looked mixed at first may since have parted for different attractors.
    work.allow(_WORK_TO_MIX)
    # Mixing doubles their time at the least. Were that taken for late, it would be so for ever.
    late = max(_LATE_MIXING * settled, 3 * copies.time)
    survivors.mix(not_before=settled / 2)
    if copies.time > late:
        return _by_splitting(survivors, plain_runs, precision, variance)
    early_survival = min(1, survivors.survival * np.exp(rough_rate * copies.time))
    # Early losses and steady ones both scatter the runs. The rate matters for those that outlast.
    lasting = math.exp(-min(rough_rate * settled, 30))
    spread = (2 - lasting) / early_survival - 1
    share = min(math.sqrt(spread), 0.5)  # Of the variance, that is left to the runs.
    runs = min(spread / (share + 1e-9), _MOST_SPREAD) / (AIM * variance)
    piece = _of_runs(*plain_runs(max(_FEWEST_RUNS, math.ceil(runs)), settled))
    work.allow(math.inf)
    hazard = measure(windows, (1 - share) * variance / lasting**2, _WORK_TO_MEASURE)
    present = np.isfinite(copies.process.log_totals(copies.states)[:, 0]).sum()
    if len(windows) < present and copies.time <= _LATE_MIXING * settled:
        # A species that was dropped as safe may only have been slow to set out.
        work.allow(_WORK_TO_MIX)
        survivors.mix(not_before=2 * settled)
        if copies.time > 2 * _LATE_MIXING * settled:
            return _by_splitting(survivors, plain_runs, precision, variance)
    return piece._replace(hazard=hazard)


def _by_plain_runs(plain_runs: PlainRuns, guess: float, variance: float) -> Piece:
    times, censored = plain_runs(_FEWEST_RUNS, _LONGEST_RUN_PER_GUESS * guess)
    return Piece() if censored.any() else _by_planned_runs(plain_runs, times, guess, variance)


def _by_planned_runs(plain_runs: PlainRuns, trial: Floats, guess: float, variance: float) -> Piece:
    # The trial's times only plan the runs. Had they counted too, the mean would be biased.
    spread = float(np.nan_to_num(trial.var() / trial.mean() ** 2))
    times, censored = plain_runs(_runs_for(spread, variance), _LONGEST_RUN_PER_GUESS * guess)
    return Piece() if censored.any() else _of_runs(times, censored)


def _runs_for(spread: float, variance: float) -> int:
    return max(_FEWEST_RUNS, math.ceil(spread / (AIM * variance)))


def _of_runs(times: Floats, censored: Bools) -> Piece:
    (of_times, both), (_, of_survival) = np.cov(times, censored) / len(times)
    covariance = of_times, both, of_survival
    return Piece(float(times.mean()), float(censored.mean()), covariance, is_sure=True)
