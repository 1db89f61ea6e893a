"""The exact threshold exponent θ under white noise.

A rare species' ln n rises by Y = ∫ (r + σ ξ) dt, and θ is where E exp(-θ Y) begins to grow with
time. The resident's x = ln n follows dx = (R + s ξ) dt with the same ξ, so
Y = ∫ (r - R σ/s) dt + (σ/s) Δx. By the Feynman-Kac formula the integral's part does not grow just
when there is a positive solution of

    f'' + 2 drift f' = θ gain f,    with drift = R/s² and gain = 2 (r - R σ/s)/s².

With ψ = f exp(∫ drift dx) this is ψ'' = potential × ψ, where
potential = drift² + drift' + θ gain is a quartic in the resident's density.
"""

import math

import numpy as np

from niche_pipeline.models.relative_nonlinearity.species import Species
from niche_pipeline.models.relative_nonlinearity.stationary import Constants
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

#: The coefficients of 1, e and e², where e is the resident's density less its capacity.
Quadratic = tuple[float, float, float]

_LOWEST, _HIGHEST = 1e-30, 1e30
_TOLERANCE = 1e-7
#: As a share of the distance over which the potential changes. The error goes as its 4th power.
_STEP = 0.05
_MOST_STEPS = 20_000
_GAUSS_NODE = math.sqrt(3) / 6


def threshold_exponents(species: Species, resident_mean: Floats, rate: Floats) -> Floats:
    """Return θ by row and species, given the lone means and the invasion rates."""
    with np.errstate(all="ignore"):
        # Beside a resident that is steady, or gone, ln n is Brownian motion with a drift.
        exponents = np.where(rate > 0, 2 * rate / species.noise**2, 0.0)
    fluctuates = (species.noise > 0) & (resident_mean > 0)
    constants = np.stack(species, axis=-1)
    for row, invader in np.argwhere((rate > 0) & fluctuates[:, ::-1]):
        rare, resident = (tuple(constants[row, each]) for each in (invader, 1 - invader))
        exponents[row, invader] = _beside_noisy_resident(rare, resident)
    return exponents


@kernel
def _beside_noisy_resident(rare: Constants, resident: Constants) -> float:
    """Bisect ln θ. The result is NaN if the noise is too weak to resolve."""
    capacity, linear, quadratic, noise = resident
    gap, ratio, scale = capacity - rare[0], rare[3] / noise, 1 / noise**2
    drift = (0.0, -scale * linear, -scale * quadratic)
    growth = (-gap * (rare[1] + rare[2] * gap), -rare[1] - 2 * rare[2] * gap, -rare[2])
    gain = (
        2 * scale * growth[0],
        2 * scale * (growth[1] + ratio * linear),
        2 * scale * (growth[2] + ratio * quadratic),
    )
    low, high = _LOWEST, _HIGHEST
    if rare[3] > 0:
        # The part of Δx: the likeliest way down may take the resident along, and leave the
        # habitat empty. From this θ on such paths both exist and make the mean grow.
        in_empty_habitat = 2 * _value(growth, -capacity) / rare[3] ** 2
        high = min(high, max(_value(drift, -capacity) / ratio, in_empty_habitat))
    while high > low * (1 + _TOLERANCE):
        theta = math.sqrt(low * high)
        sign = _final_sign(capacity, drift, (theta * gain[0], theta * gain[1], theta * gain[2]))
        if sign == 0:
            return math.nan
        low, high = (theta, high) if sign > 0 else (low, theta)
    return high if high < _HIGHEST else math.nan


@kernel
def _final_sign(capacity: float, drift: Quadratic, gain: Quadratic) -> int:
    """Follow f'/f up from a density of 0, with θ already in `gain`.

    Return 1 if f stays positive, -1 if it crosses 0, and 0 if the steps run out.
    """
    at_zero = _value(drift, -capacity) ** 2 + _value(gain, -capacity)
    if at_zero < 0:
        return -1
    slope = _value(gain, -capacity) / (math.sqrt(at_zero) + _value(drift, -capacity))
    first_change = capacity * abs(_potential(capacity, drift, gain, -capacity)[1])
    x, step, has_skipped = math.log(1e-10 / (1 + first_change)), 1.0, False
    for _ in range(_MOST_STEPS):
        density, excess = capacity * math.exp(x), capacity * math.expm1(x)
        taylor = _potential(capacity, drift, gain, excess)
        potential, here = taylor[0], _value(drift, excess)
        if has_skipped:
            slope = math.sqrt(max(potential, 0.0)) - here
        is_rising = slope + here > 0
        if is_rising and min(taylor) >= 0:  # Then ψ is convex from here on.
            return 1
        first = density * taylor[1]
        second = abs(first + 2 * density**2 * taylor[2])
        size = abs(potential) + abs(first) ** (2 / 3) + math.sqrt(second) + 0.01
        step = min(2 * step, _STEP / (abs(first) / size + math.sqrt(second / size) + 0.1))
        # Where the potential is high, ψ forgets its past and rises at the root of it.
        has_skipped = is_rising and potential * step**2 > 1
        if not has_skipped:
            bend = abs(density * (drift[1] + 2 * drift[2] * excess))
            step = min(step, 1 / math.sqrt(abs(potential) + bend / _STEP**2))
            value, derivative = _magnus_step(capacity, drift, gain, x, step, slope)
            if value <= 0:
                return -1
            slope = derivative / value
        x += step
    return 0


@kernel
def _magnus_step(
    capacity: float, drift: Quadratic, gain: Quadratic, x: float, step: float, slope: float
) -> tuple[float, float]:
    """Advance (f, f') from (1, slope), up to a positive factor, by Magnus's method of order 4.

    It keeps f constant at θ = 0, so that a small θ is not lost in the error of the steps.
    """
    early = capacity * math.expm1(x + step * (0.5 - _GAUSS_NODE))
    late = capacity * math.expm1(x + step * (0.5 + _GAUSS_NODE))
    drift_1, drift_2 = _value(drift, early), _value(drift, late)
    gain_1, gain_2 = _value(gain, early), _value(gain, late)
    weight = _GAUSS_NODE * step**2
    # The step's matrix is the exponential of [[diagonal, upper], [lower, -diagonal]].
    diagonal = (step * (drift_1 + drift_2) + weight * (gain_1 - gain_2)) / 2
    upper = step + weight * (drift_2 - drift_1)
    lower = step * (gain_1 + gain_2) / 2 + weight * (gain_2 * drift_1 - gain_1 * drift_2)
    square = diagonal**2 + upper * lower
    angle = math.sqrt(abs(square)) + 1e-100
    factor = (math.tanh(angle) if square > 0 else math.tan(angle)) / angle
    return 1 + factor * (diagonal + upper * slope), slope + factor * (lower - diagonal * slope)


@kernel
def _potential(
    capacity: float, drift: Quadratic, gain: Quadratic, excess: float
) -> tuple[float, float, float, float, float]:
    """Return the coefficients of its Taylor series in the density, about capacity + excess."""
    density = capacity + excess
    d0, d1, d2 = _value(drift, excess), drift[1] + 2 * drift[2] * excess, drift[2]
    return (
        d0 * d0 + density * d1 + _value(gain, excess),
        2 * d0 * d1 + d1 + 2 * density * d2 + gain[1] + 2 * gain[2] * excess,
        d1 * d1 + 2 * d0 * d2 + 2 * d2 + gain[2],
        2 * d1 * d2,
        d2 * d2,
    )


@kernel
def _value(quadratic: Quadratic, excess: float) -> float:
    return quadratic[0] + excess * (quadratic[1] + excess * quadratic[2])
