"""The equilibrium of each row of a batch, and what it costs."""

import numpy as np

from niche_pipeline.analyses.equilibrium.field import call_with_community
from niche_pipeline.analyses.equilibrium.mortality import find_limits
from niche_pipeline.analyses.equilibrium.niches import describe
from niche_pipeline.analyses.equilibrium.search import find_attractors
from niche_pipeline.analyses.outputs import RANGE
from niche_pipeline.analyses.statuses import NEUTRAL
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.system import System

# A signal, such as Ctrl-C or the end of a time budget, is noticed only between kernels.
_SECONDS_A_CALL = 0.5


def solve(description: ModelDescription, batch: Batch) -> tuple[dict[str, Floats], Bools]:
    """Return the outputs, and the rows that leave no room for a cycle beside the equilibrium."""
    system, table = description.system(batch), description.table(batch)
    initial = description.start(batch)
    initial = np.where(initial > 0, initial, initial.max(axis=1, keepdims=True))
    rows = max(1, int(_SECONDS_A_CALL / seconds_a_point(system, batch.outputs)))
    parts = [
        _solve_rows(
            system, table[first : first + rows], initial[first : first + rows], batch.outputs
        )
        for first in range(0, batch.size, rows)
    ]
    results = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    has_rates = np.isfinite(results["invasion_rate"]).all(axis=1)
    return results, (results["status"] == 0) & has_rates & (results.pop("can_oscillate") == 0)


def seconds_a_point(system: System, wanted: frozenset[str]) -> float:
    """A typical point. Plain coexistence takes a fifth of this, and cycles some 20 times more."""
    evaluations = (500 if wanted & RANGE else 300) * len(system.layout.species)
    states = system.layout.size
    if system.obstacle:
        return evaluations * 1e-5 * (1 + states + len(system.factors))
    return evaluations * (2e-7 + 2e-9 * states**2 + 1.5e-10 * states**3)


def _solve_rows(
    system: System, table: Floats, initial: Floats, wanted: frozenset[str]
) -> dict[str, Floats]:
    rows, species, migration = len(table), len(system.layout.species), system.migration(table)
    by_state = migration.reshape(rows, system.layout.size, -1)
    table, by_state, initial = (each.copy() for each in (table, by_state, initial))
    density, invasion_rate = np.empty((rows, system.layout.size)), np.empty((rows, species))
    status, limits = np.empty(rows, np.int64), np.full((rows, species, 2), np.nan)
    inputs = table, by_state, initial
    call_with_community(find_attractors, system, *inputs, density, invasion_rate, status)
    count = density.reshape(rows, species, -1).any(axis=2).sum(axis=1)
    is_steady, is_neutral = status == 0, status == NEUTRAL.code
    density[~is_steady] = np.nan
    if wanted & RANGE:
        call_with_community(find_limits, system, *inputs, density, limits)

    with np.errstate(all="ignore"):
        assert system.per_capita
        linear = system.per_capita.linearised(density, table, 0.0)
        results = describe(linear, density.reshape(rows, species, -1), migration, wanted)
    for name, values in results.items():
        values[~is_steady] = np.nan
        if name in ("regulation_strength", "leading_eigenvalue"):
            values[is_neutral] = 0
    return results | {
        "density": density,
        "species_count": np.where(is_steady | is_neutral, count, np.nan),
        "invasion_rate": invasion_rate,
        "mortality_min": limits[..., 0],
        "mortality_max": limits[..., 1],
        "status": status.astype(float),
    }
