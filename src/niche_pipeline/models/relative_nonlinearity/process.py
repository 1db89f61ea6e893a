"""One point as a `Process`, whose copies go through the lanes of the plain runs."""

import math
from dataclasses import replace

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.models.relative_nonlinearity.lanes import (
    BLOCK,
    LANE_SET,
    LANES,
    ONE,
    RED,
    SINE,
    TWO,
    WHITE,
    Lanes,
)
from niche_pipeline.models.relative_nonlinearity.runs import set_step
from niche_pipeline.models.relative_nonlinearity.schemes import (
    force_sine,
    growth_rate,
    redden,
    take_steps,
)
from niche_pipeline.models.relative_nonlinearity.species import species_of
from niche_pipeline.models.relative_nonlinearity.steps import steps_of
from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.numerics.bridge import add_losses, is_clear
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined
from niche_pipeline.numerics.vector_math import exp

_RARE = -300.0
_STEP_PER_ELAPSED_TIME = 1 / 64


class ForcedPair:
    """A copy holds ln n₁, ln n₂ and the red noise."""

    def __init__(self, point: Batch) -> None:
        point = replace(point, values={**point.values, "max_time": np.array([1e300])})
        steps = steps_of(point)
        self._first, self._longest = float(steps.first[0]), float(steps.longest[0])
        self._forcing = {"white": WHITE, "sine": SINE, "red": RED}[point["forcing"]]
        self._euler = point["scheme"] == "euler"
        self._initial = point["initial_density"][0]
        self.has_fixed_step = bool(point["time_step"][0] > 0)
        self.period = math.nan
        if self._forcing == SINE and not self.has_fixed_step:
            self.period = math.tau / point["frequency"][0]
        self.normals_per_step = {WHITE: 1, SINE: 0, RED: 2}[self._forcing]

        memory = np.zeros(LANE_SET.itemsize // 8 + 8)
        self._lanes = memory[-memory.ctypes.data % 64 // 8 :][: len(memory) - 8].view(LANE_SET)
        for name, values in species_of(point)._asdict().items():
            self._lanes[name] = values.T
        for name in ("frequency", "correlation_time"):
            self._lanes[name] = point[name]
        self._lanes["threshold"] = point["extinction_threshold"]
        self._lanes["watch_between_steps"] = not (self._euler and self.has_fixed_step)

    def start(self, normals: Floats) -> Floats:
        deviation = (self._forcing == RED) / math.sqrt(2 * self._lanes["correlation_time"][0, 0])
        with np.errstate(divide="ignore"):
            return np.vstack([np.log(self._initial)[:, None] + 0 * normals, deviation * normals])

    def longest_step(self, copies: Floats, time: float) -> float:
        return min(self._longest, max(self._first, _STEP_PER_ELAPSED_TIME * time))

    def advance(
        self, copies: Floats, time: float, step: float, normals: Floats, streams: Words
    ) -> Floats:
        lost = np.zeros((copies.shape[1], 2))
        _advance(self._lanes, copies, time, step, normals, self._forcing, self._euler, lost)
        return lost.T

    def advance_with_invader(
        self,
        copies: Floats,
        time: float,
        step: float,
        normals: Floats,
        streams: Words,
        invader: int,
    ) -> Floats:
        if invader >= 0:
            copies[invader] = _RARE
        arguments = time, step, normals, self._forcing, self._euler, np.zeros((0, 2))
        _advance(self._lanes, copies, *arguments)
        return copies[invader] - _RARE if invader >= 0 else np.zeros(copies.shape[1])

    def log_totals(self, copies: Floats) -> Floats:
        return copies[:2]

    def variables(self, copies: Floats) -> Floats:
        return copies[2:]


@kernel
def _advance(
    lane_sets: Lanes,
    copies: Floats,
    time: float,
    step: float,
    normals: Floats,
    forcing: int,
    euler: bool,
    lost: Floats,
) -> None:
    """Add to `lost`, as (copy, species), unless it is empty."""
    lanes, width = lane_sets[0], min(LANES, copies.shape[1])
    for lane in range(width):
        lanes.first_step[lane] = lanes.longest_step[lane] = step
        set_step(lanes, lane, forcing)
    for first in range(0, copies.shape[1], width):
        _load(lanes, copies[:, first:], width)
        for done in range(0, len(normals), BLOCK):
            steps = min(BLOCK, len(normals) - done)
            if forcing == SINE:
                lanes.time[:] = time + done * step
                force_sine(lanes, width)
            for each in range(steps if forcing != SINE else 0):
                _force(lanes, each, normals[done + each], first, forcing)
            take_steps(lanes, width, euler, steps)
            for lane in range(width if len(lost) else 0):
                if _came_close(lanes, ONE, lane) or _came_close(lanes, TWO, lane):
                    path = lanes.path[: steps + 1, :, lane]
                    barrier, variance = lanes.barrier[:, lane], lanes.bridge_variance[:, lane]
                    add_losses(path, barrier, variance, lost[first + lane])
        for lane in range(width):
            copies[0, first + lane] = lanes.log_density[ONE, lane]
            copies[1, first + lane] = lanes.log_density[TWO, lane]
            copies[2, first + lane] = lanes.red_noise[lane]


@inlined
def _load(lanes: Lanes, copies: Floats, width: int) -> None:
    for lane in range(width):
        one, two = copies[0, lane], copies[1, lane]
        lanes.log_density[ONE, lane], lanes.log_density[TWO, lane] = one, two
        lanes.density[ONE, lane], lanes.density[TWO, lane] = exp(one), exp(two)
        total = lanes.density[ONE, lane] + lanes.density[TWO, lane]
        lanes.growth[ONE, lane] = growth_rate(lanes, ONE, lane, total)
        lanes.growth[TWO, lane] = growth_rate(lanes, TWO, lane, total)
        lanes.red_noise[lane] = copies[2, lane]


@inlined
def _force(lanes: Lanes, step: int, normals: Floats, first: int, forcing: int) -> None:
    white = normals[0, first : first + LANES]
    for lane in range(LANES):
        lanes.forcing[step, lane] = lanes.spread[lane] * white[lane]
    if forcing == RED:
        red = normals[1, first : first + LANES]
        for lane in range(LANES):
            lanes.red_normals[step, lane] = red[lane]
        redden(lanes, LANES, step)


@inlined
def _came_close(lanes: Lanes, species: int, lane: int) -> bool:
    room = lanes.lowest[species, lane] - lanes.barrier[species, lane]
    is_present = lanes.path[0, species, lane] > -math.inf
    return bool(is_present and not is_clear(room, lanes.bridge_variance[species, lane]))
