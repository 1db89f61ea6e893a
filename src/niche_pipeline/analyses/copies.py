"""Copies of one point of a random model, which advance together."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from niche_pipeline.interface.process import Process
from niche_pipeline.numerics.arrays import Floats, Ints, Words
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.streams import STREAM_WORDS, fill_normals

MOST_STEPS_AT_ONCE = 512
#: A chance above this is 1 but for rounding.
CERTAIN = 1 - 1e-12
_RETRIES = 8
# In steps of one copy: what it takes to handle a copy between two advances.
_WORK_BETWEEN = 12
_WORK_BETWEEN_REPORTS = 1e6
_SECONDS_A_QUICK_STEP = 4e-8


class Diverged(Exception):
    """The model gave no finite numbers, however short the step."""


class OutOfWork(Exception):
    """An estimate has taken all the steps that it may."""


class Work:
    """Counts steps of single copies, weighted by their cost.

    Under a limit in seconds, results would vary by machine.
    """

    def __init__(self, seconds_a_step: float, report: Callable[[], None]) -> None:
        self.done, self._limit = 0.0, math.inf
        self.step_weight = weight_of_a_step(seconds_a_step)
        self._report, self._reported = report, 0.0

    def allow(self, work: float) -> None:
        """Raise OutOfWork after so much more. A slow model gets more time, but fewer steps."""
        self._limit = self.done + work * math.sqrt(self.step_weight)

    def add(self, copies: int, steps: int) -> None:
        self.done += copies * (steps * self.step_weight + _WORK_BETWEEN)
        if self.done > self._reported + _WORK_BETWEEN_REPORTS:
            self._reported = self.done
            self._report()
        if self.done > self._limit:
            raise OutOfWork


def weight_of_a_step(seconds: float) -> float:
    return max(1.0, seconds / _SECONDS_A_QUICK_STEP)


class Outcome(NamedTuple):
    """What an advance brought each copy."""

    result: Floats
    normal_sums: Floats  #: (normal, copy), over the steps and without any shift.
    #: ln of the factor on a copy's weight that makes up for the shift.
    log_likelihood: Floats


class Copies:
    """Neighbouring copies get opposite normal numbers (antithetic variates).

    Each is still a true run of the model. But where neighbours are alike, their luck cancels.
    """

    def __init__(self, process: Process, rng: np.random.Generator, work: Work, count: int) -> None:
        self.process, self.rng, self.work = process, rng, work
        self.time = 0.0
        self.states = process.start(rng.standard_normal(count))
        self._seed_streams()

    def __len__(self) -> int:
        return int(self.states.shape[1])

    def branch(self) -> "Copies":
        """Return equal copies that go their own way."""
        other = Copies(self.process, self.rng, self.work, len(self))
        other.time, other.states = self.time, self.states.copy()
        return other

    def select(self, parents: Ints) -> None:
        count, self.states = len(self), self.states.take(parents, axis=1)
        if len(parents) != count:
            self._seed_streams()

    def levels(self, states: Floats) -> Floats:
        """Return (coordinate, copy): each species' ln(total), and then the variables."""
        return np.concatenate([self.process.log_totals(states), self.process.variables(states)])

    def plan(self, duration: float, refinement: float = 1.0) -> tuple[float, int]:
        """Choose a step and a count that cover `duration`, or come as near as they can."""
        step = self.process.longest_step(self.states, self.time)
        if not 0 < step <= math.inf:
            raise Diverged
        if self.process.has_fixed_step:
            return step, max(1, round(min(duration / step, MOST_STEPS_AT_ONCE)))
        step /= refinement
        if duration > MOST_STEPS_AT_ONCE * step:
            return step, MOST_STEPS_AT_ONCE
        steps = max(1, math.ceil(duration / step))
        return duration / steps, steps

    def advance(self, step: float, steps: int, shift: Floats | None = None) -> Outcome:
        """The result is (species, copy): the chance that each species was the first lost.

        `shift` is (normal, copy): the means of the normal numbers.
        """

        def attempt(states: Floats, step: float, normals: Floats) -> Floats | None:
            lost = self.process.advance(states, self.time, step, normals, self._streams)
            if math.isnan(states.max()):
                is_alive = ~(lost.sum(axis=0) > CERTAIN)
                return None if np.isnan(states[:, is_alive]).any() else lost
            return lost

        return self._advance(attempt, step, steps, shift)

    def advance_with_invader(
        self, step: float, steps: int, invader: int, shift: Floats | None = None
    ) -> Outcome:
        """The result is the rise in the invader's ln(total)."""

        def attempt(states: Floats, step: float, normals: Floats) -> Floats | None:
            arguments = states, self.time, step, normals, self._streams, invader
            growth = self.process.advance_with_invader(*arguments)
            return None if math.isnan(states.max()) or math.isnan(growth.max()) else growth

        return self._advance(attempt, step, steps, shift)

    def push(self, step: float, steps: int, normals: Floats) -> Floats:
        """Advance with the same `normals`, as (normal, copy), in every step. Return the losses."""
        self.work.add(len(self), steps)
        start, self.time = self.time, self.time + step * steps
        given = normals[None].repeat(steps, axis=0)
        return self.process.advance(self.states, start, step, given, self._streams)

    def calm_totals(self, step: float, steps: int, looks: int) -> Iterator[Floats]:
        """Give ln of the totals now, and after every so many steps with all normal numbers 0."""
        self.work.add(len(self), steps * looks)
        states, process = self.states.copy(), self.process
        normals = np.zeros((steps, process.normals_per_step, len(self)))
        yield process.log_totals(self.states)
        for look in range(looks):
            time = self.time + look * steps * step
            process.advance_with_invader(states, time, step, normals, self._streams, -1)
            yield process.log_totals(states).copy()

    def _advance(
        self,
        attempt: Callable[[Floats, float, Floats], Floats | None],
        step: float,
        steps: int,
        shift: Floats | None,
    ) -> Outcome:
        shape = self.process.normals_per_step, len(self)
        shift = np.zeros(shape) if shift is None else shift
        for _ in range(1 if self.process.has_fixed_step else _RETRIES):
            self.work.add(len(self), steps)
            normals, states = np.empty((steps, *shape)), self.states.copy()
            sums, log_likelihood = _fill_opposite_pairs(self._pair_streams, normals, shift)
            if (result := attempt(states, step, normals)) is not None:
                self.states, self.time = states, self.time + step * steps
                return Outcome(result, sums, log_likelihood)
            step /= 4
        raise Diverged

    def _seed_streams(self) -> None:
        def streams(count: int) -> Words:
            return np.asarray(self.rng.bit_generator.random_raw((STREAM_WORDS, count)))

        self._streams, self._pair_streams = streams(len(self)), streams(len(self) // 2)


@kernel
def _fill_opposite_pairs(streams: Words, normals: Floats, shift: Floats) -> tuple[Floats, Floats]:
    steps, count, pairs = len(normals), len(shift), streams.shape[1]
    drawn, sums = np.empty((2, pairs)), np.zeros(shift.shape)
    for row in range(steps * count):
        if row % 2 == 0:
            fill_normals(streams, drawn, pairs)
        own, target = drawn[row % 2], normals[row // count, row % count]
        mean, total = shift[row % count], sums[row % count]
        for pair in range(pairs):
            target[2 * pair], target[2 * pair + 1] = own[pair], -own[pair]
        for copy in range(2 * pairs):
            total[copy] += target[copy]
            target[copy] += mean[copy]
    log_likelihood = np.zeros(2 * pairs)
    for normal in range(count):
        for copy in range(2 * pairs):
            size = shift[normal, copy]
            log_likelihood[copy] -= size * (sums[normal, copy] + steps / 2 * size)
    return sums, log_likelihood
