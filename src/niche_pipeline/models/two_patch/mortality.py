"""The extra mortalities of species 1 between which both species persist (Szilágyi 2010, Fig. 4.8).

Extra mortality lowers the invasion rate of species 1 one for one, and raises that of species 2.
Each end of the interval is where one of the two is 0.
"""

import math

import numpy as np

from niche_pipeline.models.two_patch.equilibria import growth_rate, lone_equilibrium
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

_HALVINGS = 54


def mortality_limits(tolerance: Floats, migration: Floats) -> tuple[Floats, Floats]:
    """Return both ends for tolerances of shape (rows, species, patch)."""
    # Name the patches so that A is the better one for species 1.
    ordered = np.where(tolerance[:, :1, :1] < tolerance[:, :1, 1:], tolerance[..., ::-1], tolerance)
    a_1, b_1, a_2, b_2 = ordered.reshape(-1, 4).T.copy()
    migration = migration.copy()
    difference, lowest, highest = np.zeros((3, len(migration)))
    _bisect(a_1 - b_1, a_2, b_2, migration, difference)
    _limits(a_1, b_1, a_2, b_2, migration, difference, lowest, highest)
    return lowest, highest


@kernel
def _bisect(gap: Floats, a_2: Floats, b_2: Floats, migration: Floats, difference: Floats) -> None:
    """Raise `difference` from 0 to the load in A less that in B at which species 2 is just lost.

    There the loads stop both species' growth, and are split as species 1 is. They differ by less
    than `gap`, the difference of its rates. The loop over rows is innermost, to be vectorised.
    """
    step = 1.0
    for _ in range(_HALVINGS):
        step /= 2
        for row in range(len(gap)):
            mu, trial = migration[row], difference[row] + step * gap[row]
            load_b = growth_rate(a_2[row] - trial, b_2[row], mu)
            half_gap = (gap[row] - trial) / 2
            in_a = half_gap + math.sqrt(half_gap * half_gap + mu * mu)  # For every mu in B.
            difference[row] = trial if load_b * in_a > (load_b + trial) * mu else difference[row]


@kernel
def _limits(
    a_1: Floats,
    b_1: Floats,
    a_2: Floats,
    b_2: Floats,
    migration: Floats,
    difference: Floats,
    lowest: Floats,
    highest: Floats,
) -> None:
    for row in range(len(migration)):
        mu = migration[row]
        in_a, in_b = lone_equilibrium(a_2[row], b_2[row], mu)
        if in_a + in_b == 0:
            lowest[row] = highest[row] = math.nan
            continue
        highest[row] = growth_rate(a_1[row] - in_a, b_1[row] - in_b, mu)
        load_b = growth_rate(a_2[row] - difference[row], b_2[row], mu)
        excluding = growth_rate(a_1[row] - difference[row], b_1[row], mu) - load_b
        lowest[row] = min(excluding, highest[row])  # Rounding may turn an empty interval round.
