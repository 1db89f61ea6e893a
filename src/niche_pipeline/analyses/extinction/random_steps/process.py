"""One point of a model with `rng`, as the Process that the estimates work on."""

from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.extinction.random_steps.kernel import advance_copies
from niche_pipeline.analyses.extinction.random_steps.programs import (
    LaneModel,
    fresh_runs,
    lane_model_of,
    step_length,
    step_of,
)
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats, Ints, Words
from niche_pipeline.system.description import ModelDescription


class Tally(NamedTuple):
    """What happened to each copy over some steps. Its last axis runs over the copies."""

    outcome: Floats  #: That of its lane.
    rise: Floats  #: That of ln of the invader's total.
    losses: Floats  #: (species): how often it was lost.
    sums: Floats  #: (entry): the state, summed over the steps.


class RandomProcess:
    """A copy is the state itself. Under `change`, one step is a period with its pulse."""

    has_fixed_step = True

    def __init__(self, description: ModelDescription, point: Batch) -> None:
        self._system = description.system(point)
        runs, *self._sizes = fresh_runs(description, point)
        self._run, self._step = runs[0], float(step_length(description, point)[0])
        self.period = float(self._system.period(description.table(point))[0])
        self.normals_per_step = len(step_of(self._system).normals)
        #: The steps in a period.
        self.cycle = round(self.period / self._step) if description.is_forced else 1
        self._lanes: dict[tuple[int, bool], tuple[LaneModel, Floats, Floats, Ints]] = {}
        self._at = at = self._lanes_for(-1, False)[0].at
        self._thresholds = self._run[at.floors : at.stops, None]
        self._no_thresholds = np.full((at.species, 1), -1.0)

    def start(self, normals: Floats) -> Floats:
        return self._run[self._at.state : self._at.sums, None].repeat(len(normals), axis=1)

    def longest_step(self, copies: Floats, time: float) -> float:
        return self._step

    def advance(
        self, copies: Floats, time: float, step: float, normals: Floats, streams: Words
    ) -> Floats:
        return self._advance(copies, time, normals, streams, -1, self._thresholds).losses

    def advance_with_invader(
        self,
        copies: Floats,
        time: float,
        step: float,
        normals: Floats,
        streams: Words,
        invader: int,
    ) -> Floats:
        return self._advance(copies, time, normals, streams, invader, self._no_thresholds).rise

    def advance_conditioned(
        self, copies: Floats, steps: int, streams: Words, thresholds: Floats, invader: int = -1
    ) -> Tally:
        """Advance from the start of a period, given that no species falls to its threshold.

        A copy in which one does goes on from the state of another of its 32 (Fleming & Viot's
        method). If they all lose a species at once, they stop there.
        """
        normals = np.empty((steps, self.normals_per_step, 0))
        return self._advance(copies, 0, normals, streams, invader, thresholds[:, None], True)

    def log_totals(self, copies: Floats) -> Floats:
        at = self._at
        densities = copies[: at.species * at.classes].reshape(at.species, at.classes, -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(densities.sum(axis=1) if at.classes > 1 else densities[:, 0])

    def variables(self, copies: Floats) -> Floats:
        return copies[self._at.species * self._at.classes :]

    def _advance(
        self,
        copies: Floats,
        time: float,
        normals: Floats,
        streams: Words,
        invader: int,
        thresholds: Floats,
        replaces: bool = False,
    ) -> Tally:
        (model, table, tapes, orders), at = self._lanes_for(invader, replaces), self._at
        table[at.floors : at.stops] = thresholds
        tallies = np.empty((2 + at.species + at.size, copies.shape[1]))
        phase = float(round(time / self._step) % self.cycle)
        work = tapes, copies, streams, np.ascontiguousarray(normals), phase, tallies
        if model.is_plain:
            with model.orders(table, tapes, replaces=replaces) as orders:
                advance_copies(table, orders, *work)
        else:
            advance_copies(table, orders, *work)
        return Tally(tallies[0], tallies[1], tallies[2 : 2 + at.species], tallies[2 + at.species :])

    def _lanes_for(self, invader: int, replaces: bool) -> tuple[LaneModel, Floats, Floats, Ints]:
        if (key := (invader, replaces)) not in self._lanes:
            model = lane_model_of(self._system, *self._sizes, int(invader))
            table, tapes = model.new_lanes()
            table[: len(self._run)] = self._run[:, None]
            self._lanes[key] = model, table, tapes, model.compiled_orders(replaces=replaces)
        return self._lanes[key]
