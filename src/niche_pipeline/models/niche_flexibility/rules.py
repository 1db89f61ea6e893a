"""The fixed rules of Yamauchi & Miki 2009: genetics, niches and competition (Eqs. 1, 2, 5, 6)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats, Ints

LOCI = 6
GAMETES = LOCI + 1
PHENOTYPES = 2 * LOCI + 1
LAST_POSITION = 100
#: A species counts as present above this total density.
PRESENCE = 1e-6

GAUSSIAN_VARIANCE = 5.0
RECTANGLE_REACH = 5
RECTANGLE_CONTRAST = 10  # g₁/g₂


@cache
def gamete_chances(exact: bool) -> Floats:
    """Return the chance that a parent of phenotype v makes a gamete of value k, as [k, v].

    The exact hypergeometric model deals the parent's alleles at random to its two genomes. The
    approximate one (Eq. 1) takes the parent to be heterozygous at as many loci as it can be.
    """
    chances = np.zeros((GAMETES, PHENOTYPES))
    for value in range(GAMETES):
        for parent in range(value, value + GAMETES):
            if exact:
                deals = math.comb(LOCI, value) * math.comb(LOCI, parent - value)
                chances[value, parent] = deals / math.comb(2 * LOCI, parent)
            else:
                mixed, fixed = min(parent, 2 * LOCI - parent), max(0, parent - LOCI)
                chances[value, parent] = math.comb(mixed, value - fixed) / 2**mixed
    return chances


def loss_chances(loss: float) -> Floats:
    """Return the chance that a gamete of value m keeps k, as [k, m], if each allele may be lost."""
    chances = np.zeros((GAMETES, GAMETES))
    for made in range(GAMETES):
        for kept in range(made + 1):
            chances[kept, made] = math.comb(made, kept) * (1 - loss) ** kept * loss ** (made - kept)
    return chances


def niche_offsets(width: int) -> Ints:
    """Return each phenotype's niche, counted from the low end of its species' range (Eq. 2)."""
    return np.minimum(np.arange(PHENOTYPES) * width // (2 * LOCI), width - 1)


def niche_labels(width: int) -> Ints:
    """List the niches that some species could reach."""
    return np.arange(-(width // 2), LAST_POSITION + width // 2 + 1)


def competition_kernel(shape: str, truncation: float) -> tuple[Floats, float]:
    """Split f (Eqs. 5, 6) into a peak around distance 0 and a background at every distance."""
    if shape == "rectangular":
        near = 2 * RECTANGLE_REACH + 1
        far = 1 / (RECTANGLE_CONTRAST * near + LAST_POSITION - near)
        return np.full(near, (RECTANGLE_CONTRAST - 1) * far), far
    reach = int(truncation * math.sqrt(GAUSSIAN_VARIANCE))
    peak = np.exp(-(np.arange(-reach, reach + 1) ** 2) / (2 * GAUSSIAN_VARIANCE))
    return peak / peak.sum(), 0.0


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a community's dynamics depend on, apart from chance."""

    species: int
    width: int
    inheritance: str
    peak: Floats
    background: float
    intraspecific: float
    interspecific: float
    growth_rate: float
    initial_density: float
    closed: bool
    allele_loss: float
    swapped_share: float

    @property
    def niches(self) -> int:
        return LAST_POSITION + self.width

    @property
    def swapped(self) -> Bools:
        """Mark the species whose two coefficients of competition are exchanged."""
        return np.arange(self.species) < math.floor(self.swapped_share * self.species + 0.5)

    def dying(self, positions: Ints) -> Bools:
        """Mark each [species, phenotype] that lies beyond the ends of a closed axis."""
        niches = positions[:, None] + niche_offsets(self.width) - self.width // 2
        return ((niches < 0) | (niches > LAST_POSITION)) & self.closed

    def competition(self, niches: Ints) -> Floats:
        """Return f between every two of the niches."""
        distance = np.abs(niches[:, None] - niches)
        falling = np.append(self.peak[len(self.peak) // 2 :], 0)
        return self.background + falling[np.minimum(distance, len(falling) - 1)]
