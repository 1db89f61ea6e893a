"""Copies of a fluctuating community in which one species is kept rare."""

import math
from copy import copy

import numpy as np

from niche_pipeline.analyses.copies import Copies, Outcome, Work
from niche_pipeline.analyses.mixing import forget_start
from niche_pipeline.interface.process import Process
from niche_pipeline.numerics.arrays import Floats, Ints

COPIES = 128
# Steps are so many times shorter than a plain run's, as a rate is a small sum of large terms.
_REFINEMENT = 3.0
# A resident that has fallen this far, in ln n, no longer affects the others.
_FADED = 40.0


class Residents:
    """Whole individuals may all die by chance. A copy that has lost a resident so is replaced."""

    def __init__(
        self, process: Process, rng: np.random.Generator, work: Work, invader: int
    ) -> None:
        """Follow the others until they have forgotten their start."""
        self.copies, self._invader = Copies(process, rng, work, COPIES), invader
        totals = process.log_totals(self.copies.states)
        self._others = np.arange(len(totals)) != invader
        self._faded = totals[self._others].min(axis=1, keepdims=True) - _FADED
        forget_start(self.copies, self._advance_to_mix, self._levels)

    def branch(self) -> "Residents":
        other = copy(self)
        other.copies = self.copies.branch()
        return other

    def plan(self, duration: float, drifts: Floats | None = None) -> tuple[float, int]:
        """Choose steps in which a drift of the noise is no larger than the noise itself."""
        squares = 0.0 if drifts is None else float((drifts**2).sum(axis=0).max())
        refinement = (
            max(_REFINEMENT, squares * self.copies.plan(math.inf)[0]) if squares else _REFINEMENT
        )
        return self.copies.plan(duration, refinement)

    def advance(
        self, step: float, steps: int, shift: Floats | None = None
    ) -> tuple[Outcome, Ints | None]:
        """Return what `Copies.advance_with_invader` does, and the parents of any replacements."""
        outcome = self.copies.advance_with_invader(step, steps, self._invader, shift)
        is_there = self.copies.process.log_totals(self.copies.states)[self._others] > -np.inf
        counts = is_there.sum(axis=0)
        if not (is_short := counts < counts.max()).any():
            return outcome, None
        parents = np.arange(len(counts))
        parents[is_short] = self.copies.rng.choice(parents[~is_short], is_short.sum())
        self.copies.select(parents)
        return Outcome(*(each[..., parents] for each in outcome)), parents

    def _advance_to_mix(self, step: float, steps: int) -> Ints | None:
        return self.advance(step, steps)[1]

    def _levels(self, states: Floats) -> Floats:
        totals = np.maximum(self.copies.process.log_totals(states)[self._others], self._faded)
        return np.concatenate([totals, self.copies.process.variables(states)])
