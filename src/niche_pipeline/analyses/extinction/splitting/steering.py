"""Shifting the normal numbers of rare copies towards extinction (importance sampling).

A copy's chance of extinction goes about as exp(rank). So if its rank rises by b for each unit of a
normal number, the doomed paths draw that number with the mean b. Weights make up for the shift, so
a poor b costs precision, and causes no bias.
"""

import math
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.copies import Outcome
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.jit import kernel

_RANKS = 640
_LOWEST_SHIFTED_RANK = 2
# In copies: how much evidence is kept at each rank, and how much it takes to believe it.
_MEMORY, _PRIOR = 1000.0, 30.0
_LONGEST_SHIFT = 8.0  # In standard deviations of an advance.
_WIDE_SHARE = 0.25


class Draw(NamedTuple):
    """How the normal numbers of one advance are drawn. Arrays are (normal, copy)."""

    shifts: Floats
    steered: Floats  #: The shifts of the copies that are not wide.
    #: The copies whose shifts are random, in search of leaps that no smaller one leads up to.
    is_wide: Bools
    wide_variance: float  #: That of their sums, over the number of steps. 0 if there are none.
    step: float
    steps: int

    def log_likelihood(self, outcome: Outcome) -> Floats:
        """Return ln of the factor on each copy's weight."""
        if not self.wide_variance:
            return outcome.log_likelihood
        sums = outcome.normal_sums + self.steps * self.shifts
        plain, steered = (
            (each**2).sum(axis=0) / (2 * self.steps)
            for each in (sums, sums - self.steps * self.steered)
        )
        wide = plain / self.wide_variance + len(sums) * math.log(self.wide_variance) / 2
        drawn = np.logaddexp(math.log1p(-_WIDE_SHARE) - steered, math.log(_WIDE_SHARE) - wide)
        return np.asarray(-plain - drawn)


class Steering:
    """Learns b at each whole rank of each tail, by regression on what the copies have drawn."""

    def __init__(self, tails: int, normals: int, rng: np.random.Generator) -> None:
        self._slopes = np.zeros((tails, _RANKS, normals))  # Over the root of the step.
        self._counts, self._rng = np.zeros((tails, _RANKS)), rng

    def draw(self, tail: Ints, ranks: Floats, step: float, steps: int, reach: float) -> Draw:
        """With a `reach`, some copies leap by about so many ranks in random directions."""
        steered = _shifts(self._slopes, tail, ranks, step, steps)
        if not reach or not len(steered):
            return Draw(steered, steered, np.zeros(len(ranks), bool), 0.0, step, steps)
        is_wide = (self._rng.random(len(ranks) // 2) < _WIDE_SHARE).repeat(2)
        variance, shifts = 2 * reach / len(steered), steered.copy()
        size = len(steered), int(is_wide.sum())
        shifts[:, is_wide] = self._rng.normal(0, math.sqrt(variance / steps), size)
        return Draw(shifts, steered, is_wide, 1 + variance, step, steps)

    def learn(self, draw: Draw, tail: Ints, ranks: Floats, rises: Floats, sums: Floats) -> None:
        """`sums` are those of the normal numbers, without the shifts."""
        scale = draw.steps * math.sqrt(draw.step)
        _learn(self._slopes, self._counts, draw.is_wide, tail, ranks, rises / scale, sums)


@kernel
def _shifts(slopes: Floats, tail: Ints, ranks: Floats, step: float, steps: int) -> Floats:
    shifts = np.zeros((slopes.shape[2], len(ranks)))
    for copy in range(len(ranks)):
        if ranks[copy] >= _LOWEST_SHIFTED_RANK:
            own, squares = slopes[tail[copy], int(ranks[copy])], 0.0
            for slope in own:
                squares += slope * slope
            scale = min(math.sqrt(step), _LONGEST_SHIFT / math.sqrt(steps * squares))
            for normal in range(len(own)):
                shifts[normal, copy] = scale * own[normal]
    return shifts


@kernel
def _learn(
    slopes: Floats,
    counts: Floats,
    is_wide: Bools,
    tail: Ints,
    ranks: Floats,
    rises: Floats,
    sums: Floats,
) -> None:
    # Neighbours drew opposite numbers, so their difference is free of any common drift.
    for one in range(0, len(ranks), 2):
        if tail[one] == tail[one + 1] and not is_wide[one]:
            place = tail[one], max(int(ranks[one]), 0)
            counts[place] = min(counts[place] + 2, _MEMORY)
            own, gain = slopes[place], 2 / (counts[place] + _PRIOR)
            for normal in range(len(sums)):
                found = (rises[one] - rises[one + 1]) / 2 * sums[normal, one]
                own[normal] += gain * (found - own[normal])
