"""The quick way to an equilibrium: implicit steps that lengthen until they are Newton's.

Species that dwindle are removed, and those that can invade are put in. The path is not the true
one, and may end at an unstable equilibrium.
"""

import math

from niche_pipeline.analyses.equilibrium.community import (
    GROWTH,
    JACOBIAN,
    LEAVING,
    LU,
    MARGINAL,
    NEUTRAL,
    NOT_FINITE,
    NOT_SOLVED,
    PEAK,
    PIVOTS,
    PRESENT,
    SCALE,
    SEED,
    SPARE,
    STABLE,
    STEP,
    TYPICAL,
    UNSTABLE,
    Community,
    copy,
    linearise,
    rare_growth,
)
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.lu import AMPLIFIED, UNDAMPED, factorise, stability, substitute
from niche_pipeline.numerics.numba_internals import inlined, subroutine

#: Damping is the inverse of a step's length, in units of each state's own time scale.
NO_DAMPING = 1e-13
_ITERATIONS = 200
_RESIDUAL = 1e-14  # A share of the terms that make up a growth rate.
# The error after a step of Newton's is about the square of the step.
_LAST_STEP, _LAST_PLAIN_STEP = 1e-6, 1e-4
#: Within these shares, densities are taken to be the same equilibrium, or to be bound for it.
SAME, NEAR = 1e-3, 0.1


@subroutine
def relax(c: Community, banned: int, damping: float, known: Floats) -> int:
    """Move `c.n` to an equilibrium that only the `banned` species may be able to invade.

    With NO_DAMPING, plain steps of Newton's are tried first, which suits a start close by.
    Stop early on reaching `known`, a stable equilibrium. Pass an empty array if there is none.
    """
    n, v, present = c.n, c.vectors, c.indices[PRESENT]
    copy(n, v[PEAK])
    has_converged = has_swept = False
    may_vanish = damping > NO_DAMPING
    for _ in range(_ITERATIONS + 4 * len(n)):
        if len(known) and is_within(n, known, NEAR):
            copy(known, n)
            return STABLE
        size = linearise(c)
        if size < 0:
            return NOT_FINITE
        residual = 0.0
        for row in range(size):
            residual = max(residual, abs(v[GROWTH, row]) / v[SCALE, row])
        if residual <= (_LAST_STEP if has_converged else _RESIDUAL):
            verdict = _admit_invaders(c, banned) if size < len(n) else STABLE
            if verdict != UNSTABLE:
                verdict = _judge(c, size, verdict)
                if verdict != NEUTRAL or has_swept:
                    return verdict
                # At the very edge of exclusion, rounding leaves a trace of a species.
                for i in range(len(n)):
                    c.indices[LEAVING, i] = n[i] < 1e-9 * v[TYPICAL, i]
                _remove_leavers(c)
                has_swept = True
            damping, has_converged, may_vanish = min(0.1, 1e11 * damping), False, True
            continue
        largest = _find_step(c, size, damping, may_vanish)
        if not largest < math.inf:
            damping = max(10 * damping, 0.01 * residual) if may_vanish else damping
            has_converged, may_vanish = False, True
            continue
        is_dwindling = False
        for row in range(size):
            i, step = present[row], v[STEP, row]
            n[i] *= max(1 + step, 0.02)
            v[PEAK, i] = max(v[PEAK, i], n[i])
            # A step of -1 aims at 0. One of -1/2 does so too, if the invasion rate is just 0.
            depth = 1e-3 if step < -0.9 else 1e-9 if step < -0.3 else 0.0
            c.indices[LEAVING, i] = leaves = n[i] < depth * v[PEAK, i]
            is_dwindling |= leaves
        if is_dwindling:
            _remove_leavers(c)
        last_step = _LAST_STEP if may_vanish else _LAST_PLAIN_STEP
        has_converged = largest < last_step and damping < 1e-10
        damping = max(NO_DAMPING, damping * min(0.2, largest * largest))
    return NOT_SOLVED


@inlined
def is_within(n: Floats, other: Floats, share: float) -> bool:
    same = True
    for i in range(len(n)):
        same &= abs(n[i] - other[i]) <= share * other[i]
    return same


@inlined
def _find_step(c: Community, size: int, damping: float, may_vanish: bool) -> float:
    """Set STEP to the relative changes. Return the largest, or inf if they go too far."""
    v, jacobian, matrix = c.vectors, c.matrices[JACOBIAN], c.matrices[LU]
    for row in range(size):
        for column in range(size):
            matrix[row, column] = -jacobian[row, column]
        # A declining state solves n g = 0, which lets it vanish. A growing one solves g = 0.
        matrix[row, row] += damping * v[SCALE, row] + may_vanish * max(-v[GROWTH, row], 0.0)
        v[STEP, row] = v[GROWTH, row]
    factorise(matrix, size, c.indices[PIVOTS])
    substitute(matrix, size, c.indices[PIVOTS], v[STEP])
    largest, lowest = 0.0, -2 if may_vanish else -0.98
    for row in range(size):
        largest = max(largest, abs(v[STEP, row]) if lowest < v[STEP, row] < 100 else math.inf)
    return largest


@subroutine
def _remove_leavers(c: Community) -> None:
    """Remove the LEAVING states, except those that get migrants from one that stays."""
    n, leaving, patches = c.n, c.indices[LEAVING], c.migration.shape[1]
    for _ in range(patches - 1):
        for i in range(len(n)):
            for patch in range(patches):
                j = i - i % patches + patch
                if c.migration[i, patch] > 0 and n[j] != 0 and not leaving[j]:
                    leaving[i] = False
    for i in range(len(n)):
        if n[i] != 0 and leaving[i]:
            c.vectors[SEED, i], n[i] = max(n[i], 1e-200), 0.0


@subroutine
def _admit_invaders(c: Community, banned: int) -> int:
    """Put in the species that can invade, and return UNSTABLE if there were any."""
    patches, verdict = c.migration.shape[1], STABLE
    for species in range(len(c.n) // patches):
        if species == banned:
            continue
        rate, rounding = rare_growth(c, species)
        if not rate <= rounding:  # A rate that is NaN at 0, as 0/0 is, gets tried above 0.
            verdict = UNSTABLE
            for i in range(species * patches, (species + 1) * patches):
                c.indices[LEAVING, i] = -1
        else:
            verdict = max(verdict, MARGINAL if rate >= -rounding else STABLE)
    for i in range(len(c.n)):
        if c.indices[LEAVING, i] < 0 and c.n[i] == 0:
            c.n[i] = c.vectors[PEAK, i] = c.vectors[SEED, i]
        c.indices[LEAVING, i] = 0
    return verdict


@inlined
def _judge(c: Community, size: int, verdict: int) -> int:
    m = c.matrices
    sign = stability(m[JACOBIAN], size, c.indices[PIVOTS], m[LU], m[SPARE])
    return UNSTABLE if sign == AMPLIFIED else NEUTRAL if sign == UNDAMPED else verdict
