"""Each point's orbit and its robustness, or the reason why it has none."""

import numpy as np

from niche_pipeline.analyses import statuses
from niche_pipeline.analyses.periodic.attractor import Fate
from niche_pipeline.analyses.periodic.field import periodic_system, probing
from niche_pipeline.analyses.periodic.measures import orbit_ranges, profiles, robustness
from niche_pipeline.analyses.periodic.survey import survey
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.symbolic.expressions import in_order
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.system import System

_PROFILES = {"density", "sensitivity", "impact"}


def solve(
    description: ModelDescription, batch: Batch, is_smooth: Bools
) -> tuple[dict[str, Floats], Bools]:
    """Return the outputs, and the rows that leave no room for another motion beside the orbit.

    Equal steps suit only smooth seasons. Any other row gets a status of -1.
    """
    if not is_smooth.any():
        return {}, is_smooth
    p, start = description.table(batch)[is_smooth], description.start(batch)[is_smooth]
    results: dict[str, Floats] = {}
    for name, values in _analyse(
        periodic_system(description.system(batch), p, start), batch.outputs
    ).items():
        results[name] = np.full((batch.size, *values.shape[1:]), -1 if name == "status" else np.nan)
        results[name][is_smooth] = values
    has_rates = np.isfinite(results["invasion_rate"]).all(axis=1)
    return results, (results["status"] == 0) & has_rates & (results.pop("can_oscillate") == 0)


def seconds_a_point(system: System) -> float:
    """Suppose that the species settle on the orbit."""
    size, formulas = system.layout.size, system.rule_formulas
    if formulas is None:
        return 0.04 * (2 * size + 3) * (2 * size + 1)
    return (2 * size + 3) * (4e-4 + 2e-5 * size**3 + 4e-6 * len(in_order(formulas)))


def _analyse(periodic: PeriodicSystem, wanted: frozenset[str]) -> dict[str, Floats]:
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

    results = robustness(periodic, start, steps) | orbit_ranges(periodic, start, steps)
    if wanted & _PROFILES:
        results |= profiles(periodic, start, steps)
        results["sensitivity"][status != 0] = results["impact"][status != 0] = np.nan
    present = np.isfinite(start)
    return results | {
        "invasion_rate": found.invasion_rate,
        "species_count": np.where(status == 0, present.sum(axis=1), np.nan),
        "cycle_period": np.where(status == 0, periodic.period, np.nan),
        "status": status,
    }
