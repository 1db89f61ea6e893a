"""The model `seasonal` as a user's file, against the built-in one."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import xarray as xr

import niche_pipeline
from benchmarks.measure import Result, best_seconds

FILE = str(Path(__file__).parents[1] / "src/niche_pipeline/models/seasonal/equations.py")
POINTS = 500


def sweep(model: str) -> xr.Dataset:
    phases = {"from": 0, "to": "pi", "points": POINTS}
    return niche_pipeline.sweep({"model": model, "sweep": {"phase_difference": phases}})


def run() -> Iterator[Result]:
    own, built_in = best_seconds(partial(sweep, FILE), partial(sweep, "seasonal"))
    detail = f"{1e3 * own / POINTS:.2f} ms against {1e3 * built_in / POINTS:.2f} ms a point"
    yield Result(
        "cost against the built-in model", own / built_in, "times", at_most=5, detail=detail
    )

    gap = abs(sweep(FILE).mean_density - sweep("seasonal").mean_density).max(skipna=False)
    yield Result("largest gap between them", float(gap), "in mean density", at_most=1e-5)
