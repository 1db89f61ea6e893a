"""A model with `rng` in the form that the kernel runs: tapes, or calls back into plain Python."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial

import numpy as np

from niche_pipeline.analyses.extinction.random_steps import lanes
from niche_pipeline.analyses.extinction.random_steps.between_pulses import integrate
from niche_pipeline.analyses.extinction.random_steps.lanes import Task, layout_of
from niche_pipeline.analyses.extinction.random_steps.steps import take_steps
from niche_pipeline.analyses.extinction.scheduler import RUNNING, empty_lanes
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.addresses import compiled_address, python_address
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.streams import STREAM_WORDS
from niche_pipeline.numerics.symbolic.lane_tape import WIDTH, play, record
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.draws import InvalidDraw, PlainGenerator
from niche_pipeline.system.function import TIME, variables
from niche_pipeline.system.random_step import PERIOD, RandomStep
from niche_pipeline.system.switches import switching_times
from niche_pipeline.system.system import RULE, System

step_of = cache(RandomStep)
_address = cache(compiled_address)


class LaneModel:
    """The programs for one choice of the invader, or -1, and the size of the table they need."""

    def __init__(self, system: System, stops: int, parameters: int, invader: int) -> None:
        self._system, self._step, self._invader = system, step_of(system), invader
        layout, normals = system.layout, self._step.normals
        sizes = {"stops": stops, "parameters": parameters, "normals": len(normals)}
        self.at = at = layout_of(len(layout.species), layout.classes, layout.size, **sizes)
        self._has_plain_rates = bool(stops) and system.rule_formulas is None
        step = self._step.formulas(invader) if self._step.is_traced else []
        rates = system.rule_program() if stops and not self._has_plain_rates else []

        inputs = {TIME: lanes.CLOCK}
        for first, names in (
            (at.state, variables("n", at.size)),
            (at.shares, variables("u", layout.densities)),
            (at.normals, normals),
        ):
            inputs |= {name: row for row, name in enumerate(names, first)}
        given = {name: row for row, name in enumerate(variables("p", parameters), at.parameters)}
        targets = [dict(enumerate(each, at.result)) for each in (step, rates)]
        self._tapes, self._rows = record(targets, inputs, given | {PERIOD: lanes.PERIOD}, at.end)
        self.is_plain = self._has_plain_rates or not self._step.is_traced

    def new_lanes(self) -> tuple[Floats, Floats]:
        """Return a table, and the tapes one after the other. The kernel writes to both."""
        return empty_lanes(self._rows), np.concatenate(self._tapes)

    def compiled_orders(self, *, replaces: bool = False) -> Ints:
        return np.array([*self._task(replaces), *self.at])

    @contextmanager
    def orders(self, table: Floats, tapes: Floats, *, replaces: bool = False) -> Iterator[Ints]:
        """Give orders that may lead to plain Python. What that raises is raised on leaving."""
        task, result = self._task(replaces), table[self.at.result : self.at.y]
        with ExitStack() as stack:

            def address(function: Callable[[Floats], None]) -> int:
                for_lanes = partial(_in_running_lanes, function)
                return stack.enter_context(python_address(for_lanes, table, tapes, result))

            if not self._step.is_traced:
                task = task._replace(step=address(self._plain_step))
            if self._has_plain_rates:
                task = task._replace(rates=address(self._plain_rates))
            yield np.array([*task, *self.at])

    def _task(self, replaces: bool) -> Task:
        kernels = _address(take_steps), _address(integrate) if self.at.unknowns else 0
        starts = np.cumsum([len(each) for each in self._tapes[:2]]).tolist()
        return Task(0, 0, self._invader, replaces, *kernels, *[_address(play)] * 3, *starts)

    def _plain_step(self, lane: Floats) -> None:
        at, stream = self.at, lane[lanes.STREAM : lanes.STREAM + STREAM_WORDS].view(np.uint64)
        rng = PlainGenerator(stream.copy())
        given = lane[at.state : at.sums].copy(), lane[at.parameters : at.normals].copy()
        times = float(lane[lanes.CLOCK]), float(lane[lanes.PERIOD])
        try:
            lane[at.result : at.y] = [*self._step.plain(*given, *times, rng, self._invader), 1]
        except InvalidDraw:
            lane[at.result : at.y] = 0
        stream[:] = rng.bit_generator.random_raw(STREAM_WORDS)

    def _plain_rates(self, lane: Floats) -> None:
        at, rates = self.at, lane[self.at.result : self.at.result + self.at.size]
        state, shares = lane[at.state : at.sums].copy(), lane[at.shares : at.totals].copy()
        # A stride that went wild is thrown away, and the user's code need not see it.
        if not np.isfinite(state).all():
            rates[:] = np.nan
        elif lane[lanes.STRIDE] > 0:
            p, time = lane[at.parameters : at.normals].copy(), float(lane[lanes.CLOCK])
            rates[:] = self._system.plain_program(RULE, state, shares, p, time)


def _in_running_lanes(
    function: Callable[[Floats], None], table: Floats, tape: Floats, _: Floats
) -> None:
    for lane in table.T[: int(tape[WIDTH])]:
        if lane[lanes.OUTCOME] == RUNNING:
            function(lane)


lane_model_of = cache(LaneModel)


def step_length(description: ModelDescription, batch: Batch) -> Floats:
    """Return each row's time from one step to the next. Under `change`, that is the period."""
    if description.form.is_discrete:
        return np.ones(batch.size)
    return description.system(batch).period(description.table(batch))


def fresh_runs(description: ModelDescription, batch: Batch) -> tuple[Floats, int, int]:
    """Return (run, row): what each owns of a lane. Then count the stops and the parameters."""
    system, p, layout = description.system(batch), description.table(batch), description.layout
    period, inputs, start = system.period(p), system.inputs(p), description.start(batch)
    stops = np.empty((batch.size, 0))
    if not description.form.is_discrete:
        with np.errstate(all="ignore"):
            switches = switching_times(system, p, start)
        stops = period[:, None].repeat(1 + max(map(len, switches)), axis=1)
        for row, times in enumerate(switches):
            stops[row, : len(times)] = times
    sizes = {"stops": stops.shape[1], "parameters": inputs.shape[1]}
    at = layout_of(len(layout.species), layout.classes, layout.size, **sizes)
    start[:, : layout.densities] = description.initial_density(batch)
    is_present = start[:, : layout.densities].reshape(batch.size, at.species, -1).any(axis=2)
    runs = np.zeros((batch.size, at.normals))
    runs[:, lanes.PERIOD], runs[:, lanes.MAX_STEPS] = np.nan_to_num(period, nan=1), np.inf
    runs[:, at.state : at.sums] = start
    runs[:, at.floors : at.stops] = np.where(is_present, batch["extinction_threshold"][:, None], -1)
    runs[:, at.stops :] = np.concatenate([stops, inputs], axis=1)
    return runs, stops.shape[1], inputs.shape[1]
