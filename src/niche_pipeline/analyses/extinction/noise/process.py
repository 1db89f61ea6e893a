"""One point of a file with `noise`, as the estimates over many copies need it."""

import math

import numpy as np

from niche_pipeline.analyses.extinction.noise import copies as kernels
from niche_pipeline.analyses.extinction.noise.code import lane_model_of
from niche_pipeline.analyses.extinction.noise.lanes import FIRST_STEP, GIVEN_STEP
from niche_pipeline.analyses.extinction.noise.planning import bounds_of, filled
from niche_pipeline.analyses.extinction.noise.start import OPENING_STEPS, fresh_runs, links_of
from niche_pipeline.analyses.extinction.noise.steps import FIRST_SHARE, STEP_PER_ELAPSED_TIME
from niche_pipeline.analyses.extinction.scheduler import LANES, empty_lanes
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.system.description import ModelDescription

_NO_LOSSES = np.zeros((0, 0))
# Stiffness takes the rates once for each state, so larger models are judged by fewer copies.
_STATES_WORTH_ALL_COPIES = 4
_MOST_PARTS = 100_000


class NoisyProcess:
    """Meets `Process`. `copies.py` tells what a copy holds."""

    def __init__(self, description: ModelDescription, point: Batch) -> None:
        system, bounds = description.system(point), bounds_of(description, point)
        # A species that is absent may come to invade.
        everyone = bounds_of(description, point, with_absent=True)
        self.period = float(system.period(description.table(point))[0])
        self.has_fixed_step = bool(point["time_step"][0] > 0)
        self.normals_per_step = bounds.noise.shape[2]

        self._model = lane_model_of(system, self.normals_per_step)
        at = self._at = self._model.at
        self._lanes, self._links = empty_lanes(at.end), links_of(everyone)
        self._lanes[: at.value] = fresh_runs(description, point, everyone, self._model).T
        self._start = kernels.first_copy(at, self._lanes[at.x : at.integral, 0])
        self._given_step = float(self._lanes[GIVEN_STEP, 0])
        self._first_step = float(self._lanes[FIRST_STEP, 0])
        self._stride = 2**30 if system.obstacle else -(-at.states // _STATES_WORTH_ALL_COPIES)

        self._opening_step = self._opening_end = 0.0
        if np.isfinite(self._start[: at.densities][bounds.initial[0] == 0]).any():
            copies = self.start(np.zeros(LANES))
            with np.errstate(divide="ignore"):
                copies[: at.densities] = np.log(filled(bounds.initial, at.species) / at.classes).T
            self._opening_step = self.longest_step(copies, 0.0)
            self._opening_end = OPENING_STEPS * self._opening_step

    def start(self, normals: Floats) -> Floats:
        return self._start[:, None].repeat(len(normals), axis=1)

    def longest_step(self, copies: Floats, time: float) -> float:
        """Return NaN if the copies have rates that are not finite, or too fast for a given step."""
        if time < self._opening_end:
            return self._opening_step
        step, safe = self._steps_for(copies, time)
        if self.has_fixed_step:
            return self._given_step if self._given_step <= safe else math.nan
        step = min(step, max(self._first_step, STEP_PER_ELAPSED_TIME * time))
        return step * FIRST_SHARE if time == 0 else step

    def advance(
        self, copies: Floats, time: float, step: float, normals: Floats, streams: Words
    ) -> Floats:
        lost = np.zeros((self._at.species, copies.shape[1]))
        self._advance(copies, time, step, normals, -1, lost)
        return lost

    def advance_with_invader(
        self,
        copies: Floats,
        time: float,
        step: float,
        normals: Floats,
        streams: Words,
        invader: int,
    ) -> Floats:
        return self._advance(copies, time, step, normals, invader, _NO_LOSSES)

    def log_totals(self, copies: Floats) -> Floats:
        at = self._at
        return copies[: at.species] if at.classes == 1 else kernels.log_totals(at, copies)

    def variables(self, copies: Floats) -> Floats:
        return copies[self._at.densities : self._at.states]

    def _steps_for(self, copies: Floats, time: float) -> tuple[float, float]:
        with self._model.code(self._lanes) as code:
            return kernels.steps_for(code, self._lanes, self._at, copies, time, self._stride)

    def _advance(
        self, copies: Floats, time: float, step: float, normals: Floats, invader: int, lost: Floats
    ) -> Floats:
        rise = np.zeros(copies.shape[1])

        def take(time: float, step: float, normals: Floats) -> None:
            with self._model.code(self._lanes) as code:
                model = code, self._lanes, self._at, self._links
                kernels.advance(
                    *model, copies, float(time), float(step), normals, invader, rise, lost
                )

        # While a stage that started empty fills, steps go in parts, which share their noise evenly.
        while time < self._opening_end and len(normals):
            left = step
            for _ in range(_MOST_PARTS):
                kernels.forget_steps(self._at, copies)
                part = min(self._steps_for(copies, time + step - left)[0], left)
                take(time + step - left, part, normals[:1] * math.sqrt(part / step))
                if not (left := left - part) > 0:
                    break
            else:
                copies.fill(math.nan)
            time, normals = time + step, normals[1:]
        if len(normals):
            take(time, step, normals)
        return rise
