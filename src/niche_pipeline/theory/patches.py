"""Patches that are regulated locally and joined by migration (Szilágyi 2010, Section 3.2).

A patch's regulating factor is its total density I, and a species grows there at r₀ - α I.
"""

from typing import NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.theory.structured import (
    Niches,
    Population,
    resident_population,
    structured_niches,
)


class Patches(NamedTuple):
    """A community of patches. Its methods take densities of shape (..., species, patch)."""

    tolerance: Floats  #: r₀ less any extra mortality, of shape (..., species, patch).
    migration: Floats  #: (..., to, from), with what leaves a patch negative on the diagonal.
    regulation: Floats  #: α, of shape (...).

    def dynamics(self, density: Floats) -> Floats:
        """Return each species' matrix M (Eqs. 3.20 and 3.22)."""
        local_growth = self._local_growth(density)
        migration = self.migration[..., None, :, :]
        shape = np.broadcast_shapes(migration.shape, (*local_growth.shape, 1))
        dynamics = np.broadcast_to(migration, shape).astype(float, order="C")
        for patch in range(shape[-1]):
            dynamics[..., patch, patch] += local_growth[..., patch]
        return dynamics

    def _local_growth(self, density: Floats) -> Floats:
        total = np.ones((1, density.shape[-2])) @ density  # Quicker than a sum over a short axis.
        return self.tolerance - self.regulation[..., None, None] * total

    def change(self, density: Floats) -> Floats:
        """Return dn/dt, which is the residual of an equilibrium."""
        return self._local_growth(density) * density + density @ self.migration.mT

    def jacobian(self, density: Floats) -> Floats:
        """Linearise the dynamics, with the densities in one vector, species after species."""
        species, patches = density.shape[-2:]
        dynamics, crowding = self.dynamics(density), self.regulation[..., None, None] * density
        blocks = np.zeros((*dynamics.shape[:-1], species, patches))
        for one in range(species):
            blocks[..., one, :, one, :] = dynamics[..., one, :, :]
        for patch in range(patches):
            blocks[..., patch, :, patch] -= crowding[..., patch, None]
        return blocks.reshape(*blocks.shape[:-4], species * patches, species * patches)

    def niches(self, density: Floats) -> tuple[Population, Niches]:
        """Analyse an equilibrium (Eqs. 3.23 to 3.27). An absent species' vectors are NaN."""
        population = resident_population(self.dynamics(density), density)
        identity = np.eye(density.shape[-1])
        # The thesis's Eq. 3.24 has -α, but T = -∂M/∂I is +α, as in its Eq. C.5.
        local = self.regulation[..., None, None, None, None] * (identity[:, None] * identity)
        return population, structured_niches(population, density.sum(axis=-1), local, identity)
