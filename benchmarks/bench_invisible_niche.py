"""A map of a million points, and its cost a point against SciPy's root finder."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.optimize import brentq

import niche_pipeline
from benchmarks.measure import Result, best_seconds

SIDE, RIVAL_SIDE = 1000, 60


def swept(side: int) -> xr.Dataset:
    """Compute all light outputs through the public interface."""
    axes = {
        "exponent": {"from": 1.01, "to": 1.3, "points": side},
        "mortality_x": {"from": 0.6, "to": 1.5, "points": side},
    }
    return niche_pipeline.sweep({"model": "invisible_niche", "sweep": axes})


def scipy_resource(exponent: float, mortality_x: float) -> float:
    """Find the steady resource level alone, with the paper's constants."""

    def imbalance(level: float) -> float:
        loss = 3 * level
        for half_saturation, mortality in (4.5, mortality_x), (5, 1):
            uptake = 2 * level / (half_saturation + level)
            loss += uptake * (max(uptake - mortality, 0) / 0.2) ** (1 / (exponent - 1))
        return math.log(loss / 60)

    return float(brentq(imbalance, 1e-3, 20, xtol=1e-14))


def run() -> Iterator[Result]:
    small = swept(RIVAL_SIDE)
    exponents, mortalities = small.exponent.values.tolist(), small.mortality_x.values.tolist()

    def rival() -> list[list[float]]:
        return [[scipy_resource(p, d) for d in mortalities] for p in exponents]

    whole, plain = best_seconds(lambda: swept(SIDE), rival, repeats=2)
    yield Result("1000 × 1000 map with all light outputs", whole, "s", at_most=10)
    fast, slow = 1e6 * whole / SIDE**2, 1e6 * plain / RIVAL_SIDE**2
    detail = f"{fast:.2f} against {slow:.1f} µs a point"
    yield Result("all outputs against brentq for R alone", slow / fast, "times", detail=detail)
    gap = float(np.abs(small.resource / np.array(rival()) - 1).max())
    yield Result("largest gap between their R", gap, "of R", at_most=1e-12)
