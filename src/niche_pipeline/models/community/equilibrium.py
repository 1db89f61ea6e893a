"""The stable states of one community, and how much mortality their species can bear."""

from itertools import islice
from typing import Any

import numpy as np

from niche_pipeline.interface.outputs import MAX_STATES
from niche_pipeline.models.community.outputs import (
    MAX_SEARCHED_SPECIES,
    NO_STATE,
    SEVERAL_STATES,
    UNBOUNDED,
    UNDECIDED,
)
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.theory.annual_plants import AnnualPlants
from niche_pipeline.theory.feasibility import column_lengths
from niche_pipeline.theory.saturation import (
    grows_without_bound,
    is_dissipative,
    leading_among_present,
    nearly_saturated_states,
    only_state,
    stable_states,
    tolerated_change,
)


def equilibrium(
    matrix: Floats, rates: Floats, plants: AnnualPlants | None = None, has_margins: bool = True
) -> dict[str, Any]:
    """Give the outputs that describe the stable states, leaving out those that are NaN."""
    lengths, unit = column_lengths(matrix), np.abs(rates).max() or 1.0
    matrix, rates = matrix / lengths, rates / unit
    paces = None if plants is None else unit * plants.paces
    per_density = lengths * (1 if plants is None else plants.germination)

    def as_rate(surplus: Any) -> Floats:
        own = unit * np.array(surplus)
        return own if plants is None else plants.yearly_rate(own)

    proven = is_dissipative(matrix)
    if not proven and len(rates) > MAX_SEARCHED_SPECIES:
        return {"status": (UNBOUNDED if grows_without_bound(matrix, rates) else UNDECIDED).code}
    states, *without = (_proven_states if proven else _searched_states)(matrix, rates, paces)
    invasion = [
        rates[i] - matrix[i] @ others[0] if len(others) == 1 else np.nan
        for i, others in enumerate(without)
    ]
    point: dict[str, Any] = {"invasion_rate": as_rate(invasion)}
    point |= _alternatives([unit * state / per_density for state in states], len(rates))
    if not proven and grows_without_bound(matrix, rates):
        return point | {"status": UNBOUNDED.code}
    if len(states) != 1:
        return point | {"status": (SEVERAL_STATES if states else NO_STATE).code}
    density = states[0]
    if has_margins:
        for name, sign in (("mortality_min", -1), ("mortality_max", 1)):
            changes = -sign * np.eye(len(rates))
            borne = [tolerated_change(matrix, rates, density, each) for each in changes]
            point[name] = as_rate(sign * np.array(borne))
    growth = as_rate(rates - matrix @ density)
    among_present = leading_among_present(matrix, density, paces) * (unit if plants is None else 1)
    # The Lyapunov function is for continuous time. Two competing plants make a monotone map.
    is_global = proven and (plants is None or (len(rates) <= 2 and matrix.min() >= 0))
    return point | {
        "density": unit * density / per_density,
        "species_count": np.count_nonzero(density),
        "invasion_rate": np.where(density > 0, point["invasion_rate"], growth),
        "leading_eigenvalue": growth[density == 0].max(initial=among_present),
        "globally_stable": is_global,
    }


def _alternatives(states: list[Floats], count: int) -> dict[str, Any]:
    """Put first the states with the most species, and among those the most abundant."""
    ranked = sorted(states, key=lambda state: (-np.count_nonzero(state), -state.sum()))
    padded = [*ranked, *np.full((MAX_STATES, count), np.nan)]
    return {"attractor_count": len(states), "attractor_density": padded[:MAX_STATES]}


def _proven_states(matrix: Floats, rates: Floats, paces: Floats | None) -> list[list[Floats]]:
    """List the stable states of the whole community, then of it without each species."""
    whole = only_state(matrix, rates, rates > 0)
    states = [[whole]]
    for pool in ~np.eye(len(rates), dtype=bool):
        density = np.zeros(len(rates))
        density[pool] = only_state(matrix[np.ix_(pool, pool)], rates[pool], whole[pool] > 0)
        states.append([density])
    if paces is None:
        return states
    return [[x for x in own if leading_among_present(matrix, x, paces) < 0] for own in states]


def _searched_states(matrix: Floats, rates: Floats, paces: Floats | None) -> list[list[Floats]]:
    """The same by trying every subset. Without a species, two states are enough to know."""
    candidates = nearly_saturated_states(matrix, rates)
    pools = ~np.eye(len(rates) + 1, len(rates), -1, dtype=bool)
    whole, *without = (stable_states(matrix, rates, candidates, pool, paces) for pool in pools)
    return [list(whole), *(list(islice(states, 2)) for states in without)]
