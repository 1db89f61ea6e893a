"""The two-patch model the slow way: Eq. 4.4 integrated, and Box 4.2 as it is printed."""

import numpy as np
from scipy.integrate import solve_ivp


def dynamics(tolerance, load, migration):
    return np.diag(tolerance - load) + migration * np.array([[-1, 1], [1, -1]])


def change(density, tolerance, regulation, migration):
    return (tolerance - regulation * density.sum(0)) * density + migration * (
        density[:, ::-1] - density
    )


def integrate(tolerance, regulation, migration, duration):
    """Start from equal densities, and work in logarithms so that none turns negative."""
    tolerance = np.atleast_2d(tolerance)

    def log_change(time, logs):
        logs = logs.reshape(tolerance.shape)
        local = tolerance - regulation * np.exp(logs).sum(0)
        return (local + migration * np.expm1(logs[:, ::-1] - logs)).ravel()

    start = np.full(tolerance.size, np.log(0.01 / regulation))
    run = solve_ivp(log_change, (0, duration), start, "LSODA", rtol=1e-9, atol=1e-9)
    assert run.success
    return np.exp(run.y[:, -1]).reshape(tolerance.shape)


def box_4_2(density, tolerance, regulation, migration):
    """Return the sensitivities and impacts of the species that are given."""
    local = tolerance - regulation * density.sum(0)
    relaxation = np.sqrt((local[:, 0] - local[:, 1]) ** 2 + 4 * migration**2)
    g = (regulation / relaxation * density.prod(1) / density.sum(1)).sum()
    sensitivity = regulation * density**2 / (density**2).sum(1, keepdims=True)
    return sensitivity, (density / density.sum(1, keepdims=True) + g) / (2 * g + 1)
