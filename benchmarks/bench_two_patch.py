"""Direct equilibria against SciPy's solve_ivp run to convergence."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

import niche_pipeline
from benchmarks.measure import Result, best_seconds
from niche_pipeline.numerics.arrays import Floats

TOLERANCE = np.array([[0.04, 0.01], [0.02, 0.036]])
REGULATION = 0.008
MIGRATION = 0.01
OTHER_PATCH, OTHER_SPECIES = np.array([1, 0, 3, 2]), np.array([2, 3, 0, 1])
# Both species persist all over this grid around the defaults, which is the most work for us.
GRID = {
    "migration_rate": {"from": 0.005, "to": 0.015, "points": 101},
    "extra_mortality_1": {"from": -0.002, "to": 0.002, "points": 101},
}
# The usual way: tight tolerances, for as long as the slowest mode needs to decay to 1e-10.
TIGHT = {"t_span": (0, 4e3), "method": "LSODA", "rtol": 1e-10, "atol": 1e-12}
# The quickest way that we found: a stiff method converges on the end point even if it is careless
# about the path. RK45, DOP853, BDF and Radau all take several times as long.
LOOSE = {"t_span": (0, 1e5), "method": "LSODA", "rtol": 1e-2, "atol": 1e-12}


def settle(change: Callable[[float, Floats], Floats], size: int, options: dict[str, Any]) -> Floats:
    return np.asarray(solve_ivp(change, y0=np.ones(size), **options).y[:, -1])


def integrate_pair(options: dict[str, Any]) -> Floats:
    staying = TOLERANCE.ravel() - MIGRATION

    def change(time: float, n: Floats) -> Floats:
        return (staying - REGULATION * (n + n[OTHER_SPECIES])) * n + MIGRATION * n[OTHER_PATCH]

    return settle(change, 4, options).reshape(2, 2)


def integrate_alone(tolerance: Floats, options: dict[str, Any]) -> Floats:
    staying = tolerance - MIGRATION
    return settle(lambda time, n: (staying - REGULATION * n) * n + MIGRATION * n[::-1], 2, options)


def integrate_point(options: dict[str, Any]) -> Floats:
    """Return the three equilibria that a point's outputs rest on, and compute nothing from them."""
    return np.array([integrate_pair(options), [integrate_alone(r, options) for r in TOLERANCE]])


def sweep() -> xr.Dataset:
    """Return every output through the public interface, with all its overhead."""
    return niche_pipeline.sweep({"model": "two_patch", "sweep": GRID})


def run() -> Iterator[Result]:
    rivals = {
        "solve_ivp for the pair only": (partial(integrate_pair, TIGHT), 200),
        "solve_ivp at its quickest": (partial(integrate_point, LOOSE), None),
        "solve_ivp at its quickest, for the pair only": (partial(integrate_pair, LOOSE), None),
    }
    evaluate = partial(niche_pipeline.evaluate, "two_patch")
    functions = [function for function, _ in rivals.values()]
    whole, lone, *times = best_seconds(sweep, evaluate, *functions, repeats=25)
    point = whole / sweep().status.size
    for (name, (_, target)), rival in zip(rivals.items(), times, strict=True):
        detail = f"{1e6 * point:.1f} µs against {1e3 * rival:.2f} ms"
        name = f"a point of a sweep against {name}"
        yield Result(name, rival / point, "times", at_least=target, detail=detail)
    detail = f"{1e3 * lone:.1f} ms, mostly for reading the study and building the dataset"
    yield Result(
        "a lone evaluate against solve_ivp for the pair only",
        times[0] / lone,
        "times",
        detail=detail,
    )

    direct = evaluate()
    exact = np.array([direct.density, direct.density_alone])
    gap = max(np.abs(integrate_point(options) / exact - 1).max() for options in (TIGHT, LOOSE))
    yield Result("largest relative gap between their densities", gap, "", at_most=1e-9)
