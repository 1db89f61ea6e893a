"""Exact invasion rates and exponents under white noise, in place of the general estimates."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.estimates import INVASION_UNSURE
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch, Stage
from niche_pipeline.models.relative_nonlinearity.exponent import threshold_exponents
from niche_pipeline.models.relative_nonlinearity.species import Species, species_of
from niche_pipeline.models.relative_nonlinearity.stationary import resident_moments
from niche_pipeline.numerics.arrays import Floats

_SECONDS_A_POINT = 5e-6
_SECONDS_A_NOISY_RESIDENT = 1e-3


def exact_under_white_noise(estimates: Mapping[str, Stage]) -> dict[str, Stage]:
    """Return the general stages, which are now left only sine and red forcing."""
    return {
        **estimates,
        "invasion": _with_formula(estimates["invasion"], lambda pair: _invasion(pair)[1], 0.0),
        "exponent": _with_formula(estimates["exponent"], _exponents, _SECONDS_A_NOISY_RESIDENT),
    }


def _with_formula(
    general: Stage, formula: Callable[[Species], Floats], seconds_a_noisy_resident: float
) -> Stage:
    output, error = general.outputs

    def compute(batch: Batch) -> Mapping[str, ArrayLike]:
        if batch["forcing"] != "white":
            return general.compute(batch)
        values = formula(species_of(batch))
        return {
            output.name: values,
            error.name: np.where(np.isnan(values), np.nan, 0.0),
            "status": status_codes({INVASION_UNSURE: np.isnan(values.sum(axis=1))}),
        }

    def cost(batch: Batch) -> ArrayLike:
        if batch["forcing"] != "white":
            return general.cost(batch)
        noisy = np.count_nonzero(species_of(batch).noise, axis=1)
        return np.asarray(_SECONDS_A_POINT + seconds_a_noisy_resident * noisy)

    outputs = replace(output, note=f"{output.note} Exact under white noise."), error
    return replace(
        general, compute=compute, cost=cost, outputs=outputs, revision=general.revision + 1
    )


def _invasion(species: Species) -> tuple[Floats, Floats]:
    """Return each species' mean alone, and its invasion rate."""
    moments = resident_moments(np.stack(species, axis=-1).reshape(-1, 4)).reshape(-1, 2, 2)
    return moments[..., 0], species.invasion_rate(moments[..., 0], moments[..., 1])


def _exponents(species: Species) -> Floats:
    return threshold_exponents(species, *_invasion(species))
