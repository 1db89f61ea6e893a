"""The outputs of `community`, a point at a time."""

import math
from itertools import islice
from typing import Any

import numpy as np

from niche_pipeline.interface.model import Batch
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


def solve(batch: Batch) -> dict[str, Floats]:
    community = community_of(batch)
    count, rates = len(community.species), community.rates
    results = {
        output.name: np.full((batch.size, *[count] * len(output.dimensions)), np.nan)
        for output in OUTPUTS
    } | {"status": np.zeros(batch.size)}
    for row, scale in enumerate(batch["interspecific_scale"]):
        matrix = community.matrix * np.where(np.eye(count), 1, scale)
        point = {} if rates is None else {"growth_rate": rates, **_equilibrium(matrix, rates)}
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
    return np.full(batch.size, 5e-3 + 2e-3 * count + 1e-4 * count**2 + searched * 4e-6 * 2.0**count)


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


def _equilibrium(matrix: Floats, rates: Floats) -> dict[str, Any]:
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
    if not proven and grows_without_bound(matrix, rates):
        return point | {"status": UNBOUNDED.code}
    if len(states) != 1:
        return point | {"status": (SEVERAL_STATES if states else NO_STATE).code}
    density = states[0]
    gain, loss = (
        unit * np.array([tolerated_change(matrix, rates, density, each) for each in changes])
        for changes in (np.eye(len(rates)), -np.eye(len(rates)))
    )
    return {
        "density": unit * density / lengths,
        "species_count": np.count_nonzero(density),
        "invasion_rate": unit * np.where(density > 0, invasion, rates - matrix @ density),
        "mortality_min": -gain,
        "mortality_max": loss,
        "leading_eigenvalue": unit * leading_eigenvalue(matrix, rates, density),
        "globally_stable": proven,
    }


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
    """The same by trying every subset. Two states are enough to know that there are several."""
    candidates = nearly_saturated_states(matrix, rates)
    pools = ~np.eye(len(rates) + 1, len(rates), -1, dtype=bool)
    return [list(islice(stable_states(matrix, rates, candidates, pool), 2)) for pool in pools]
