"""A user's file with noise against the built-in model that it restates."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import niche_pipeline
from benchmarks.measure import Result, best_seconds

BUILT_IN = "relative_nonlinearity"
FILE = Path(__file__).parents[1] / "src/niche_pipeline/models/relative_nonlinearity/equations.py"


def extinction_times(model: str) -> np.ndarray:
    study = {"model": model, "replicates": 1000, "parameters": {"max_time": 1e7}}
    return niche_pipeline.sweep(study).extinction_time.values


def run() -> Iterator[Result]:
    rivals = [partial(extinction_times, model) for model in (str(FILE), BUILT_IN)]
    # The first few rounds pass before the file gets its own compiled steps.
    seconds = np.array(best_seconds(*rivals, repeats=12))
    own, built_in = 1e9 * seconds / [each().sum() for each in rivals]
    detail = f"{own:.2f} against {built_in:.2f} ns per unit of simulated time"
    name = "a user's noisy model against the built-in one"
    yield Result(name, own / built_in, "times", at_most=1.5, detail=detail)
