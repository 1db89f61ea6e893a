"""A weighted ensemble (Huber & Kim 1996) that follows one species down to its threshold."""

import math
from array import array

import numpy as np

from niche_pipeline.analyses.copies import Copies
from niche_pipeline.analyses.extinction.splitting.resampling import (
    USUAL_RANKS,
    rank_copies,
    resample,
)
from niche_pipeline.interface.process import COPY_MULTIPLE
from niche_pipeline.numerics.arrays import Floats, Ints

_COPIES_PER_RANK = 8
_MOST_COPIES = 8192
#: The aim for the mean square change of rank between two resamplings.
_MIXING = 0.125
_MOST_EXTRA_COPIES = 16
_USUAL_RANK = 1.5
_FIRST_DEPTH = 2.0
# The step's error in ln(hazard) is below this, times the depth, at a plain run's step.
_STEP_ERROR_PER_RANK = 0.004
_STEP_ERROR_PER_PRECISION = 0.5
_MOST_REFINEMENT = 8.0


class AllLost(Exception):
    """No copy outlasted an advance."""


class Ensemble:
    """Its weights are the distribution of the state, given that no species has been lost yet."""

    def __init__(self, copies: Copies, species: int, precision: float) -> None:
        self.copies, self._species, self._precision = copies, species, precision
        self._weights = np.full(len(copies), 1 / len(copies))
        #: When each copy's ancestors last had a usual density.
        self._left_at = np.full(len(copies), copies.time)
        #: The highest rank that splitting aims at.
        self.depth = _FIRST_DEPTH
        self.has_arrived = False
        self._ranks = self._rank()[1]
        self.interval = copies.plan(0.0 if copies.process.has_fixed_step else math.inf)[0]
        self.interval /= 1 if copies.process.has_fixed_step else 256
        self.mixing, self._recent_loss, self._advances = _MIXING, 0.0, 0
        self.work = 0.0
        #: For each advance: its end, its hazard, and that hazard times the time of descent.
        self.times, self.hazards = array("d", [copies.time]), array("d", [0.0])
        self.descents = array("d", [0.0])

    @property
    def reach_rate(self) -> float:
        """Roughly, how often the species comes down as far as the ensemble has followed it."""
        return (
            math.exp(-self.depth)
            * _MIXING
            / (self.times[-1] - self.times[-2] if self._advances else 1e-300)
        )

    def advance(self) -> None:
        copies, start, work = self.copies, self.copies.time, self.copies.work.done
        allowed = _STEP_ERROR_PER_PRECISION * self._precision
        refinement = math.sqrt(_STEP_ERROR_PER_RANK * self.depth / allowed)
        lost = copies.advance(
            *copies.plan(self.interval, min(max(refinement, 1), _MOST_REFINEMENT))
        )
        self.work += copies.work.done - work
        hazard = self._remove(lost)
        order, ranks, claims = self._rank()
        changes = (ranks - self._ranks)[self._weights > 0]
        self._adapt(float(changes @ changes) / len(changes), hazard, copies.time - start)

        self._left_at[ranks < _USUAL_RANK] = copies.time
        parents, self._weights = resample(
            order, self._weights, claims, copies.rng.random(self._count())
        )
        copies.select(parents)
        self._ranks, self._left_at = ranks[parents], self._left_at[parents]

    def _rank(self) -> tuple[Ints, Floats, Floats]:
        levels = self.copies.process.log_totals(self.copies.states)[self._species]
        levels = np.where(self._weights > 0, levels, -np.inf)
        return rank_copies(levels, self._weights, math.exp(-self.depth))

    def _remove(self, lost: Floats) -> float:
        """Take the losses off the weights. Record and return the species' own hazard."""
        hazard = descent = 0.0
        if lost.any():
            own, any_lost = lost[self._species] * self._weights, lost.sum(axis=0)
            total = float(any_lost @ self._weights)
            self._weights *= np.where(any_lost > 1 - 1e-12, 0, 1 - any_lost)
            if not (left := self._weights.sum()) > 0 or total >= 1:
                raise AllLost
            self._weights /= left
            factor = -math.log1p(-total) / total if total else 1.0
            hazard = factor * float(own.sum())
            descent = factor * float(own @ (self.copies.time - self._left_at))
        self.times.append(self.copies.time)
        self.hazards.append(hazard)
        self.descents.append(descent)
        return hazard

    def _adapt(self, mixing: float, hazard: float, duration: float) -> None:
        """Keep the change of rank in an advance near its aim, and go deeper until losses come."""
        self._advances += 1
        self.mixing += (mixing - self.mixing) / min(self._advances, 16)
        self.interval = (
            max(self.interval, duration) if self.copies.process.has_fixed_step else duration
        )
        self.interval = min(self.interval, 2 * duration)
        self.interval *= min(max(_MIXING / max(mixing, 1e-9), 0.1), 10) ** (
            0.5 if self._advances < 32 else 0.1
        )
        self._recent_loss += (hazard - self._recent_loss) * min(self.mixing, 1) / 8
        # Stationary paths deepen by mixing / 2. Any faster, the ensemble would chase a transient.
        deeper = self.depth + min(mixing / 4, 0.5)
        weight_of_losses = 2 * self._recent_loss / min(max(self.mixing, 1e-9), 2)
        enough = -math.log(weight_of_losses) if weight_of_losses > 0 else math.inf
        self.has_arrived |= enough < deeper
        self.depth = max(min(deeper, enough), _FIRST_DEPTH)

    def _count(self) -> int:
        # Where single steps leap over several ranks, only more copies can find such leaps.
        extra = min(max(self.mixing / (3 * _MIXING), 1), _MOST_EXTRA_COPIES)
        wanted = _COPIES_PER_RANK * extra * (self.depth + USUAL_RANKS)
        if abs(wanted - len(self.copies)) < max(COPY_MULTIPLE, wanted / 5):
            return len(self.copies)
        return min(COPY_MULTIPLE * math.ceil(wanted / COPY_MULTIPLE), _MOST_COPIES)
