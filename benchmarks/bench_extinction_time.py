"""Splitting against plain runs, and its cost as the threshold falls."""

import multiprocessing
import resource
import time
from collections.abc import Iterator
from typing import NamedTuple

import niche_pipeline
from benchmarks.measure import Result, best_seconds

MODEL, CAPACITY, PRECISION = "relative_nonlinearity", 0.293, 0.03
PLAIN_RUNS, PLAIN_TIME = 64, 1e7


class Estimate(NamedTuple):
    seconds: float
    mean: float
    error: float  #: Relative.

    def __str__(self) -> str:
        return f"{self.mean:.3g} ± {self.error:.1%} in {self.seconds:.1f} s"


def estimate(threshold: float) -> Estimate:
    start = time.perf_counter()
    data = niche_pipeline.evaluate(
        MODEL,
        replicates=0,
        outputs="mean_extinction_time",
        capacity_2=CAPACITY,
        extinction_threshold=threshold,
        extinction_precision=PRECISION,
    )
    mean, error = float(data.mean_extinction_time), float(data.mean_extinction_time_error)
    return Estimate(time.perf_counter() - start, mean, error / mean)


def plain_runs() -> None:
    parameters = {"capacity_2": CAPACITY, "extinction_threshold": 1e-100, "max_time": PLAIN_TIME}
    niche_pipeline.sweep({"model": MODEL, "replicates": PLAIN_RUNS, "parameters": parameters})


def deepest() -> tuple[Estimate, float]:
    """Return the estimate at 1e-100, and the peak memory of the process in MB."""
    estimate(1e-20)
    return estimate(1e-100), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def run() -> Iterator[Result]:
    rate = best_seconds(plain_runs)[0] / (PLAIN_RUNS * PLAIN_TIME)
    shallow, middle = (min(estimate(each) for _ in range(3)) for each in (1e-20, 1e-40))
    # Times are exponential, so n runs give a relative error of 1/√n.
    plain = rate * middle.mean / PRECISION**2
    detail = f"{middle}, against {plain:,.0f} s for 3% at {1e9 * rate:.2f} ns per unit of time"
    yield Result("against plain runs at 1e-40", plain / middle.seconds, "times", 1000, None, detail)

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        deep, megabytes = pool.apply(deepest)
    growth = deep.seconds * deep.error**2 / (shallow.seconds * shallow.error**2)
    name, detail = "cost at equal error, 1e-100 against 1e-20", f"{deep}, against {shallow}"
    yield Result(name, growth, "times", at_most=25, detail=detail)
    yield Result("peak memory at 1e-100", megabytes, "MB", at_most=500)
