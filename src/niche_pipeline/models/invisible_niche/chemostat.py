"""The constants and rates of Eq. 17 of Gross et al. 2009, for a batch of points."""

from typing import NamedTuple

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats

X, Y = 0, 1


class Chemostat(NamedTuple):
    """The first two fields have the shape (row,), and the others (species, row)."""

    turnover: Floats
    inflow: Floats
    power: Floats  #: p - 1, the exponent of per-capita mortality.
    max_uptake: Floats
    half_saturation: Floats
    efficiency: Floats
    mortality: Floats
    nonlinear: Floats

    def supply(self, resource: Floats) -> Floats:
        return self.turnover * (self.inflow - resource)

    def uptake(self, resource: Floats) -> Floats:
        return self.max_uptake * resource / (self.half_saturation + resource)

    def uptake_slope(self, resource: Floats) -> Floats:
        return self.max_uptake * self.half_saturation / (self.half_saturation + resource) ** 2

    def growth(self, resource: Floats) -> Floats:
        return self.efficiency * self.uptake(resource)

    def crowding(self, log_density: Floats) -> Floats:
        """The density-dependent part of per-capita mortality, m Nᵖ⁻¹."""
        return np.where(self.nonlinear > 0, self.nonlinear * np.exp(self.power * log_density), 0)

    def break_even(self, loss: Floats) -> Floats:
        """The resource level at which growth equals `loss`, or infinity if there is none."""
        spare = self.efficiency * self.max_uptake - loss
        return np.where(spare > 0, self.half_saturation * loss / spare, np.inf)

    def with_positive_power(self) -> "Chemostat":
        """The same system, with p = 1 written as m = 0 so that there is one linear case."""
        linear = self.power == 0
        return self._replace(
            power=np.where(linear, 1.0, self.power),
            mortality=self.mortality + self.nonlinear * linear,
            nonlinear=self.nonlinear * ~linear,
        )

    def without(self, species: int) -> "Chemostat":
        """The system in which one species cannot grow."""
        mortality = self.mortality.copy()
        mortality[species] = np.inf
        return self._replace(mortality=mortality)


def chemostat_of(batch: Batch, rows: slice = slice(None)) -> Chemostat:
    def pair(name: str) -> Floats:
        return np.array([batch[f"{name}_x"][rows], batch[f"{name}_y"][rows]])

    def shared_or_own(name: str) -> Floats:
        shared, own = batch[name][rows], batch[f"{name}_y"][rows]
        return np.array([shared, np.where(np.isnan(own), shared, own)])

    return Chemostat(
        turnover=np.array(batch["turnover_rate"][rows]),
        inflow=np.array(batch["inflow_concentration"][rows]),
        power=shared_or_own("exponent") - 1,
        max_uptake=pair("max_uptake"),
        half_saturation=pair("half_saturation"),
        efficiency=pair("efficiency"),
        mortality=pair("mortality"),
        nonlinear=shared_or_own("nonlinear_mortality"),
    )
