"""The volume of extra mortalities that allows coexistence (Szilágyi 2010, Section 4.1.1).

That set is tiny and lies far from Δ = 0. But each of its points is the equilibrium of one set of
relative abundances, so its volume is an integral over their simplex.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from niche_pipeline.models.habitat_chain.chain import Chain
from niche_pipeline.models.habitat_chain.simplex import integrate, maximise
from niche_pipeline.numerics.arrays import Floats


class Robustness(NamedTuple):
    """The volume, and J over it. All are NaN if an equilibrium was not found."""

    log_volume: float
    relative_error: float
    mean_strength: float
    max_strength: float


def robustness(chain: Chain, precision: float) -> Robustness:
    """Integrate to a relative standard error of `precision`, if the budget allows."""
    integrand = partial(_connected if chain.migration > 0 else _isolated, chain)
    integral = integrate(integrand, chain.size, precision)
    if math.isnan(integral.log_mass):
        return Robustness(math.nan, math.nan, math.nan, math.nan)
    strongest = maximise(lambda shares: integrand(shares)[0], integral.best_shares)
    return Robustness(integral.log_mass, integral.relative_error, integral.mean, strongest)


def _connected(chain: Chain, shares: Floats) -> tuple[Floats, Floats]:
    strength, volume = chain.equilibria(shares).strength_and_volume()
    # An equilibrium with J < 0 would be a saddle, and is no coexistence.
    return strength, np.log(np.maximum(volume, 0))


def _isolated(chain: Chain, shares: Floats) -> tuple[Floats, Floats]:
    """Without migration, each species holds its patch while Δₖ - Δᵢ < r₀ₖₖ - r₀ᵢₖ and Δₖ < r₀ₖₖ.

    That is a polytope around Δ = 0. Its sharp edge would sample poorly, so each ray from 0 is
    given a bell-shaped density of the same mass as its part within the polytope.
    """
    from scipy.special import gammainc

    cuts, extra_mortality = chain.size - 1, 1 - chain.size * shares
    lead = 1 - chain.tolerance + np.eye(chain.size)
    handicap = extra_mortality[:, None, :] - extra_mortality[:, :, None]
    # How far each point is along the way from 0 to the edge of the simplex, and of the polytope.
    in_simplex = extra_mortality.max(axis=1)
    in_polytope = np.maximum((handicap / lead).max(axis=(1, 2)), in_simplex)
    kept = gammainc(cuts / 2, cuts * (in_polytope / in_simplex) ** 2)
    log_mass = np.log(kept) + math.lgamma(1 + cuts / 2) - cuts / 2 * math.log(cuts)
    return np.ones(len(shares)), cuts * (math.log(chain.size) - in_polytope**2) - log_mass
