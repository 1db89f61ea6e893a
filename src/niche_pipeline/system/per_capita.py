"""`regulation` and `growth`: per-capita rates by way of regulating factors."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import Expression, apply, in_order, substitute
from niche_pipeline.system.function import TracedFunction, variables

#: Beyond this many operations, compiling a model takes longer than it is likely to save.
MAX_OPERATIONS = 3000


class Linear(NamedTuple):
    """The dynamics near some densities: arrays of numbers, or of formulas in n[k], p[j] and t."""

    factors: Any  #: (..., factor)
    growth: Any  #: (..., density): per capita, without migration.
    sensitivity: Any  #: (..., density, factor): -∂r/∂I.
    impact: Any  #: (..., density, factor): ∂I/∂n. It may be infinite or NaN where n = 0.


class PerCapitaGrowth:
    """Methods take densities (..., density), parameters (..., column) and times (...)."""

    def __init__(self, regulation: TracedFunction, growth: TracedFunction) -> None:
        self.regulation, self.growth = regulation, growth
        self._n = variables("n", growth.at_defaults.size)

    @cached_property
    def rate_formulas(self) -> list[Expression] | None:
        if self.regulation.formulas is None or self.growth.formulas is None:
            return None
        return list(_at(self.growth.formulas, list(_at(self.regulation.formulas, self._n))))

    @property
    def is_large(self) -> bool:
        return self.rate_formulas is not None and self.formulas is None

    @cached_property
    def formulas(self) -> Linear | None:
        """The dynamics with their derivatives, if they were traced and are worth compiling."""
        if self.rate_formulas is None or len(in_order(self.rate_formulas)) > MAX_OPERATIONS:
            return None
        factors = _at(self.regulation.formulas, self._n)
        negated = np.frompyfunc(lambda each: apply("negative", each), 1, 1)
        linear = Linear(
            factors,
            np.array(self.rate_formulas, object),
            _at(negated(self.growth.slope_formulas.T), list(factors)),
            _at(self.regulation.slope_formulas, self._n),
        )
        size = len(in_order(each for array in linear for each in array.flat))
        return linear if size <= MAX_OPERATIONS else None

    def rates(self, n: Floats, p: Floats, t: Any) -> Floats:
        return self.growth(self.regulation(n, p, t), p, t)

    def plain_rates(self, n: Floats, p: Floats, t: float) -> Floats:
        """Run the user's own code once."""
        return self.growth.plain(self.regulation.plain(n, p, t), p, t)

    def linearised(self, n: Floats, p: Floats, t: Any) -> Linear:
        factors = self.regulation(n, p, t)
        sensitivity = -self.growth.slopes(factors, p, t).mT
        return Linear(
            factors, self.growth(factors, p, t), sensitivity, self.regulation.slopes(n, p, t)
        )


def _at(formulas: Any, x: list[Any]) -> Any:
    replacements = dict(zip(variables("x", len(x)), x, strict=True))
    return np.array(substitute(np.ravel(formulas), replacements), object).reshape(
        np.shape(formulas)
    )
