"""The parameters, outputs and statuses of a model file's random runs, of whatever kind."""

import math

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.interface.extinction import SAMPLE_TIMES, TIME_OUTPUTS, time_course
from niche_pipeline.interface.model import Batch, Dimension, Output, Status
from niche_pipeline.interface.parameters import Real
from niche_pipeline.numerics.arrays import Bools, Floats

SAMPLES = 2001
SAMPLE_DIMENSION = Dimension("sample", "sample of the time course", range(SAMPLES))

EXTINCTION_THRESHOLD = Real(
    "extinction_threshold",
    1e-10,
    "extinction threshold",
    at_least=1e-250,
    note="A species is lost when its density, summed over patches, falls to this.",
)

RUN_OUTPUTS = (
    *TIME_OUTPUTS,
    Output(
        "first_extinct",
        "species lost first",
        note="Its place in `species`, counted from 1; NaN if censored.",
    ),
    Output(
        "average_density",
        "density averaged over the run",
        ("species",),
        note="From time 0 to the run's end, summed over patches.",
    ),
    SAMPLE_TIMES,
    time_course("Summed over patches. NaN after the first extinction; -inf for an absent species."),
)

STEP_TOO_LONG = Status(
    30,
    "step_too_long",
    "A run met rates too fast for its time_step, which could cause a false extinction. Shorten "
    "it, or leave it unset to have a converged one chosen.",
)
STEP_NOT_CONVERGED = Status(
    31,
    "step_not_converged",
    "A run met rates at which its time_step may bias the results. Shorten it, or leave it unset.",
    failed=False,
)
RUN_DIVERGED = Status(
    32,
    "run_diverged",
    "In a run with noise, a density grew without limit or a growth rate was not a finite number. "
    "Check that growth is regulated, and defined, at all positive densities.",
)


def empty_samples(batch: Batch, species: int) -> Floats:
    """Return (row, sample, species) for ln density. It has no rows if no time course is wanted."""
    is_wanted = batch.outputs & {"time", "log10_density"}
    return np.full((batch.size if is_wanted else 0, SAMPLES, species), np.nan)


def run_results(
    batch: Batch, time: Floats, lost: Floats, censored: Bools, integral: Floats, samples: Floats
) -> dict[str, ArrayLike]:
    """Give RUN_OUTPUTS from where the runs ended.

    `lost` is a species' index or NaN, and a run that is not censored either has failed.
    `integral` is that of each species' total density over time.
    """
    is_good = censored | ~np.isnan(lost)
    duration = np.where(is_good, time, np.nan)
    results: dict[str, ArrayLike] = {
        "extinction_time": duration,
        "censored": np.where(is_good, censored, np.nan),
        "first_extinct": lost + 1,
        "average_density": integral / duration[:, None],
    }
    if len(samples):
        results["time"] = np.arange(SAMPLES) / (SAMPLES - 1) * batch["max_time"][:, None]
        results["log10_density"] = samples / math.log(10)
    return results
