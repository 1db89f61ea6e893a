"""A block of steps of Szilágyi 2010, Eq. 5.2, in the first `width` lanes.

The noise is Stratonovich, so in x = ln n it simply adds: dx = r(total density) dt + σ ξ dt.
Every loop over lanes here is vectorised, and must stay free of branches and library calls.
Bounding a loop by LANES lets the compiler prove that the fields it writes do not overlap.
"""

import math
from typing import Any

import numpy as np

from niche_pipeline.models.relative_nonlinearity.lanes import BLOCK, LANES, ONE, TWO, Lanes
from niche_pipeline.numerics.forcing import sine_integral
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined
from niche_pipeline.numerics.streams import fill_normals
from niche_pipeline.numerics.vector_math import exp, fma, log

# An Euler step that removes more of a population than this allows has broken down.
_SMALLEST_EULER_FACTOR = 0.1


@inlined
def force_white(lanes: Lanes, width: int) -> None:
    """Integrate white noise over each step of the block."""
    fill_normals(lanes.stream, lanes.forcing, width)
    for step in range(BLOCK):
        for lane in range(min(width, LANES)):
            lanes.forcing[step, lane] *= lanes.spread[lane]


@inlined
def force_red(lanes: Lanes, width: int) -> None:
    """Turn the integrals of `force_white` into those of red noise."""
    fill_normals(lanes.stream, lanes.red_normals, width)
    for step in range(BLOCK):
        redden(lanes, width, step)


@inlined
def redden(lanes: Lanes, width: int, step: int) -> None:
    for lane in range(min(width, LANES)):
        before = lanes.red_noise[lane]
        after = lanes.decay[lane] * before + lanes.kick[lane] * lanes.red_normals[step, lane]
        lanes.forcing[step, lane] += lanes.weight[lane] * (before + after)
        lanes.red_noise[lane] = after


@inlined
def force_sine(lanes: Lanes, width: int) -> None:
    """Integrate the sine wave over each step of the block."""
    for step in range(BLOCK):
        for lane in range(min(width, LANES)):
            length = lanes.step[lane]
            start = lanes.time[lane] + step * length
            lanes.forcing[step, lane] = sine_integral(start, length, lanes.frequency[lane])


@inlined
def growth_rate(lanes: Lanes, species: int, lane: int, total: float) -> float:
    """Return a species' growth rate, without the forcing, at a total density."""
    room = lanes.capacity[species, lane] - total
    return room * fma(-lanes.quadratic[species, lane], room, lanes.linear[species, lane])


@inlined
def _slope(lanes: Lanes, species: int, lane: int, total: float) -> float:
    excess = total - lanes.capacity[species, lane]
    return fma(lanes.quadratic[species, lane], 2 * excess, lanes.linear[species, lane])


@inlined
def _trapezoid_step(lanes: Lanes, width: int, step: int) -> None:
    """Step by the trapezoid rule in ln n, solved by one Newton step for the total density.

    It has weak order 2, like Heun's method, with half the exponentials. Where regulation is
    linear in ln n, its stationary variance is exact at any step.
    """
    for species in range(2):
        for lane in range(min(width, LANES)):
            x = lanes.log_density[species, lane]
            x = fma(lanes.step[lane] / 2, lanes.growth[species, lane], x)
            x = fma(lanes.noise[species, lane], lanes.forcing[step, lane], x)
            lanes.log_density[species, lane] = x
            lanes.density[species, lane] = exp(x)
    for lane in range(min(width, LANES)):
        half = lanes.step[lane] / 2
        one, two = lanes.density[ONE, lane], lanes.density[TWO, lane]
        total = one + two
        change = one * growth_rate(lanes, ONE, lane, total)
        change = fma(two, growth_rate(lanes, TWO, lane, total), change)
        damping = fma(one, _slope(lanes, ONE, lane, total), two * _slope(lanes, TWO, lane, total))
        total += half * change / fma(half, damping, 1.0)
        _second_half(lanes, ONE, lane, total)
        _second_half(lanes, TWO, lane, total)


@inlined
def _second_half(lanes: Lanes, species: int, lane: int, total: float) -> None:
    growth = lanes.growth[species, lane] = growth_rate(lanes, species, lane, total)
    change = lanes.step[lane] / 2 * growth
    lanes.log_density[species, lane] += change
    density = lanes.density[species, lane]
    lanes.density[species, lane] = fma(density, change, density)


@inlined
def _euler_step(lanes: Lanes, width: int, step: int) -> None:
    """Step by Eq. 5.24, keeping logarithms so that no density underflows."""
    for species in range(2):
        for lane in range(min(width, LANES)):
            factor = 1 + lanes.euler_correction[species, lane]
            factor += lanes.step[lane] * lanes.growth[species, lane]
            factor += lanes.noise[species, lane] * lanes.forcing[step, lane]
            sound = (factor > _SMALLEST_EULER_FACTOR) & (factor < math.inf)
            x = lanes.log_density[species, lane] + (log(factor) if sound else math.nan)
            lanes.log_density[species, lane] = x
            lanes.density[species, lane] = exp(x)
    for lane in range(min(width, LANES)):
        total = lanes.density[ONE, lane] + lanes.density[TWO, lane]
        lanes.growth[ONE, lane] = growth_rate(lanes, ONE, lane, total)
        lanes.growth[TWO, lane] = growth_rate(lanes, TWO, lane, total)


@inlined
def step_block(lanes: Lanes, width: int, euler: bool) -> None:
    take_steps(lanes, width, euler, np.int64(BLOCK))


@kernel
def take_steps(lanes: Lanes, width: int, euler: bool, steps: Any) -> None:
    """Take up to a block of steps, keeping the path, its lowest point and the sums of n and n²."""
    for species in range(2):
        for lane in range(width):
            x, density = lanes.log_density[species, lane], lanes.density[species, lane]
            lanes.path[0, species, lane] = lanes.lowest[species, lane] = x
            lanes.density_sum[species, lane] = density / 2
            lanes.square_sum[species, lane] = density * density / 2
    for step in range(steps):
        if euler:
            _euler_step(lanes, width, step)
        else:
            _trapezoid_step(lanes, width, step)
        for species in range(2):
            for lane in range(min(width, LANES)):
                x, density = lanes.log_density[species, lane], lanes.density[species, lane]
                lowest, squares = lanes.lowest[species, lane], lanes.square_sum[species, lane]
                lanes.lowest[species, lane] = lowest if lowest < x else x
                lanes.density_sum[species, lane] += density
                lanes.square_sum[species, lane] = fma(density, density, squares)
            for lane in range(width):
                lanes.path[step + 1, species, lane] = lanes.log_density[species, lane]
