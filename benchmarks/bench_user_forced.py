"""The model `seasonal` as a user's file, against the built-in one as it was first released."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

import niche_pipeline
from benchmarks.first_release import first_release, sweep_seconds
from benchmarks.measure import Result, best_seconds

FILE = str(Path(__file__).parents[1] / "src/niche_pipeline/models/seasonal/equations.py")
POINTS = 500


def study(model: str) -> dict[str, Any]:
    return {
        "model": model,
        "sweep": {"phase_difference": {"from": 0, "to": "pi", "points": POINTS}},
    }


def sweep(model: str) -> xr.Dataset:
    return niche_pipeline.sweep(study(model))


def run() -> Iterator[Result]:
    with first_release() as old:
        if old:
            (own,), built_in = (
                best_seconds(partial(sweep, FILE)),
                sweep_seconds(old, study("seasonal")),
            )
            detail = f"{1e3 * own / POINTS:.2f} ms against {1e3 * built_in / POINTS:.2f} ms a point"
            name = "cost against the first release's built-in model"
            yield Result(name, own / built_in, "times", at_most=5, detail=detail)

    gap = abs(sweep(FILE).mean_density - sweep("seasonal").mean_density).max(skipna=False)
    yield Result("largest gap between them", float(gap), "in mean density", at_most=1e-5)
