"""What the theory says of an equilibrium: its niche vectors, their volumes, and its stability."""

from collections.abc import Set

import numpy as np

from niche_pipeline.analyses.outputs import NICHES
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.stacks import eigenvalues
from niche_pipeline.system.per_capita import Linear
from niche_pipeline.theory.fixed_point import (
    can_oscillate,
    community_matrix,
    niche_volume,
    regulation_strength,
)
from niche_pipeline.theory.structured import resident_population, structured_niches


def describe(
    linear: Linear, density: Floats, migration: Floats, wanted: Set[str]
) -> dict[str, Floats]:
    """Take `density` as (row, species, patch), and `migration` as (row, species, to, from)."""
    rows, species, patches = density.shape
    # The derivatives of an absent state need not be finite, and count for nothing.
    occupied = density.reshape(rows, -1, 1) > 0
    sensitivity = np.where(occupied | np.isfinite(linear.sensitivity), linear.sensitivity, 0)
    impact = np.where(occupied | np.isfinite(linear.impact), linear.impact, 0)
    dynamics = migration + linear.growth.reshape(*density.shape, 1) * np.eye(patches)

    interactions = community_matrix(sensitivity, impact)
    jacobian = -density.reshape(rows, -1, 1) * interactions
    for each in range(species):
        block = slice(each * patches, (each + 1) * patches)
        jacobian[:, block, block] += dynamics[:, each]
    roots = eigenvalues(jacobian)
    results = {
        "factors": linear.factors,
        "leading_eigenvalue": roots.real.max(axis=-1),
        "can_oscillate": 1.0 * can_oscillate(interactions, roots),
    }
    if not wanted & NICHES:
        return results

    if patches > 1:
        sensitivity, impact = _of_whole_populations(dynamics, density, sensitivity, impact)
    present = density.sum(axis=2, keepdims=True) > 0
    whole = present.all(axis=1, keepdims=True)
    spanning = np.where(whole, sensitivity, 0), np.where(whole, impact, 0)
    return results | {
        "sensitivity": np.where(present, sensitivity, np.nan),
        "impact": np.where(present, impact, np.nan),
        "sensitivity_volume": niche_volume(spanning[0]),
        "impact_volume": niche_volume(spanning[1]),
        "regulation_strength": regulation_strength(*spanning),
    }


def _of_whole_populations(
    dynamics: Floats, density: Floats, sensitivity: Floats, impact: Floats
) -> tuple[Floats, Floats]:
    same = np.eye(density.shape[-1])
    # Where migration is weak, net growth is a small difference. Its balance keeps the digits.
    between = dynamics * (1 - same)
    balance = -(between @ density[..., None]) / density[..., None]
    dynamics = np.where((density[..., None] > 0) & (same > 0), balance, dynamics)
    by_state = [each.reshape(*density.shape, -1).mT for each in (sensitivity, impact)]
    population = resident_population(dynamics, density)
    total = density.sum(axis=-1)
    niches = structured_niches(population, total, by_state[0][..., None] * same, by_state[1])
    return niches.sensitivity, niches.impact
