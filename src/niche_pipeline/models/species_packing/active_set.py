"""The stable equilibrium of Eq. 1, by an active-set method.

The competition matrix A is positive definite, so the equilibrium minimises ½ n·An - K·n over
n ≥ 0. Each round admits the best invader and moves towards the new community's equilibrium,
dropping whoever reaches zero on the way. A is numerically singular, so only the survivors'
block is factorised, and its Cholesky factor is updated as they come and go.
"""

import math
from collections.abc import Callable

import numpy as np

from niche_pipeline.models.species_packing.growth import fill_growth
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel

MAX_SURVIVORS = 2000
MAX_ROUNDS = 100_000
ROUNDS_PER_REPORT = 500
#: The residual to reach, relative to the largest capacity: a few roundings.
EXACT_TOLERANCE = 2e-15
#: Added to the factor's diagonal to keep it positive. It shortens steps but does not move their
#: goal, since growth rates come from the true matrix.
RIDGE = 1e-14


def exact_equilibrium(
    capacity: Floats, competition: Floats, report: Callable[[], None]
) -> Floats | None:
    """Return the densities, or None if the budget of rounds or of survivors runs out."""
    room = min(len(capacity) + 1, MAX_SURVIVORS + 1)
    density, growth = np.zeros_like(capacity), np.empty_like(capacity)
    members, factor, step = np.empty(room, np.int64), np.empty((room, room)), np.empty(room)
    tolerance = EXACT_TOLERANCE * max(capacity.max(), 0.0)
    for _ in range(MAX_ROUNDS // ROUNDS_PER_REPORT):
        count = int(np.count_nonzero(density))
        if count == room:
            break
        if _improve(
            capacity, competition, tolerance, density, growth, members, count, factor, step
        ):
            return density
        report()
    return None


@kernel
def _improve(
    capacity: Floats,
    competition: Floats,
    tolerance: float,
    density: Floats,
    growth: Floats,
    members: Ints,
    count: int,
    factor: Floats,
    step: Floats,
) -> bool:
    """Run some rounds, and tell whether the equilibrium was reached."""
    for _ in range(ROUNDS_PER_REPORT):
        fill_growth(capacity, competition, density, growth)
        worst, breach = 0, 0.0
        for index in range(len(growth)):
            here = abs(growth[index]) if density[index] > 0 else growth[index]
            if here > breach:
                worst, breach = index, here
        if breach <= tolerance:
            return True
        if density[worst] == 0:
            # The residents' rates are mere rounding, which must not turn the invader back.
            for place in range(count):
                growth[members[place]] = 0.0
            members[count] = worst
            _extend_factor(competition, members, count, factor)
            count += 1
        count = _settle(density, growth, members, count, factor, step)
        if count == len(members):
            break
    return False


@kernel
def _extend_factor(competition: Floats, members: Ints, last: int, factor: Floats) -> None:
    """Add the row of `members[last]` to the lower triangular factor."""
    reach = len(competition) // 2
    pivot = 1 + RIDGE
    for place in range(last):
        offset = abs(members[place] - members[last])
        entry = competition[reach + offset] if offset <= reach else 0.0
        for column in range(place):
            entry -= factor[place, column] * factor[last, column]
        factor[last, place] = entry / factor[place, place]
        pivot -= factor[last, place] * factor[last, place]
    factor[last, last] = math.sqrt(pivot if pivot > RIDGE else RIDGE)


@kernel
def _settle(
    density: Floats, growth: Floats, members: Ints, count: int, factor: Floats, step: Floats
) -> int:
    """Bring the members' growth rates to zero, and return how many members are left."""
    while True:
        _newton_step(growth, members, count, factor, step)
        share, first_lost = 1.0, -1
        for place in range(count):
            if density[members[place]] + share * step[place] < 0:
                share, first_lost = -density[members[place]] / step[place], place
        for place in range(count - 1, -1, -1):
            member = members[place]
            density[member] += share * step[place]
            growth[member] *= 1 - share
            if place == first_lost or not density[member] > 0:
                density[member] = 0.0
                count -= 1
                _drop(place, members, count, factor)
        if first_lost < 0:
            return count


@kernel
def _newton_step(growth: Floats, members: Ints, count: int, factor: Floats, step: Floats) -> None:
    """Solve A step = growth among the members, by forward and back substitution."""
    for row in range(count):
        rest = growth[members[row]]
        for column in range(row):
            rest -= factor[row, column] * step[column]
        step[row] = rest / factor[row, row]
    for row in range(count - 1, -1, -1):
        solved = step[row] = step[row] / factor[row, row]
        for column in range(row):
            step[column] -= factor[row, column] * solved


@kernel
def _drop(place: int, members: Ints, left: int, factor: Floats) -> None:
    """Remove a member's row, and make the factor triangular again by Givens rotations."""
    for row in range(place, left):
        members[row] = members[row + 1]
        for column in range(row + 2):
            factor[row, column] = factor[row + 1, column]
    for column in range(place, left):
        diagonal, excess = factor[column, column], factor[column, column + 1]
        length = math.sqrt(diagonal * diagonal + excess * excess)
        cosine, sine = diagonal / length, excess / length
        for row in range(column, left):
            one, other = factor[row, column], factor[row, column + 1]
            factor[row, column] = cosine * one + sine * other
            factor[row, column + 1] = cosine * other - sine * one
