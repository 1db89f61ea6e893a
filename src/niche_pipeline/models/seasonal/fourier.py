"""Periodic functions by their values at an odd number of even nodes, as (function, node, row).

Rows lie side by side in vector lanes. Sums over nodes are compiled here because NumPy and BLAS
choose their order by the number of rows, on which a row's last digits would then depend.
"""

from functools import cache

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.vector_math import fma

_LANES = 32


def angles(nodes: int) -> Floats:
    return np.linspace(0, 2 * np.pi, nodes, endpoint=False)


def mean(values: Floats) -> Floats:
    """Return the mean over the period, with a node axis of length 1."""
    nodes = values.shape[1]
    return _times(np.ones((1, nodes)), values) / nodes


def integral(values: Floats) -> Floats:
    """Integrate the deviation from the mean over the angle. The result has mean 0."""
    return _times(_integration(values.shape[1]), values)


def tail(values: Floats) -> Floats:
    """Return the largest coefficient of the two highest harmonics, since symmetry can void one."""
    nodes = values.shape[1]
    phases = np.outer([nodes // 2 - 1, nodes // 2], angles(nodes))
    waves = np.vstack([np.cos(phases), np.sin(phases)]) * (2 / nodes)
    return np.abs(_times(waves, values)).max(axis=1, keepdims=True)


def solve_integral_equation(outer: Floats, inner: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """Solve y + Σᵢ outerᵢ integral(innerᵢ y) = side for each side, and give the pivots too.

    Lanes cannot exchange equations, so the caller must check the residual.
    """
    count, nodes, rows = sides.shape
    solutions, work = sides.copy(), np.empty((nodes, nodes + count, _LANES))
    pivots = np.empty((nodes, rows))
    outer, inner = np.ascontiguousarray(outer), np.ascontiguousarray(inner)
    _eliminate(_integration(nodes), outer, inner, solutions, pivots, work)
    return solutions, pivots


@cache
def _integration(nodes: int) -> Floats:
    harmonics, index = np.arange(1, nodes // 2 + 1), np.arange(nodes)
    sines = np.sin(angles(nodes))[np.outer(index, harmonics) % nodes]
    return (2 / nodes * (sines / harmonics).sum(axis=1))[index[:, None] - index]


def _times(matrix: Floats, values: Floats) -> Floats:
    result = np.zeros((len(values), len(matrix), values.shape[2]))
    _add_product(matrix, np.ascontiguousarray(values), result)
    return result


@kernel
def _add_product(matrix: Floats, values: Floats, result: Floats) -> None:
    for i in range(result.shape[0]):
        for j in range(result.shape[1]):
            for k in range(values.shape[1]):
                weight = matrix[j, k]
                for row in range(result.shape[2]):
                    result[i, j, row] = fma(weight, values[i, k, row], result[i, j, row])


@kernel
def _eliminate(
    integration: Floats, outer: Floats, inner: Floats, sides: Floats, pivots: Floats, work: Floats
) -> None:
    count, nodes, rows = sides.shape
    for first in range(0, rows, _LANES):
        lanes = min(_LANES, rows - first)
        for j in range(nodes):
            for k in range(nodes):
                weight, identity = integration[j, k], 1.0 if j == k else 0.0
                for lane in range(lanes):
                    row = np.uint64(first + lane)  # A signed index would be tested for wrapping.
                    both = outer[0, j, row] * inner[0, k, row] + outer[1, j, row] * inner[1, k, row]
                    work[j, k, lane] = fma(weight, both, identity)
            for i in range(count):
                for lane in range(lanes):
                    work[j, nodes + i, lane] = sides[i, j, np.uint64(first + lane)]
        for j in range(nodes):
            for lane in range(lanes):
                pivots[j, np.uint64(first + lane)] = work[j, j, lane]
                work[j, j, lane] = 1 / work[j, j, lane]
            for k in range(j + 1, nodes + count):
                for lane in range(lanes):
                    work[j, k, lane] *= work[j, j, lane]
            for below in range(j + 1, nodes):
                _subtract(work, below, j, j + 1, lanes)
        for j in range(nodes - 1, -1, -1):
            for above in range(j):
                _subtract(work, above, j, nodes, lanes)
            for i in range(count):
                for lane in range(lanes):
                    sides[i, j, np.uint64(first + lane)] = work[j, nodes + i, lane]


@inline
def _subtract(work: Floats, target: int, pivot: int, first_column: int, lanes: int) -> None:
    j, p = np.uint64(target), np.uint64(pivot)
    for column in range(first_column, work.shape[1]):
        k = np.uint64(column)
        for lane in range(lanes):
            work[j, k, lane] = fma(-work[j, p, lane], work[p, k, lane], work[j, k, lane])
