"""Each point's orbit and its robustness, or the reason why it has none."""

import numpy as np

from niche_pipeline.models.common.batches import status_codes
from niche_pipeline.models.interface import Batch
from niche_pipeline.models.user import statuses
from niche_pipeline.models.user.dynamics import Dynamics
from niche_pipeline.models.user.forced.switches import switching_times
from niche_pipeline.models.user.forced.system import burdened, probing, system_of
from niche_pipeline.models.user.rules import typical_density
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import in_order
from niche_pipeline.theory.periodic.attractor import Fate
from niche_pipeline.theory.periodic.measures import profiles, robustness, sampled_orbit
from niche_pipeline.theory.periodic.mortality import mortality_range
from niche_pipeline.theory.periodic.patches import patch_densities, patch_measures
from niche_pipeline.theory.periodic.survey import survey
from niche_pipeline.theory.periodic.system import PeriodicSystem

_RANGE = {"mortality_min", "mortality_max"}
_PROFILES = {"density", "sensitivity", "impact"}


def solve(dynamics: Dynamics, batch: Batch) -> dict[str, Floats]:
    rules, p = dynamics.rules(batch), dynamics.table(batch)
    typical = typical_density(batch["initial_density"])
    results: dict[str, Floats] = {}
    with np.errstate(all="ignore"):
        switches = switching_times(rules, p, typical.repeat(len(rules.patches) or 1, axis=1))
        counts = np.array([len(each) for each in switches])
        for count in np.unique(counts):
            rows = np.flatnonzero(counts == count)
            times = np.array([switches[row] for row in rows])
            system = system_of(rules, p[rows], typical[rows], times)
            for name, values in _analyse(system, batch.outputs, dynamics.has_patches).items():
                if name not in results:
                    results[name] = np.empty((batch.size, *values.shape[1:]), values.dtype)
                results[name][rows] = values
    return results


def solve_cost(dynamics: Dynamics, batch: Batch) -> float:
    """Suppose a smooth orbit. Abrupt seasons take 10 times as long, and oscillations 30."""
    rules = dynamics.rules(batch)
    size = rules.states
    searches = 2 * size + 3 + 100 * size * bool(batch.outputs & _RANGE)
    if rules.formulas is None:
        return 0.04 * searches * (2 * size + 1)
    return searches * (4e-4 + 2e-5 * size**3 + 4e-6 * len(in_order(rules.formulas.growth)))


def _analyse(
    system: PeriodicSystem, wanted: frozenset[str], has_patches: bool
) -> dict[str, Floats]:
    found = survey(system, probing(system))
    fate = found.attractor.fate
    causes = {
        statuses.UNBOUNDED: fate == Fate.UNBOUNDED,
        statuses.NOT_FINITE: fate == Fate.NOT_FINITE,
        statuses.NOT_SOLVED: fate == Fate.UNKNOWN,
        statuses.OSCILLATING: fate == Fate.OSCILLATING,
        statuses.NEUTRAL: found.neutral,
        statuses.SEVERAL_ATTRACTORS: found.several,
    }
    status = status_codes(causes)
    start = np.where(status[:, None] == 0, found.attractor.orbit.start, np.nan)
    steps = found.attractor.steps * (status == 0)

    results = (patch_measures if has_patches else robustness)(system, start, steps)
    if wanted & _PROFILES and has_patches:
        results["density"] = patch_densities(sampled_orbit(system, start, steps)[1], system.patches)
    elif wanted & _PROFILES:
        results |= profiles(system, start, steps)
        results["sensitivity"][status != 0] = results["impact"][status != 0] = np.nan
    if wanted & _RANGE:
        limits = mortality_range(probing(system), burdened, start, steps)
        results["mortality_min"], results["mortality_max"] = limits
    present = np.isfinite(start[:, :: system.patches])
    return results | {
        "invasion_rate": found.invasion_rate,
        "species_count": np.where(status == 0, present.sum(axis=1), np.nan),
        "status": status,
    }
