"""The results that need no simulation."""

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.models.relative_nonlinearity.closure import (
    closure_community,
    closure_residents,
    niches,
)
from niche_pipeline.models.relative_nonlinearity.species import Species, species_of
from niche_pipeline.models.relative_nonlinearity.stationary import (
    capacity_intervals,
    resident_moments,
)
from niche_pipeline.numerics.arrays import Floats


def solve(batch: Batch) -> dict[str, Floats]:
    """Compute the exact and the moment-closure results."""
    species = species_of(batch)
    white = batch["forcing"] == "white"
    return _exact(species, white) | _closure(species, white)


def solve_cost(batch: Batch) -> Floats:
    """Estimate each row's seconds. A noisy species 2 makes the capacity interval a search."""
    return np.where(batch["noise_2"] > 0, 5e-5, 5e-6)


def _exact(species: Species, white: bool) -> dict[str, Floats]:
    constants = np.stack(species, axis=-1)
    moments = resident_moments(constants.reshape(-1, 4)).reshape(-1, 2, 2)
    mean, variance = moments[..., 0], moments[..., 1]
    if not white:
        # Under any forcing, zero mean growth holds a linear species' mean at its capacity.
        mean[(species.noise > 0) & (species.quadratic > 0)] = np.nan
        variance[species.noise > 0] = np.nan
    interval = capacity_intervals(*(x.copy() for x in (*constants.swapaxes(0, 1), moments[:, 0])))
    if not white:
        interval[species.noise[:, 1] > 0] = np.nan
    invasion_rate = species.invasion_rate(mean, variance)
    return {
        "resident_mean": mean,
        "resident_variance": variance,
        "invasion_rate": invasion_rate,
        "rarity_advantage": (invasion_rate / species.linear).sum(axis=1),
        "weak_noise_rarity_advantage": _weak_noise_rarity_advantage(species, variance),
        "capacity_2_min": interval[:, 0],
        "capacity_2_max": interval[:, 1],
    }


def _weak_noise_rarity_advantage(species: Species, variance: Floats) -> Floats:
    """Return ρ₁/a₁ + ρ₂/a₂ to first order in the residents' variances (Eq. 5.15)."""
    first, second = (species.quadratic / species.linear).T
    gap = species.capacity[:, 0] - species.capacity[:, 1]
    nonlinearity = first - second + 2 * first * second * gap
    return np.asarray(nonlinearity * (variance[:, 0] - variance[:, 1]) - (first + second) * gap**2)


def _closure(species: Species, white: bool) -> dict[str, Floats]:
    mean, variance = closure_residents(species)
    together = closure_community(species)
    total = together.sum(axis=1, keepdims=True)
    total = np.where(np.isnan(total), mean.mean(axis=1, keepdims=True), total)
    results = {
        "closure_resident_mean": mean,
        "closure_resident_variance": variance,
        "closure_invasion_rate": species.invasion_rate(mean, variance),
        "closure_mean_density": together,
        **niches(species, total),
    }
    return results if white else {name: value * np.nan for name, value in results.items()}
