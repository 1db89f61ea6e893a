"""The robustness of an equilibrium (Szilágyi 2010, ch. 2, after Meszéna et al. 2006).

Niche vectors have the shape (..., species, factor).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.stacks import determinant, eigenvalues, inverse, singular_values


def community_matrix(sensitivity: Floats, impact: Floats) -> Floats:
    """Return aᵢⱼ = -∂rᵢ/∂nⱼ (Eq. 2.15)."""
    return sensitivity @ impact.mT


def regulation_strength(sensitivity: Floats, impact: Floats) -> Floats:
    """Return J = det a (Eq. 2.17), which is 0 with more species than factors."""
    species, factors = sensitivity.shape[-2:]
    if species > factors:
        return np.zeros(sensitivity.shape[:-2])
    if species == factors:  # Each factor is far better conditioned than their product.
        return determinant(sensitivity) * determinant(impact) + 0.0
    return determinant(community_matrix(sensitivity, impact))


def niche_volume(vectors: Floats) -> Floats:
    """Return the volume that the species' vectors span. Two such bound |J| (Eq. 2.18)."""
    species, factors = vectors.shape[-2:]
    if species > factors:
        return np.zeros(vectors.shape[:-2])
    if species == factors:
        return np.abs(determinant(vectors))
    return singular_values(vectors).prod(axis=-1)


def density_response(community: Floats, growth_response: Floats) -> Floats:
    """Return ∂n/∂E from ∂r/∂E, both (..., species, parameter) (Eq. 2.16). NaN where J = 0."""
    return inverse(community) @ growth_response


def leading_eigenvalue(matrix: Floats) -> Floats:
    """Return the largest real part. A Jacobian's is negative at a stable equilibrium."""
    return eigenvalues(matrix).real.max(axis=-1)


def can_oscillate(community: Floats, exponents: NDArray[Any]) -> Bools:
    """Tell where one species exploits another, or disturbances rotate or overshoot."""
    exploits = (community * community.mT < 0).any(axis=(-2, -1))
    return np.asarray(
        exploits | (np.abs(exponents.imag) > 0.1 * np.abs(exponents.real)).any(axis=-1)
    )
