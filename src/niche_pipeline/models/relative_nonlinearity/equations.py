"""The equations of `relative_nonlinearity` as a model file (Szilágyi 2010, Eq. 5.2)."""

import numpy as np

parameters = {
    "capacity_1": 0.3,
    "capacity_2": 0.29,
    "linear": 0.1,
    "quadratic_1": 0.1,
    "noise_1": 0.1,
    "initial_density": 0.15,
}
species = 2


def regulation(n, p, t):
    return n.sum()


def growth(total, p, t):
    excess = total - np.array([p.capacity_1, p.capacity_2])
    return -p.linear * excess - np.array([p.quadratic_1, 0]) * excess**2


def noise(p):
    return [p.noise_1, 0]
