"""Two competitors in a random environment: how long until one of them is lost?

Without noise they coexist for ever at any niche overlap below 1. With it, a run of bad years
takes one below the threshold sooner or later, and the sooner the more alike they are.
"""

import numpy as np

parameters = {
    "niche_overlap": 0.6,  # Competition between the species, relative to that within each.
    "growth_rate": 1.0,
    "capacity": [1000, 950],
    "noise_intensity": 0.8,
    "correlation": 0.0,  # At 1, a good year for one species is just as good for the other.
    # Every noisy model has these three. A file may give them defaults that suit its units.
    "initial_density": 500,
    "extinction_threshold": 10,
    "max_time": 1e5,
}
species = ["a", "b"]
factors = ["crowding of a", "crowding of b"]


def regulation(n, p, t):
    return n + p.niche_overlap * n[::-1]


def growth(crowding, p, t):
    return p.growth_rate * (1 - crowding / p.capacity)


def noise(p):
    # A row for each species, and a column for each independent source of white noise.
    own = np.sqrt(1 - p.correlation**2)
    return p.noise_intensity * np.array([[1, 0], [p.correlation, own]])
