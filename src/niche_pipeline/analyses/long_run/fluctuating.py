"""Who persists in a model with `rng`, and how common each is, from copies that run side by side.

The copies take ever longer stretches, with no threshold. One that loses a species by chance goes on
from the state of another. A species that is on its way out, and that declines when rare, is
removed from them all. The last stretch gives the means, once it shows no trend.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.extinction.random_steps.lanes import EXTINCT
from niche_pipeline.analyses.extinction.random_steps.process import RandomProcess, Tally
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.streams import STREAM_WORDS

BLOCKS = 16
_FIRST_BLOCK = 4
# A species is low when it has fallen this far in ln n, and on its way out when most copies are.
_LOW, _MOST = math.log(1e6), 0.9
_SURE = 4.0  # Standard errors.
_NEUTRAL_RATE = 1e-10
# Of the variance of ln n, the share that may lie between the copies. A random walk has 2/3.
_MOST_BETWEEN = 0.1
_GOOD_ENOUGH = 3e-4
# A species that declines at all densities is lost at least this often, relative to a rare one.
_LEAST_LOSS_RATE = 0.1
_DOOMED_LOSS_RATE = 0.01


class Ending(Enum):
    SETTLED = auto()
    TIPPING = auto()  #: Settled, but with a species that cannot return once it is rare.
    SPLIT = auto()  #: Chance decides who wins.
    UNSURE = auto()
    UNBOUNDED = auto()
    FAILED = auto()


class Budget(NamedTuple):
    """In steps of all the copies together. Under a limit in seconds, results would vary."""

    copies: int
    usual: float
    most: float


class Stretch:
    """Blocks of equally many steps. Arrays are (block, ..., copy)."""

    def __init__(
        self,
        process: RandomProcess,
        copies: Floats,
        steps: int,
        rng: np.random.Generator,
        watched: Bools,
        invader: int = -1,
    ) -> None:
        """It ends early if a copy fails, or if there is none left to replace another."""
        self.copies, self.steps, self.failure, self.is_complete = copies.copy(), steps, 0.0, True
        streams = rng.bit_generator.random_raw((STREAM_WORDS, copies.shape[1]))
        tallies, levels = list[Tally](), [self._levels(process)]
        thresholds = np.where(watched, 0.0, -1.0)
        while self.is_complete and len(tallies) < BLOCKS:
            tally = process.advance_conditioned(self.copies, steps, streams, thresholds, invader)
            tallies.append(tally)
            levels.append(self._levels(process))
            self.is_complete = tally.outcome.max() < EXTINCT
            self.failure = tally.outcome.max() * (tally.outcome.max() > EXTINCT)
        self.species = len(watched)
        #: Each species' ln(total) and the variables, at the start and after each block.
        self.levels = np.array(levels)
        self.rates = np.array([each.rise for each in tallies]) / steps
        self.means = np.array([each.sums for each in tallies]) / steps
        self.loss_rates = np.mean([each.losses for each in tallies], axis=(0, 2)) / steps
        self._process = process

    def _levels(self, process: RandomProcess) -> Floats:
        return np.concatenate([process.log_totals(self.copies), process.variables(self.copies)])

    @cached_property
    def is_steady(self) -> Bools:
        """Tell for each species and variable whether the copies have mixed and show no trend."""
        process = self._process
        blocks = np.array(
            [np.concatenate([process.log_totals(x), process.variables(x)]) for x in self.means]
        )
        spread = np.hypot(self.levels[1:].std(axis=(0, 2)), blocks.std(axis=(0, 2)))
        size = np.abs(blocks).max(axis=(0, 2))
        rounding = 1e-9 * np.where(np.arange(len(size)) < self.species, 1, size)
        shift, error = mean_and_error(blocks[BLOCKS // 2 :] - blocks[: BLOCKS // 2])
        between = blocks.mean(axis=0).std(axis=1)
        is_mixed = between <= math.sqrt(_MOST_BETWEEN) * spread + rounding
        is_level = np.abs(shift) <= np.minimum(3 * error + 0.01 * spread, spread / 4) + rounding
        return np.asarray(is_mixed & is_level)


def mean_and_error(values: Floats) -> tuple[Floats, Floats]:
    """Average (block, ..., copy). The standard error is the larger of two.

    Copies are independent unless they replace each other. Blocks are, if they are long.
    """
    by_copy = values.mean(axis=0)
    groups = values.reshape(*values.shape[:-1], -1, LANES).mean(axis=-1)
    errors = (
        by_copy.std(axis=-1, ddof=1) / math.sqrt(by_copy.shape[-1]),
        groups.std(axis=(0, -1), ddof=1) / math.sqrt(len(groups) * groups.shape[-1]),
    )
    return by_copy.mean(axis=-1), np.maximum(*errors)


class _Invasion(NamedTuple):
    sign: float  #: Of the growth rate when rare. 0 if longer runs may tell, and else NaN.
    loss_rate: float  #: How often a step would lose it, had it that rate at all densities.
    residents: Floats  #: The copies without it.


class Community:
    """Follows one point. If `settle` leaves it `is_known`, `present` and `last` hold the answer."""

    def __init__(
        self,
        process: RandomProcess,
        start: Floats,
        budget: Budget,
        rng: np.random.Generator,
        report: Callable[[], None],
    ) -> None:
        self._process, self._budget, self._rng, self._report = process, budget, rng, report
        self._copies = start[:, None].repeat(budget.copies, axis=1)
        self._first = self._peak = process.log_totals(self._copies)[:, 0]
        self.present = np.ones(len(self._peak), bool)
        self._classes = (len(start) - len(process.variables(self._copies))) // len(self._peak)
        self._block, self._spent = process.cycle * math.ceil(_FIRST_BLOCK / process.cycle), 0
        self._removed: dict[int, Floats] = {}  # With the densities that they had.
        self._returned: set[int] = set()
        self._doubted: set[int] = set()  # Low or lost in some copy, and declining when rare.
        self._rivals: set[frozenset[int]] = set()  # Those that were so at the same time.
        self.last, self.is_known = self._stretch(self._copies, self._block, self.present), False

    def settle(self) -> Ending:
        while not self.last.failure:
            last, before = self.last, self.present.copy()
            signs = self._remove_one_that_declines()
            if (self.present == before).all():
                if not last.is_complete or np.isnan(signs).any():
                    return self._undecided()
                self._copies = last.copies
                is_long = self._spent > self._budget.usual / 2 or self._is_precise()
                is_last = self._spent > self._budget.most / 2
                if all(signs) and is_long and self.is_steady[: len(before)].all():
                    has_time = not self.is_steady.all() and not is_last
                    if not has_time and (ending := self._confirm()):
                        return ending
                elif is_last:
                    return self._undecided()
                self._block *= 2
            self.last = self._stretch(self._copies, self._block, self.present)
        return self._why_it_failed()

    @property
    def is_steady(self) -> Bools:
        """For each species and variable. An absent species is."""
        is_steady = self.last.is_steady.copy()
        is_steady[: len(self.present)] |= ~self.present
        return is_steady

    def _stretch(self, copies: Floats, block: int, watched: Bools, invader: int = -1) -> Stretch:
        self._spent += BLOCKS * block
        self._report()
        return Stretch(self._process, copies, block, self._rng, watched, invader)

    def _is_precise(self) -> bool:
        mean, error = mean_and_error(self.last.means)
        return bool((error <= _GOOD_ENOUGH * np.abs(mean)).all())

    def _remove_one_that_declines(self) -> list[float]:
        """Return the sign of the invasion rate of each species that is low or lost in some copy."""
        last = self.last
        levels = last.levels[:, : len(self.present)]
        self._peak = np.maximum(self._peak, levels.mean(axis=2).max(axis=0))
        low = (levels[-1] < self._peak[:, None] - _LOW).mean(axis=1)
        suspects = np.flatnonzero(self.present & ((low > 0) | (last.loss_rates > 0))).tolist()
        self._copies = last.copies if last.is_complete else self._copies
        tests = {each: self._invade(each, low[each] or 0.25) for each in suspects}
        declining = [each for each in suspects if tests[each].sign < 0]
        self._doubted.update(declining)
        self._rivals.add(frozenset(declining))
        for each in sorted(declining, key=lambda each: (-low[each], -last.loss_rates[each])):
            is_often_lost = last.loss_rates[each] > _LEAST_LOSS_RATE * tests[each].loss_rate
            if low[each] >= _MOST or is_often_lost:
                self._removed[each] = self._copies[self._own(each)]
                self._copies, self.present[each] = tests[each].residents, False
                break
        return [each.sign for each in tests.values()]

    def _own(self, species: int) -> slice:
        return slice(species * self._classes, (species + 1) * self._classes)

    def _invade(self, species: int, share: float = 1.0) -> _Invasion:
        """Start from that share of the copies in which it is rarest, as the others may differ."""
        order = np.argsort(self._process.log_totals(self._copies)[species], kind="stable")
        copies = self._copies[:, np.resize(order[: math.ceil(share * len(order))], len(order))]
        others, cycle = self.present.copy(), self._process.cycle
        others[species] = False
        while True:
            block = cycle * math.ceil(self._block / cycle / 2)
            stretch = self._stretch(copies, block, others, species)
            # Those that cannot do without it, such as its predators, are let go.
            is_doomed = stretch.loss_rates > 2 * self.last.loss_rates + _DOOMED_LOSS_RATE
            if not stretch.is_complete and not stretch.failure:
                is_doomed[stretch.loss_rates.argmax()] = True
            if not is_doomed.any():
                break
            others &= ~is_doomed
        stretch.copies[self._own(species)] = 0
        rates = stretch.rates[BLOCKS // 4 :]  # Before, the others get used to its absence.
        if not stretch.is_complete:
            return _Invasion(math.nan, math.nan, stretch.copies)
        rate, error = mean_and_error(rates)
        if not math.isfinite(rate):
            return _Invasion(float(np.sign(rate)), 1, stretch.copies)
        # In a fluctuating world, a lucky few last far longer than the mean rate tells.
        loss_rate = np.fmin(-np.expm1(rate), rate**2 / (2 * rates.var() * stretch.steps))
        is_sure = abs(rate) > _SURE * error + _NEUTRAL_RATE
        return _Invasion(float(np.sign(rate)) if is_sure else 0, float(loss_rate), stretch.copies)

    def _confirm(self) -> Ending | None:
        """Try the absent species against those that remain. Give None if the copies must go on."""
        for each in np.flatnonzero(~self.present).tolist():
            sign = self._invade(each).sign
            if sign > 0 and each not in self._returned:  # It was only low in passing.
                self._returned.add(each)
                self._copies[self._own(each)], self.present[each] = self._removed[each], True
                self._doubted.discard(each)
                self._rivals = {rivals - {each} for rivals in self._rivals}
                return None
            if not sign <= 0 or (not sign and self._spent > self._budget.most / 2):
                return Ending.UNSURE
            if not sign:
                return None
        if any(len({self.present[each] for each in rivals}) > 1 for rivals in self._rivals):
            return Ending.SPLIT
        self.is_known = True
        if any(
            not self._invade(each).sign > 0 for each in sorted(self._doubted) if self.present[each]
        ):
            return Ending.TIPPING
        return Ending.SETTLED if self.is_steady.all() else Ending.UNSURE

    def _undecided(self) -> Ending:
        has_rivals = any(self.present[list(rivals)].sum() > 1 for rivals in self._rivals)
        return Ending.SPLIT if has_rivals else Ending.UNSURE

    def _why_it_failed(self) -> Ending:
        """A run ends at its first extinction, so a model need not make sense beyond that."""
        highest = self.last.levels[-2, : len(self.present)].max(axis=1)
        if (highest > np.maximum(self._first + _LOW, 2 * _LOW)).any():
            return Ending.UNBOUNDED
        return Ending.FAILED if self.present.all() else Ending.UNSURE
