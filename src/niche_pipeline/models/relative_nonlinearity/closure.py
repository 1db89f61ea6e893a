"""The moment closure for weak white noise (Szilágyi 2010, Section 5.4), and the niches."""

import numpy as np

from niche_pipeline.models.relative_nonlinearity.species import Species
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.theory.fixed_point import regulation_strength


def variance_per_capita(species: Species) -> Floats:
    """Return what a unit of each species adds to the variance of the total density (Eq. 5.42)."""
    return species.noise**2 / (2 * species.linear)


def closure_residents(species: Species) -> tuple[Floats, Floats]:
    """Return the mean and variance of each species alone (Eqs. 5.33 and 5.34)."""
    per_capita = variance_per_capita(species)
    mean = species.capacity / (1 + per_capita * species.quadratic / species.linear)
    return mean, per_capita * mean


def closure_community(species: Species) -> Floats:
    """Return the mean densities of both species together (Eqs. 5.19, 5.20 and 5.44).

    Where only one can invade, it stands alone. Where neither can, the start decides: NaN.
    """
    alone, variance = closure_residents(species)
    nonlinearity = species.quadratic / species.linear
    # Eq. 5.21 is linear in the densities, so Cramer's rule solves it from these margins.
    margin = species.capacity - alone[:, ::-1] - nonlinearity * variance[:, ::-1]
    per_capita = variance_per_capita(species)
    determinant = np.diff(nonlinearity) * np.diff(per_capita)
    invades = margin > 0
    both = invades.all(axis=1, keepdims=True) & (determinant > 0)
    self_limitation = 1 + nonlinearity * per_capita
    together = margin * self_limitation[:, ::-1] / np.where(both, determinant, 1)
    winner = invades & ~invades[:, ::-1]
    decided = winner.any(axis=1, keepdims=True) | (alone == 0).all(axis=1, keepdims=True)
    return np.where(both, together, np.where(decided, winner * alone, np.nan))


def niches(species: Species, total_density: Floats) -> dict[str, Floats]:
    """Return the niche vectors over the mean and variance, and det a (Eqs. 5.47 to 5.52)."""
    sensitivity = np.stack([species.slope(total_density), species.quadratic], axis=-1)
    impact = np.stack(np.broadcast_arrays(1.0, variance_per_capita(species)), axis=-1)
    strength = regulation_strength(sensitivity, impact)
    return {"sensitivity": sensitivity, "impact": impact, "regulation_strength": strength}
