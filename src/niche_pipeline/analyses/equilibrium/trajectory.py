"""The sure way to an attractor: follow the true path, until it nears an equilibrium or never does.

Log densities are integrated with the Rosenbrock pair of order 2(3) that is known as ode23s.
"""

import math

from niche_pipeline.analyses.equilibrium.community import (
    CANDIDATE,
    FIRST,
    GROWTH,
    HIGHEST,
    JACOBIAN,
    LOG,
    LOWEST,
    LU,
    MARGINAL,
    MIDDLE_SLOPE,
    NEUTRAL,
    NOT_FINITE,
    NOT_SOLVED,
    ORIGIN,
    OSCILLATING,
    PIVOTS,
    PRESENT,
    SCALE,
    SECOND,
    SLOPE,
    STABLE,
    START,
    STEP,
    UNBOUNDED,
    UNSTABLE,
    Community,
    copy,
    linearise,
)
from niche_pipeline.analyses.equilibrium.relaxation import NEAR, relax
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.libm import power
from niche_pipeline.numerics.lu import factorise, substitute
from niche_pipeline.numerics.numba_internals import inlined, subroutine

#: Logarithms of densities, relative to the start.
_CEILING, _FLOOR = math.log(1e40), math.log(1e-80)
_GAMMA = 1 - math.sqrt(0.5)
# Each leg has twice the steps of the last, and the first few are rough. A path gets more of them
# if there is a stable equilibrium that it may yet reach.
_FIRST_LEG, _ROUGH_LEGS, _LEGS, _PATIENT_LEGS = 32, 3, 8, 11
_ROUGH, _FINE = 3e-2, 1e-4
_GOING = -1


@subroutine
def follow(c: Community, banned: int, known: Floats) -> int:
    """Find where the path from START ends. Leave `c.n` there, if that is an equilibrium.

    `known` is a stable equilibrium, or empty.
    """
    n, v = c.n, c.vectors
    copy(v[START], v[ORIGIN])
    swing, turns, verdict = math.inf, 0, NOT_SOLVED
    for leg in range(_PATIENT_LEGS):
        if leg == _ROUGH_LEGS:
            copy(v[START], v[ORIGIN])
        copy(v[ORIGIN], n)
        verdict = relax(c, banned, 0.3, known)
        attracts = verdict <= MARGINAL or verdict == NEUTRAL
        if len(known) and not attracts:
            copy(known, n)
            verdict, attracts = STABLE, True
        if leg >= _LEGS and verdict > MARGINAL:
            break
        copy(n, v[CANDIDATE])
        copy(v[ORIGIN], n)
        earlier, tolerance = swing, _ROUGH if leg < _ROUGH_LEGS else _FINE
        end, swing, turns = _travel(c, _FIRST_LEG << leg, tolerance, attracts)
        if end != _GOING and end != STABLE and leg >= _ROUGH_LEGS:
            return end
        is_fading = swing < 0.9 * earlier or turns < 4
        if end == STABLE or (leg == _PATIENT_LEGS - 1 and is_fading):
            copy(v[CANDIDATE], n)
            return verdict
        for i in range(len(n) if end == _GOING else 0):
            # Long implicit steps can come to rest on an unstable equilibrium.
            v[ORIGIN, i] = n[i] * (jitter(i + leg) if verdict == UNSTABLE else 1.0)
    return OSCILLATING if turns >= 4 and swing > 1e-2 else NOT_SOLVED


@inlined
def jitter(index: int) -> float:
    """Return a factor near 1 that differs with the index, to break any symmetry."""
    return 0.95 + 0.1 * ((index + 1) * 0.6180339887 % 1)


@subroutine
def _travel(c: Community, steps: int, tolerance: float, attracts: bool) -> tuple[int, float, int]:
    """Return how a leg ends, the widest range of a log density, and how often one turned round."""
    n, v, present = c.n, c.vectors, c.indices[PRESENT]
    size, rate, turns, swing = linearise(c), 1e-280, 0, 0.0
    if size < 0:
        return NOT_FINITE, swing, turns
    for row in range(size):
        v[LOG, row] = v[LOWEST, row] = v[HIGHEST, row] = math.log(n[present[row]])
        rate = max(rate, v[SCALE, row])
    length, rejections = math.sqrt(tolerance) * 4 / rate, 0
    for _ in range(steps):
        if attracts and _is_near(c, size):
            return STABLE, swing, turns
        error = _try_step(c, size, length) / tolerance
        if error <= 1:
            rejections = 0
            for row in range(size):
                origin = math.log(v[START, present[row]])
                v[LOG, row] = log = max(v[LOG, row] + length * v[SECOND, row], origin + _FLOOR)
                if log > origin + _CEILING:
                    return UNBOUNDED, swing, turns
                v[LOWEST, row] = min(v[LOWEST, row], log)
                v[HIGHEST, row] = max(v[HIGHEST, row], log)
                swing = max(swing, v[HIGHEST, row] - v[LOWEST, row])
                is_moving = abs(length * v[SECOND, row]) > 1e-6
                turns += is_moving and v[SLOPE, row] * v[GROWTH, row] < 0
        else:
            rejections += 1
            if not _move(c, size, 0.0, FIRST) or rejections > 25:
                return NOT_FINITE if math.isnan(error) else NOT_SOLVED, swing, turns
        change = 0.2 if math.isnan(error) else min(5.0, max(0.2, 0.8 / power(error, 1 / 3)))
        length = min(length * change, 1e15 / rate)
        if math.isnan(error) and length * rate < 1e-12:
            return NOT_FINITE, swing, turns
    for row in range(size):
        n[present[row]] = math.exp(v[LOG, row])
    return _GOING, swing, turns


@inlined
def _is_near(c: Community, size: int) -> bool:
    v, near = c.vectors, True
    for row in range(size):
        i = c.indices[PRESENT, row]
        if v[CANDIDATE, i] == 0:
            near &= v[GROWTH, row] <= 0 and c.n[i] < 1e-3 * math.exp(v[HIGHEST, row])
        else:
            near &= abs(c.n[i] - v[CANDIDATE, i]) < NEAR * v[CANDIDATE, i]
    return near


@inlined
def _try_step(c: Community, size: int, length: float) -> float:
    """Go on by `length` times SECOND, and return the error; NaN if a rate is not finite."""
    v, matrix, pivots = c.vectors, c.matrices[LU], c.indices[PIVOTS]
    for row in range(size):
        for column in range(size):
            matrix[row, column] = -_GAMMA * length * c.matrices[JACOBIAN, row, column]
        matrix[row, row] += 1
        v[SLOPE, row] = v[FIRST, row] = v[GROWTH, row]
    factorise(matrix, size, pivots)
    substitute(matrix, size, pivots, v[FIRST])
    if not _move(c, size, length / 2, FIRST):
        return math.nan
    for row in range(size):
        v[MIDDLE_SLOPE, row] = v[GROWTH, row]
        v[SECOND, row] = v[GROWTH, row] - v[FIRST, row]
    substitute(matrix, size, pivots, v[SECOND])
    for row in range(size):
        v[SECOND, row] += v[FIRST, row]
        if length * v[SECOND, row] > 10:
            return math.inf
    if not _move(c, size, length, SECOND):
        return math.nan
    for row in range(size):
        middle, start = v[SECOND, row] - v[MIDDLE_SLOPE, row], v[FIRST, row] - v[SLOPE, row]
        v[STEP, row] = v[GROWTH, row] - (6 + math.sqrt(2)) * middle - 2 * start
    substitute(matrix, size, pivots, v[STEP])
    error = 0.0
    for row in range(size):
        error = max(error, abs(v[FIRST, row] - 2 * v[SECOND, row] + v[STEP, row]))
    return error * length / 6


@inlined
def _move(c: Community, size: int, length: float, slope: int) -> bool:
    v = c.vectors
    for row in range(size):
        c.n[c.indices[PRESENT, row]] = math.exp(max(v[LOG, row] + length * v[slope, row], -600.0))
    return linearise(c) >= 0
