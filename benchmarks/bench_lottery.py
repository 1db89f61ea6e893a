"""The lottery model with `rng`, against the same `step` in a Python loop with NumPy's Generator."""

import runpy
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import niche_pipeline
from benchmarks.measure import Result, best_seconds

FILE = Path(__file__).parents[1] / "src/niche_pipeline/examples/storage_effect.py"
REPLICATES, STEPS, PLAIN_STEPS = 256, 200_000, 20_000


def compiled() -> float:
    study = {"model": str(FILE), "replicates": REPLICATES, "parameters": {"max_time": STEPS}}
    return float(niche_pipeline.sweep(study).extinction_time.sum())


def numpy_loop() -> float:
    names, rng = runpy.run_path(str(FILE)), np.random.default_rng(0)
    p = SimpleNamespace(**{name: np.array(x)[()] for name, x in names["parameters"].items()})
    s = SimpleNamespace(n=p.initial_density)
    for _ in range(PLAIN_STEPS):
        s.n = names["step"](s, p, 0, rng)
    return PLAIN_STEPS


def run() -> Iterator[Result]:
    rivals = compiled, numpy_loop
    own, plain = 1e9 * np.array(best_seconds(*rivals)) / [each() for each in rivals]
    detail = f"{own:.1f} against {plain:.0f} ns a step"
    name = "the lottery with rng against its NumPy loop"
    yield Result(name, plain / own, "times as fast", at_least=100, detail=detail)
