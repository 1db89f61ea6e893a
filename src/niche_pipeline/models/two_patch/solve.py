"""The outputs of a batch: the state that two species settle into, and its robustness."""

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.models.two_patch.mortality import mortality_limits
from niche_pipeline.models.two_patch.niches import Vectors, closed_forms, niche_vectors
from niche_pipeline.models.two_patch.outcome import Rates, settle
from niche_pipeline.models.two_patch.outputs import NEUTRAL
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.theory.fixed_point import leading_eigenvalue, niche_volume, regulation_strength
from niche_pipeline.theory.patches import Patches

_EXCHANGE = np.array([[-1.0, 1.0], [1.0, -1.0]])
_OF_NICHES = {*Vectors._fields, "regulation_strength", "sensitivity_volume", "impact_volume"}
_OF_LONE_NICHES = {"sensitivity_alone", "impact_alone"}
_OF_MORTALITY = {"mortality_min", "mortality_max", "mortality_range"}
#: The seconds a point of each group of outputs.
_COSTS = ((_OF_NICHES, 4e-6), (_OF_MORTALITY, 1e-6), ({"leading_eigenvalue"}, 4e-6))


def solve(batch: Batch) -> dict[str, Floats]:
    """Compute the state, and those of the other outputs that are asked for."""
    migration, regulation, wanted = batch["migration_rate"], batch["regulation"], batch.outputs
    tolerances, mortality = _tolerances(batch), batch["extra_mortality_1"]
    density, alone = np.empty((2, batch.size, 2, 2))
    invasion, status = np.empty((batch.size, 2)), np.empty(batch.size)
    rates = Rates(*map(np.ravel, (*tolerances, mortality, migration, regulation)))
    settle(rates, density.ravel(), alone.ravel(), invasion.ravel(), status)
    results = {"density": density, "density_alone": alone, "invasion_rate": invasion}
    neutral = status == NEUTRAL.code

    if wanted & _OF_MORTALITY:
        low, high = mortality_limits(np.stack(tolerances, axis=1), migration)
        results |= {"mortality_min": low, "mortality_max": high}
        results["mortality_range"] = np.fmax(high - low, 0)
    if wanted & {*_OF_NICHES, "species_count"}:
        persists = density[..., 0] + density[..., 1] > 0
        results["species_count"] = persists[:, 0].astype(float) + persists[:, 1]
    if wanted & {*_OF_NICHES, "leading_eigenvalue"}:
        tolerance = np.stack([tolerances[0] - mortality[:, None], tolerances[1]], axis=1)
        patches = Patches(tolerance, migration[:, None, None] * _EXCHANGE, regulation)
    if wanted & _OF_NICHES:
        results |= _niches(patches, density, (results["species_count"] == 2) & ~neutral)
    if "leading_eigenvalue" in wanted:
        leading = leading_eigenvalue(patches.jacobian(density))
        results["leading_eigenvalue"] = np.where(neutral, 0, leading)
    if wanted & _OF_LONE_NICHES:
        lone = closed_forms(alone.reshape(-1, 1, 2), regulation.repeat(2), migration.repeat(2))
        results["sensitivity_alone"] = lone.sensitivity.reshape(alone.shape)
        results["impact_alone"] = lone.impact.reshape(alone.shape)
    density[np.flatnonzero(neutral)] = np.nan
    return results | {"status": status}


def solve_cost(batch: Batch) -> float:
    return 1e-7 + sum(seconds for outputs, seconds in _COSTS if batch.outputs & outputs)


def _tolerances(batch: Batch) -> tuple[Floats, Floats]:
    """Return each species' r₀ before any extra mortality, in the shape (rows, patch)."""
    first, second = batch["tolerance_1"], batch["tolerance_2"]
    if not np.isnan(angle := batch["tolerance_angle"][:, None]).all():
        turned = np.cos(angle) * first + np.sin(angle) * first[:, ::-1] * [-1, 1]
        second = np.where(np.isnan(angle), second, turned)
    return first, second


def _niches(patches: Patches, density: Floats, is_regulated: Bools) -> dict[str, Floats]:
    realised = niche_vectors(patches, density)
    sensitivity, impact = (
        np.where(is_regulated[:, None, None], vectors, 0)
        for vectors in (realised.sensitivity, realised.impact)
    )
    return realised._asdict() | {
        "regulation_strength": regulation_strength(sensitivity, impact),
        "sensitivity_volume": niche_volume(sensitivity),
        "impact_volume": niche_volume(impact),
    }
