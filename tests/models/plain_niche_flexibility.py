"""Yamauchi & Miki 2009 as printed: every pair of parents, and every pair of subpopulations."""

import itertools
import math

import numpy as np


def gametes(parent, exact, loss=0):
    """Enumerate genotypes, and the allele that each locus passes on."""
    if exact:
        genotypes = [g for g in itertools.product((0, 1, 2), repeat=6) if sum(g) == parent]
    else:
        twos = max(0, parent - 6)
        genotypes = [(2,) * twos + (1,) * (parent - 2 * twos)]
    chances = np.zeros(7)
    for genotype in genotypes:
        # A heterozygous locus can be either way round, so each gamete stands for one arrangement.
        for alleles in itertools.product((0, 1), repeat=genotype.count(1)):
            chances[genotype.count(2) + sum(alleles)] += 1
    kept = np.zeros(7)
    for value, chance in enumerate(chances / chances.sum()):
        for alleles in itertools.product((0, 1), repeat=value):
            kept[sum(alleles)] += chance * math.prod(1 - loss if a else loss for a in alleles)
    return kept


def competition(distance, kernel, truncation):
    if kernel == "rectangular":
        return np.where(abs(distance) <= 5, 10, 1) / (10 * 11 + 89)

    def bell(d):
        return np.exp(-(d**2) / 10) * (abs(d) <= truncation * math.sqrt(5))

    return bell(distance) / bell(np.arange(-100, 101)).sum()


def run(positions, fluctuations, p):
    """Return density[species, niche], given φ[step, niche]."""
    width, count = p["niche_width"], len(positions)
    offsets = [math.floor(z * width / 12) if z < 12 else width - 1 for z in range(13)]
    niche = np.add.outer(positions, offsets).ravel()
    species = np.repeat(np.arange(count), 13)
    swapped = species + 0.5 <= p["swapped_share"] * count
    own = species[:, None] == species
    alpha = np.where(own != swapped[:, None], p["intraspecific"], p["interspecific"])
    alpha = alpha * competition(niche[:, None] - niche, p["kernel"], p["truncation"])
    made = [gametes(v, p["inheritance"] == "sexual_exact", p["allele_loss"]) for v in range(13)]
    children = np.array([[np.convolve(egg, sperm) for sperm in made] for egg in made])
    if p["inheritance"] == "none":
        children[:] = 1 / 13
    n = np.zeros((count, 13))
    n[:, 6] = 1
    for phi in fluctuations:
        totals = n.sum(axis=1, keepdims=True)
        n = np.einsum("ia,ib,abz->iz", n, n / np.where(totals, totals, 1), children).ravel()
        if p["niche_axis"] == "closed":
            n[abs(niche - width // 2 - 50) > 50] = 0
        n = np.maximum((1 + p["growth_rate"] - alpha @ n + phi[niche]) * n, 0).reshape(count, 13)
    density = np.zeros((count, 100 + width))
    np.add.at(density, (species, niche), n.ravel())
    return density
