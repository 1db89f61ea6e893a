"""The error of a mean over time, where successive values are correlated."""

import numpy as np

from niche_pipeline.numerics.arrays import Floats


def variance_of_mean(values: Floats, batch: int) -> float:
    """Estimate it from overlapping batches of `batch` values, which should outlast the correlation.

    What batches half as long miss is added once more (Vats & Flegal 2022).
    """
    long, short = _from_batches(values, batch), _from_batches(values, max(1, batch // 2))
    return max(2 * long - short, (long + short) / 2)


def _from_batches(values: Floats, batch: int) -> float:
    sums = np.concatenate([[0], np.cumsum(values - values.mean())])
    means = (sums[batch:] - sums[:-batch]) / batch
    return float(np.mean(means**2)) * batch / (len(values) - batch)
