"""Whether a noisy path touched a barrier between two steps, for use inside compiled loops.

In between, the path is taken for a Brownian bridge. `variance` is that of the noise in one step.
"""

import math

from niche_pipeline.numerics.jit import inline

# A crossing is ignored if its chance is below exp(-_REMOTE).
_REMOTE = 36.0


@inline
def is_clear(height: float, variance: float) -> bool:
    """Tell whether steps that all end at least so high above the barrier cannot touch it."""
    return height > 0 and 2 * height * height > _REMOTE * variance


@inline
def crossing(before: float, after: float, variance: float) -> tuple[float, float]:
    """From a step's heights, return its chance of touching, and the share of it gone by then."""
    if before <= 0:
        return 1.0, 0.0
    if after <= 0:
        return 1.0, before / (before - after)
    if 2 * before * after >= _REMOTE * variance:
        return 0.0, 1.0
    return math.exp(-2 * before * after / variance), before / (before + after)
