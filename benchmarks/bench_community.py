"""The time of a feasibility volume far in the tail, and of a search through every subset."""

from collections.abc import Iterator

import numpy as np

import niche_pipeline
from benchmarks.measure import Result, best_seconds

SPECIES = 20


def run() -> Iterator[Result]:
    own = np.eye(SPECIES, dtype=bool)
    matrix = np.where(own, 1, np.random.default_rng(1).uniform(0, 1, own.shape))
    point = niche_pipeline.evaluate("community", interactions=matrix)
    volume, search = best_seconds(
        lambda: niche_pipeline.evaluate("community", interactions=matrix),
        lambda: niche_pipeline.evaluate("community", interactions=matrix, growth_rates=1),
        repeats=1,
    )
    value, error = point.feasibility_volume.item(), point.feasibility_volume_error.item()
    detail = f"{value:.3g}, with a standard error of {error / value:.2%}"
    yield Result(f"the volume of {SPECIES} species", volume, "s", at_most=2, detail=detail)
    yield Result("the same with a search through every subset", search, "s")
