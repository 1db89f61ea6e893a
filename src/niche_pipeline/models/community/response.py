"""The exact response of the equilibrium, from the inverse of the survivors' matrix."""

import numpy as np

from niche_pipeline.interface.model import Batch, ExactResponse
from niche_pipeline.models.community.assemble import community_of
from niche_pipeline.models.community.solve import equilibrium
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
    count, rates = len(community.species), community.rates
    assert rates is not None
    interspecific = np.where(np.eye(count), 0, community.matrix)
    results = np.full((batch.size, len(_labels(names, batch)), count), np.nan)
    for row, scale in enumerate(batch["interspecific_scale"]):
        matrix = community.scaled(scale)
        if (density := equilibrium(matrix, rates).get("density")) is not None:
            # How each species' growth changes with each entry, at fixed densities.
            direct = {
                "growth_rates": np.eye(count),
                "interspecific_scale": -interspecific @ density,
            }
            changes = np.column_stack([direct[name] for name in names])
            results[row] = (rate_response(matrix, rates, density) @ changes).T
        batch.report((row + 1) / batch.size)
    return results


EXACT_RESPONSE = ExactResponse(("growth_rates", "interspecific_scale"), _labels, _responses)
