"""The default path against the loop that one would write first, and memory against max_time."""

import math
import tracemalloc
from collections.abc import Iterator

import numba
import numpy as np

import niche_pipeline
from benchmarks.measure import Result, best_seconds

MODEL = "relative_nonlinearity"
EULER_STEP = 0.1


@numba.njit(error_model="numpy")
def scalar_euler(rng: np.random.Generator, replicates: int, threshold: float) -> np.ndarray:
    """Return extinction times by Eq. 5.24, with the default parameters compiled in."""
    times = np.empty(replicates)
    kick = 0.1 * math.sqrt(EULER_STEP)
    for replicate in range(replicates):
        one = two = 0.15
        steps = 0
        while one > threshold and two > threshold:
            total = one + two
            excess = total - 0.3
            shock = 1 + 0.1**2 / 2 * EULER_STEP + kick * rng.standard_normal()
            one *= shock - excess * (0.1 * EULER_STEP + 0.1 * EULER_STEP * excess)
            two *= 1 - 0.1 * EULER_STEP * (total - 0.29)
            steps += 1
        times[replicate] = steps * EULER_STEP
    return times


def default_path(replicates: int, **parameters: float) -> np.ndarray:
    """Return extinction times through the public interface, with all its overhead."""
    study = {"model": MODEL, "replicates": replicates, "parameters": parameters}
    return niche_pipeline.sweep(study).extinction_time.values


def speed() -> Result:
    def tuned() -> np.ndarray:
        return default_path(2000)

    def plain() -> np.ndarray:
        return scalar_euler(np.random.default_rng(0), 80, 1e-10)

    seconds = best_seconds(tuned, plain, repeats=4)
    fast, slow = 1e9 * np.array(seconds) / [tuned().sum(), plain().sum()]
    detail = f"{fast:.2f} against {slow:.1f} ns per unit of simulated time"
    return Result("default path against scalar Euler", slow / fast, "times", 20, detail=detail)


def accuracy() -> Result:
    """Compare mean extinction times at a threshold high enough for Euler to afford many runs."""
    tuned = default_path(60_000, extinction_threshold=1e-3)
    plain = scalar_euler(np.random.default_rng(0), 15_000, 1e-3)
    errors = [times.std() / math.sqrt(len(times)) for times in (tuned, plain)]
    detail = f"{tuned.mean():.0f} ± {errors[0]:.0f} against {plain.mean():.0f} ± {errors[1]:.0f}"
    gap = 100 * abs(tuned.mean() / plain.mean() - 1)
    return Result("gap between their mean extinction times", gap, "%", at_most=3, detail=detail)


def memory() -> Result:
    def peak_bytes(max_time: float) -> int:
        tracemalloc.start()  # It sees the arrays of NumPy and of numba too.
        niche_pipeline.evaluate(MODEL, replicates=8, max_time=max_time, extinction_threshold=1e-300)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1e3)
    short, long = peak_bytes(1e4), peak_bytes(1e7)
    detail = f"{long / 1e6:.2f} against {short / 1e6:.2f} MB, trajectories included"
    name = "peak memory at max_time 1e7 against 1e4"
    return Result(name, long / short, "times", at_most=1.1, detail=detail)


def run() -> Iterator[Result]:
    yield speed()
    yield accuracy()
    yield memory()
