"""Singular strategies, at which selection has no direction (Szilágyi 2010, section 4.2.3).

Let the optima be ±h, the intrinsic rates a and b, and a type's tilt u = ln(n_A / n_B). Selection
in the patches is weighted by the squared densities, so it cancels where e²ᵘ a' + b' = 0. That
holds on the curve x = h tanh t, u = t - h² tanh t. A singular strategy is the point of this curve
whose tilt is also the ecological one: a single root in t, which still resolves u where x has
reached h to rounding.
"""

import math
from typing import TypeVar

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.jit import inline, kernel

KINDS = ("ess", "branching", "repeller")
ESS, BRANCHING, REPELLER = range(3)
PEAK_RATE = 1 / math.sqrt(2 * math.pi)
_HALVINGS = 60

Distance = TypeVar("Distance", float, Floats)


def intrinsic_rate(distance: Distance) -> Distance:
    """Eq. 4.12 with A = σ = 1, at some distance from a patch's optimum."""
    return PEAK_RATE * np.exp(-(distance**2) / 2)


def central_thresholds(optimum: Floats) -> tuple[Floats, Floats]:
    """Return the migration rates below which x = 0 can be invaded, and below which it repels."""
    square = optimum**2
    gains = np.stack([square, np.maximum(3 * square - 1, 0) / 2]) * intrinsic_rate(optimum)
    invadable, repelling = np.divide(
        gains, 1 - square, out=np.full_like(gains, np.inf), where=square < 1
    )
    return invadable, repelling


def singular_point(
    optimum: Floats, migration: Floats, exists: Bools, paired: bool
) -> tuple[Floats, Floats]:
    """Return the singular x > 0 and its tilt, for a type alone or `paired` with -x."""
    roots = np.full(len(optimum), np.nan)
    _bisect(optimum, migration, exists, paired, roots)
    return optimum * np.tanh(roots), roots - optimum**2 * np.tanh(roots)


def fitness_curvature(strategy: Floats, tilt: Floats, optimum: Floats, migration: Floats) -> Floats:
    """The second derivative of Eq. 4.6 by the mutant's strategy, at a resident's. Needs μ > 0."""
    from_a, from_b = strategy - optimum, strategy + optimum
    a, b = intrinsic_rate(from_a), intrinsic_rate(from_b)
    weight_b = np.exp(-np.logaddexp(0, 2 * tilt))
    within = (1 - weight_b) * (from_a**2 - 1) * a + weight_b * (from_b**2 - 1) * b
    # A mutant also gains by gathering in the patch that it suits better.
    between = 2 * (from_b * b - from_a * a) ** 2 * (weight_b * (1 - weight_b)) ** 1.5 / migration
    return np.asarray(within + between)


@inline
def _selected_outwards(t: float, optimum: float, log_migration: float, paired: bool) -> bool:
    """Whether the ecological tilt exceeds the one at which selection would cancel."""
    strategy = optimum * math.tanh(t)
    tilt = t - optimum * strategy
    if tilt <= 0:
        return True
    # ln(a / b), less the log ratio of the patches' loads, which a mirrored pair makes equal.
    advantage = 2 * optimum * strategy - (0.0 if paired else tilt)
    if advantage <= 0:
        return False
    # Growth draws the type into patch A and migration spreads it. Logarithms avoid overflow.
    drawing = math.log(-PEAK_RATE * math.expm1(-advantage)) - (strategy - optimum) ** 2 / 2
    if paired:
        return drawing > log_migration + tilt + math.log(-math.expm1(-2 * tilt))
    spreading = 2 * tilt + math.log(-math.expm1(-tilt) * (1 + math.exp(-2 * tilt)))
    return drawing > log_migration + spreading


@kernel
def _bisect(optimum: Floats, migration: Floats, exists: Bools, paired: bool, roots: Floats) -> None:
    for row in range(len(roots)):
        if not exists[row]:
            continue
        log_migration = math.log(migration[row]) if migration[row] > 0 else -math.inf
        # A lone type's tilt is below ln(a / b). A pair's is below 1 + ln(1 / μ), or, without
        # migration, as good as infinite.
        largest_tilt = 1 + min(max(-log_migration, 0.0), 750.0) if paired else 2 * optimum[row] ** 2
        low, high = 0.0, optimum[row] ** 2 + largest_tilt
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if _selected_outwards(middle, optimum[row], log_migration, paired):
                low = middle
            else:
                high = middle
        roots[row] = (low + high) / 2
