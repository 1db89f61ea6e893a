"""The per-capita growth rates of Eq. 1, without the competition matrix."""

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

_NEGLIGIBLE_USE = 1e-17
_SHORTEST_STRIDE = 4


@kernel
def fill_growth(capacity: Floats, competition: Floats, density: Floats, growth: Floats) -> None:
    """Set `growth` to K - A n. `competition` is the table of `competition_by_offset`."""
    size, reach = len(capacity), len(competition) // 2
    for target in range(size):
        growth[target] = capacity[target]
    for source in range(size):
        amount = density[source]
        if amount != 0:
            first = max(0, source - reach)
            # Indexing views from 0 lets the loop be vectorised.
            affected = growth[first : min(size, source + reach + 1)]
            weights = competition[first - source + reach :]
            for target in range(len(affected)):
                affected[target] -= amount * weights[target]


def utilisation(competition: Floats) -> tuple[Floats, int]:
    """Write competition as the overlap in the use of evenly spaced resources.

    Return a phenotype's use by its offset from a resource, and the grid steps between resources.
    A Gaussian is the overlap of two narrower ones, and resources 0.36 σ apart sum that to within
    rounding. The table is empty where it would save no work, or the axis cuts the kernel short.
    """
    stride = int(0.36 * competition.sum() / np.sqrt(2 * np.pi))
    use = competition[competition**2 > _NEGLIGIBLE_USE] ** 2
    if stride < _SHORTEST_STRIDE or len(use) == len(competition):
        return np.empty(0), 1
    return use * np.sqrt(stride / (use**2).sum()), stride


@kernel
def fill_growth_by_resources(
    capacity: Floats, use: Floats, stride: int, density: Floats, growth: Floats
) -> None:
    """Do as `fill_growth` does, by way of `utilisation`, which is faster while many are alive."""
    size, reach = len(capacity), len(use) // 2
    for target in range(size):
        growth[target] = capacity[target]
    for resource in range(-reach, size + reach, stride):
        first, last = max(0, resource - reach), min(size, resource + reach + 1)
        weights = use[first - resource + reach : last - resource + reach]
        depletion, affected = np.dot(weights, density[first:last]), growth[first:last]
        for target in range(len(affected)):
            affected[target] -= depletion * weights[target]


def growth_rates(capacity: Floats, competition: Floats, density: Floats) -> Floats:
    growth = np.empty_like(capacity)
    fill_growth(capacity, competition, density, growth)
    return growth


def residual(density: Floats, growth: Floats) -> float:
    """Give the largest breach of equilibrium: survivors must not change, nor others invade."""
    return float(np.where(density > 0, np.abs(growth), growth).max(initial=0))
