"""Whether double precision resolves an equilibrium's determinants, and its leading eigenvalue."""

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.stacks import eigenvalues, inverse
from niche_pipeline.theory.patches import Patches

#: The share of the Jacobian's size below which an eigenvalue counts as slow.
_SLOW = 1e-8


def rounding_error(*matrices: Floats) -> float:
    """Estimate, generously, the relative error of the product of these matrices' determinants.

    A relative change of one entry changes the determinant by that entry times the transposed
    entry of the inverse. Entries carry a few roundings for each link of the chain.
    """
    amplification = sum(np.abs(matrix * inverse(matrix).T).sum() for matrix in matrices)
    return float(amplification * len(matrices[0]) * np.finfo(float).eps)


def slowest_decay(patches: Patches, density: Floats, sensitivity: Floats) -> float:
    """Return the largest real part of the Jacobian's eigenvalues, even if it is below rounding.

    Slow eigenvalues are those of the community matrix of the species' summed reproductive values.
    They dominate its inverse, which can be built from better conditioned factors.
    """
    jacobian = patches.jacobian(density)
    threshold = _SLOW * np.abs(jacobian).max()
    leading = float(eigenvalues(jacobian).real.max())
    if not abs(leading) < threshold:
        return leading
    population, _ = patches.niches(density)
    structure, response = population.structure, population.structure_response
    response = response - structure[..., None] * (population.reproductive_value[:, None] @ response)
    correction = patches.regulation * (response * density[:, None]).sum(axis=0)
    inverse_impact = inverse(structure).T @ (np.eye(len(correction)) + correction)
    times = eigenvalues(inverse_impact @ inverse(sensitivity) / density.sum(axis=1))
    resolved = times[~(np.abs(times) < 1e-8 * np.abs(times).max())]
    return float((-1 / resolved).real.max())
