"""A weighted ensemble (Huber & Kim 1996) that follows the rare paths to extinction."""

import math
from array import array

import numpy as np

from niche_pipeline.analyses.copies import Copies
from niche_pipeline.analyses.extinction.splitting.forecast import horizon_for, lowest_ahead
from niche_pipeline.analyses.extinction.splitting.resampling import (
    USUAL_RANKS,
    rank_copies,
    remove_losses,
    resample,
    reweigh,
)
from niche_pipeline.analyses.extinction.splitting.steering import Steering
from niche_pipeline.interface.process import COPY_MULTIPLE
from niche_pipeline.numerics.arrays import Bools, Floats, Ints

# Deep ensembles vary more, and there more copies cut the variance faster than more time does.
_DEPTHS, _COPIES_PER_RANK = (13, 30), (5, 10)
_MOST_COPIES = 8192
#: The aim for the mean square change of rank between two resamplings.
_MIXING = 0.25
# Above this, single steps leap over ranks.
_LEAPING = 2 * _MIXING
_MOST_EXTRA_COPIES = 7
_USUAL_RANK = 1.5
_FIRST_DEPTH = 2.0
# At a plain run's step, each unit of rank adds up to about this error to ln(hazard).
_STEP_ERROR_PER_RANK = 0.003
_STEP_ERROR_PER_PRECISION = 0.5
_MOST_REFINEMENT = 8.0


class AllLost(Exception):
    """No copy outlasted an advance."""


class Ensemble:
    """Its weights are the distribution of the state, given that no species has been lost yet.

    It splits the copies in some tails of that distribution: the low densities of each of its
    `species`, and with `has_high_tails` their high ones too. It counts the losses of those species.
    """

    def __init__(
        self, copies: Copies, species: Ints, precision: float, has_high_tails: bool = False
    ) -> None:
        self.copies, self._species, self._precision = copies, species, precision
        self._has_high_tails, self._tails = has_high_tails, len(species) * (1 + has_high_tails)
        #: How far ahead low densities are foreseen, to rank the copies.
        self.horizon = max(horizon_for(copies, each) for each in species)
        self._weights = np.full(len(copies), 1 / len(copies))
        #: When each copy's ancestors last had usual densities.
        self._left_at = np.full(len(copies), copies.time)
        #: The highest rank that splitting aims at. It grows until it `has_arrived` at the losses.
        self.depth, self.has_arrived = _FIRST_DEPTH, False
        self.mixing, self.work, self._recent_loss = _MIXING, 0.0, 0.0
        self.size_factor = 1.0  #: On the number of copies.
        self.interval = copies.plan(copies.time)[0]
        #: For each advance: its end, its hazard, and that hazard times the time of descent.
        self.times = array("d", [copies.time])
        self.hazards, self.descents = array("d", [0.0]), array("d", [0.0])
        self._steering = Steering(self._tails, copies.process.normals_per_step, copies.rng)
        #: The tail in which each copy is rarest, and its rank there.
        self._tail = np.zeros(len(copies), np.int64)
        self._ranks = self._rank()[0]

    @property
    def reach_rate(self) -> float:
        """Roughly, how often a path gets as far as the ensemble has followed it."""
        return math.exp(-self.depth) * _MIXING / self.interval

    def advance(self) -> None:
        copies, start, work = self.copies, self.copies.time, self.copies.work.done
        step, steps = copies.plan(self.interval, self._refinement())
        is_leaping = copies.process.has_fixed_step and self.mixing > _LEAPING
        reach = self.depth if is_leaping else 0.0
        draw = self._steering.draw(self._tail, self._ranks, step, steps, reach)
        outcome = copies.advance(step, steps, draw.shifts)
        reweigh(self._weights, draw.log_likelihood(outcome), self._is_usual())
        arguments = self._species, self._weights, self._left_at, copies.time
        hazard, descent = remove_losses(outcome.result, *arguments)
        if hazard == math.inf:
            raise AllLost
        self.times.append(copies.time)
        self.hazards.append(hazard)
        self.descents.append(descent)

        tail, before = self._tail.copy(), self._ranks
        self._ranks, rises, order, claims, mixing = self._rank(before)
        self._steering.learn(draw, tail, before, rises, outcome.normal_sums)
        self._adapt_interval(mixing, copies.time - start)
        self._deepen(mixing, hazard)
        self._resample(order, claims)
        self.work += copies.work.done - work

    def _rank(self, before: Floats | None = None) -> tuple[Floats, Floats, Ints, Floats, float]:
        now = levels = self.copies.process.log_totals(self.copies.states)[self._species]
        if self.horizon:
            levels = lowest_ahead(self.copies, self.horizon)[self._species]
        if self._has_high_tails:
            levels = np.concatenate([levels, -now])
        before = np.zeros(len(self._tail)) if before is None else before
        sorters = np.argsort(levels)  # NumPy sorts several times as fast as numba.
        return rank_copies(
            levels, sorters, self._weights, math.exp(-self.depth), self._tail, before
        )

    def _is_usual(self) -> Bools:
        return self._ranks < _USUAL_RANK + math.log(self._tails)

    def _resample(self, order: Ints, claims: Floats) -> None:
        self._left_at[self._is_usual()] = self.copies.time
        uniforms = self.copies.rng.random(self._count())
        parents, self._weights = resample(order, self._weights, claims, uniforms)
        self.copies.select(parents)
        self._tail, self._ranks = self._tail[parents], self._ranks[parents]
        self._left_at = self._left_at[parents]

    def _refinement(self) -> float:
        """A small error in the rates is multiplied by the depth, and falls as the step squared."""
        excess = _STEP_ERROR_PER_RANK * self.depth / (_STEP_ERROR_PER_PRECISION * self._precision)
        return min(max(math.sqrt(excess), 1), _MOST_REFINEMENT)

    def _adapt_interval(self, mixing: float, duration: float) -> None:
        """Bring the change of rank in an advance near its aim: quickly at first, then gently."""
        advances = len(self.times) - 1
        self.mixing += (mixing - self.mixing) / min(advances, 16)
        change = min(max(_MIXING / max(mixing, 1e-9), 0.1), 10) ** (0.5 if advances < 32 else 0.1)
        # Whole steps, and the limit on their number, may keep the duration from the interval.
        self.interval = min(max(self.interval, duration / 2), 2 * duration) * change

    def _deepen(self, mixing: float, hazard: float) -> None:
        self._recent_loss += (hazard - self._recent_loss) * min(self.mixing, 1) / 8
        # Doomed paths gain mixing / 2 in rank. Any faster, the ensemble would chase a transient.
        deeper = self.depth + min(mixing / 4, 0.5)
        doomed_weight = 2 * self._recent_loss / min(max(self.mixing, 1e-9), 2)
        enough = -math.log(doomed_weight) if doomed_weight > 0 else math.inf
        self.has_arrived |= enough < deeper
        self.depth = max(min(deeper, enough), _FIRST_DEPTH)

    def _count(self) -> int:
        extra = min(max(self.mixing / _LEAPING, 1), _MOST_EXTRA_COPIES)
        per_rank = float(np.interp(self.depth, _DEPTHS, _COPIES_PER_RANK))
        wanted = self.size_factor * per_rank * extra * (self._tails * self.depth + USUAL_RANKS)
        if abs(wanted - len(self.copies)) < max(COPY_MULTIPLE, wanted / 5):
            return len(self.copies)
        return min(COPY_MULTIPLE * math.ceil(wanted / COPY_MULTIPLE), _MOST_COPIES)
