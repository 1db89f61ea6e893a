"""Equilibria against heyoka: by integrating in SIMD batches, and by a compiled Newton step.

The peer gives the densities of the pair and of each species alone, and no other output.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import heyoka
import numpy as np

from benchmarks.bench_two_patch import GRID, REGULATION, TOLERANCE, sweep
from benchmarks.measure import Result
from benchmarks.peers.race import agreement, race, speed
from benchmarks.peers.taylor import LANES, batches
from niche_pipeline.numerics.arrays import Floats

ACCURACY = 1e-9
STEP_TOLERANCE = 1e-9
DURATION, SETTLED = 1000.0, 1e-8
AXES = [np.linspace(axis["from"], axis["to"], axis["points"]) for axis in GRID.values()]
POINTS = np.reshape(np.meshgrid(*AXES, indexing="ij"), (2, -1))

#: Densities by (in company or alone, species, patch).
DENSITY = np.reshape(heyoka.make_vars(*(f"n{index}" for index in range(8))), (2, 2, 2))


def change(migration: Any, mortality: Any) -> np.ndarray:
    """Return Eq. 4.4 for each of `DENSITY`."""
    rates = np.empty_like(DENSITY)
    for (alone, species, patch), n in np.ndenumerate(DENSITY):
        total = n if alone else DENSITY[0, 0, patch] + DENSITY[0, 1, patch]
        staying = TOLERANCE[species, patch] - migration - (0.0 if species else mortality)
        arriving = migration * DENSITY[alone, species, 1 - patch]
        rates[alone, species, patch] = (staying - REGULATION * total) * n + arriving
    return rates


@cache
def integrator() -> Any:
    system = list(zip(DENSITY.flat, change(heyoka.par[0], heyoka.par[1]).flat, strict=True))
    start = np.ones((8, LANES))
    return heyoka.taylor_adaptive_batch(system, start, tol=STEP_TOLERANCE, fast_math=True)


def integrate() -> Floats:
    """Start each batch where the last one ended, and go on until it has settled."""
    taylor, ends = integrator(), []
    taylor.state[:] = 1
    for batch in batches(POINTS):
        taylor.pars[:] = batch
        before = np.inf
        while np.abs(taylor.state - before).max() > SETTLED:
            before = taylor.state.copy()
            taylor.propagate_for(DURATION)
        ends.append(taylor.state.copy())
    return np.hstack(ends)[:, : POINTS.shape[1]]


def newton_step(rates: np.ndarray, unknowns: np.ndarray) -> list[Any]:
    """Return the next guess as expressions, by Gauss-Jordan elimination."""
    rows = [[*(heyoka.diff(rate, n) for n in unknowns.flat), rate] for rate in rates.flat]
    for i in range(len(rows)):
        pivot = [entry / rows[i][i] for entry in rows[i]]
        rows = [[a - row[i] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    return [n - row[-1] for n, row in zip(unknowns.flat, rows, strict=True)]


@cache
def compiled_step() -> Any:
    rates = change(heyoka.par[0], heyoka.par[1])
    systems = zip([rates[0], *rates[1]], [DENSITY[0], *DENSITY[1]], strict=True)
    guesses = [guess for system in systems for guess in newton_step(*system)]
    return heyoka.cfunc(guesses, list(DENSITY.flat), fast_math=True)


def newton() -> Floats:
    """Start the whole grid from the equilibrium at its centre, which is found by integrating."""
    taylor = integrator()
    taylor.state[:], taylor.pars[:] = 1, POINTS.mean(axis=1, keepdims=True)
    taylor.propagate_for(DURATION)
    guess = np.tile(taylor.state[:, :1], POINTS.shape[1])
    for _ in range(50):
        before, guess = guess, compiled_step()(guess, pars=POINTS)
        if np.abs(guess - before).max() < 1e-6:  # The error is about the square of that.
            break
    return guess


def direct() -> Floats:
    data = sweep()
    return np.vstack([data[name].values.reshape(-1, 4).T for name in ("density", "density_alone")])


def run() -> Iterator[Result]:
    ours, *peers = race(direct, integrate, newton, repeats=7)
    for name, theirs in zip(("integration", "Newton's method"), peers, strict=True):
        yield speed(f"{POINTS.shape[1]} points against {name}", ours, theirs)
        yield agreement(ours, theirs, ACCURACY)
