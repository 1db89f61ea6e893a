"""Niche vectors in two patches, down to no migration at all."""

from typing import NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.theory.patches import Patches

# The general theory divides by the rate at which a population's structure relaxes. Where migration
# is below this share of the local rates, that costs it digits, and at 0 it has no answer.
_WEAK_MIGRATION = 1e-4


class Vectors(NamedTuple):
    """Each has the shape (rows, species, patch), and is NaN for an absent species."""

    reproductive_value: Floats
    sensitivity: Floats
    impact: Floats
    uncorrected_impact: Floats


def niche_vectors(patches: Patches, density: Floats) -> Vectors:
    """Analyse each row's equilibrium by the general theory, wherever that keeps its digits."""
    with np.errstate(all="ignore"):  # The rows that overflow are replaced below.
        population, niches = patches.niches(density)
    vectors = Vectors(
        population.reproductive_value, niches.sensitivity, niches.impact, niches.uncorrected_impact
    )
    migration = patches.migration[:, 0, 1]
    weak = migration <= _WEAK_MIGRATION * np.abs(patches.tolerance).max(axis=(1, 2))
    exact = closed_forms(density[weak], patches.regulation[weak], migration[weak])
    for vector, replacement in zip(vectors, exact, strict=True):
        vector[weak] = replacement
    return vectors


def closed_forms(density: Floats, regulation: Floats, migration: Floats) -> Vectors:
    """Szilágyi 2010, Box 4.2 and Eq. C.3, with Δρ = μ (n_A / n_B + n_B / n_A) at equilibrium."""
    alpha, mu = regulation[:, None, None], migration[:, None, None]
    total = density[..., :1] + density[..., 1:]
    with np.errstate(all="ignore"):
        share = density / total
        mixing = share[..., :1] * share[..., 1:]
        squares = 1 - 2 * mixing  # The sum of the squared shares.
        terms = np.where(mixing > 0, alpha * total * mixing / squares * (mixing / mu), 0)
        impact = 0.5 + (share - 0.5) / (1 + 2 * terms.sum(axis=1, keepdims=True))
    return Vectors(share / squares, alpha * share**2 / squares, impact, share)
