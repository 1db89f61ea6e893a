"""The leading eigenvalue of the Jacobian of Gross et al. 2009, Eq. 17, at a steady state.

The consumers meet only through the resource, so each decay rate z = -λ solves

    (a - z)(sx - z)(sy - z) + bx (sy - z) + by (sx - z) = 0.

Here a is the damping of the resource, s that of a consumer, and b the strength of the loop between
the two. No density is divided by, so the densities may underflow.
"""

import math

import numpy as np

from niche_pipeline.models.invisible_niche.chemostat import Chemostat
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

_NEWTON_STEPS, _MAX_STEPS = 12, 400


def leading_eigenvalue(chemostat: Chemostat, resource: Floats, log_density: Floats) -> Floats:
    """Return the largest real part, or NaN."""
    uptake = chemostat.uptake(resource)
    grazing = chemostat.uptake_slope(resource) * np.exp(log_density)
    decline = np.maximum(chemostat.mortality - chemostat.efficiency * uptake, 0)
    self_limitation = chemostat.power * chemostat.crowding(log_density)
    a = chemostat.turnover + grazing[0] + grazing[1]
    s = np.where(log_density == -np.inf, decline, self_limitation)
    b = chemostat.efficiency * uptake * grazing

    middle = np.empty_like(a)
    _root_between(a, s, b, middle)
    # The other two roots follow from the sum and the product of all three.
    mean = (a + s.min(axis=0) + (s.max(axis=0) - middle)) / 2
    product = (a * s[0] * s[1] + b[0] * s[1] + b[1] * s[0]) / middle
    gap = mean**2 - product
    slowest = np.where(gap > 0, product / (mean + np.sqrt(np.abs(gap))), mean)
    return np.where(middle == 0, 0.0, -np.minimum(middle, slowest))


@kernel
def _root_between(a: Floats, s: Floats, b: Floats, root: Floats) -> None:
    """Find a root from sx to sy, where the cubic changes sign, by Newton's method in a bracket."""
    for row in range(len(a)):
        sx, sy, bx, by = s[0, row], s[1, row], b[0, row], b[1, row]
        if bx == 0 or by == 0 or sx == sy:
            root[row] = sx if bx == 0 else sy
            continue
        low, high = min(sx, sy), max(sx, sy)
        z = sy * (bx / (bx + by)) + sx * (by / (bx + by))
        root[row] = math.nan
        for attempt in range(_MAX_STEPS):
            u, x, y = a[row] - z, sx - z, sy - z
            value = u * x * y + bx * y + by * x
            step = value / (x * y + u * (x + y) + bx + by)
            if value == 0 or abs(step) <= 1e-15 * z or high - low <= 1e-15 * high:
                root[row] = z
                break
            if value > 0:
                low = z
            else:
                high = z
            z += step
            if not low < z < high or (attempt >= _NEWTON_STEPS and attempt % 2 == 0):
                z = (low + high) / 2
