"""The wait for a user's first result, in a fresh process with nothing compiled."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Result, seconds
from niche_pipeline.starting import EXAMPLES

IMPORT = "import xarray, numba, netCDF4, matplotlib.pyplot"
# MacArthur's (1970) consumers, on self-limited resources that are at their steady state.
LARGE_MODEL = """
import numpy as np

species = resources = 50
parameters = {"capacity": 1.0, "initial_density": 0.01}
rng = np.random.default_rng(1)
uptake = rng.uniform(size=(species, resources)) * (rng.uniform(size=(species, resources)) < 0.4)
mortality = uptake.sum(axis=1) * rng.uniform(0.45, 0.55, species)

def regulation(n, p, t):
    return n @ uptake

def growth(depletion, p, t):
    return uptake @ (p.capacity * np.maximum(1 - depletion, 0)) - mortality
"""


def run() -> Iterator[Result]:
    for name in ("tilman", "seed_bank", "life_stages", "quota", "forced", "serial_transfer"):
        yield _against_the_import(name, EXAMPLES / f"{name}.py", 2.5 if name == "tilman" else None)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "consumers.py").write_text(LARGE_MODEL)
        # A tenth of the first release's 144 s, which went with an import of 2.1 s.
        yield _against_the_import("50 species", file, 14.4 / 2.1)


def _against_the_import(name: str, model: Path, at_most: float | None) -> Result:
    code = (
        f"from niche_pipeline import sweep; assert sweep({{'model': {str(model)!r}}}).status == 0"
    )
    rounds = [(_cold_seconds(code), _cold_seconds(IMPORT)) for _ in range(2 if at_most else 1)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    detail = f"{ours:.1f} s against {theirs:.1f} s"
    title = f"the first result of {name} against importing the libraries"
    return Result(title, ours / theirs, "times", at_most=at_most, detail=detail)


def _cold_seconds(code: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache, "NICHE_PIPELINE_INTERPRET_SECONDS": ""}
        return seconds(lambda: subprocess.run([sys.executable, "-c", code], env=env, check=True))
