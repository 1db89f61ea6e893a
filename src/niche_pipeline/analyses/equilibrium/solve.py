"""Every output of a batch, and what it costs."""

import numpy as np

from niche_pipeline.analyses.equilibrium.field import community_of
from niche_pipeline.analyses.equilibrium.mortality import find_limits
from niche_pipeline.analyses.equilibrium.niches import describe
from niche_pipeline.analyses.equilibrium.search import find_attractors
from niche_pipeline.analyses.statuses import NEUTRAL
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.system import System, typical_density

# A signal, such as Ctrl-C or the end of a time budget, is noticed only between kernels.
_SECONDS_A_CALL = 0.5


def solve(description: ModelDescription, batch: Batch) -> dict[str, Floats]:
    system, table = description.system(batch), description.table(batch)
    initial = typical_density(description.initial_density(batch))
    rows = max(1, int(_SECONDS_A_CALL / seconds_a_point(system)))
    parts = [
        _solve_rows(system, table[first : first + rows], initial[first : first + rows])
        for first in range(0, batch.size, rows)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def seconds_a_point(system: System) -> float:
    """A typical point. Plain coexistence takes a fifth of this, and cycles some 20 times more."""
    evaluations, states = 500 * len(system.species), system.states
    if system.formulas is None:
        return evaluations * 1e-5 * (1 + states + len(system.factors))
    return evaluations * (2e-7 + 2e-9 * states**2 + 1.5e-10 * states**3)


def _solve_rows(system: System, table: Floats, initial: Floats) -> dict[str, Floats]:
    rows, species, migration = len(table), len(system.species), system.migration(table)
    by_state = migration.reshape(rows, system.states, -1)
    table, by_state, initial = (each.copy() for each in (table, by_state, initial))
    density, invasion_rate = np.empty((rows, system.states)), np.empty((rows, species))
    status, limits = np.empty(rows, np.int64), np.full((rows, species, 2), np.nan)
    with community_of(system, table.shape[1]) as community:
        find_attractors(community, table, by_state, initial, density, invasion_rate, status)
        count = density.reshape(rows, species, -1).any(axis=2).sum(axis=1)
        is_steady, is_neutral = status == 0, status == NEUTRAL.code
        density[~is_steady] = np.nan
        find_limits(community, table, by_state, initial, density, limits)

    with np.errstate(all="ignore"):
        linear = system.linearised(density, table, 0.0)
        results = describe(linear, density.reshape(rows, species, -1), migration)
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
