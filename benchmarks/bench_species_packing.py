"""The exact equilibrium against the paper's Euler steps, and the memory of a fine grid."""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import niche_pipeline
from benchmarks.measure import Result, best_seconds

MODEL = "species_packing"
TIMED_STEPS = 2000
FINE_GRID = f"import niche_pipeline; niche_pipeline.evaluate('{MODEL}', phenotypes=10_001)"
# A child inherits its parent's peak memory, so a small process starts the one that is measured.
PEAK_OF_CHILD = f"""
import resource, subprocess, sys
subprocess.run([sys.executable, "-c", {FINE_GRID!r}], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def speed() -> Result:
    point = niche_pipeline.evaluate(MODEL)
    trait, capacity = point.phenotype.values, point.carrying_capacity.values
    competition = 0.002 * np.exp(-0.5 * ((trait[:, None] - trait) / 0.08) ** 2)

    def dense_euler() -> None:
        density = np.full(len(trait), 0.01)
        for _ in range(TIMED_STEPS):
            density *= 1 + 1.6 * (capacity - competition @ density)
            density[density <= 1e-6] = 0

    exact, steps = best_seconds(lambda: niche_pipeline.evaluate(MODEL), dense_euler)
    million = steps * 1e6 / TIMED_STEPS
    detail = f"{1e3 * exact:.1f} ms against {million:.0f} s, scaled up from {TIMED_STEPS} steps"
    name = "exact equilibrium against a million dense Euler steps"
    return Result(name, million / exact, "times", 1000, detail=detail)


def memory() -> Result:
    run = subprocess.run([sys.executable, "-c", PEAK_OF_CHILD], capture_output=True, check=True)
    megabytes = int(run.stdout) * (1 if sys.platform == "darwin" else 1024) / 1e6
    detail = "the whole process, libraries included"
    return Result("peak memory with 10,001 phenotypes", megabytes, "MB", at_most=500, detail=detail)


def run() -> Iterator[Result]:
    yield speed()
    yield memory()
