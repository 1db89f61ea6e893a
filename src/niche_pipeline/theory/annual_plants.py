"""Annual plants with a seed bank and Beverton-Holt competition (Godoy & Levine 2014, Eqs. 1-2).

    N' = N [(1 - g) s + λ g / (1 + A g N)]

With η = λ g / (1 - (1 - g) s), the germinants g N are at equilibrium where A g N = η - 1. Those are
the equilibria of Lotka-Volterra competition with r = η - 1, but rates and stability differ.
"""

from typing import NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Floats


class AnnualPlants(NamedTuple):
    fecundity: Floats  #: λ
    germination: Floats  #: g
    survival: Floats  #: s

    @property
    def turnover(self) -> Floats:
        """The share of seeds that germinate or die in a year."""
        return self.germination + (1 - self.germination) * (1 - self.survival)

    @property
    def productivity(self) -> Floats:
        """η, the seeds that a seed leaves in its life without competition."""
        return self.fecundity * self.germination / self.turnover

    @property
    def rates(self) -> Floats:
        return self.productivity - 1

    @property
    def paces(self) -> Floats:
        """At equilibrium, the map's Jacobian is I - diag(paces × germinants) A."""
        return self.turnover / np.maximum(self.productivity, 1e-300)

    def yearly_rate(self, surplus: Floats) -> Floats:
        """Turn r - A g N into the logarithm of the yearly factor.

        It is also the extra yearly mortality that lowers r by `surplus`. It is infinite where
        facilitation takes the denominator to 0.
        """
        denominator = self.productivity - surplus
        with np.errstate(all="ignore"):
            gain = np.where(surplus == -np.inf, -1, surplus / denominator)
            return np.where(denominator <= 0, np.inf, np.log1p(self.turnover * gain))
