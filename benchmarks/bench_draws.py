"""Posterior draws of a community, from their table to the report, and a table past the limit."""

import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.bench_scale import run_study
from benchmarks.measure import Result


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        (few, _), (many, gigabytes) = (run_study(_study(folder, count)) for count in (400, 4000))
        detail = f"{many:.0f} s against {few:.0f} s"
        yield Result("4000 draws against 400", many / few, "times", at_most=12, detail=detail)
        yield Result("their largest process", gigabytes, "GB", at_most=1)

        Path(folder, "huge.csv").write_text(
            "focal,neighbour,value\n" + "oak,ash,0.123456\n" * 11_000_000
        )
        Path(folder, "s.yaml").write_text("model: community\nparameters: {interactions: huge.csv}")
        start = time.perf_counter()
        said = subprocess.run(
            [sys.executable, "-m", "niche_pipeline", "check", "s.yaml"],
            cwd=folder,
            capture_output=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
        )
        seconds = time.perf_counter() - start if b"limit of" in said.stderr else math.inf
        yield Result("refusing 11 million rows under a cap of 2 GB", seconds, "s", at_most=5)


def _study(folder: str, draws: int) -> str:
    """20 species, with all the usual outputs and figures."""
    draw, focal, neighbour = np.indices((draws, 20, 20)).reshape(3, -1)
    value = (focal == neighbour) + np.random.default_rng(0).uniform(0, 0.1, len(draw))
    names = np.array([f"species_{number}" for number in range(20)])
    table = {"draw": draw, "focal": names[focal], "neighbour": names[neighbour], "alpha": value}
    pl.DataFrame(table).write_csv(file := Path(folder, f"{draws}.csv"))
    study = {"model": "community", "parameters": {"interactions": str(file)}}
    return json.dumps(study | {"sweep": {"where": {"each": "draw"}}})
