"""One point's dynamics, as the searches use them. An absent species' log density is -inf."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np

from niche_pipeline.analyses.long_run import kernel
from niche_pipeline.analyses.long_run.coordinates import (
    HOLD,
    MORTALITY,
    PRESENT,
    PROGRAM,
    TYPICAL_INTEGRAL,
    UNDEFINED,
    WIDTH,
)
from niche_pipeline.analyses.long_run.extrapolation import CEILING, FLOOR, SLOPE, TOP, VECTORS, Y
from niche_pipeline.numerics import tiers
from niche_pipeline.numerics.addresses import python_address
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.differences import directional_slopes
from niche_pipeline.system.system import System

#: The error allowed in a step: of an orbit, of the path from the start, of other paths, and of a
#: first look at where those lead.
EXACT, PATH, ROUGH, GLANCE = 1e-11, 1e-9, 1e-6, 1e-4
_UNBOUNDED = 1e40
_NO_EXTREMES = np.empty((2, 0))
_ENDLESS = np.array([0, math.inf])


class Path(NamedTuple):
    """A stretch of a path, with a row after each step or period."""

    ending: int
    times: Floats
    integrals: Floats  #: Of the state, since the stretch began.
    #: For an absent species, the log density is how much it would have grown.
    points: Floats
    slopes: Floats
    end: Floats  #: With -inf for the absent species.


class Lap(NamedTuple):
    """What a fixed stretch of time does to a point, or its rates of change at one moment."""

    end: Floats
    growth: Floats  #: Of each species' log density, absent ones too.
    tangents: Floats  #: (coordinate, direction)
    integrals: Floats


class Dynamics:
    """Holds the kernel's memory. `load` turns it to a point."""

    def __init__(self, system: System, in_logarithms: tuple[int, ...] = ()) -> None:
        """The variables `in_logarithms` count as species here, after the `true_species`."""
        self.system, layout, tape = system, system.layout, system.tape(in_logarithms)
        self.true_species, self.classes, self.size = (
            len(layout.species),
            layout.classes,
            layout.size,
        )
        self.species = self.true_species + len(in_logarithms)
        self.densities = self.species * self.classes
        self.count = self.size + self.species * (self.classes > 1)  #: Of the coordinates.
        self.first_variable = self.count - self.size + self.densities
        self._order = np.array(layout.order_with(in_logarithms))
        #: The other variables that, like species, must be followed however small they get.
        is_living = np.isin(self._order[self.densities :], system.self_reproducing)
        self.living = self.first_variable + np.flatnonzero(is_living)
        self.is_discrete, self.is_plain = system.form.is_discrete, tape is None
        width, self._inputs = self.count + 1, self.size + self.densities + 1
        if tape:
            self._tape, constants = tape[:3], tape.constants
        else:
            outputs = np.tile(self._inputs + np.arange(self.size), (2, 1))
            self._tape = np.zeros((0, 5), np.int64), np.zeros((3, 2), np.int64), outputs
            constants = np.zeros(self._inputs + self.size)
        self._registers = np.zeros((len(constants), width))
        self._registers[:, 0] = constants
        self._registers[self.size : self._inputs - 1, 0] = 1
        self._by_species, self._held = np.zeros((4, self.species)), np.zeros((self.species, width))
        self._request, self._by_coordinate = np.zeros(3), np.zeros((4, self.count))
        self._vectors = np.zeros((VECTORS, self.size + width * self.count))
        matrices, pivots = np.zeros((2, self.count, self.count)), np.zeros(self.count, np.int64)
        self._workspace = self._vectors, self._by_coordinate, matrices, pivots
        self._y = self._vectors[Y]
        self.mortality = self._by_species[MORTALITY]  #: Extra, on each species.

    def load(self, inputs: Floats, period: float, switches: Sequence[float], state: Floats) -> None:
        """Take a row of the system's `inputs`, the times at which its rule jumps, and its start."""
        self.inputs, self.is_forced = inputs, math.isfinite(period)
        self.period = period if self.is_forced else 1.0 if self.is_discrete else math.nan
        self.is_autonomous = math.isnan(self.period)  #: Then there are no periods to count.
        self.edges = np.array([0, *switches, self.period])
        self.mortality[:] = 0
        if not self.is_plain:
            self._registers[self._inputs : self._inputs + len(inputs), 0] = inputs
            self._call(kernel.PREPARE)
        self.start = self.point_of(state := state[self._order])
        self._by_coordinate[:] = 1
        self._ceiling = np.full(self.count, _UNBOUNDED * max(1, np.abs(state).max()))
        self._ceiling[: self.species] = np.maximum(self.start[: self.species], 0) + 92
        #: The size of each share and variable, against which a small one is measured.
        self.typical = np.ones(self.count)
        if self.first_variable < self.count:
            sizes = self.typical[self.first_variable :]
            sizes[:] = np.maximum(np.abs(state[self.densities :]), 1e-6)
            first = self.follow(self.start, 16 if self.is_autonomous else 2, ROUGH).points
            reached = np.abs([self.start, *first])[:, self.first_variable :].max(axis=0)
            sizes[:] = np.where((reached > 0) & np.isfinite(reached), reached, 1)

    def in_files_order(self, state: Floats) -> Floats:
        return state[..., self._order.argsort()]

    def guarded(self) -> suppress:
        """Ignore what plain Python raises at densities that the search, not the user, chose."""
        return suppress(*[Exception] * self.is_plain)

    def point_of(self, state: Floats) -> Floats:
        if self.classes == 1:
            return np.concatenate([np.log(state[: self.species]), state[self.species :]])
        n = state[: self.densities].reshape(self.species, -1)
        total = n.sum(axis=1, keepdims=True)
        shares = np.where(total > 0, n / total, 1 / self.classes)
        return np.concatenate([np.log(total[:, 0]), shares.ravel(), state[self.densities :]])

    def state_of(self, points: Floats) -> Floats:
        n = np.exp(points[..., : self.species])
        if self.classes > 1:
            shares = points[..., self.species : self.first_variable].clip(min=0)
            n = n.repeat(self.classes, axis=-1) * shares
        return np.concatenate([n, points[..., self.first_variable :]], axis=-1)

    def scale(self, point: Floats) -> Floats:
        """Return what counts as a change of order 1 in each coordinate."""
        scale = np.abs(point) + 1e-3 * self.typical
        scale[: self.species] = 1
        return scale

    def follow(
        self, start: Floats, count: int, tolerance: float, extremes: Floats = _NO_EXTREMES
    ) -> Path:
        """Take `count` periods, or steps if there are none. `extremes` is widened as it goes."""
        self._put(start)
        edges = _ENDLESS if self.is_autonomous else self.edges
        trace = np.empty((count, 1 + self.size + 2 * self.count))
        ending, rows = self._advance(1, count, edges, True, tolerance, trace, extremes)
        trace, middle = trace[:rows], 1 + self.size + self.count
        points = trace[:, 1 + self.size : middle]
        end = self._read(self._y, 1).end
        return Path(
            ending, trace[:, 0], trace[:, 1 : 1 + self.size], points, trace[:, middle:], end
        )

    def lap(
        self,
        start: Floats,
        duration: float,
        seeds: Floats | None = None,
        *,
        tolerance: float = EXACT,
        extremes: Floats = _NO_EXTREMES,
    ) -> Lap:
        """Go on for a whole number of periods, or any time if there are none. NaN on failure."""
        edges = np.array([0, duration]) if self.is_autonomous else self.edges
        laps = 1 if self.is_autonomous else round(duration / self.period)
        return self._finish(start, self._put(start, seeds), laps, edges, True, tolerance, extremes)

    def part_of_period(
        self,
        start: Floats,
        times: tuple[float, float],
        seeds: Floats | None = None,
        held: Floats | None = None,
    ) -> Lap:
        """Go from one time to a later one, with no switch between. The last part has the pulse.

        With `held`, the tangents of log densities act as those, whatever they become.
        """
        width = self._put(start, seeds)
        if held is not None:
            self._request[HOLD], self._held[:, 1:width] = 1, held
        return self._finish(start, width, 1, np.array(times), times[1] == self.period, EXACT)

    def slopes(self, point: Floats, seeds: Floats | None = None, t: float = 0.0) -> Lap:
        """Return the rates of change at a point as `end`, with their derivatives."""
        width = self._put(point, seeds)
        self._call(kernel.LOOK_AT_SLOPES, width, edges=np.array([t, t]))
        values = self._vectors[SLOPE, self.size : self.size + width * self.count]
        values, undefined = values.reshape(width, -1).copy(), self._by_species[UNDEFINED]
        growth = np.where(undefined != 0, undefined, values[0, : self.species])
        return Lap(values[0], growth, values[1:].T, np.empty(0))

    def rule(self, state: Floats, shares: Floats, t: float, seeds: Floats) -> tuple[Floats, Floats]:
        """Return G of equations.py, and its derivatives along `seeds` in state and shares."""
        width, registers = 1 + seeds.shape[1], self._registers
        registers[: self._inputs, 0] = *state, *shares, t
        registers[: self._inputs - 1, 1:width] = seeds
        self._call(kernel.LOOK_AT_RULE, width)
        registers[self.size : self._inputs - 1, 1:] = 0
        result = registers[self._tape[2][0, : self.densities], :width]
        return result[:, 0], result[:, 1:]

    def _put(self, point: Floats, seeds: Floats | None = None) -> int:
        y, size, species, sizes = self._y, self.size, self.species, self._by_coordinate
        present = point[:species] > -math.inf
        y[:size], y[size : size + self.count] = 0, point
        y[size : size + species][~present] = 0
        self._by_species[PRESENT], self._by_species[UNDEFINED], self._request[HOLD] = present, 0, 0
        sizes[CEILING] = self._ceiling
        sizes[TOP, :species] = np.maximum(point[:species], self.start[:species])
        if seeds is None:
            return 1
        y[size + self.count : size + self.count + seeds.size] = seeds.T.ravel()
        return 1 + seeds.shape[1]

    def _finish(
        self,
        start: Floats,
        width: int,
        laps: int,
        edges: Floats,
        ends_period: bool,
        tolerance: float,
        extremes: Floats = _NO_EXTREMES,
    ) -> Lap:
        ending, _ = self._advance(width, laps, edges, ends_period, tolerance, _NO_TRACE, extremes)
        if ending != kernel.COMPLETE:
            self._y[:] = math.nan
        lap, logs = self._read(self._y, width), start[: self.species]
        return lap._replace(growth=lap.growth - np.where(logs > -math.inf, logs, 0))

    def _read(self, vector: Floats, width: int) -> Lap:
        values = vector[self.size : self.size + width * self.count].reshape(width, -1).copy()
        logs, undefined = values[0, : self.species], self._by_species[UNDEFINED]
        growth = np.where(undefined != 0, undefined, logs)
        logs[self._by_species[PRESENT] == 0] = -math.inf
        return Lap(values[0], growth, values[1:].T, vector[: self.size].copy())

    def _advance(
        self,
        width: int,
        laps: int,
        edges: Floats,
        ends_period: bool,
        tolerance: float,
        trace: Floats,
        extremes: Floats,
    ) -> tuple[int, int]:
        mode = kernel.STEPS if self.is_discrete else kernel.FLOW
        has_pulse = ends_period and self.system.form.has_pulse
        tolerance = max(tolerance, PATH) if self.is_plain and width > 1 else tolerance
        self._by_species[TYPICAL_INTEGRAL] = (
            1e-200 if tolerance < GLANCE and width == 1 else math.inf
        )
        self._by_coordinate[FLOOR] = 1e-3 * self.typical
        self._by_coordinate[FLOOR, : self.first_variable] = 1e-5
        self._by_coordinate[FLOOR, self.living] = 1e-290
        return self._run((mode, width, laps, has_pulse, tolerance, edges, trace, extremes))

    def _call(self, mode: int, width: int = 1, edges: Floats = _ENDLESS) -> None:
        self._run((mode, width, 0, False, 0.0, edges, _NO_TRACE, _NO_EXTREMES))

    def _run(self, course: tuple[object, ...]) -> tuple[int, int]:
        sizes = self.species, self.classes, self.size, self.count
        memory = *self._tape, self._registers, self._by_species, self._held, self._request
        if not self.is_plain:
            return cast(
                tuple[int, int],
                tiers.run(kernel.run, (*sizes, 0, *memory), self._workspace, course),
            )
        results = self._registers[self._inputs :]
        with python_address(self._run_plain, self._request, self._registers, results) as address:
            return kernel.run((*sizes, address, *memory), self._workspace, course)

    def _run_plain(self, request: Floats, registers: Floats, results: Floats) -> None:
        program, width, t = (
            int(request[PROGRAM]),
            int(request[WIDTH]),
            registers[self._inputs - 1, 0],
        )
        inputs = registers[: self._inputs - 1, :width]

        def function(at: Floats) -> Floats:
            return self.system.plain_program(
                program, at[: self.size], at[self.size :], self.inputs, float(t)
            )

        results[:, :width] = math.nan
        # A trial step that went wild is no fault of the user's code.
        if (np.abs(inputs[:, 0]) < 1e100).all():
            try:
                results[:, 0] = function(inputs[:, 0])
                if width > 1:
                    least = np.concatenate(
                        [
                            np.zeros(self.densities),
                            1e-3 * self.typical[self.first_variable :],
                            np.ones(self.densities),
                        ]
                    )
                    results[:, 1:width] = directional_slopes(
                        function, inputs[:, 0], inputs[:, 1:], least
                    )
            except OverflowError:
                results[:, :width] = math.nan


_NO_TRACE = np.empty((0, 0))
