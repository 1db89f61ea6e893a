"""Slow and obvious counterparts of what `community` computes."""

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.special import erfcx, log_ndtr


def equal_off_diagonals(count, alpha):
    return np.where(np.eye(count), 1.0, alpha)


def log_volume_of_equal_off_diagonals(count, alpha):
    """The densities have one common correlation, which leaves a single integral.

    For 0 < alpha < 1 it is negative, and the integral runs along a line in the complex plane.
    """
    ratio = ((1 - alpha) / (1 + (count - 1) * alpha)) ** 2  # Of the covariance's eigenvalues.
    common = (ratio - 1) / count  # The covariance is I + common × (a matrix of ones).
    if common >= 0:
        value = quad(lambda z: np.exp(count * log_ndtr(np.sqrt(common) * z) - z * z / 2), -12, 12)
        return np.log(value[0] / np.sqrt(2 * np.pi))

    def log_integrand(z):
        return count * np.log(erfcx(-1j * np.sqrt(-common / 2) * z) / 2) - ratio * z * z / 2

    # Through the saddle point, the integrand hardly oscillates.
    heights = np.geomspace(1e-3, 1e9, 2000)
    height = heights[log_integrand(1j * heights).real.argmin()]
    peak, width = log_integrand(1j * height).real, 1 / np.sqrt(ratio)
    value = quad(lambda x: np.exp(log_integrand(width * x + 1j * height) - peak).real, -12, 12)
    return peak + np.log(width * value[0] / np.sqrt(2 * np.pi))


def counted_volume(matrix, draws, seed=0):
    """Give the share of random growth rates that are feasible, and its standard error."""
    rates = np.random.default_rng(seed).standard_normal((len(matrix), draws))
    share = (np.linalg.solve(matrix, rates) > 0).all(axis=0).mean()
    return share, np.sqrt(share * (1 - share) / draws)


def settled(matrix, rates, time=1e5):
    """Integrate the dynamics from equal densities."""
    start = np.full(len(rates), -2.0)
    run = solve_ivp(
        lambda _, x: rates - matrix @ np.exp(x), (0, time), start, "LSODA", rtol=1e-10, atol=1e-10
    )
    return np.exp(run.y[:, -1])
