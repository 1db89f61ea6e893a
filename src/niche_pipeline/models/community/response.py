"""The exact response of the equilibrium, from the inverse of the survivors' matrix."""

import numpy as np

from niche_pipeline.interface.model import Batch, ExactResponse
from niche_pipeline.models.community.assemble import community_of, scaled
from niche_pipeline.models.community.equilibrium import equilibrium
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.theory.saturation import rate_response


def _labels(names: tuple[str, ...], batch: Batch) -> list[str]:
    entries = {
        "growth_rates": [f"growth_rates[{name}]" for name in community_of(batch).species],
        "interspecific_scale": ["interspecific_scale"],
    }
    return [label for name in names for label in entries[name]]


def _responses(names: tuple[str, ...], batch: Batch) -> Floats:
    community = community_of(batch)
    count, rates, plants = len(community.species), community.rates, community.plants
    results = np.full((batch.size, len(_labels(names, batch)), count), np.nan)
    if community.matrix is None or rates is None:
        return results
    interspecific = np.where(np.eye(count), 0, community.matrix)
    germination = 1 if plants is None else plants.germination
    for row, scale in enumerate(batch["interspecific_scale"]):
        matrix = scaled(community.matrix, scale)
        if (density := equilibrium(matrix, rates, plants, False).get("density")) is not None:
            density = density * germination
            # How each species' growth changes with each entry, at fixed densities.
            direct = {
                "growth_rates": np.eye(count),
                "interspecific_scale": -interspecific @ density,
            }
            changes = np.column_stack([direct[name] for name in names])
            results[row] = (rate_response(matrix, rates, density) @ changes).T / germination
        batch.report((row + 1) / batch.size)
    return results


EXACT_RESPONSE = ExactResponse(("growth_rates", "interspecific_scale"), _labels, _responses)
