"""A user's file against the built-in model that it restates, as that was first released."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import niche_pipeline
from benchmarks.first_release import first_release, sweep_seconds
from benchmarks.measure import Result, best_seconds

USERS_FILE = Path(__file__).parents[1] / "src/niche_pipeline/models/two_patch/equations.py"
# Both species persist all over this grid, so that there are four limits of mortality to find.
GRID = {
    "migration_rate": {"from": 0.005, "to": 0.015, "points": 101},
    "regulation": {"from": 0.004, "to": 0.016, "points": 101},
}


def run() -> Iterator[Result]:
    study = {"model": str(USERS_FILE), "sweep": GRID}
    sweeps = [partial(niche_pipeline.sweep, study | more) for more in ({}, {"only": "density"})]
    ours, theirs = sweeps[0](), niche_pipeline.sweep(study | {"model": "two_patch"})
    with first_release() as old:
        if old:
            built = study | {"model": "two_patch"}
            rounds = [[*best_seconds(*sweeps), sweep_seconds(old, built)] for _ in range(3)]
            full, only, built_in = 1e6 * np.min(rounds, axis=0) / ours.status.size
            name = "a point of a user's two_patch against the first release's built-in one"
            detail = f"{full:.1f} µs against {built_in:.1f} µs"
            yield Result(name, full / built_in, "times", at_most=3, detail=detail)
            yield Result(
                "with only its densities", only / built_in, "times", detail=f"{only:.1f} µs"
            )

    first = ours.sel(species=1)
    pairs = [(ours[name], theirs[name]) for name in ("density", "impact", "regulation_strength")]
    pairs += [(first[name], theirs[name]) for name in ("mortality_min", "mortality_max")]
    gap = np.max([np.abs(one.values / other.values - 1).max() for one, other in pairs])
    yield Result("largest relative gap between their results", gap, "", at_most=1e-5)
