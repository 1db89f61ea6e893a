"""The equations of `two_patch` as a model file (Szilágyi 2010, Eq. 4.4)."""

import numpy as np

parameters = {
    "tolerance_1": [0.04, 0.01],
    "tolerance_2": [0.02, 0.036],
    "regulation": 0.008,
    "migration_rate": 0.01,
}
species = 2
patches = 2


def regulation(n, p, t):
    return n.sum(axis=0)


def growth(total, p, t):
    return np.array([p.tolerance_1, p.tolerance_2]) - p.regulation * total


def migration(p):
    return p.migration_rate
