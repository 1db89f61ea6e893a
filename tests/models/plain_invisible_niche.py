"""Eq. 17 of Gross et al. 2009, written plainly: by bisection in 60 digits, and by integration."""

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

PAPER = {
    "exponent": 1.05,
    "exponent_y": None,
    "mortality_x": 1,
    "mortality_y": 1,
    "nonlinear_mortality": 0.2,
    "nonlinear_mortality_y": None,
    "turnover_rate": 3,
    "inflow_concentration": 20,
    "max_uptake_x": 2,
    "max_uptake_y": 2,
    "half_saturation_x": 4.5,
    "half_saturation_y": 5,
    "efficiency_x": 1,
    "efficiency_y": 1,
}


def constants(given, number=float):
    """Return r, c, and (A, k, η, m, d, p) for each species."""
    values = PAPER | given
    for name in "nonlinear_mortality", "exponent":
        values[f"{name}_x"] = values[name]
        if values[f"{name}_y"] is None:
            values[f"{name}_y"] = values[name]
    names = "max_uptake", "half_saturation", "efficiency", "nonlinear_mortality", "mortality"
    species = [[number(values[f"{name}_{who}"]) for name in (*names, "exponent")] for who in "xy"]
    shared = [number(values[n]) for n in ("turnover_rate", "inflow_concentration")]
    return *shared, species


@mpmath.workdps(60)
def steady_state(**given):
    """Return R, both log10 densities and the leading eigenvalue, for p > 1 and m > 0."""
    r, c, species = constants(given, mpmath.mpf)

    def densities(R):
        return [
            (max(eta * A * R / (k + R) - d, 0) / m) ** (1 / (p - 1))
            for A, k, eta, m, d, p in species
        ]

    low, high = 0, c
    for _ in range(190):
        R = (low + high) / 2
        eaten = sum(
            A * R / (k + R) * N for (A, k, *_), N in zip(species, densities(R), strict=True)
        )
        low, high = (low, R) if eaten > r * (c - R) else (R, high)

    jacobian = mpmath.diag([-r, 0, 0])
    for i, ((A, k, eta, m, d, p), N) in enumerate(zip(species, densities(R), strict=True), 1):
        jacobian[0, 0] -= A * k / (k + R) ** 2 * N
        jacobian[0, i] = -A * R / (k + R)
        jacobian[i, 0] = eta * A * k / (k + R) ** 2 * N
        jacobian[i, i] = eta * A * R / (k + R) - p * m * N ** (p - 1) - d
    leading = max(value.real for value in mpmath.eig(jacobian, right=False))
    return float(R), [float(mpmath.log10(N)) for N in densities(R)], float(leading)


def integrated(times, **given):
    """Return R, X and Y at `times`, from R = c and densities of 1."""
    r, c, species = constants(given)
    A, k, eta, m, d, p = np.transpose(species)

    def slope(_, state):
        R, N = state[0], np.maximum(state[1:], 0)
        G = A * R / (k + R)
        return [r * (c - R) - G @ N, *(eta * G * N - m * N**p - d * N)]

    return solve_ivp(slope, (0, times[-1]), [c, 1, 1], "LSODA", times, rtol=1e-11, atol=1e-30).y
