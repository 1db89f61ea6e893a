"""Exact results under white noise, from the stationary distribution of a lone species."""

import math

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

#: One species' capacity, linear, quadratic and noise.
Constants = tuple[float, float, float, float]

_NODE_SPACING = 0.1
_NEGLIGIBLE_LOG_WEIGHT = 45.0
_ROOT_TOLERANCE = 1e-12


@kernel
def resident_moments(constants: Floats) -> Floats:
    """Return the mean and variance of a lone species for each row of `Constants`."""
    moments = np.empty((len(constants), 2))
    for row in range(len(constants)):
        capacity, linear, quadratic, noise = constants[row]
        moments[row, 0], moments[row, 1] = _moments(capacity, linear, quadratic, noise)
    return moments


@kernel
def _moments(capacity: float, linear: float, quadratic: float, noise: float) -> tuple[float, float]:
    """Integrate p(ln n) ∝ exp((2/σ²) ∫ r d ln n).

    With u = ln(n/K) and m = n/K - 1, ln p = -shape × (m - u) - bend × m².
    """
    if noise == 0 or capacity == 0:
        return capacity, 0.0
    growth_when_rare = capacity * (linear - quadratic * capacity)
    if growth_when_rare <= 1e-100 * noise**2:  # Once noise takes it low, it never recovers.
        return 0.0, 0.0
    if noise**2 < 1e-14 * growth_when_rare:  # Too narrow to resolve, and normal.
        return capacity, noise**2 * capacity / (2 * linear)
    shape, bend = 2 * growth_when_rare / noise**2, quadratic * (capacity / noise) ** 2

    # The trapezoid rule in t, with u = centre + width × sinh t, is dense at the peak of n p
    # and reaches far down the tail towards low densities.
    curvature = shape + 2 * bend
    peak = 2 / (curvature + math.sqrt(curvature**2 + 8 * bend))
    centre = math.log1p(peak)
    width = 1 / math.sqrt((1 + peak) * (curvature + 4 * bend * peak))
    mass = level = first = second = 0.0
    for direction in (1, -1):
        node = max(direction, 0)
        while True:
            stretch = math.exp(node * _NODE_SPACING)
            u = centre + width * (stretch - 1 / stretch) / 2
            m = math.expm1(u)
            log_weight = -shape * (m - u) - bend * m * m
            weight = math.exp(log_weight) * (stretch + 1 / stretch)
            mass += weight
            level += weight * math.exp(u)
            first += weight * m
            second += weight * (m * m if shape > 1 else math.exp(2 * u))
            # To the left, ln p stays below shape × (1 + u) though it may level off for a while.
            bound = log_weight if direction > 0 else -shape * (m - u)
            if not bound > -_NEGLIGIBLE_LOG_WEIGHT:
                break
            node += direction
    # Moments about K keep their digits in a narrow distribution, moments about 0 in a wide one.
    offset = (first if shape > 1 else level) / mass
    return capacity * level / mass, capacity**2 * (second / mass - offset**2)


@kernel
def capacity_intervals(first: Floats, second: Floats, first_moments: Floats) -> Floats:
    """Return the lowest interval of K₂ with mutual invasibility (Eq. 5.9) by row, or NaN."""
    intervals = np.empty((len(first), 2))
    for row in range(len(first)):
        one = (first[row, 0], first[row, 1], first[row, 2], first[row, 3])
        two = (second[row, 0], second[row, 1], second[row, 2], second[row, 3])
        low, high = _where_second_invades(two, first_moments[row, 0], first_moments[row, 1])
        if low < high:
            low, high = _where_first_invades(one, two, low, high)
        intervals[row, 0], intervals[row, 1] = (low, high) if low < high else (np.nan, np.nan)
    return intervals


@kernel
def _where_second_invades(two: Constants, mean: float, variance: float) -> tuple[float, float]:
    """Solve Eq. 5.9, which is quadratic in the invader's capacity."""
    _, linear, quadratic, _ = two
    if quadratic == 0:
        return mean, math.inf
    root_sum = linear + np.sqrt(linear**2 - 4 * quadratic**2 * variance)
    return mean + 2 * quadratic * variance / root_sum, mean + root_sum / (2 * quadratic)


@kernel
def _where_first_invades(
    one: Constants, two: Constants, low: float, high: float
) -> tuple[float, float]:
    """Narrow an interval of K₂, walking up it while the resident's mean still rises."""
    if two[3] == 0:
        return max(low, one[0] - one[1] / one[2]), min(high, one[0])
    start, here = np.nan, low
    rate, mean = _first_invasion(one, two, here)
    if rate > 0:
        start = low
    while here < high and mean < one[0]:
        ahead = min(here + max(one[0], here) / 32, high)
        rate_ahead, mean_ahead = _first_invasion(one, two, ahead)
        if (rate > 0) != (rate_ahead > 0):
            edge = _edge(one, two, here, ahead, rate, rate_ahead)
            if rate > 0:
                return start, edge
            start = edge
        elif rate <= 0 and mean_ahead <= mean:
            break
        here, rate, mean = ahead, rate_ahead, mean_ahead
    return start, here


@kernel
def _first_invasion(one: Constants, two: Constants, capacity_2: float) -> tuple[float, float]:
    mean, variance = _moments(capacity_2, two[1], two[2], two[3])
    excess = mean - one[0]
    return -one[1] * excess - one[2] * (excess**2 + variance), mean


@kernel
def _edge(
    one: Constants, two: Constants, old: float, new: float, old_rate: float, new_rate: float
) -> float:
    """Find the K₂ at which species 1's invasion rate is 0, by the Illinois method."""
    for _ in range(100):
        guess = new - new_rate * (new - old) / (new_rate - old_rate)
        if abs(guess - new) <= _ROOT_TOLERANCE * guess:
            break
        rate = _first_invasion(one, two, guess)[0]
        if (rate > 0) == (new_rate > 0):
            old_rate /= 2
        else:
            old, old_rate = new, new_rate
        new, new_rate = guess, rate
    return guess
