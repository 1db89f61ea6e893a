"""What the comparisons with heyoka share."""

import heyoka
import numpy as np

from niche_pipeline.numerics.arrays import Floats

SIMD_WIDTH = heyoka.recommended_simd_size()
LANES = 2 * SIMD_WIDTH  # Short runs gain from fewer calls.

heyoka.llvm_state.set_diskcache_enabled(False)  # So that its first call compiles, as ours does.


def batches(points: Floats, lanes: int = LANES) -> list[Floats]:
    """Cut the last axis into batches of `lanes`, filling the last with copies of its end."""
    count = points.shape[-1]
    starts = range(0, count, lanes)
    return [points[..., np.minimum(np.arange(at, at + lanes), count - 1)] for at in starts]
