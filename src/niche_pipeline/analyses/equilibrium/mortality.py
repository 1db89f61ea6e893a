"""The extra mortality on one species up to which all the present species keep a stable equilibrium.

The equilibrium is followed in steps, through any invasions. Where a density heads for 0, the steps
close in on that point. Any other end, such as a fold or a loss of stability, is found by bisection.
"""

import math

from niche_pipeline.analyses.equilibrium.community import (
    BASE,
    EXTRA_MORTALITY,
    JACOBIAN,
    LU,
    MARGINAL,
    NOBODY,
    PIVOTS,
    PRESENT,
    SCALE,
    SEED,
    STEP,
    TANGENT,
    TYPICAL,
    Community,
    copy,
    linearise,
)
from niche_pipeline.analyses.equilibrium.relaxation import NO_DAMPING, relax
from niche_pipeline.analyses.equilibrium.search import load
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.lu import factorise, substitute
from niche_pipeline.numerics.numba_internals import inlined, subroutine

_STEPS = 400
_BISECTED = 1e-9
_CLOSE = 1e-4  # From this near, a density's zero is extrapolated.
_ENDLESS_RATE, _ENDLESS_DENSITY = 1e8, 1e40


@kernel
def find_limits(
    c: Community,
    table: Floats,
    migration: Floats,
    initial: Floats,
    density: Floats,
    limits: Floats,
) -> None:
    """Fill in `limits` (row, species, lower and upper) for the species with a positive density."""
    for row in range(len(table)):
        load(c, table[row], migration[row])
        copy(initial[row], c.vectors[TYPICAL])
        for species in range(limits.shape[1]):
            for end in range(2 if _total(c, density[row], species) > 0 else 0):
                sign = 2.0 * end - 1
                limits[row, species, end] = sign * _reach(c, density[row], species, sign)


@inlined
def _total(c: Community, density: Floats, species: int) -> float:
    patches, total = c.migration.shape[1], 0.0
    for i in range(species * patches, (species + 1) * patches):
        total += density[i]
    return total


@inlined
def _reach(c: Community, density: Floats, species: int, sign: float) -> float:
    """Return how far the mortality can change in the direction of `sign`."""
    n, v = c.n, c.vectors
    copy(density, n)
    _set_mortality(c, species, 0.0)
    size, rate = linearise(c), 0.0
    for row in range(size):
        if c.indices[PRESENT, row] // c.migration.shape[1] == species:
            rate = max(rate, v[SCALE, row])
    good, bad, stride = 0.0, math.inf, rate
    distance, share = _look_ahead(c, density, species, sign)
    correction, margin = 0.0, 0.4 * distance
    for _ in range(_STEPS):
        is_closed = bad - good <= _BISECTED * good + 1e-14 * rate
        step = min(stride, distance + correction - margin) if distance < math.inf else stride
        trial = bad if is_closed else good + step if good + step < bad else (good + bad) / 2
        _set_mortality(c, species, sign * trial)
        if not _persists(c, density, trial - good, 1 + correction / distance):
            if is_closed:
                return good
            bad, margin = trial, min(5 * margin, (distance + correction) / 2)
            continue
        if is_closed:  # The solver had only failed over too long a step.
            bad = math.inf
        earlier, step = (distance, share), trial - good
        good, stride = trial, max(stride, 3 * trial)
        distance, share = _look_ahead(c, density, species, sign)
        correction, margin = _curvature(earlier, (distance, share), step)
        if distance < _CLOSE * good and share < 10 * _CLOSE:
            return min(good + distance + correction, bad)
        has_exploded = _total(c, n, species) > _ENDLESS_DENSITY * _total(c, density, species)
        if good > _ENDLESS_RATE * rate or has_exploded or share * _ENDLESS_DENSITY < 1:
            return math.inf
    return math.nan


@inlined
def _set_mortality(c: Community, species: int, mortality: float) -> None:
    patches = c.migration.shape[1]
    for i in range(len(c.n)):
        c.vectors[EXTRA_MORTALITY, i] = mortality if 0 <= i - species * patches < patches else 0.0


@inlined
def _persists(c: Community, density: Floats, step: float, stretch: float) -> bool:
    """Solve a `step` from BASE. A decline takes `stretch` times as long as its tangent says."""
    n, v, patches = c.n, c.vectors, c.migration.shape[1]
    for species in range(len(n) // patches):
        # Guessed apart from its total, a dwindling species' spread over the patches stays right.
        trend = _trend(c, species)
        factor = max(1 + step * trend / (stretch if trend < 0 else 1.0), 1e-3)
        for i in range(species * patches, (species + 1) * patches):
            n[i] = v[BASE, i] * factor * max(1 + step * (v[TANGENT, i] - trend), 1e-3)
            v[SEED, i] = 1e-2 * (density[i] or v[TYPICAL, i])
    persists = relax(c, NOBODY, NO_DAMPING, n[:0]) <= MARGINAL
    for species in range(len(n) // c.migration.shape[1]):
        persists &= _total(c, n, species) > 0 or _total(c, density, species) == 0
    return persists


@subroutine
def _look_ahead(c: Community, density: Floats, species: int, sign: float) -> tuple[float, float]:
    """Take the equilibrium in `c`, which is linearised, as the BASE, and find its TANGENT.

    Return the distance along it to the first loss of a species, and the share that is left of it.
    """
    n, v, patches, size = c.n, c.vectors, c.migration.shape[1], 0
    for i in range(len(n)):
        v[BASE, i], v[TANGENT, i] = n[i], 0.0
        if n[i] != 0:
            v[STEP, size] = sign if 0 <= i - species * patches < patches else 0.0
            size += 1
    for row in range(size):
        copy(c.matrices[JACOBIAN, row], c.matrices[LU, row])
    factorise(c.matrices[LU], size, c.indices[PIVOTS])
    substitute(c.matrices[LU], size, c.indices[PIVOTS], v[STEP])
    for row in range(size):
        v[TANGENT, c.indices[PRESENT, row]] = v[STEP, row]
    distance, share = math.inf, 1.0
    for other in range(len(n) // patches):
        trend, original = _trend(c, other), _total(c, density, other)
        if original > 0 and trend < 0 and -1 / trend < distance:
            distance, share = -1 / trend, _total(c, n, other) / original
    return distance, share


@inlined
def _trend(c: Community, species: int) -> float:
    """Return the relative change of a species' total density along the TANGENT."""
    v, patches, change = c.vectors, c.migration.shape[1], 0.0
    for i in range(species * patches, (species + 1) * patches):
        change += v[BASE, i] * v[TANGENT, i]
    return change / _total(c, v[BASE], species) if change else 0.0


@subroutine
def _curvature(
    earlier: tuple[float, float], now: tuple[float, float], step: float
) -> tuple[float, float]:
    """Return what to add to the tangent's distance, and a margin for the error of the sum.

    Mortality is taken as a cubic in the dwindling species' share, through two points and slopes.
    """
    (far, before), (distance, share) = earlier, now
    gap = share - before
    square = (-distance / share - step / gap) / gap
    cube = (square - (step / gap + far / before) / gap) / gap
    correction = share * share * (square - cube * before)
    if share < 0.9 * before and abs(correction) < 0.4 * distance:
        doubt = 0.5 * abs(share * share * cube * before)
        return correction, min(max(doubt, 2e-3 * distance), 0.4 * distance)
    return 0.0, 0.4 * distance
