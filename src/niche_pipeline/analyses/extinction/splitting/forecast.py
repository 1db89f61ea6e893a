"""How low each species would go if the noise stopped.

On a cycle, or in a spell of bad years, that tells more of the danger than its present density.
"""

import math

import numpy as np

from niche_pipeline.analyses.copies import Copies
from niche_pipeline.numerics.arrays import Floats

_MOST_STEPS, _LOOKS = 768, 24
# A forecast only ranks the copies, so its steps need be no more than stable.
_REFINEMENT = 0.4
_TRIAL_LOOKS = 64
# Of the species' spread: by so much must the forecasts differ from the present to be worth making.
_LEAST_NEWS = 0.3
_HORIZON_PER_TROUGH_TIME = 1.5


def horizon_for(usual: Copies, species: int) -> float:
    """Return the time within which the species' troughs come, or 0 if there are none to foresee."""
    process = usual.process
    if not process.normals_per_step:  # Other draws cannot be stopped.
        return 0.0
    longest = min(4 * usual.time, usual.plan(math.inf, _REFINEMENT)[0] * _MOST_STEPS)
    path, between = _calm_path(usual, longest, _TRIAL_LOOKS)
    path = path[:, species]
    lowest = path.min(axis=0)
    is_low = lowest <= np.median(lowest)
    if len(path) < 3 or not (path[0] - lowest)[is_low].std() > _LEAST_NEWS * path[0].std():
        return 0.0
    is_trough = (path[1:-1] < path[:-2]) & (path[1:-1] < path[2:])
    is_near_lowest = path[1:-1] <= lowest + 0.1 * (path.max(axis=0) - lowest)
    first = np.where(is_trough.any(axis=0), is_trough.argmax(axis=0), is_near_lowest.argmax(axis=0))
    looks = 2 + np.quantile(first, 0.95)
    return float(_HORIZON_PER_TROUGH_TIME * looks * between)


def lowest_ahead(copies: Copies, horizon: float) -> Floats:
    """Return (species, copy): the lowest ln(total) within the horizon."""
    path, _ = _calm_path(copies, horizon, _LOOKS)
    lowest, look = path.min(axis=0), path.argmin(axis=0)[None]
    if copies.process.has_fixed_step:
        return np.asarray(lowest)
    # A parabola finds a trough between two looks.
    before, after = (
        np.take_along_axis(path, np.clip(look + side, 0, len(path) - 1), 0)[0] for side in (-1, 1)
    )
    dip = (after - before) ** 2 / (8 * (before - 2 * lowest + after))
    is_inside = (look[0] > 0) & (look[0] < len(path) - 1) & np.isfinite(dip)
    return np.asarray(lowest - np.where(is_inside, dip, 0))


def _calm_path(copies: Copies, duration: float, looks: int) -> tuple[Floats, float]:
    """Return (look, species, copy), which is infinite where a step went wild, and the spacing."""
    step, steps = copies.plan(duration / looks, _REFINEMENT)
    steps = min(steps, _MOST_STEPS // 16)
    looks = min(looks, math.ceil(duration / (step * steps) - 1e-9))
    path = np.array(list(copies.calm_totals(step, steps, looks)))
    return np.where(np.isnan(path), np.inf, path), step * steps
