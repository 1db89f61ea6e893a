"""Every form of model as one: what a species' stages and patches gain, per head of that species.

With n a species' densities and u = n / Σn their shares, dn/dt (or the next n) is Σn × G(n, u).
G stays finite as Σn goes to 0, so a rare or absent species loses no accuracy. A program gives G
for all species and then the variables' rates (or next values), from n, the variables, u and t.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import ONE, Expression, apply, substitute, total
from niche_pipeline.numerics.symbolic.factoring import linear_parts
from niche_pipeline.system.function import TracedFunction, variables
from niche_pipeline.system.state import StateLayout

#: A program in plain Python, from the state, the shares, the parameters and the time.
PlainProgram = Callable[[Floats, Floats, Floats, float], Floats]

_TRACE = 1e-100  # The density at which plain Python is asked about an absent species.


def shares_of(layout: StateLayout) -> list[Expression]:
    return variables("u", layout.densities) if layout.classes > 1 else [ONE] * layout.densities


def per_head(
    function: TracedFunction, layout: StateLayout
) -> tuple[list[Expression], list[Expression]]:
    """Return a traced function's program, and what each density gains if its species is absent."""
    n, shares, classes = variables("n", layout.size), shares_of(layout), layout.classes
    formulas = substitute(
        function.formulas or [], dict(zip(variables("x", len(n)), n, strict=True))
    )
    program, rests = [], []
    for own, formula in enumerate(formulas[: layout.densities]):
        first = own - own % classes
        sources = [own, *(each for each in range(first, first + classes) if each != own)]
        rest, coefficients = linear_parts(formula, [n[each] for each in sources])
        program.append(_dot(coefficients, [shares[each] for each in sources]))
        rests.append(rest)
    return program + formulas[layout.densities :], rests


def plain_per_head(function: TracedFunction, layout: StateLayout) -> PlainProgram:
    def program(state: Floats, shares: Floats, p: Floats, t: float) -> Floats:
        totals = state[: len(shares)].reshape(-1, layout.classes).sum(axis=1)
        totals = np.maximum(totals, _TRACE).repeat(layout.classes)
        result = function.plain(np.concatenate([totals * shares, state[len(shares) :]]), p, t)
        result[: len(shares)] /= totals
        return result

    return program


def migrants(layout: StateLayout, rates: Any, densities: Any) -> Any:
    """Return what migration adds to each density, given as numbers (..., density) or formulas.

    `rates` is (..., species × to × from), with what leaves a patch negative on the diagonal.
    """
    species, patches = len(layout.species), len(layout.patches)
    if isinstance(densities, np.ndarray):
        rates = rates.reshape(*rates.shape[:-1], species, 1, patches, patches)
        by_patch = densities.reshape(*densities.shape[:-1], species, -1, 1, patches)
        return (rates * by_patch).sum(axis=-1).reshape(densities.shape)
    moved = []
    for place in range(layout.densities):
        row = (place // layout.classes * patches + place % patches) * patches
        moved.append(
            _dot(rates[row : row + patches], densities[place - place % patches :][:patches])
        )
    return moved


def _dot(first: Sequence[Expression], second: Sequence[Expression]) -> Expression:
    return total(apply("multiply", *pair) for pair in zip(first, second, strict=True))
