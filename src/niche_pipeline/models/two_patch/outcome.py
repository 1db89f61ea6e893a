"""The state that each point settles into, and its checks, for many points side by side.

A kernel copies some rows into one array of lanes. LLVM then knows that nothing overlaps, and
vectorises the loops. Each lane does the arithmetic that it would do alone.
"""

from typing import NamedTuple

import numpy as np

from niche_pipeline.models.two_patch.equilibria import (
    NEWTON_STEPS,
    first_ratio,
    growth_rate,
    lone_loads,
    next_ratio,
    pair_equilibrium,
)
from niche_pipeline.models.two_patch.outputs import NEUTRAL, UNSOLVED
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.numba_internals import subroutine

# Both are shares of a point's largest rate.
_ROUNDING = 4e-15
_CHECK = 1e-11

_LANES = 64
#: Where each quantity's lanes begin. The first three have four sets, by species and patch.
_RATE, _DENSITY, _ALONE = 0, 4 * _LANES, 8 * _LANES
_INVASION, _RATIO = 12 * _LANES, 14 * _LANES
_MORTALITY, _MIGRATION, _REGULATION, _STATUS, _SIZE = (place * _LANES for place in range(16, 21))
_NEUTRAL, _UNSOLVED = float(NEUTRAL.code), float(UNSOLVED.code)

Four = tuple[float, float, float, float]


class Rates(NamedTuple):
    """Flat arrays. The tolerances have two entries a row, and do not include the mortality."""

    tolerance_1: Floats
    tolerance_2: Floats
    mortality: Floats
    migration: Floats
    regulation: Floats


@kernel
def settle(rates: Rates, density: Floats, alone: Floats, invasion: Floats, status: Floats) -> None:
    """Fill in the four flat arrays. A neutral pair gets one of its many states."""
    lanes = np.zeros(_SIZE)
    for first in range(0, len(status), _LANES):
        # Lanes beyond the last row keep earlier rows, whose results are dropped.
        rows = first, min(_LANES, len(status) - first)
        _load(rates.tolerance_1, rows, lanes, _RATE, 2)
        _load(rates.tolerance_2, rows, lanes, _RATE + 2 * _LANES, 2)
        _load(rates.mortality, rows, lanes, _MORTALITY, 1)
        _load(rates.migration, rows, lanes, _MIGRATION, 1)
        _load(rates.regulation, rows, lanes, _REGULATION, 1)
        _solve_alone(lanes)
        # In short loops, the processor overlaps the divisions of one vector with those of the next.
        for lane in range(_LANES):
            _find_invasion_rates(lanes, lane)
        for lane in range(_LANES):
            (a_1, b_1, a_2, b_2), mu = _four(lanes, _RATE + lane), lanes[_MIGRATION + lane]
            _set_four(lanes, _DENSITY + lane, pair_equilibrium(a_1, b_1, a_2, b_2, mu))
        for lane in range(_LANES):
            _choose_state(lanes, lane)
        for lane in range(_LANES):
            _check(lanes, lane)
        _store(density, rows, lanes, _DENSITY, 4)
        _store(alone, rows, lanes, _ALONE, 4)
        _store(invasion, rows, lanes, _INVASION, 2)
        _store(status, rows, lanes, _STATUS, 1)


@inline
def _solve_alone(lanes: Floats) -> None:
    """Find both species' ratios. Those that are not needed are NaN, and so never fall."""
    for lane in range(_LANES):
        lanes[_RATE + lane] -= lanes[_MORTALITY + lane]
        lanes[_RATE + _LANES + lane] -= lanes[_MORTALITY + lane]
        (a_1, b_1, a_2, b_2), mu = _four(lanes, _RATE + lane), lanes[_MIGRATION + lane]
        lanes[_RATIO + lane] = first_ratio(a_1, b_1, mu)
        lanes[_RATIO + _LANES + lane] = first_ratio(a_2, b_2, mu)
    for _ in range(NEWTON_STEPS):
        falling = 0
        for lane in range(_LANES):
            (a_1, b_1, a_2, b_2), mu = _four(lanes, _RATE + lane), lanes[_MIGRATION + lane]
            y_1, y_2 = lanes[_RATIO + lane], lanes[_RATIO + _LANES + lane]
            lower_1, lower_2 = next_ratio(y_1, a_1, b_1, mu), next_ratio(y_2, a_2, b_2, mu)
            lanes[_RATIO + lane] = lower_1 if lower_1 < y_1 else y_1
            lanes[_RATIO + _LANES + lane] = lower_2 if lower_2 < y_2 else y_2
            falling += (lower_1 < y_1) | (lower_2 < y_2)
        if not falling:
            break


@inline
def _find_invasion_rates(lanes: Floats, lane: int) -> None:
    (a_1, b_1, a_2, b_2), mu = _four(lanes, _RATE + lane), lanes[_MIGRATION + lane]
    first_a, first_b = lone_loads(lanes[_RATIO + lane], a_1, b_1, mu)
    second_a, second_b = lone_loads(lanes[_RATIO + _LANES + lane], a_2, b_2, mu)
    _set_four(lanes, _ALONE + lane, (first_a, first_b, second_a, second_b))
    lanes[_INVASION + lane] = growth_rate(a_1 - second_a, b_1 - second_b, mu)
    lanes[_INVASION + _LANES + lane] = growth_rate(a_2 - first_a, b_2 - first_b, mu)


@inline
def _choose_state(lanes: Floats, lane: int) -> None:
    """Choose the state that no species can invade, and turn the loads into densities."""
    (a_1, b_1, a_2, b_2), mu = _four(lanes, _RATE + lane), lanes[_MIGRATION + lane]
    first_a, first_b, second_a, second_b = _four(lanes, _ALONE + lane)
    rate_1, rate_2 = lanes[_INVASION + lane], lanes[_INVASION + _LANES + lane]
    pair = _four(lanes, _DENSITY + lane)
    # A patch with a very negative rate takes no more from a species than migration brings to it.
    loss = min(-min(min(a_1, b_1), min(a_2, b_2)), mu)
    noise = _ROUNDING * max(max(max(a_1, b_1), max(a_2, b_2)), loss)
    both_persist = (first_a + first_b > 0) & (second_a + second_b > 0)
    is_neutral = (abs(rate_1) <= noise) & (abs(rate_2) <= noise) & both_persist
    coexist = (rate_1 > noise) & (rate_2 > noise) & (pair[0] + pair[1] > 0)
    share = 0.5 if is_neutral else 1.0 if rate_1 >= rate_2 else 0.0
    unit = 1 / lanes[_REGULATION + lane]
    alone = first_a * unit, first_b * unit, second_a * unit, second_b * unit
    together = pair[0] * unit, pair[1] * unit, pair[2] * unit, pair[3] * unit
    shares = share * alone[0], share * alone[1], (1 - share) * alone[2], (1 - share) * alone[3]
    _set_four(lanes, _ALONE + lane, alone)
    _set_four(lanes, _DENSITY + lane, together if coexist else shares)
    lanes[_STATUS + lane] = _NEUTRAL if is_neutral else 0.0


@inline
def _check(lanes: Floats, lane: int) -> None:
    rates, mu, alpha = (
        _four(lanes, _RATE + lane),
        lanes[_MIGRATION + lane],
        lanes[_REGULATION + lane],
    )
    is_solved = is_sound(
        rates, mu, alpha, _four(lanes, _DENSITY + lane), _four(lanes, _ALONE + lane)
    )
    lanes[_STATUS + lane] = lanes[_STATUS + lane] if is_solved else _UNSOLVED


@inline
def is_sound(rates: Four, mu: float, alpha: float, n: Four, alone: Four) -> bool:
    """Check all residuals, and stability, which includes that no absent species can invade."""
    a_1, b_1, a_2, b_2 = rates
    slack = _CHECK * (max(max(abs(a_1), abs(b_1)), max(abs(a_2), abs(b_2))) + mu)
    in_a, in_b = alpha * (n[0] + n[2]), alpha * (n[1] + n[3])
    left = a_1 - in_a, b_1 - in_b, a_2 - in_a, b_2 - in_b
    return (
        _is_steady(left[0], left[1], n[0], n[1], mu, slack)
        & _is_steady(left[2], left[3], n[2], n[3], mu, slack)
        & _is_steady(a_1 - alpha * alone[0], b_1 - alpha * alone[1], alone[0], alone[1], mu, slack)
        & _is_steady(a_2 - alpha * alone[2], b_2 - alpha * alone[3], alone[2], alone[3], mu, slack)
        & _is_stable(left, (alpha * n[0], alpha * n[1], alpha * n[2], alpha * n[3]), mu, slack)
    )


@inline
def _is_steady(rate_a: float, rate_b: float, a: float, b: float, mu: float, slack: float) -> bool:
    allowed, flow = slack * (a + b), mu * (b - a)
    return (abs(rate_a * a + flow) <= allowed) & (abs(rate_b * b - flow) <= allowed)


@inline
def _is_stable(left: Four, load: Four, mu: float, slack: float) -> bool:
    """Tell whether no eigenvalue of the Jacobian J exceeds `slack`.

    With the signs of species 2 reversed, J has no negative entry off its diagonal. Then that holds
    exactly if Gaussian elimination on slack - J meets only positive pivots (an M-matrix).
    """
    base = slack + mu + 1e-300
    own = base + load[0] - left[0], base + load[1] - left[1]
    # Eliminating species 1 leaves a 2 × 2 matrix for species 2.
    per_first = 1 / own[0]
    second = own[1] - mu * (mu * per_first)
    from_b = 1 / second
    by_b = mu * per_first * from_b
    from_a = (1 + mu * by_b) * per_first
    third = base + load[2] - left[2] - load[2] * (from_a * load[0])
    up, down = mu + load[2] * (by_b * load[1]), mu + load[3] * (by_b * load[0])
    fourth = base + load[3] - left[3] - load[3] * (from_b * load[1]) - up * (down / third)
    return (own[0] > 0) & (second > 0) & (third > 0) & (fourth > 0)


@inline
def _four(lanes: Floats, at: int) -> Four:
    return lanes[at], lanes[at + _LANES], lanes[at + 2 * _LANES], lanes[at + 3 * _LANES]


@inline
def _set_four(lanes: Floats, at: int, values: Four) -> None:
    lanes[at], lanes[at + _LANES], lanes[at + 2 * _LANES], lanes[at + 3 * _LANES] = values


# As subroutines these stay scalar, which is quicker than vector gathers and scatters.
@subroutine
def _load(source: Floats, rows: tuple[int, int], lanes: Floats, at: int, width: int) -> None:
    for entry in range(width):
        start, lane = width * rows[0] + entry, at + entry * _LANES
        for row in range(rows[1]):
            lanes[np.uint64(lane + row)] = source[np.uint64(start + width * row)]


@subroutine
def _store(target: Floats, rows: tuple[int, int], lanes: Floats, at: int, width: int) -> None:
    for entry in range(width):
        start, lane = width * rows[0] + entry, at + entry * _LANES
        for row in range(rows[1]):
            target[np.uint64(start + width * row)] = lanes[np.uint64(lane + row)]
