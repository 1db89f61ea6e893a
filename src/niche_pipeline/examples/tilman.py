"""Tilman's competition for two essential resources (Szilágyi 2010, Box 2.1).

Each species grows as fast as its scarcest resource allows. The two coexist where each is limited
by a different resource, and consumes more of the one that limits it.
"""

import numpy as np

# Anything here can be swept. In a matrix, rows are species and columns are resources.
parameters = {
    "nitrogen_supply": 10.0,  # The level of a resource when nothing consumes it.
    "phosphorus_supply": 10.0,
    "turnover": 0.5,  # How fast the resources are renewed.
    "consumption": [[0.2, 0.1], [0.1, 0.2]],
    "half_saturation": [[6.0, 2.0], [2.0, 6.0]],
    "max_growth": 1.0,
    "mortality": [0.25, 0.25],
}
species = ["a", "b"]
factors = ["nitrogen", "phosphorus"]


def regulation(n, p, t):
    """How far the densities n deplete each resource."""
    return n @ p.consumption / p.turnover


def growth(depletion, p, t):
    """Each species' per-capita growth rate at that depletion."""
    supply = np.array([p.nitrogen_supply, p.phosphorus_supply])
    resources = np.maximum(supply - depletion, 0)
    allowed = p.max_growth * resources / (p.half_saturation + resources)
    return allowed.min(axis=1) - p.mortality
