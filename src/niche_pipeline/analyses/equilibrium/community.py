"""One point's community as the kernels see it, and its dynamics near the current densities.

A state is a species in a patch. It is absent if its density is exactly 0. With u = log n, the
present states follow du/dt = g, where g is per-capita growth with migration.
"""

import math
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.statuses import STATUSES
from niche_pipeline.numerics.addresses import call
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.lu import perron_root
from niche_pipeline.numerics.numba_internals import inlined, subroutine

#: How a search ends: with the code of a status, or with one of the three below.
NEUTRAL, SEVERAL_ATTRACTORS, OSCILLATING, UNBOUNDED, NOT_SOLVED, NOT_FINITE = (
    status.code for status in STATUSES[:6]
)
STABLE = 0
MARGINAL = 1  #: Stable, but some absent species has an invasion rate of 0.
UNSTABLE = 2
NOBODY = -1

#: The rows of `Community.vectors` by state: what `relax`, `follow` and their callers remember.
EXTRA_MORTALITY, SEED, PEAK, ORIGIN, CANDIDATE, TYPICAL, FOUND, START, BASE, TANGENT = range(10)
#: Its rows by present state: g, the size of the terms of g, and a step.
GROWTH, SCALE, STEP = range(10, 13)
#: Those of the integrator.
LOG, SLOPE, MIDDLE_SLOPE, FIRST, SECOND, LOWEST, HIGHEST = range(13, 20)
_VECTORS = 20
#: The layers of `Community.matrices`. The first is ∂g/∂u, by present state.
JACOBIAN, LU, SPARE = range(3)
#: The rows of `Community.indices`. The first lists the present states.
PRESENT, PIVOTS, PLACE, LEAVING = range(4)


class Community(NamedTuple):
    """A point's numbers, and room to work. Few arrays make for quick calls between kernels."""

    field: int  #: The address of `field(n, p, local)`.
    n: Floats
    p: Floats
    local: Floats  #: Row 0 is growth r without migration, and row 1 + i is ∂rᵢ/∂n.
    migration: Floats  #: (state, the patch that migrants come from)
    vectors: Floats
    matrices: Floats
    indices: Ints


def empty_community(species: int, patches: int, parameters: int) -> Community:
    states = species * patches
    n, p, local = np.zeros(states), np.zeros(parameters), np.zeros((states + 1, states))
    migration, vectors = np.zeros((states, patches)), np.zeros((_VECTORS, states))
    matrices, indices = np.zeros((3, states, states)), np.zeros((4, states), np.int64)
    return Community(0, n, p, local, migration, vectors, matrices, indices)


@inlined
def copy(source: Floats, target: Floats) -> None:
    """Assigning to a slice would take seconds to compile."""
    for i in range(len(target)):
        target[i] = source[i]


@subroutine
def linearise(c: Community) -> int:
    """Set PRESENT, GROWTH, SCALE and JACOBIAN. Count the present states; -1 if not finite."""
    n, local, migration, v, indices = c.n, c.local, c.migration, c.vectors, c.indices
    jacobian, patches = c.matrices[JACOBIAN], migration.shape[1]
    call(c.field, n, c.p, local)
    size = 0
    for i in range(len(n)):
        if n[i] != 0:
            indices[PRESENT, size], indices[PLACE, i] = i, size
            size += 1
    check, first = 0.0, 0
    for row in range(size):
        i = indices[PRESENT, row]
        growth = local[0, i] - v[EXTRA_MORTALITY, i]
        scale = abs(local[0, i]) + abs(v[EXTRA_MORTALITY, i]) + 1e-280
        for column in range(size):
            j = indices[PRESENT, column]
            jacobian[row, column] = slope = local[1 + i, j] * n[j]
            scale += abs(slope)
        while first + patches <= i:
            first += patches
        for patch in range(patches):
            j = first + patch
            if j == i:
                growth += migration[i, patch]
            elif n[j] != 0:
                inflow = migration[i, patch] * n[j] / n[i]
                growth += inflow
                scale += inflow
                jacobian[row, indices[PLACE, j]] += inflow
                jacobian[row, row] -= inflow
        v[GROWTH, row], v[SCALE, row] = growth, scale
        check += scale
    return size if math.isfinite(check) else -1


@subroutine
def rare_growth(c: Community, species: int) -> tuple[float, float]:
    """Return a species' growth rate in the patches that lack it, and that rate's rounding error.

    It is -inf if there are none. `linearise` must have been called.
    """
    patches, block = c.migration.shape[1], c.matrices[LU]
    first, size, scale = species * patches, 0, 0.0
    for i in range(first, first + patches):
        if c.n[i] == 0:
            column = 0
            for j in range(first, first + patches):
                if c.n[j] == 0:
                    block[size, column] = c.migration[i, j - first]
                    column += 1
            scale += abs(block[size, size])
            block[size, size] += c.local[0, i] - c.vectors[EXTRA_MORTALITY, i]
            for j in range(len(c.n)):
                if c.n[j] != 0 and math.isfinite(c.local[1 + i, j]):
                    scale += abs(c.local[1 + i, j] * c.n[j])
            size += 1
    return perron_root(block, size, c.matrices[SPARE]) if size else -math.inf, 1e-13 * scale
