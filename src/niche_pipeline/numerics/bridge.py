"""Whether a noisy path touched a barrier between two steps, for use inside compiled loops.

In between, the path is taken for a Brownian bridge. `variance` is that of the noise in one step.
"""

import math

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import inline, kernel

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


@kernel
def add_losses(path: Floats, barrier: Floats, variance: Floats, lost: Floats) -> None:
    """Add to `lost`, which runs over the coordinates, the chance that each is first to touch.

    `path` is (step + 1, coordinate). A coordinate that starts at -inf never touches.
    """
    alive = 1 - lost.sum()
    for step in range(len(path) - 1):
        likeliest, best_chance, best_share = 0, 0.0, 1.0
        for each in range(len(lost)):
            if path[0, each] > -math.inf:
                before, after = path[step, each], path[step + 1, each]
                height = barrier[each]
                chance, share = crossing(before - height, after - height, variance[each])
                if chance > best_chance or (chance == best_chance == 1 and share < best_share):
                    likeliest, best_chance, best_share = each, chance, share
        lost[likeliest] += alive * best_chance
        alive *= 1 - best_chance
        if alive == 0:
            return
