"""A cycle and a serial transfer, against solve_ivp giving the same means and invasion rates.

The rival is LSODA in log densities. It gets the loosest tolerance and the fewest laps, in powers
of 2, that agree with our numbers to 1e-5, and is told the cycle's period for nothing.
"""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import niche_pipeline
from benchmarks.measure import Result, best_seconds
from niche_pipeline.loading import load
from niche_pipeline.numerics.arrays import Floats

AGREEMENT, POINTS = 1e-5, 8
CYCLE = """
parameters = {"K": 300.0, "initial_density": [300.0, 1.0, 1.0]}
species = ["resource", "saturating", "linear"]
def change(s, p, t):
    R, x, y = s.n
    eaten = 0.5 * R / (50 + R)
    return [0.1 * R * (1 - R / p.K) - eaten * x - 0.003 * R * y,
            (0.3 * eaten - 0.1) * x, (0.33 * 0.003 * R - 0.11) * y]
"""
TRANSFER = """
parameters = {"K": 1.0, "mu": [0.8, 0.6], "half": [0.5, 0.15], "initial_density": 0.05}
species, variables, period = ["fast", "thrifty"], {"nutrient": 1.0}, 24
def change(s, p, t):
    rate = p.mu * s.nutrient / (p.half + s.nutrient)
    return {"n": rate * s.n, "nutrient": -rate @ s.n}
def pulse(s, p, t):
    return {"n": 0.1 * s.n, "nutrient": 0.1 * s.nutrient + 0.9 * p.K}
"""

#: From who is present, the laps and the tolerance, to each species' mean density and growth.
Rival = Callable[[Floats, int, float], tuple[Floats, Floats]]


def run() -> Iterator[Result]:
    for name, source, rival in (
        ("the Armstrong-McGehee cycle", CYCLE, _plain_cycle),
        ("a serial transfer", TRANSFER, _plain_transfer),
    ):
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "model.py").write_text(source)
            yield _race(name, file, rival)


def _race(name: str, file: Path, rival: Rival) -> Result:
    capacity = float(load({"model": str(file)}).study.grid.fixed["K"])
    study = {"model": str(file), "sweep": {"K": (capacity + 1e-9 * np.arange(POINTS)).tolist()}}
    point = niche_pipeline.sweep(study).isel(K=0)
    means, rates = point.mean_density.values, point.invasion_rate.values
    runs = [_cheapest(rival, np.ones(len(means)), 0, slice(None), means)]
    for species in np.flatnonzero(means):  # An absent one's rate comes with the first run.
        runs.append(_cheapest(rival, 1 - np.eye(len(means))[species], 1, species, rates[species]))
    ours, theirs = best_seconds(
        partial(niche_pipeline.sweep, study), lambda: [each() for each in runs]
    )
    laps = ", ".join(str(each.args[1]) for each in runs)
    detail = f"{1e3 * ours / POINTS:.1f} ms against {1e3 * theirs:.0f} ms for {laps} laps"
    return Result(
        f"{name} against solve_ivp", theirs * POINTS / ours, "times", at_least=30, detail=detail
    )


def _cheapest(rival: Rival, present: Floats, part: int, which: object, expected: Floats) -> partial:
    for laps in 2 ** np.arange(14):
        for tolerance in (1e-6, 1e-7, 1e-8, 1e-9):
            found = rival(present, int(laps), tolerance)[part][which]
            gap = np.abs(found - expected) / np.where(
                expected == 0, np.abs(expected).max(), np.abs(expected)
            )
            if gap.max() < AGREEMENT:
                return partial(rival, present, int(laps), tolerance)
            if gap.max() > 1e-3:
                break
    raise RuntimeError("solve_ivp never agreed")


def _plain_cycle(present: Floats, laps: int, tolerance: float) -> tuple[Floats, Floats]:
    def slopes(_: float, z: Floats) -> list[float]:
        resource, x, y = n = present * np.exp(np.minimum(z[:3], 50))
        attack = 0.5 / (50 + resource)
        grazed = 0.1 * (1 - resource / 300) - attack * x - 0.003 * y
        return [grazed, 0.3 * attack * resource - 0.1, 0.33 * 0.003 * resource - 0.11, *n]

    period = 124.27232 if present.all() else 163.37632
    times = period * np.array([laps - 1, laps])
    start = [np.log(300), 0, 0, 0, 0, 0]
    ends = solve_ivp(slopes, (0, times[1]), start, "LSODA", times, rtol=1e-13, atol=tolerance).y
    change = np.diff(ends)[:, 0] / period
    return change[3:], change[:3]


def _plain_transfer(present: Floats, laps: int, tolerance: float) -> tuple[Floats, Floats]:
    most, half = np.array([0.8, 0.6]), np.array([0.5, 0.15])

    def slopes(_: float, z: Floats) -> list[float]:
        n, rate = present * np.exp(np.minimum(z[:2], 50)), most * z[2] / (half + z[2])
        return [*rate, -rate @ n, *n]

    z = np.array([np.log(0.05), np.log(0.05), 1, 0, 0])
    for _ in range(laps):
        start = np.append(z[:3], [0, 0])
        z = solve_ivp(slopes, (0, 24), start, "LSODA", rtol=1e-13, atol=tolerance).y[:, -1]
        z[:3] = *(z[:2] + np.log(0.1)), 0.1 * z[2] + 0.9
    return z[3:] / 24, (z - start)[:2] / 24
