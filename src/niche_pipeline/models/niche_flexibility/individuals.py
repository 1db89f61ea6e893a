"""The individual-based model of Yamauchi & Miki 2009, Fig. 7: six unlinked diploid loci.

A genotype is 12 bits, six from each parent, and its phenotype is the number of ones.
"""

from collections.abc import Iterable

import numpy as np

from niche_pipeline.models.niche_flexibility.rules import LOCI, PHENOTYPES, Setting, niche_offsets
from niche_pipeline.numerics.arrays import Floats, Ints

MAX_INDIVIDUALS = 100_000
_GENOME = 2**LOCI - 1
_PHENOTYPE = np.array([genotype.bit_count() for genotype in range(4**LOCI)])


def offspring(rng: np.random.Generator, species: Ints, genotypes: Ints) -> Ints:
    """Replace each individual by the child of two drawn from its species. `species` is sorted."""
    counts = np.bincount(species)
    starts = counts.cumsum() - counts
    draws, crossings = rng.random((2, 2, len(species)))
    parents = genotypes[starts[species] + (draws * counts[species]).astype(np.int64)]
    from_first = (crossings * 2**LOCI).astype(np.int64)
    egg, sperm = (parents & from_first) | (parents >> LOCI & ~from_first)
    return egg << LOCI | sperm


def run_individuals(
    setting: Setting, positions: Ints, environment: Iterable[Floats], rng: np.random.Generator
) -> Floats:
    """Return the final count[species, phenotype], or NaN if the community grew too large.

    Each individual leaves a Poisson number of adults, whose mean is the bracket of Eq. 3.
    """
    offsets = niche_offsets(setting.width)
    niches = positions[:, None] + offsets
    between, within = setting.competition(np.arange(setting.niches)), setting.competition(offsets)
    swapped, dying = setting.swapped[:, None], setting.dying(positions)
    interspecific = np.where(swapped, setting.intraspecific, setting.interspecific)
    excess = np.where(swapped, -1, 1) * (setting.intraspecific - setting.interspecific)

    def census(species: Ints, genotypes: Ints) -> tuple[Ints, Floats]:
        classes = species * PHENOTYPES + _PHENOTYPE[genotypes]
        counts = np.bincount(classes, minlength=niches.size)
        return classes, counts.reshape(niches.shape).astype(float)

    species = np.repeat(np.arange(len(positions)), int(setting.initial_density))
    genotypes = np.full(len(species), _GENOME)  # Founders are heterozygous at every locus.
    for fluctuation in (row for block in environment for row in block):
        if not len(species):
            break
        genotypes = offspring(rng, species, genotypes)
        classes, counts = census(species, genotypes)
        counts[dying] = 0
        crowd = np.bincount(niches.ravel(), counts.ravel(), setting.niches)
        growth = (1 + setting.growth_rate + fluctuation)[niches]
        growth -= interspecific * (between @ crowd)[niches]
        factors = np.maximum(growth - excess * (counts @ within), 0)
        factors[dying] = 0
        adults = rng.poisson(factors.ravel()[classes])
        species, genotypes = species.repeat(adults), genotypes.repeat(adults)
        if len(species) > MAX_INDIVIDUALS:
            return np.full(niches.shape, np.nan)
    return census(species, genotypes)[1]
