"""Two species in two patches, whose seasons are opposite."""

import numpy as np

parameters = {"mortality": [0.0, 0.0], "migration_rate": 0.1}
species = 2
patches = 2
period = 2


def regulation(n, p, t):
    return n.sum(axis=0)


def growth(total, p, t):
    season = 1 + 0.5 * np.sin(np.pi * t) * np.array([1, -1])
    return np.array([[1.0, 0.4], [0.5, 0.9]]) * season - p.mortality[:, None] - total


def migration(p):
    return p.migration_rate
