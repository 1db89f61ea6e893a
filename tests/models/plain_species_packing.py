"""Barabás & Meszéna's model with its whole matrix, written as plainly as possible."""

import numpy as np


def matrix(trait, width):
    return np.exp(-((trait[:, None] - trait) ** 2) / (2 * width**2))


def active_set(capacity, competition):
    """Lawson and Hanson's method, with a fresh solve at every step."""
    density = np.zeros(len(capacity))
    for _ in range(5000):
        growth = np.where(density > 0, 0, capacity - competition @ density)
        if growth.max() < 1e-14:
            return density
        present = density > 0
        present[growth.argmax()] = True
        while True:
            goal = np.zeros(len(capacity))
            goal[present] = np.linalg.solve(competition[present][:, present], capacity[present])
            (falling,) = np.nonzero(goal < 0)
            if not len(falling):
                break
            shares = density[falling] / (density - goal)[falling]
            density = density + shares.min() * (goal - density)
            present[falling[shares.argmin()]] = False
        density = goal
    raise AssertionError("The plain solver did not converge.")


def euler(capacity, competition, steps, threshold=1e-6):
    """Eq. 2 for the density per unit of trait; the result is per phenotype."""
    cell = 2 / (len(capacity) - 1)
    density = np.full(len(capacity), 0.01)
    for _ in range(steps):
        density = density + 1.6 * density * (capacity - cell * (competition @ density))
        density[density <= threshold] = 0
    return cell * density
