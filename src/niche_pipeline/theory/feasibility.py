"""What the matrix A of dn/dt = n (r - A n) says about coexistence.

All species have a positive equilibrium if r lies in the cone that the columns of A span.
"""

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.orthant import Probability, cone_probability

MAX_CONDITION = 1e12


def column_lengths(matrix: Floats) -> Floats:
    """Give the length of each column, or 1 if it has none. It only sets a density's unit."""
    lengths = np.linalg.norm(matrix, axis=0)
    return np.where(lengths > 0, lengths, 1.0)


def is_singular(matrix: Floats) -> bool:
    """Tell whether the cone is flat, as far as rounding lets one see."""
    values = np.linalg.svd(matrix / column_lengths(matrix), compute_uv=False)
    return bool(values[-1] * MAX_CONDITION <= values[0])


def feasibility_volume(matrix: Floats) -> Probability:
    """Estimate the share of all directions of r that lie in the cone of a regular matrix."""
    return cone_probability(_face_normals(matrix))


def feasibility_radius(matrix: Floats) -> float:
    """Give the angular radius of the largest cap within the cone of a regular matrix."""
    centre = np.linalg.solve(_face_normals(matrix), np.ones(len(matrix)))
    return float(np.arcsin(min(1.0, 1 / float(np.linalg.norm(centre)))))


def pairwise_niches(matrix: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Give Chesson's niche overlap ρ of each pair, and the fitness ratio f of row to column.

    The row's species invades the column's if f > ρ. Both are NaN on the diagonal, and where a
    coefficient is negative or a species does not limit itself. f also needs positive rates.
    """
    own = matrix.diagonal()
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.where((matrix >= 0) & (own > 0), np.sqrt(matrix / own), np.nan)
        np.fill_diagonal(relative, np.nan)
        growing = np.where(rates > 0, rates, np.nan)
        return relative * relative.T, growing[:, None] / growing * relative.T / relative


def _face_normals(matrix: Floats) -> Floats:
    inverse = np.linalg.inv(matrix / column_lengths(matrix))
    return np.asarray(inverse / np.linalg.norm(inverse, axis=1, keepdims=True))
