"""Equilibria against heyoka: by integrating in SIMD batches, and by a compiled Newton step.

The peer gives the densities of the pair and of each species alone, and so do we, by `only`.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import heyoka
import numpy as np

from benchmarks.bench_two_patch import GRID, REGULATION, TOLERANCE
from benchmarks.measure import Result
from benchmarks.peers.race import agreement, race, speed
from benchmarks.peers.taylor import LANES, batches
from niche_pipeline import sweep
from niche_pipeline.numerics.arrays import Floats

OUTPUTS = ["density", "density_alone"]
ACCURACY = 1e-9
STEP_TOLERANCE = 1e-9
DURATION, SETTLED = 1000.0, 1e-8
BLOCK = 4096  # Points that stay in the cache through all of Newton's steps.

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


def integrate(points: Floats) -> Floats:
    """Start each batch where the last one ended, and go on until it has settled."""
    taylor, ends = integrator(), []
    taylor.state[:] = 1
    for batch in batches(points):
        taylor.pars[:] = batch
        before = np.inf
        while np.abs(taylor.state - before).max() > SETTLED:
            before = taylor.state.copy()
            taylor.propagate_for(DURATION)
        ends.append(taylor.state.copy())
    return np.hstack(ends)[:, : points.shape[1]]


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


def newton(points: Floats) -> Floats:
    """Start the whole grid from the equilibrium at its centre, which is found by integrating."""
    taylor = integrator()
    taylor.state[:], taylor.pars[:] = 1, points.mean(axis=1, keepdims=True)
    taylor.propagate_for(DURATION)
    densities = np.empty((8, points.shape[1]))
    for first in range(0, points.shape[1], BLOCK):
        block = np.ascontiguousarray(points[:, first : first + BLOCK])
        guess = np.tile(taylor.state[:, :1], block.shape[1])
        for _ in range(50):
            before, guess = guess, compiled_step()(guess, pars=block)
            if np.abs(guess - before).max() < 1e-6:  # The error is about the square of that.
                break
        densities[:, first : first + BLOCK] = guess
    return densities


def run() -> Iterator[Result]:
    for name, peer, side in (
        ("integration", integrate, 101),
        ("Newton's method", newton, 101),
        ("Newton's method", newton, 1000),
    ):
        axes = {key: axis | {"points": side} for key, axis in GRID.items()}
        study = {"model": "two_patch", "sweep": axes, "only": OUTPUTS}
        values = [np.linspace(axis["from"], axis["to"], side) for axis in axes.values()]
        points = np.reshape(np.meshgrid(*values, indexing="ij"), (2, -1))
        ours, theirs = race(partial(sweep, study), partial(peer, points), repeats=7)
        yield speed(f"{side**2} points against {name}", ours, theirs)
        densities = np.vstack([ours.answer[each].values.reshape(-1, 4).T for each in OUTPUTS])
        yield agreement(replace(ours, answer=densities), theirs, ACCURACY)
