"""Linear algebra on stacks of matrices, where one bad matrix gives NaN and spares the others."""

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.numerics.arrays import Bools, Floats


def determinant(matrices: Floats) -> Floats:
    usable = _finite(matrices)
    return np.where(usable, np.linalg.det(_or_identity(matrices, usable)), np.nan)


def inverse(matrices: Floats) -> Floats:
    usable = _finite(matrices)
    usable = usable & (np.linalg.slogdet(_or_identity(matrices, usable)).sign != 0)
    inverses = np.linalg.inv(_or_identity(matrices, usable))
    return np.where(usable[..., None, None], inverses, np.nan)


def singular_values(matrices: Floats) -> Floats:
    usable = _finite(matrices)
    return np.where(usable[..., None], np.linalg.svdvals(_or_identity(matrices, usable)), np.nan)


def eigenvalues(matrices: Floats) -> NDArray[np.complex128]:
    usable = _finite(matrices)
    values = np.linalg.eigvals(_or_identity(matrices, usable)).astype(complex)
    return np.where(usable[..., None], values, np.nan)


def _finite(matrices: Floats) -> Bools:
    return np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))


def _or_identity(matrices: Floats, usable: Bools) -> Floats:
    return np.where(usable[..., None, None], matrices, np.eye(*matrices.shape[-2:]))
