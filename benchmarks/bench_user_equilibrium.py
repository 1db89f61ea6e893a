"""A user's file against the built-in model that it restates."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import niche_pipeline
from benchmarks.measure import Result, best_seconds

USERS_FILE = Path(__file__).parents[1] / "src/niche_pipeline/models/two_patch/equations.py"
# Both species persist all over this grid, so that there are four limits of mortality to find.
GRID = {
    "migration_rate": {"from": 0.005, "to": 0.015, "points": 101},
    "regulation": {"from": 0.004, "to": 0.016, "points": 101},
}


def run() -> Iterator[Result]:
    sweeps = [
        partial(niche_pipeline.sweep, {"model": model, "sweep": GRID})
        for model in (str(USERS_FILE), "two_patch")
    ]
    users, built_in = best_seconds(*sweeps, repeats=7)
    ours, theirs = (sweep() for sweep in sweeps)
    points = ours.status.size
    detail = f"{1e6 * users / points:.1f} µs against {1e6 * built_in / points:.1f} µs"
    name = "a point of a user's two_patch against the built-in one"
    yield Result(name, users / built_in, "times", at_most=5, detail=detail)

    first = ours.sel(species=1)
    pairs = [(ours[name], theirs[name]) for name in ("density", "impact", "regulation_strength")]
    pairs += [(first[name], theirs[name]) for name in ("mortality_min", "mortality_max")]
    gap = np.max([np.abs(one.values / other.values - 1).max() for one, other in pairs])
    yield Result("largest relative gap between their results", gap, "", at_most=1e-5)
