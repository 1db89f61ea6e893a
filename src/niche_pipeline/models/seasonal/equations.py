"""The equations of `seasonal` as a model file (Barabás et al. 2012, Eqs. 27-29)."""

import numpy as np

parameters = {
    "phase_difference": np.pi,
    "capacity_1": 1.0001,
    "capacity_2": 1.0,
    "growth_rate_1": 80.0,
    "growth_rate_2": 80.0,
    "growth_amplitude": 0.04,
    "capacity_amplitude": 0.02,
    "period": 1.0,
}
species = 2
period = "period"


def regulation(n, p, t):
    return n.sum()


def growth(total, p, t):
    season = np.cos(2 * np.pi * t / p.period + np.array([0, p.phase_difference]))
    rate = np.array([p.growth_rate_1, p.growth_rate_2]) * (1 + p.growth_amplitude * season)
    capacity = np.array([p.capacity_1, p.capacity_2]) * (1 + p.capacity_amplitude * season)
    return rate * (1 - total / capacity)
