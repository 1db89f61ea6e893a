"""The outputs of `community`, a point at a time."""

import math
from typing import Any

import numpy as np

from niche_pipeline.interface.batches import each_row
from niche_pipeline.interface.model import Batch
from niche_pipeline.interface.outputs import MAX_STATES
from niche_pipeline.interface.permanence import permanence_outputs
from niche_pipeline.models.community.assemble import community_of, scaled
from niche_pipeline.models.community.equilibrium import equilibrium
from niche_pipeline.models.community.outputs import (
    MAX_SEARCHED_SPECIES,
    NOT_MEASURED,
    OUTPUTS,
    SINGULAR,
)
from niche_pipeline.models.community.permanence import permanence_of
from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.theory.feasibility import (
    feasibility_radius,
    feasibility_volume,
    is_singular,
    pairwise_niches,
)

_OF_PERMANENCE = {output.name for output in permanence_outputs()}
_MARGINS = {"mortality_min", "mortality_max"}
_VOLUME = {"feasibility_volume", "feasibility_volume_error", "log10_feasibility_volume"}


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
    if community.matrix is None:
        return results | {"status": np.full(batch.size, NOT_MEASURED.code)}
    for row in each_row(batch, results):
        scale = batch["interspecific_scale"][row]
        matrix = scaled(
            _drawn(community.matrix, community.errors, batch.streams[row : row + 1]), scale
        )
        point: dict[str, Any] = {"interaction_matrix": matrix, "filled_in": community.gaps}
        if rates is not None:
            has_margins = bool(batch.outputs & _MARGINS)
            point |= {"growth_rate": rates} | equilibrium(
                matrix, rates, community.plants, has_margins
            )
        if asks_permanence and rates is not None:
            point |= permanence_of(matrix, rates)
        pairs = pairwise_niches(matrix, np.ones(count) if rates is None else rates)
        point |= {"niche_overlap": pairs[0], "fitness_ratio": pairs[1]}
        for name, value in (point | _feasibility(matrix, batch.outputs)).items():
            results[name][row] = value
        batch.report((row + 1) / batch.size)
    return results


def cost(batch: Batch) -> Floats:
    """Allow for trying every subset, since planning cannot afford to find out if it is needed."""
    community = community_of(batch)
    count = len(community.species)
    searched = community.rates is not None and count <= MAX_SEARCHED_SPECIES
    a_subset = searched * 4e-6 + _asks_permanence(batch) * 2e-4
    volume = bool(batch.outputs & _VOLUME) * (2e-3 * count + 1e-4 * count**2)
    return np.full(batch.size, 5e-3 + volume + a_subset * 2.0 ** min(count, 60))


def _drawn(matrix: Floats, errors: Floats | None, streams: Words) -> Floats:
    """Draw each value by itself, from a normal distribution."""
    if errors is None:
        return matrix
    return matrix + errors * np.random.default_rng(streams[0]).standard_normal(matrix.shape)


def _asks_permanence(batch: Batch) -> bool:
    return bool(batch.outputs & _OF_PERMANENCE)


def _feasibility(matrix: Floats, wanted: frozenset[str]) -> dict[str, Any]:
    if is_singular(matrix):
        zeros = ("feasibility_volume", "feasibility_volume_error", "feasibility_radius")
        flat = dict.fromkeys((*zeros, "regulation_strength"), 0.0)
        return flat | {"log10_feasibility_volume": -np.inf, "status": SINGULAR.code}
    with np.errstate(over="ignore"):
        point = {"regulation_strength": np.linalg.det(matrix)}
    point["feasibility_radius"] = feasibility_radius(matrix)
    if not wanted & _VOLUME:
        return point
    volume = feasibility_volume(matrix)
    return point | {
        "feasibility_volume": math.exp(volume.log),
        "feasibility_volume_error": math.exp(volume.log) * volume.relative_error,
        "log10_feasibility_volume": volume.log / math.log(10),
    }
