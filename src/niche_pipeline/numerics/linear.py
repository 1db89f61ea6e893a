"""Small dense linear algebra for kernels, where LAPACK would be slow to compile and to call.

`corners` has the form for a matrix that changes its size, or is factorised once and used again.
"""

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel


@kernel
def solve_in_place(system: Floats) -> None:
    """Solve [A | B] by Gaussian elimination with partial pivoting.

    The solution replaces B, and is not finite if A is singular. A is destroyed.
    """
    size, width = system.shape
    for step in range(size):
        pivot = step
        for row in range(step + 1, size):
            if abs(system[row, step]) > abs(system[pivot, step]):
                pivot = row
        scale = 1 / system[pivot, step]
        for column in range(step, width):
            scaled = system[pivot, column] * scale
            system[pivot, column] = system[step, column]
            system[step, column] = scaled
        for row in range(step + 1, size):
            factor = system[row, step]
            if factor != 0:
                # Unsigned indices spare numba its check for negative ones.
                for column in range(np.uint64(step + 1), np.uint64(width)):
                    system[row, column] -= factor * system[step, column]
    for row in range(size - 2, -1, -1):
        for column in range(np.uint64(size), np.uint64(width)):
            for known in range(np.uint64(row + 1), np.uint64(size)):
                system[row, column] -= system[row, known] * system[known, column]
