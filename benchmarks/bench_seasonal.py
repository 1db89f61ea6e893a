"""Solving for the orbit against integrating until it is reached, at Δφ = 0.32π."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_ivp

import niche_pipeline
from benchmarks.measure import Result, best_seconds

PHASE = 0.32 * math.pi
ACCURACY = 1e-7  # In density.
TIMED_PERIODS = 200
TOLERANCE = 1e-10  # Its error scatters around ACCURACY, so this favours the rival.


def slope(t: float, x: np.ndarray) -> list[float]:
    """Eq. 27 in log densities, with the default parameters."""
    total = math.exp(x[0]) + math.exp(x[1])
    one, two = math.cos(math.tau * t), math.cos(math.tau * t + PHASE)
    return [
        80 * (1 + 0.04 * one) * (1 - total / (1.0001 * (1 + 0.02 * one))),
        80 * (1 + 0.04 * two) * (1 - total / (1 + 0.02 * two)),
    ]


def integrate(density: np.ndarray, periods: int, tolerance: float = TOLERANCE) -> np.ndarray:
    """Use LSODA, which beats RK45 and DOP853 here at equal accuracy."""
    span = (0, periods)
    run = solve_ivp(slope, span, np.log(density), "LSODA", span, rtol=tolerance, atol=tolerance)
    return np.exp(run.y[:, -1])


def run() -> Iterator[Result]:
    def direct() -> object:
        return niche_pipeline.evaluate("seasonal", phase_difference=PHASE)

    def grid(**keys: object) -> object:
        phases = {"from": 0, "to": "pi", "points": 500}
        study = {"model": "seasonal", "sweep": {"phase_difference": phases}}
        return niche_pipeline.sweep(study | keys)

    data = niche_pipeline.evaluate("seasonal", phase_difference=PHASE)
    orbit, multiplier = data.density.values[0], data.floquet_multiplier.values[0]
    # From equal densities, the rarer species approaches its orbit along a logistic curve.
    gap = orbit[1] * (1 - orbit[1] / 0.5)
    periods = math.log(ACCURACY / gap) / math.log(multiplier)
    one, many, means, part = best_seconds(
        direct, grid, lambda: grid(only=["mean_density"]), lambda: integrate(orbit, TIMED_PERIODS)
    )
    whole = part * periods / TIMED_PERIODS
    detail = (
        f"{1e3 * one:.1f} ms against {whole:.0f} s: {TIMED_PERIODS} periods were timed, of the "
        f"{periods:.0f} that the slow multiplier needs for an error of {ACCURACY:g}"
    )
    yield Result("one point against solve_ivp", whole / one, "times", 200, detail=detail)

    # A drift of d a period moves the end of a long run by d / (1 - multiplier).
    drift = abs(integrate(orbit, TIMED_PERIODS, TOLERANCE / 10)[1] - orbit[1])
    gap = drift / (1 - multiplier**TIMED_PERIODS)
    yield Result("gap between their orbits", gap, "in density", at_most=ACCURACY)
    yield Result("a point of a sweep", 1e3 * many / 500, "ms")
    yield Result("  with only mean densities", 1e6 * means / 500, "µs")
