"""The state that two species settle into, its checks, and the robustness of their coexistence."""

import numpy as np

from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.models.two_patch.equilibria import (
    growth_rate,
    lone_equilibrium,
    pair_equilibrium,
)
from niche_pipeline.models.two_patch.mortality import mortality_limits
from niche_pipeline.models.two_patch.niches import closed_forms, niche_vectors
from niche_pipeline.models.two_patch.outputs import NEUTRAL, UNSOLVED
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.theory.fixed_point import leading_eigenvalue, niche_volume, regulation_strength
from niche_pipeline.theory.patches import Patches

_EXCHANGE = np.array([[-1.0, 1.0], [1.0, -1.0]])
# Both are shares of a point's largest rate.
_ROUNDING = 4e-15
_CHECK = 1e-11


def solve(batch: Batch) -> dict[str, Floats | Ints]:
    """Compute every output."""
    migration, regulation = batch["migration_rate"], batch["regulation"]
    tolerance = _tolerances(batch)
    mortality_min, mortality_max = mortality_limits(tolerance, migration)
    tolerance[:, 0] -= batch["extra_mortality_1"][:, None]
    patches = Patches(tolerance, migration[:, None, None] * _EXCHANGE, regulation)

    alone, together, invasion = _equilibria(patches)
    density, neutral = _outcome(patches, alone, together, invasion)
    stability = leading_eigenvalue(patches.jacobian(density))
    sound = _is_sound(patches, density, alone, stability)

    realised = niche_vectors(patches, density)
    fundamental = closed_forms(alone.reshape(-1, 1, 2), regulation.repeat(2), migration.repeat(2))
    count = np.count_nonzero(density.any(axis=-1), axis=1)
    regulated = (count == 2) & ~neutral
    sensitivity, impact = (
        np.where(regulated[:, None, None], vectors, 0)
        for vectors in (realised.sensitivity, realised.impact)
    )
    return realised._asdict() | {
        "density": np.where(neutral[:, None, None], np.nan, density),
        "density_alone": alone,
        "sensitivity_alone": fundamental.sensitivity.reshape(alone.shape),
        "impact_alone": fundamental.impact.reshape(alone.shape),
        "regulation_strength": regulation_strength(sensitivity, impact),
        "sensitivity_volume": niche_volume(sensitivity),
        "impact_volume": niche_volume(impact),
        "invasion_rate": invasion,
        "leading_eigenvalue": np.where(neutral, 0, stability),
        "mortality_min": mortality_min,
        "mortality_max": mortality_max,
        "mortality_range": np.fmax(mortality_max - mortality_min, 0),
        "species_count": count,
        "status": status_codes({UNSOLVED: ~sound, NEUTRAL: neutral}),
    }


def _tolerances(batch: Batch) -> Floats:
    """Return r₀ before any extra mortality, in the shape (rows, species, patch)."""
    first, angle = batch["tolerance_1"], batch["tolerance_angle"][:, None]
    turned = np.cos(angle) * first + np.sin(angle) * first[:, ::-1] * [-1, 1]
    return np.stack([first, np.where(np.isnan(angle), batch["tolerance_2"], turned)], axis=1)


def _equilibria(patches: Patches) -> tuple[Floats, Floats, Floats]:
    """Return the densities of each species alone and of the pair, and the invasion rates."""
    alone, together = np.empty((2, *patches.tolerance.shape))
    invasion = np.empty(alone.shape[:2])
    _loads(patches.tolerance, patches.migration[:, 0, 1].copy(), alone, together, invasion)
    regulation = patches.regulation[:, None, None]
    return alone / regulation, together / regulation, invasion


def _outcome(
    patches: Patches, alone: Floats, together: Floats, invasion: Floats
) -> tuple[Floats, Bools]:
    """Choose the state that no species can invade. A neutral pair gets one of its many."""
    # A patch with a very negative rate takes no more from a species than migration brings to it.
    loss = np.minimum(-patches.tolerance, patches.migration[:, :1, 1:])
    noise = _ROUNDING * np.maximum(patches.tolerance, loss).max(axis=(1, 2))[:, None]
    neutral = ((np.abs(invasion) <= noise) & alone.any(axis=-1)).all(axis=1)
    coexist = ((invasion > noise) & together.any(axis=-1)).all(axis=1)
    wins = invasion.argmax(axis=1)[:, None] == np.arange(2)
    share = np.where(neutral[:, None], 0.5, wins)
    return np.where(coexist[:, None, None], together, alone * share[..., None]), neutral


def _is_sound(patches: Patches, density: Floats, alone: Floats, stability: Floats) -> Bools:
    """Check all residuals, and stability, which includes that no absent species can invade."""
    slack = _CHECK * (np.abs(patches.tolerance).max(axis=(1, 2)) + patches.migration[:, 0, 1])
    sound = (stability <= slack) & _is_steady(patches, density, slack)
    for species in (slice(0, 1), slice(1, 2)):
        lone = patches._replace(tolerance=patches.tolerance[:, species])
        sound &= _is_steady(lone, alone[:, species], slack)
    return sound


def _is_steady(patches: Patches, density: Floats, slack: Floats) -> Bools:
    allowed = slack[:, None] * (density[..., 0] + density[..., 1])
    return np.asarray((np.abs(patches.change(density)) <= allowed[..., None]).all(axis=(1, 2)))


@kernel
def _loads(
    tolerance: Floats, migration: Floats, alone: Floats, together: Floats, invasion: Floats
) -> None:
    for row in range(len(migration)):
        rates, mu = tolerance[row], migration[row]
        for resident in range(2):
            invader = 1 - resident
            in_a, in_b = lone_equilibrium(rates[resident, 0], rates[resident, 1], mu)
            alone[row, resident, 0], alone[row, resident, 1] = in_a, in_b
            left_a, left_b = rates[invader, 0] - in_a, rates[invader, 1] - in_b
            invasion[row, invader] = growth_rate(left_a, left_b, mu)
        loads = pair_equilibrium(rates[0, 0], rates[0, 1], rates[1, 0], rates[1, 1], mu)
        for index in range(4):
            together[row, index // 2, index % 2] = loads[index]
