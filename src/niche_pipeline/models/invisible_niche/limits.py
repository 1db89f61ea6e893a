"""Where coexistence ends, in the exponent and in the mortality of X (Gross et al. 2009)."""

import numpy as np

from niche_pipeline.models.invisible_niche.chemostat import Chemostat, X, Y
from niche_pipeline.models.invisible_niche.steady import steady_resource
from niche_pipeline.numerics.arrays import Floats


def critical_exponent(chemostat: Chemostat) -> Floats:
    """Eqs. 19 and 21: the weaker species invades if Z₁ < Z₀ᵖ⁻¹.

    At the level where the weaker species breaks even, Z₀ is the density of the stronger one that
    uses up the supply, and Z₁ is its surplus of growth over m.
    """
    levels = chemostat.break_even(chemostat.mortality)
    level = levels.max(axis=0)
    z0 = chemostat.supply(level) / chemostat.uptake(level)
    z1 = (chemostat.growth(level) - chemostat.mortality) / chemostat.nonlinear
    z0, z1 = (np.where(levels[X] < levels[Y], z[X], z[Y]) for z in (z0, z1))
    z1[levels[X] == levels[Y]] = 0
    exponent = np.where(z1 < 1, 1, np.where(z0 > 1, 1 + np.log(z1) / np.log(z0), np.nan))
    return np.where((level < chemostat.inflow) & np.isfinite(exponent), exponent, np.nan)


def mortality_interval(chemostat: Chemostat, threshold: Floats) -> tuple[Floats, Floats]:
    """Return the mortalities of X at which Y, and then X, sits at the threshold (section 5)."""
    at_threshold = chemostat.nonlinear * threshold**chemostat.power  # m at p = 1, even if q = 0.

    level = chemostat.break_even(chemostat.mortality + at_threshold)[Y]
    uptake = chemostat.uptake(level)
    density_x = (chemostat.supply(level) - uptake[Y] * threshold) / uptake[X]
    lowest = (chemostat.growth(level) - chemostat.crowding(np.log(density_x)))[X]

    held = np.array([threshold, np.zeros_like(threshold)])
    level = steady_resource(chemostat.with_positive_power().without(X), held)
    highest = (chemostat.growth(level) - at_threshold)[X]

    possible = (density_x > threshold) & (highest >= 0)
    lowest = np.clip(lowest, 0, highest)
    return np.where(possible, lowest, np.nan), np.where(possible, highest, np.nan)


def invasion_rate(chemostat: Chemostat) -> Floats:
    """Eq. 9 for an invader of vanishing density, by (species, row). The powers must be positive."""
    levels = np.array([steady_resource(chemostat.without(invader)) for invader in (X, Y)])
    return chemostat.growth(levels) - chemostat.mortality
