"""The orbit of each point, its robustness, and the storage effect."""

import numpy as np

from niche_pipeline.analyses.periodic.community import Community, Outcome, find_community
from niche_pipeline.analyses.periodic.measures import profiles, robustness
from niche_pipeline.analyses.periodic.steps import MAX_STEPS, equal_steps
from niche_pipeline.analyses.periodic.system import PeriodicSystem, densities
from niche_pipeline.interface.batches import both, status_codes
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.interface.statuses import unsolved
from niche_pipeline.models.seasonal.collocation import smooth_community
from niche_pipeline.models.seasonal.dynamics import seasons, system_of
from niche_pipeline.numerics.arrays import Floats

NEUTRAL = Status(
    10,
    "neutral",
    "The species are equivalent to within rounding, so any mix of them lasts and densities are "
    "NaN. Give them different capacities, or different phases and unequal amplitudes.",
    failed=False,
)
PRIORITY_EFFECT = Status(
    11,
    "priority_effect",
    "Neither species can invade the other, so the first to arrive wins and densities are NaN. "
    "Coexistence needs a positive storage_effect: raise growth_amplitude.",
    failed=False,
)
NO_ORBIT = unsolved(
    f"Even {MAX_STEPS} steps a period resolve no stable orbit when the species replace each other "
    "abruptly. Lower the growth rates, period or capacity_amplitude.",
    code=12,
    name="orbit_not_found",
)

_MEASURES = frozenset(
    {
        "regulation_strength",
        "stroboscopic_strength",
        "sensitivity_volume",
        "impact_volume",
        "floquet_multiplier",
    }
)
_PROFILES = frozenset({"time", "density", "sensitivity", "impact", "stroboscopic_impact"})
#: What depends on the initial densities where the outcome is not unique.
_OF_ONE_ORBIT = {"mean_density", "floquet_multiplier", "density", "impact", "stroboscopic_impact"}


def solve(batch: Batch) -> dict[str, Floats]:
    system = system_of(batch)
    community, mean_density = smooth_community(system.parameters)
    hard = community.outcome == Outcome.NOT_FOUND
    if hard.any():
        for name, values in vars(find_community(system.take(hard))).items():
            getattr(community, name)[hard] = values

    # Collocation has checked its own orbits' stability. Rows without steps are not measured.
    measured = hard | bool(batch.outputs & _MEASURES)
    results = robustness(system, community.start, community.steps * measured)
    results["mean_density"][~hard] = mean_density[~hard]
    if batch.outputs & _PROFILES:
        results |= profiles(system, community.start, community.steps)
    if "storage_effect" in batch.outputs:
        results["storage_effect"] = _storage_effect(batch, system, community)

    unstable = hard & (results["floquet_multiplier"][:, 0] > 1 + 1e-6)
    neutral = community.outcome == Outcome.NEUTRAL
    priority = community.outcome == Outcome.ALTERNATIVES
    failed = (community.outcome == Outcome.NOT_FOUND) | (unstable & ~neutral)
    for name in _OF_ONE_ORBIT & results.keys():
        results[name][neutral | priority] = np.nan
    return results | {
        "invasion_rate": community.invasion_rate,
        "species_count": np.where(neutral, np.nan, np.isfinite(community.start).sum(axis=1)),
        "status": status_codes({NO_ORBIT: failed, NEUTRAL: neutral, PRIORITY_EFFECT: priority}),
    }


def solve_cost(batch: Batch) -> Floats:
    """The nodes or steps needed grow with how far the log densities swing in a period."""
    amplitude = batch["capacity_amplitude"]
    swing = both(batch, "growth_rate").max(axis=1) * batch["period"] * amplitude
    cycles = bool(batch.outputs & _MEASURES) + 2 * ("storage_effect" in batch.outputs)
    smooth = (1e-5 + 8e-5 * cycles) * (1 + swing / 4 + 10 * amplitude)
    shooting = 1.3e-3 * np.minimum(1 + swing / 10, 300)
    return np.where((swing < 30) & (amplitude < 0.9), smooth, shooting)


def _storage_effect(batch: Batch, system: PeriodicSystem, community: Community) -> Floats:
    """Eq. 38, with the covariances taken on the resident's exact orbit."""
    contrast = np.full((batch.size, 2), np.nan)
    for rows, steps in equal_steps(community.steps, 2):
        part = system.take(rows)
        for invader, resident in ((0, 1), (1, 0)):
            start = community.start_without[rows, invader]
            cycle = part.cycle(start, steps)
            density = densities(start, cycle)[..., resident, None]
            # A season's mean is 0, so its mean product with density is their covariance.
            covariance = cycle.integral(seasons(part.parameters, cycle.time) * density)
            contrast[rows, invader] = (
                covariance[:, resident] - covariance[:, invader]
            ) / part.period
    buffering = batch["growth_amplitude"] - batch["capacity_amplitude"]
    return both(batch, "growth_rate") / both(batch, "capacity") * buffering[:, None] * contrast
