"""Shifting the normal numbers of rare copies towards extinction (importance sampling).

A copy's chance of extinction goes about as exp(rank). So if its rank rises by b for each unit of a
normal number, the doomed paths draw that number with the mean b. Weights make up for the shift, so
a poor b costs precision, and causes no bias.
"""

import math

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

_RANKS = 640
_LOWEST_SHIFTED_RANK = 2
# In copies: how much evidence is kept at each rank, and how much it takes to believe it.
_MEMORY, _PRIOR = 1000.0, 30.0
_LONGEST_SHIFT = 8.0  # In standard deviations of an advance.


class Steering:
    """Learns b at each whole rank, by regression on what the copies have drawn."""

    def __init__(self, normals: int) -> None:
        self._slopes = np.zeros((_RANKS, normals))  # Over the root of the step.
        self._counts = np.zeros(_RANKS)

    def shifts(self, ranks: Floats, step: float, steps: int) -> Floats:
        """Return (normal, copy)."""
        return _shifts(self._slopes, ranks, step, steps)

    def learn(self, before: Floats, after: Floats, sums: Floats, step: float, steps: int) -> None:
        """`before` and `after` are ranks, and `sums` are those of the normal numbers."""
        _learn(self._slopes, self._counts, before, after, sums, steps * math.sqrt(step))


@kernel
def _shifts(slopes: Floats, ranks: Floats, step: float, steps: int) -> Floats:
    shifts = np.zeros((slopes.shape[1], len(ranks)))
    for copy in range(len(ranks)):
        if ranks[copy] >= _LOWEST_SHIFTED_RANK:
            own, squares = slopes[int(ranks[copy])], 0.0
            for slope in own:
                squares += slope * slope
            scale = min(math.sqrt(step), _LONGEST_SHIFT / math.sqrt(steps * squares))
            for normal in range(len(own)):
                shifts[normal, copy] = scale * own[normal]
    return shifts


@kernel
def _learn(
    slopes: Floats, counts: Floats, before: Floats, after: Floats, sums: Floats, scale: float
) -> None:
    # Neighbours drew opposite numbers, so their difference is free of any common drift.
    for one in range(0, len(before), 2):
        rank = max(int(before[one]), 0)
        rise = (after[one] - before[one] - after[one + 1] + before[one + 1]) / 2
        counts[rank] = min(counts[rank] + 2, _MEMORY)
        for normal in range(len(sums)):
            found = rise * sums[normal, one] / scale
            slopes[rank, normal] += (found - slopes[rank, normal]) * 2 / (counts[rank] + _PRIOR)
