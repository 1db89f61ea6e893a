"""A user's system as a periodic periodic.

A row of its parameters holds the user's table, the rates of migration, an extra mortality for each
state, and a flag that marks a probe: a start at densities that the user's code may refuse.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from niche_pipeline.analyses.periodic.patches import couple, evenly_spread, split
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.radau import Field, python_field
from niche_pipeline.numerics.symbolic.code import load_generated, statements
from niche_pipeline.numerics.symbolic.derivatives import derivatives
from niche_pipeline.numerics.symbolic.expressions import apply, substitute
from niche_pipeline.system.function import variables
from niche_pipeline.system.system import Linear, System

_DIFFERENCE = 1e-5
_LARGEST_LOG = 700
_HEADER = """\
import math

import numpy as np

from niche_pipeline.numerics.jit import kernel
from niche_pipeline.analyses.periodic.patches import couple, split


@kernel
def field(t, x, p, rate, jacobian):
"""


def periodic_system(system: System, p: Floats, typical: Floats, switches: Floats) -> PeriodicSystem:
    """`typical` holds a density for each species."""
    patches, width = len(system.patches) or 1, p.shape[1]
    migration = system.migration(p).reshape(len(p), -1)
    return PeriodicSystem(
        _field(system, width, patches),
        partial(_niches, system, width),
        np.column_stack([p, migration, np.zeros((len(p), system.states + 1))]),
        system.period(p),
        evenly_spread(typical, patches),
        switches,
        patches,
    )


def probing(periodic: PeriodicSystem) -> PeriodicSystem:
    """Make an exception in the user's code end the path, and not the point."""
    parameters = periodic.parameters.copy()
    parameters[:, -1] = 1
    return replace(periodic, parameters=parameters)


def with_extra_mortality(periodic: PeriodicSystem, mortality: Floats) -> PeriodicSystem:
    parameters = periodic.parameters.copy()
    each_state = mortality.repeat(periodic.patches, axis=1)
    parameters[:, -1 - each_state.shape[1] : -1] = each_state
    return replace(periodic, parameters=parameters)


@cache
def _field(system: System, width: int, patches: int) -> Field:
    if system.formulas is None:
        return python_field(_plain_field(system, width, patches))
    field: Field = load_generated(_source(system.formulas, width, patches)).field
    return field


def _source(formulas: Linear, width: int, patches: int) -> str:
    size = len(formulas.growth)
    n, mortality = variables("n", size), variables("p", width + size * (patches + 1))[-size:]
    targets = {
        f"rate[{i}]": apply("subtract", formulas.growth[i], mortality[i]) for i in range(size)
    }
    for j in range(size):
        for i, slope in enumerate(derivatives(formulas.growth, n[j])):
            # The slope may be infinite where a species is absent.
            targets[f"jacobian[{i}, {j}]"] = apply("where", n[j], apply("multiply", slope, n[j]), 0)
    from_logs = {each: apply("exp", x) for each, x in zip(n, variables("x", size), strict=True)}
    lines = statements(dict(zip(targets, substitute(targets.values(), from_logs), strict=True)))
    if patches > 1:
        lines.insert(0, f"x, shares = split(x, np.int64({patches}))")
        lines.append(f"couple(shares, p[{width}:], np.int64({patches}), rate, jacobian)")
    return _HEADER + "".join(f"    {line}\n" for line in lines)


def _plain_field(system: System, width: int, patches: int) -> Field:
    def growth(x: Floats, p: Floats, t: float) -> Floats:
        return system.growth.plain(system.regulation.plain(np.exp(x), p, t), p, t)

    def field(t: float, x: Floats, parameters: Floats, rate: Floats, jacobian: Floats) -> None:
        p, mortality, is_probe = parameters[:width], parameters[-1 - len(x) : -1], parameters[-1]
        if patches > 1:
            x, shares = split(x, patches)
        rate[:], jacobian[:] = np.nan, 0
        if not (x < _LARGEST_LOG).all():  # Newton's method has overshot: no fault of the user's.
            return
        try:
            for j, shift in enumerate(_DIFFERENCE * np.eye(len(x))):
                if x[j] > -np.inf:
                    rise = growth(x + shift, p, t) - growth(x - shift, p, t)
                    jacobian[:, j] = rise / (2 * _DIFFERENCE)
            rate[:] = growth(x, p, t) - mortality
        except Exception as error:
            if not (is_probe or isinstance(error, OverflowError)):
                raise
        if patches > 1:
            couple(shares, parameters[width:], patches, rate, jacobian)

    return field


def _niches(
    system: System, width: int, density: Floats, parameters: Floats, time: Floats
) -> tuple[Floats, Floats]:
    linear = system.linearised(density, parameters[:, None, :width], time)
    n = density[..., None]
    return linear.sensitivity, np.where(n == 0, 0, n * linear.impact)
