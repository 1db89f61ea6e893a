"""Three Lotka-Volterra competitors, whose coefficients lead to every kind of outcome."""

import numpy as np

parameters = {
    "ahead": 0.5,
    "behind": 0.3,
    "rates": [1.0, 0.9, 0.8],
    "initial_density": [0.3, 0.2, 0.1],
}
species = 3


def regulation(n, p, t):
    return n + p.ahead * np.roll(n, 1) + p.behind * np.roll(n, -1)


def growth(crowding, p, t):
    return p.rates - crowding
