"""Per-capita growth under forcing, as a periodic system.

A row of its parameters holds the user's table, and a flag that marks a probe: a start at densities
that the user's code may refuse.
"""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.differences import directional_slopes
from niche_pipeline.numerics.radau import Field, python_field
from niche_pipeline.numerics.symbolic.code import compile_formulas
from niche_pipeline.numerics.symbolic.derivatives import derivatives
from niche_pipeline.numerics.symbolic.expressions import apply, substitute
from niche_pipeline.system.caching import cached_on_owner
from niche_pipeline.system.function import variables
from niche_pipeline.system.per_capita import PerCapitaGrowth
from niche_pipeline.system.system import System

_LARGEST_LOG = 700


def periodic_system(system: System, p: Floats, typical: Floats) -> PeriodicSystem:
    assert system.per_capita
    return PeriodicSystem(
        _field(system.per_capita),
        partial(_niches, system.per_capita),
        np.column_stack([p, np.zeros(len(p))]),
        system.period(p),
        typical,
    )


def probing(periodic: PeriodicSystem) -> PeriodicSystem:
    """Make an exception in the user's code end the path, and not the point."""
    parameters = periodic.parameters.copy()
    parameters[:, -1] = 1
    return replace(periodic, parameters=parameters)


@cached_on_owner
def _field(growth: PerCapitaGrowth) -> Field:
    if growth.formulas is None:
        return python_field(_plain_field(growth))
    n, rates = variables("n", len(growth.formulas.growth)), growth.formulas.growth
    targets = {f"rate[{i}]": rate for i, rate in enumerate(rates)}
    for j, density in enumerate(n):
        for i, slope in enumerate(derivatives(rates, density)):
            # The slope may be infinite where a species is absent.
            targets[f"jacobian[{i}, {j}]"] = apply(
                "where", density, apply("multiply", slope, density), 0
            )
    from_logs = {each: apply("exp", x) for each, x in zip(n, variables("x", len(n)), strict=True)}
    formulas = dict(zip(targets, substitute(targets.values(), from_logs), strict=True))
    return cast(Field, compile_formulas("t, x, p, rate, jacobian", formulas))


def _plain_field(growth: PerCapitaGrowth) -> Field:
    def field(t: float, x: Floats, parameters: Floats, rate: Floats, jacobian: Floats) -> None:
        rate[:], jacobian[:] = np.nan, 0
        if not (x < _LARGEST_LOG).all():  # Newton's method has overshot: no fault of the user's.
            return
        n, rates = np.exp(x), partial(growth.plain_rates, p=parameters[:-1], t=t)
        try:
            jacobian[:] = directional_slopes(rates, n, np.diag(n), 0 * n)
            rate[:] = rates(n)
        except Exception as error:
            if not (parameters[-1] or isinstance(error, OverflowError)):
                raise

    return field


def _niches(
    growth: PerCapitaGrowth, density: Floats, parameters: Floats, time: Floats
) -> tuple[Floats, Floats]:
    linear = growth.linearised(density, parameters[:, None, :-1], time)
    n = density[..., None]
    return linear.sensitivity, np.where(n == 0, 0, n * linear.impact)
