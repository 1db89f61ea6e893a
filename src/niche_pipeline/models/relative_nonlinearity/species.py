"""The two species of a batch, and their growth rates."""

from typing import NamedTuple

import numpy as np

from niche_pipeline.interface.batches import both
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats


class Species(NamedTuple):
    """The constants of Szilágyi 2010, Eq. 5.2, each of shape (rows, 2)."""

    capacity: Floats
    linear: Floats
    quadratic: Floats
    noise: Floats

    def growth(self, mean: Floats | float, variance: Floats | float = 0.0) -> Floats:
        """Return the mean growth rates, given the moments of the total density (Eq. 5.4)."""
        excess = mean - self.capacity
        return -self.linear * excess - self.quadratic * (excess**2 + variance)

    def slope(self, density: Floats) -> Floats:
        """Return how fast the growth rates fall as the total density rises."""
        return self.linear + 2 * self.quadratic * (density - self.capacity)

    def invasion_rate(self, resident_mean: Floats, resident_variance: Floats) -> Floats:
        """Return each species' growth rate while rare among the other (Eq. 5.9)."""
        # A linear species is blind to the variance, even where that is unknown.
        variance = np.where(self.quadratic > 0, resident_variance[:, ::-1], 0)
        return self.growth(resident_mean[:, ::-1], variance)


def species_of(batch: Batch) -> Species:
    """Gather both species' constants, scaling b₁ and σ₁ by the dissimilarity (Eq. 5.53)."""
    species = Species(*(both(batch, name) for name in Species._fields))
    species.quadratic[:, 0] *= batch["dissimilarity"]
    species.noise[:, 0] *= batch["dissimilarity"]
    return species
