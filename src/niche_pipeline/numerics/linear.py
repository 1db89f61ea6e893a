"""Small dense linear algebra for kernels, where LAPACK would be slow to compile and to call."""

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel


@kernel
def solve_in_place(system: Floats) -> None:
    """Solve [A | b] by Gaussian elimination with partial pivoting.

    The solution replaces b, and is not finite if A is singular. A is destroyed.
    """
    size = system.shape[0]
    for step in range(size):
        pivot = step
        for row in range(step + 1, size):
            if abs(system[row, step]) > abs(system[pivot, step]):
                pivot = row
        divisor = system[pivot, step]
        for column in range(step, size + 1):
            scaled = system[pivot, column] / divisor
            system[pivot, column] = system[step, column]
            system[step, column] = scaled
        for row in range(step + 1, size):
            factor = system[row, step]
            for column in range(step + 1, size + 1):
                system[row, column] -= factor * system[step, column]
    for row in range(size - 2, -1, -1):
        for column in range(row + 1, size):
            system[row, size] -= system[row, column] * system[column, size]
