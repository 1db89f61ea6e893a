"""Paths that reach no orbit: chaos, quasi-periodic motion and heteroclinic cycles."""

import math

import numpy as np

from niche_pipeline.analyses.long_run.attractor import Attractor, Kind
from niche_pipeline.analyses.long_run.dynamics import Dynamics, Path
from niche_pipeline.numerics.arrays import Bools, Floats, Ints

_BLOCKS = 32
_DEEP, _ABYSS = 25.0, 1e5  # In log density, below a species' highest.
_SIGNIFICANT = 4.0


def heteroclinic(
    dynamics: Dynamics, logs: Floats, end: Floats, top: Floats, least_depth: float
) -> Attractor | None:
    """Recognise species that keep coming back, each time from deeper down, in a path's `logs`."""
    present = end[: dynamics.species] > -math.inf
    round_start = None
    for i in np.flatnonzero(present & (logs.min(axis=0) < top - least_depth)):
        is_low = logs[:, i] < top[i] - 10
        falls = np.flatnonzero(~is_low[:-1] & is_low[1:])
        if len(falls) < 4:
            continue
        depths = top[i] - np.minimum.reduceat(logs[:, i], falls)[:-1]
        needed = 3 if depths[-1] > _ABYSS else 4
        depths = depths[-max(needed, len(depths) // 2) :]
        rises = np.diff(depths)
        # The deepening itself must not fade, as it does on the way to a wide cycle.
        is_deepening = (rises > 1e-6 * depths[1:]).all() and rises[-1] > 0.999 * rises[0]
        if len(depths) >= needed and depths[-1] > least_depth and is_deepening:
            round_start = falls[-3]
    if round_start is None:
        return None
    point = end.copy()
    point[: dynamics.species][logs[round_start:].max(axis=0) < top - _DEEP] = -math.inf
    return Attractor.unmeasured(dynamics, Kind.HETEROCLINIC, point)


def irregular(dynamics: Dynamics, path: Path, top: Floats) -> Attractor:
    """Average over a path, with errors from the scatter of its parts.

    The kind is UNSURE unless each species either holds its level or is surely being lost.
    """
    d = dynamics
    ends = np.linspace(0, len(path.times) - 1, _BLOCKS + 1).astype(int)
    lengths = np.diff(path.times[ends])[:, None]
    logs = path.points[:, : d.species]
    mean, mean_error = _weighted(np.diff(path.integrals[ends], axis=0), lengths)
    rate, rate_error = _weighted(np.diff(logs[ends], axis=0), lengths)
    was_present = path.end[: d.species] > -math.inf

    highs = np.maximum.reduceat(logs, ends[:-1])
    is_sinking = (highs[_BLOCKS // 2 :].max(axis=0) < top - _DEEP) & (
        rate < -_SIGNIFICANT * rate_error
    )
    is_lost = was_present & is_sinking
    present = was_present & ~is_lost
    quarters = highs.reshape(4, -1, d.species).max(axis=1)
    comes_back = quarters.min(axis=0) > quarters.max(axis=0) - 3
    counted = np.concatenate([present, np.ones(d.count - d.species, bool)])
    counted[d.species : d.first_variable] = False
    is_sure = comes_back[present].all() and _is_stationary(path.points[:, counted], ends).all()
    living = np.log(np.abs(path.points[:, d.living]).clip(min=1e-280))
    is_sure &= _is_stationary(living, ends).all() and (living > math.log(1e-280)).all()
    if is_lost.any():  # The means must be those without it.
        is_sure &= (highs[0] < top - 10)[is_lost].all()

    point = path.end.copy()
    point[: d.species][is_lost] = -math.inf
    absent = np.concatenate([~present.repeat(d.classes), np.zeros(d.size - d.densities, bool)])
    mean[absent] = mean_error[absent] = 0
    undefined = d.lap(point, 0 if d.is_autonomous else d.period).growth
    rate = np.where(present, 0, np.where(np.isfinite(undefined), rate, undefined))
    kind = Kind.IRREGULAR if is_sure else Kind.UNSURE
    return Attractor(kind, point, mean, mean_error, rate, np.where(present, 0, rate_error))


def _weighted(totals: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Return the ratio of sums over blocks, and its standard error."""
    mean = totals.sum(axis=0) / lengths.sum()
    scatter = np.sqrt(((totals - mean * lengths) ** 2).sum(axis=0) * _BLOCKS / (_BLOCKS - 1))
    return mean, scatter / lengths.sum()


def _is_stationary(points: Floats, ends: Ints) -> Bools:
    """Tell the coordinates whose level and spread are the same in both halves of the path."""
    counts = np.diff(ends)[:, None]
    points = points[: ends[-1]] - points.mean(axis=0)
    level = np.add.reduceat(points, ends[:-1]) / counts
    spread = np.sqrt(np.maximum(np.add.reduceat(points**2, ends[:-1]) / counts - level**2, 0))
    holds = np.ones(points.shape[1], bool)
    for blocks in (level, spread):
        # Differences between neighbours measure the noise, since a drift hardly adds to them.
        noise = np.sqrt((np.diff(blocks, axis=0) ** 2).mean(axis=0) * 2 / _BLOCKS)
        first, second = blocks.reshape(2, _BLOCKS // 2, -1).mean(axis=1)
        holds &= (
            np.abs(first - second) <= (_SIGNIFICANT + 1) * noise + 1e-9 * spread.max(axis=0) + 1e-12
        )
    return holds & (spread.max(initial=0) > 1e-7)
