"""A community in a periodic environment: Eq. 1 of Barabás, Meszéna & Ostling 2012.

Its state is x = ln n, which is -inf for an absent species.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.radau import Field, Flow, integrate

#: From densities (row, node, species), parameters (row, parameter) and times (row, node) to the
#: sensitivity -∂r/∂I and impact ∂I/∂ln n (Eqs. 20, 21), each (row, node, species, factor).
Niches = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class PeriodicSystem:
    """A model at many points, a row each."""

    field: Field  #: Gives the per-capita growth rates r and ∂r/∂x.
    niches: Niches
    parameters: Floats
    period: Floats
    typical_density: Floats  #: (row, species): where the search for an orbit starts.
    switches: Floats | None = None  #: (row, switch): the times, in order, at which r may jump.

    def take(self, rows: Ints | Bools) -> "PeriodicSystem":
        return replace(
            self,
            parameters=self.parameters[rows],
            period=self.period[rows],
            typical_density=self.typical_density[rows],
            switches=None if self.switches is None else self.switches[rows],
        )

    @property
    def edges(self) -> Floats:
        """Return the ends of the smooth parts of the period, as (row, edge)."""
        inner = () if self.switches is None else (self.switches,)
        return np.column_stack([np.zeros_like(self.period), *inner, self.period])

    def cycle(self, start: Floats, steps: int) -> Flow:
        """Follow one period. The change is λ of Eq. 11, and its derivative Φ - 1 of Eq. 18."""
        return integrate(self.field, self.parameters, start, self.edges, steps)


def densities(start: Floats, cycle: Flow) -> Floats:
    """Return the densities along a cycle, as (row, node, species)."""
    return np.exp(start[:, None] + cycle.change)


def among_present(matrices: Floats, present: Bools) -> Floats:
    """Put 0 in the rows and columns of absent species."""
    return np.where(present[:, :, None] & present[:, None, :], matrices, 0)
