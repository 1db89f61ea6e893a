"""A community in a periodic environment: Eq. 1 of Barabás, Meszéna & Ostling 2012.

Its state is x = ln n, which is -inf for an absent species.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.radau import Field, Flow, integrate, python_field

#: From densities (row, node, species), parameters (row, parameter) and times (row, node) to the
#: sensitivity -∂r/∂I and impact ∂I/∂ln n (Eqs. 20, 21), each (row, node, species, factor).
Niches = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]
#: A function of one vector, one row of parameters and one time.
Rule = Callable[[Floats, Floats, float], Floats]

_DIFFERENCE = 1e-5


@dataclass(frozen=True)
class PeriodicSystem:
    """A model at many points, a row each."""

    field: Field  #: Gives the per-capita growth rates r and ∂r/∂x.
    niches: Niches
    parameters: Floats
    period: Floats
    typical_density: Floats  #: (row, species): where the search for an orbit starts.

    def take(self, rows: Ints | Bools) -> "PeriodicSystem":
        return replace(
            self,
            parameters=self.parameters[rows],
            period=self.period[rows],
            typical_density=self.typical_density[rows],
        )

    def cycle(self, start: Floats, steps: int) -> Flow:
        """Follow one period. The change is λ of Eq. 11, and its derivative Φ - 1 of Eq. 18."""
        return integrate(self.field, self.parameters, start, self.period, steps)


def densities(start: Floats, cycle: Flow) -> Floats:
    """Return the densities along a cycle, as (row, node, species)."""
    return np.exp(start[:, None] + cycle.change)


def from_rules(regulation: Rule, growth: Rule) -> tuple[Field, Niches]:
    """Derive a system's functions from plain `regulation(n, p, t)` and `growth(factors, p, t)`."""

    def linearise(density: Floats, p: Floats, t: float) -> tuple[Floats, Floats, Floats]:
        factors = np.asarray(regulation(density, p, t), float)
        impact = _slopes(lambda shift: regulation(density * np.exp(shift), p, t), len(density))
        unit = np.maximum(np.abs(factors), np.abs(impact).sum(axis=0))
        unit[unit == 0] = 1
        response = _slopes(lambda shift: growth(factors + unit * shift, p, t), len(factors))
        return growth(factors, p, t), -response.T / unit, impact

    def field(t: float, x: Floats, p: Floats, rate: Floats, jacobian: Floats) -> None:
        rate[:], sensitivity, impact = linearise(np.exp(x), p, t)
        jacobian[:] = -sensitivity @ impact.T

    def niches(density: Floats, parameters: Floats, time: Floats) -> tuple[Floats, Floats]:
        pairs = [
            linearise(density[row, node], parameters[row], float(time[row, node]))[1:]
            for row, node in np.ndindex(time.shape)
        ]
        both = np.reshape(pairs, (*time.shape, 2, density.shape[-1], -1))
        return both[:, :, 0], both[:, :, 1]

    return python_field(field), niches


def _slopes(function: Callable[[Floats], Floats], size: int) -> Floats:
    """Differentiate at zero by central differences, with a row for each argument."""
    shifts = _DIFFERENCE * np.eye(size)
    rises = [np.subtract(function(shift), function(-shift)) for shift in shifts]
    return np.array(rises) / (2 * _DIFFERENCE)
