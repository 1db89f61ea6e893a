"""Permanence, from the equilibria of every subset of the species.

Rates are linear in the densities, so on any cycle or chaotic set they average to those of an
equilibrium with the same species.
"""

from typing import Any

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.theory.feasibility import column_lengths
from niche_pipeline.theory.permanence import (
    NOT_PERMANENT,
    PERMANENT,
    UNDECIDED,
    invasion_graph,
    permanence,
    positive_weights,
    subset_members,
)
from niche_pipeline.theory.saturation import (
    TOLERANCE,
    balanced,
    grows_without_bound,
    is_dissipative,
)

_ROUNDING = 1e-14
_MOST_CONDITION = 1e13


def permanence_of(matrix: Floats, rates: Floats) -> dict[str, Any]:
    """Give the verdict, and the tables that come with it."""
    unit = np.abs(rates).max() or 1.0
    matrix, rates = matrix / column_lengths(matrix), rates / unit
    members = subset_members(len(rates))
    density, slack = np.stack([_equilibrium(matrix, rates, each) for each in members], axis=1)
    feasible = ((density > slack) | ~members).all(axis=1)
    infeasible = (density < -slack).any(axis=1)
    # Singular subsets are left out. Their equilibria are averages of those of smaller subsets.
    possible = np.isfinite(density).all(axis=1) & ~infeasible
    invasion = np.where(members, 0, rates - density @ matrix.T)
    errors = TOLERANCE * np.abs(rates) + (TOLERANCE * np.abs(density) + slack) @ np.abs(matrix.T)

    def judged(kept: Bools) -> int:
        rows = np.flatnonzero(kept[:-1])
        return permanence(members[rows], invasion[rows], errors[rows], is_linear=True)

    uninvadable = feasible & (members | (invasion < -errors)).all(axis=1)
    if infeasible[-1] or uninvadable[:-1].any():
        verdict = NOT_PERMANENT
    elif (is_stable := is_dissipative(matrix)) and feasible[-1]:
        verdict = PERMANENT
    elif is_stable or _is_bounded(matrix, rates):
        verdicts = {judged(feasible), judged(possible)}
        verdict = verdicts.pop() if len(verdicts) == 1 else UNDECIDED
    else:
        verdict = NOT_PERMANENT if grows_without_bound(matrix, rates) else UNDECIDED
    table = np.where(feasible[:, None], invasion * (np.abs(invasion) > errors), np.nan)[:-1] + 0.0
    return {
        "permanence": verdict,
        "subcommunity_invasion_rate": unit * table,
        "invasion_graph": invasion_graph(table),
    }


def _equilibrium(matrix: Floats, rates: Floats, members: Bools) -> Floats:
    """Give a subset's densities and a bound on their rounding errors, or NaN if it is singular."""
    found, block = np.zeros((2, len(rates))), matrix[np.ix_(members, members)]
    if not members.any():
        return found
    even, rows, columns = balanced(block)
    if np.linalg.cond(even) > _MOST_CONDITION:
        return found * np.nan
    inverse = np.linalg.inv(even) / columns[:, None] / rows
    density = np.linalg.solve(even, rates[members] / rows) / columns
    residual = np.abs(rates[members] - block @ density)
    rounding = _ROUNDING * (np.abs(block) @ np.abs(density) + np.abs(rates[members]))
    found[:, members] = density, np.abs(inverse) @ (2 * residual + rounding)
    return found


def _is_bounded(matrix: Floats, rates: Floats) -> bool:
    """Try to prove that all densities end up below one bound."""
    own, count = matrix.diagonal(), len(rates)
    if not ((own > 0) | ((own == 0) & (rates < 0))).all():
        return False
    # A weighted total is bounded if no pair gains by its interaction, as in a food web.
    identity = np.eye(count)
    gaining = np.argwhere(np.triu((matrix < 0) | (matrix.T < 0)))
    losses = [matrix[i, j] * identity[i] + matrix[j, i] * identity[j] for i, j in gaining]
    if positive_weights(np.vstack([identity, *losses])) is not None:
        return True
    # So are all densities if, in any mixture, some species present is held back (a B-matrix:
    # Hofbauer & Sigmund 1998, ch. 15). The smallest subset without one has a negative inverse.
    harder = balanced(matrix)[0] - 1e-9 * identity
    blocks = (harder[np.ix_(each, each)] for each in subset_members(count)[1:])
    try:
        return all(np.linalg.solve(block, np.ones(len(block))).max() > 0 for block in blocks)
    except np.linalg.LinAlgError:
        return False
