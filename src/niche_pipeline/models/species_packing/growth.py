"""The per-capita growth rates of Eq. 1, without the competition matrix."""

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel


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


def growth_rates(capacity: Floats, competition: Floats, density: Floats) -> Floats:
    growth = np.empty_like(capacity)
    fill_growth(capacity, competition, density, growth)
    return growth


def residual(density: Floats, growth: Floats) -> float:
    """Give the largest breach of equilibrium: survivors must not change, nor others invade."""
    return float(np.where(density > 0, np.abs(growth), growth).max(initial=0))
