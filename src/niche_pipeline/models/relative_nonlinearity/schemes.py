"""A block of steps of Szilágyi 2010, Eq. 5.2, in the first `width` lanes.

The noise is Stratonovich, so in x = ln n it simply adds: dx = r(total density) dt + σ ξ dt.
Every loop over lanes here is vectorised, and must stay free of branches and library calls.
"""

import math

from niche_pipeline.models.relative_nonlinearity.lanes import BLOCK, Lanes
from niche_pipeline.numerics.forcing import sine_integral
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.streams import fill_normals
from niche_pipeline.numerics.vector_math import exp, fma, log

# An Euler step that removes more of a population than this allows has broken down.
_SMALLEST_EULER_FACTOR = 0.1


@kernel
def force_white(lanes: Lanes, width: int) -> None:
    """Integrate white noise over each step of the block."""
    fill_normals(lanes.stream, lanes.forcing, width)
    for step in range(BLOCK):
        for lane in range(width):
            lanes.forcing[step, lane] *= lanes.spread[lane]


@kernel
def force_red(lanes: Lanes, width: int) -> None:
    """Integrate red noise over each step of the block."""
    force_white(lanes, width)
    fill_normals(lanes.stream, lanes.red_normals, width)
    for step in range(BLOCK):
        for lane in range(width):
            before = lanes.red_noise[lane]
            after = lanes.decay[lane] * before + lanes.kick[lane] * lanes.red_normals[step, lane]
            lanes.forcing[step, lane] += lanes.weight[lane] * (before + after)
            lanes.red_noise[lane] = after


@kernel
def force_sine(lanes: Lanes, width: int) -> None:
    """Integrate the sine wave over each step of the block."""
    for step in range(BLOCK):
        for lane in range(width):
            length = lanes.step[lane]
            start = lanes.time[lane] + step * length
            lanes.forcing[step, lane] = sine_integral(start, length, lanes.frequency[lane])


@inline
def growth_rate(lanes: Lanes, species: int, lane: int, total: float) -> float:
    """Return a species' growth rate, without the forcing, at a total density."""
    room = lanes.capacity[species, lane] - total
    return room * fma(-lanes.quadratic[species, lane], room, lanes.linear[species, lane])


@inline
def _slope(lanes: Lanes, species: int, lane: int, total: float) -> float:
    excess = total - lanes.capacity[species, lane]
    return fma(lanes.quadratic[species, lane], 2 * excess, lanes.linear[species, lane])


@kernel
def trapezoid_block(lanes: Lanes, width: int) -> None:
    """Step by the trapezoid rule in ln n, solved by one Newton step for the total density.

    It has weak order 2, like Heun's method, with half the exponentials. Where regulation is
    linear in ln n, its stationary variance is exact at any step.
    """
    _open_block(lanes, width)
    for step in range(BLOCK):
        for species in range(2):
            for lane in range(width):
                x = lanes.log_density[species, lane]
                x = fma(lanes.step[lane] / 2, lanes.growth[species, lane], x)
                x = fma(lanes.noise[species, lane], lanes.forcing[step, lane], x)
                lanes.log_density[species, lane] = x
                lanes.density[species, lane] = exp(x)
        for lane in range(width):
            half = lanes.step[lane] / 2
            one, two = lanes.density[0, lane], lanes.density[1, lane]
            total = one + two
            change = one * growth_rate(lanes, 0, lane, total)
            change = fma(two, growth_rate(lanes, 1, lane, total), change)
            damping = fma(one, _slope(lanes, 0, lane, total), two * _slope(lanes, 1, lane, total))
            total += half * change / fma(half, damping, 1.0)
            for species in range(2):
                growth = growth_rate(lanes, species, lane, total)
                lanes.growth[species, lane] = growth
                lanes.log_density[species, lane] += half * growth
                lanes.density[species, lane] *= fma(half, growth, 1.0)
        _record(lanes, width, step)


@kernel
def euler_block(lanes: Lanes, width: int) -> None:
    """Step by Eq. 5.24, keeping logarithms so that no density underflows."""
    _open_block(lanes, width)
    for step in range(BLOCK):
        for species in range(2):
            for lane in range(width):
                factor = 1 + lanes.euler_correction[species, lane]
                factor += lanes.step[lane] * lanes.growth[species, lane]
                factor += lanes.noise[species, lane] * lanes.forcing[step, lane]
                sound = (factor > _SMALLEST_EULER_FACTOR) & (factor < math.inf)
                x = lanes.log_density[species, lane] + (log(factor) if sound else math.nan)
                lanes.log_density[species, lane] = x
                lanes.density[species, lane] = exp(x)
        for lane in range(width):
            total = lanes.density[0, lane] + lanes.density[1, lane]
            for species in range(2):
                lanes.growth[species, lane] = growth_rate(lanes, species, lane, total)
        _record(lanes, width, step)


@inline
def _open_block(lanes: Lanes, width: int) -> None:
    for species in range(2):
        for lane in range(width):
            x, density = lanes.log_density[species, lane], lanes.density[species, lane]
            lanes.path[0, species, lane] = lanes.lowest[species, lane] = x
            lanes.density_sum[species, lane] = density / 2
            lanes.square_sum[species, lane] = density * density / 2


@inline
def _record(lanes: Lanes, width: int, step: int) -> None:
    for species in range(2):
        for lane in range(width):
            x, density = lanes.log_density[species, lane], lanes.density[species, lane]
            lowest = lanes.lowest[species, lane]
            lanes.path[step + 1, species, lane] = x
            lanes.lowest[species, lane] = lowest if lowest < x else x
            lanes.density_sum[species, lane] += density
            lanes.square_sum[species, lane] = fma(density, density, lanes.square_sum[species, lane])
