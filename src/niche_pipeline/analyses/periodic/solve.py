"""Each point's orbit and its robustness, or the reason why it has none."""

import numpy as np

from niche_pipeline.analyses import statuses
from niche_pipeline.analyses.periodic.attractor import Fate
from niche_pipeline.analyses.periodic.field import periodic_system, probing, with_extra_mortality
from niche_pipeline.analyses.periodic.measures import profiles, robustness, sampled_orbit
from niche_pipeline.analyses.periodic.mortality import mortality_range
from niche_pipeline.analyses.periodic.patches import patch_densities, patch_measures
from niche_pipeline.analyses.periodic.survey import survey
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import in_order
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.switches import switching_times
from niche_pipeline.system.system import typical_density

_RANGE = {"mortality_min", "mortality_max"}
_PROFILES = {"density", "sensitivity", "impact"}


def solve(description: ModelDescription, batch: Batch) -> dict[str, Floats]:
    system, p = description.system(batch), description.table(batch)
    typical = typical_density(batch["initial_density"])
    results: dict[str, Floats] = {}
    with np.errstate(all="ignore"):
        switches = switching_times(system, p, typical.repeat(len(system.patches) or 1, axis=1))
        counts = np.array([len(each) for each in switches])
        for count in np.unique(counts):
            rows = np.flatnonzero(counts == count)
            times = np.array([switches[row] for row in rows])
            periodic = periodic_system(system, p[rows], typical[rows], times)
            for name, values in _analyse(periodic, batch.outputs, description.has_patches).items():
                if name not in results:
                    results[name] = np.empty((batch.size, *values.shape[1:]), values.dtype)
                results[name][rows] = values
    return results


def solve_cost(description: ModelDescription, batch: Batch) -> float:
    """Suppose a smooth orbit. Abrupt seasons take 10 times as long, and oscillations 30."""
    system = description.system(batch)
    size = system.states
    searches = 2 * size + 3 + 100 * size * bool(batch.outputs & _RANGE)
    if system.formulas is None:
        return 0.04 * searches * (2 * size + 1)
    return searches * (4e-4 + 2e-5 * size**3 + 4e-6 * len(in_order(system.formulas.growth)))


def _analyse(
    periodic: PeriodicSystem, wanted: frozenset[str], has_patches: bool
) -> dict[str, Floats]:
    found = survey(periodic, probing(periodic))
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

    results = (patch_measures if has_patches else robustness)(periodic, start, steps)
    if wanted & _PROFILES and has_patches:
        results["density"] = patch_densities(
            sampled_orbit(periodic, start, steps)[1], periodic.patches
        )
    elif wanted & _PROFILES:
        results |= profiles(periodic, start, steps)
        results["sensitivity"][status != 0] = results["impact"][status != 0] = np.nan
    if wanted & _RANGE:
        limits = mortality_range(probing(periodic), with_extra_mortality, start, steps)
        results["mortality_min"], results["mortality_max"] = limits
    present = np.isfinite(start[:, :: periodic.patches])
    return results | {
        "invasion_rate": found.invasion_rate,
        "species_count": np.where(status == 0, present.sum(axis=1), np.nan),
        "status": status,
    }
