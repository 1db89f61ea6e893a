"""The outputs of `community`, a point at a time."""

import math
from itertools import islice
from typing import Any

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.interface.outputs import MAX_STATES
from niche_pipeline.interface.permanence import permanence_outputs
from niche_pipeline.models.community.assemble import community_of
from niche_pipeline.models.community.outputs import (
    MAX_SEARCHED_SPECIES,
    NO_STATE,
    OUTPUTS,
    SEVERAL_STATES,
    SINGULAR,
    UNBOUNDED,
    UNDECIDED,
)
from niche_pipeline.models.community.permanence import permanence_of
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.theory.feasibility import (
    column_lengths,
    feasibility_radius,
    feasibility_volume,
    is_singular,
    pairwise_niches,
)
from niche_pipeline.theory.saturation import (
    grows_without_bound,
    is_dissipative,
    leading_eigenvalue,
    nearly_saturated_states,
    only_state,
    stable_states,
    tolerated_change,
)

_OF_PERMANENCE = {output.name for output in permanence_outputs()}


def solve(batch: Batch) -> dict[str, Floats]:
    community = community_of(batch)
    count, rates = len(community.species), community.rates
    sizes = {"species": count, "neighbour": count, "state": MAX_STATES}
    sizes |= {"subcommunity": 2**count - 1, "successor": 2**count}
    asks_permanence = _asks_permanence(batch)
    results = {
        output.name: np.full((batch.size, *(sizes[name] for name in output.dimensions)), np.nan)
        for output in OUTPUTS
        if asks_permanence or output.name not in _OF_PERMANENCE
    } | {"status": np.zeros(batch.size)}
    for row, scale in enumerate(batch["interspecific_scale"]):
        matrix = community.scaled(scale)
        point = {} if rates is None else {"growth_rate": rates, **equilibrium(matrix, rates)}
        if asks_permanence and rates is not None:
            point |= permanence_of(matrix, rates)
        pairs = pairwise_niches(matrix, np.ones(count) if rates is None else rates)
        point |= {"niche_overlap": pairs[0], "fitness_ratio": pairs[1]}
        point |= {"interaction_matrix": matrix, "filled_in": community.gaps}
        for name, value in (point | _feasibility(matrix)).items():
            results[name][row] = value
        batch.report((row + 1) / batch.size)
    return results


def cost(batch: Batch) -> Floats:
    """Allow for trying every subset, since planning cannot afford to find out if it is needed."""
    community = community_of(batch)
    count = len(community.species)
    searched = community.rates is not None and count <= MAX_SEARCHED_SPECIES
    a_subset = searched * 4e-6 + _asks_permanence(batch) * 2e-4
    return np.full(batch.size, 5e-3 + 2e-3 * count + 1e-4 * count**2 + a_subset * 2.0**count)


def _asks_permanence(batch: Batch) -> bool:
    return bool(batch.outputs & _OF_PERMANENCE)


def _feasibility(matrix: Floats) -> dict[str, Any]:
    if is_singular(matrix):
        zeros = ("feasibility_volume", "feasibility_volume_error", "feasibility_radius")
        flat = dict.fromkeys((*zeros, "regulation_strength"), 0.0)
        return flat | {"log10_feasibility_volume": -np.inf, "status": SINGULAR.code}
    volume = feasibility_volume(matrix)
    with np.errstate(over="ignore"):
        strength = np.linalg.det(matrix)
    return {
        "feasibility_volume": math.exp(volume.log),
        "feasibility_volume_error": math.exp(volume.log) * volume.relative_error,
        "log10_feasibility_volume": volume.log / math.log(10),
        "feasibility_radius": feasibility_radius(matrix),
        "regulation_strength": strength,
    }


def equilibrium(matrix: Floats, rates: Floats) -> dict[str, Any]:
    """Give the outputs that describe the stable states, leaving out those that are NaN."""
    lengths, unit = column_lengths(matrix), np.abs(rates).max() or 1.0
    matrix, rates = matrix / lengths, rates / unit
    proven = is_dissipative(matrix)
    if not proven and len(rates) > MAX_SEARCHED_SPECIES:
        return {"status": (UNBOUNDED if grows_without_bound(matrix, rates) else UNDECIDED).code}
    states, *without = (_proven_states if proven else _searched_states)(matrix, rates)
    invasion = [
        rates[i] - matrix[i] @ others[0] if len(others) == 1 else np.nan
        for i, others in enumerate(without)
    ]
    point: dict[str, Any] = {"invasion_rate": unit * np.array(invasion)}
    point |= _alternatives([unit * state / lengths for state in states], len(rates))
    if not proven and grows_without_bound(matrix, rates):
        return point | {"status": UNBOUNDED.code}
    if len(states) != 1:
        return point | {"status": (SEVERAL_STATES if states else NO_STATE).code}
    density = states[0]
    gain, loss = (
        unit * np.array([tolerated_change(matrix, rates, density, each) for each in changes])
        for changes in (np.eye(len(rates)), -np.eye(len(rates)))
    )
    return point | {
        "density": unit * density / lengths,
        "species_count": np.count_nonzero(density),
        "invasion_rate": unit * np.where(density > 0, invasion, rates - matrix @ density),
        "mortality_min": -gain,
        "mortality_max": loss,
        "leading_eigenvalue": unit * leading_eigenvalue(matrix, rates, density),
        "globally_stable": proven,
    }


def _alternatives(states: list[Floats], count: int) -> dict[str, Any]:
    """Put first the states with the most species, and among those the most abundant."""
    ranked = sorted(states, key=lambda state: (-np.count_nonzero(state), -state.sum()))
    padded = [*ranked, *np.full((MAX_STATES, count), np.nan)]
    return {"attractor_count": len(states), "attractor_density": padded[:MAX_STATES]}


def _proven_states(matrix: Floats, rates: Floats) -> list[list[Floats]]:
    """List the stable states of the whole community, then of it without each species."""
    whole = only_state(matrix, rates, rates > 0)
    states = [[whole]]
    for pool in ~np.eye(len(rates), dtype=bool):
        density = np.zeros(len(rates))
        density[pool] = only_state(matrix[np.ix_(pool, pool)], rates[pool], whole[pool] > 0)
        states.append([density])
    return states


def _searched_states(matrix: Floats, rates: Floats) -> list[list[Floats]]:
    """The same by trying every subset. Without a species, two states are enough to know."""
    candidates = nearly_saturated_states(matrix, rates)
    pools = ~np.eye(len(rates) + 1, len(rates), -1, dtype=bool)
    whole, *without = (stable_states(matrix, rates, candidates, pool) for pool in pools)
    return [list(whole), *(list(islice(states, 2)) for states in without)]
