"""Small dense linear algebra for kernels, where LAPACK would be slow to compile and to call.

Given a `size`, a function works on the top left corner of a reusable matrix.
"""

import math

import numpy as np

from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined, subroutine

DAMPED, UNDAMPED, AMPLIFIED = -1, 0, 1
# A real part below 2⁻⁴¹ of the matrix's norm counts as 0.
_SQUARINGS = 42
_MARGIN = 1e-9


@inlined
def _eliminate(matrix: Floats, size: int, width: int, step: int) -> int:
    """Take one step of Gaussian elimination in `width` columns, and return the pivot's row."""
    pivot = step
    for row in range(step + 1, size):
        if abs(matrix[row, step]) > abs(matrix[pivot, step]):
            pivot = row
    if pivot != step:
        for k in range(width):
            matrix[step, k], matrix[pivot, k] = matrix[pivot, k], matrix[step, k]
    matrix[step, step] = inverse = 1 / matrix[step, step]
    for row in range(step + 1, size):
        matrix[row, step] = factor = matrix[row, step] * inverse
        if factor != 0:
            # Unsigned indices spare numba its check for negative ones.
            for column in range(np.uint64(step + 1), np.uint64(width)):
                matrix[row, column] -= factor * matrix[step, column]
    return pivot


@inlined
def factorise(matrix: Floats, size: int, pivots: Ints) -> None:
    """Replace a matrix by its LU factors, with partial pivoting and an inverted diagonal."""
    for step in range(size):
        pivots[step] = _eliminate(matrix, size, size, step)


@inlined
def substitute(factors: Floats, size: int, pivots: Ints, vector: Floats) -> None:
    """Replace b by the solution of A x = b, which is not finite if A is singular."""
    for row in range(size):
        total = vector[pivots[row]]
        vector[pivots[row]] = vector[row]
        for k in range(row):
            total -= factors[row, k] * vector[k]
        vector[row] = total
    for row in range(size - 1, -1, -1):
        total = vector[row]
        for k in range(row + 1, size):
            total -= factors[row, k] * vector[k]
        vector[row] = total * factors[row, row]


@kernel
def solve_in_place(system: Floats) -> None:
    """Solve the whole of [A | B] once, which needs no room for pivots.

    The solution replaces B, and is not finite if A is singular. A is destroyed.
    """
    size, width = system.shape
    for step in range(size):
        _eliminate(system, size, width, step)
    for row in range(size - 1, -1, -1):
        for column in range(np.uint64(size), np.uint64(width)):
            total = system[row, column]
            for known in range(np.uint64(row + 1), np.uint64(size)):
                total -= system[row, known] * system[known, column]
            system[row, column] = total * system[row, row]


@subroutine
def stability(matrix: Floats, size: int, pivots: Ints, power: Floats, spare: Floats) -> int:
    """Give the sign of the largest real part among the eigenvalues, without finding them.

    The Cayley transform (σ + A) / (σ - A) takes the left half plane into the unit circle. So A is
    stable if a power of that has a small norm, and unstable if one has a trace above `size`.
    """
    shift = 1e-300
    for i in range(size):
        norm = 0.0
        for j in range(size):
            norm += abs(matrix[i, j])
        shift = max(shift, 0.37 * norm)
    if size <= 4 and _is_clearly_stable(matrix, size, shift, spare):
        return DAMPED
    for i in range(size):
        for j in range(size):
            spare[i, j] = (i == j) - matrix[i, j] / shift
            power[i, j] = 2.0 * (i == j)
    factorise(spare, size, pivots)
    for i in range(size):
        substitute(spare, size, pivots, power[i])
        power[i, i] -= 1
    for _ in range(_SQUARINGS):
        squares = trace = 0.0
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += power[i, k] * power[k, j]
                spare[i, j] = total
                squares += total * total
            trace += spare[i, i]
        if squares < 0.8:
            return DAMPED
        if not (abs(trace) < size + 0.5 and squares < 1e100):
            return AMPLIFIED
        power, spare = spare, power
    return UNDAMPED


@subroutine
def _is_clearly_stable(matrix: Floats, size: int, scale: float, square: Floats) -> bool:
    """The test of Routh and Hurwitz up to size 4, with a margin far above its rounding."""
    unit = -1 / scale
    for i in range(size):
        for j in range(size):
            total = 0.0
            for k in range(size):
                total += matrix[i, k] * matrix[k, j]
            square[i, j] = total * unit * unit
    # Newton's identities turn the traces of powers into the characteristic polynomial.
    t1 = t2 = t3 = t4 = 0.0
    for i in range(size):
        t1, t2 = t1 + matrix[i, i] * unit, t2 + square[i, i]
        for j in range(size):
            t3 += square[i, j] * matrix[j, i] * unit
            t4 += square[i, j] * square[j, i]
    a2 = (t1 * t1 - t2) / 2
    a3 = (a2 * t1 - t1 * t2 + t3) / 3
    a4 = (a3 * t1 - a2 * t2 + t1 * t3 - t4) / 4
    return (
        t1 > _MARGIN
        and (size < 2 or a2 > _MARGIN)
        and (size < 3 or (a3 > _MARGIN and a3 * (t1 * a2 - a3) - t1 * t1 * a4 > _MARGIN))
        and (size < 4 or a4 > _MARGIN)
    )


@subroutine
def perron_root(matrix: Floats, size: int, spare: Floats) -> float:
    """Return the leading eigenvalue of a matrix with nothing negative off its diagonal."""
    low = high = -math.inf
    for j in range(size):
        total = 0.0
        for i in range(size):
            total += matrix[i, j]
        if math.isnan(total):
            return math.nan
        low, high = max(low, matrix[j, j]), max(high, total)
    if size == 2 and math.isfinite(low):
        half, product = abs(matrix[0, 0] - matrix[1, 1]) / 2, matrix[0, 1] * matrix[1, 0]
        return low + product / (half + math.sqrt(half * half + product)) if product else low
    for _ in range(100):
        middle = (low + high) / 2
        if not low < middle < high:
            break
        if _exceeds_root(middle, matrix, size, spare):
            high = middle
        else:
            low = middle
    return low


@subroutine
def _exceeds_root(value: float, matrix: Floats, size: int, spare: Floats) -> bool:
    """That is so if all the pivots of `value` - A are positive."""
    for i in range(size):
        for j in range(size):
            spare[i, j] = value * (i == j) - matrix[i, j]
    for step in range(size):
        if not spare[step, step] > 0:
            return False
        for i in range(step + 1, size):
            for j in range(step + 1, size):
                spare[i, j] -= spare[i, step] / spare[step, step] * spare[step, j]
    return True
