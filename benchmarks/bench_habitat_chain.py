"""A five-patch volume: its time and true error, and the same integral by a general root finder."""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import root

import niche_pipeline
from benchmarks.measure import Result, best_seconds
from niche_pipeline.models.habitat_chain.chain import Chain
from niche_pipeline.numerics.arrays import Floats

PATCHES, WIDTH = 5, 0.5
PEAK = 1 / 40 / math.sqrt(2 * math.pi) / WIDTH


def volume(migration_rate: float, precision: float = 3e-3) -> float:
    """Compute the volume through the public interface, with all its overhead."""
    point = niche_pipeline.evaluate(
        "habitat_chain",
        patches=PATCHES,
        tolerance_width=WIDTH,
        migration_rate=migration_rate,
        volume_precision=precision,
    )
    return float(point.coexistence_volume)


def five_patches(migration_rate: float) -> Iterator[Result]:
    closer = volume(migration_rate, 1e-12)  # Out of reach, so the whole budget is spent.
    start = time.process_time()  # Of all threads, so this is the time of one core.
    found = volume(migration_rate)
    seconds = time.process_time() - start
    yield Result(f"five-patch volume at μ = {migration_rate}", seconds, "s", at_most=2)
    gap, detail = 100 * abs(found / closer - 1), f"{found:.5g} against {closer:.5g}"
    yield Result("its gap to one from 131,072 points", gap, "%", at_most=1, detail=detail)


def plain_strength(chain: Chain, shares: Floats) -> float:
    """Find J at given relative abundances with SciPy's root and the general theory."""

    def misfit(unknowns: Floats) -> Floats:
        density, extra_mortality = (
            unknowns[:-1].reshape(-1, PATCHES)[:-1],
            unknowns[-PATCHES - 1 : -1],
        )
        change = chain.with_mortality(extra_mortality).change(density)
        totals = density.sum(axis=1) - unknowns[-1] * shares
        return np.concatenate([change.ravel(), totals, [extra_mortality.sum()]])

    guess = np.outer(shares, chain.drift**2 / (chain.drift**2).sum())
    found = root(misfit, np.r_[guess.ravel(), np.zeros(PATCHES), 1], tol=1e-12).x
    community = chain.with_mortality(found[-PATCHES - 1 : -1])
    _, niches = community.niches(found[: PATCHES**2].reshape(PATCHES, PATCHES))
    return float(np.linalg.det(niches.sensitivity) * np.linalg.det(niches.impact))


def against_scipy() -> Iterator[Result]:
    chain = Chain.gaussian(PATCHES, WIDTH, 0.05 / PEAK, 1.5)
    shares = np.random.default_rng(0).dirichlet(np.ones(PATCHES), 100)

    def tuned() -> Floats:
        return chain.equilibria(shares).strength_and_volume()[0]

    def plain() -> Floats:
        return np.array([plain_strength(chain, row) for row in shares])

    fast, slow = best_seconds(tuned, plain)
    detail = f"{1e4 * fast:.0f} against {1e4 * slow:.0f} µs a point"
    yield Result(
        "a point of the integral against SciPy's root", slow / fast, "times", detail=detail
    )
    yield Result("largest relative gap in J", np.abs(tuned() / plain() - 1).max(), "", at_most=1e-6)


def run() -> Iterator[Result]:
    yield from five_patches(0.05)
    yield from five_patches(0.005)
    yield from against_scipy()
