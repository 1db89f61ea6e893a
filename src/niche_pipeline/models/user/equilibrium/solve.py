"""Every output of a batch, and what it costs."""

import numpy as np

from niche_pipeline.models.interface import Batch
from niche_pipeline.models.user.dynamics import Dynamics
from niche_pipeline.models.user.equilibrium.field import community_of
from niche_pipeline.models.user.equilibrium.mortality import find_limits
from niche_pipeline.models.user.equilibrium.niches import describe
from niche_pipeline.models.user.equilibrium.search import find_attractors
from niche_pipeline.models.user.rules import Rules, typical_density
from niche_pipeline.models.user.statuses import NEUTRAL
from niche_pipeline.numerics.arrays import Floats

# A signal, such as Ctrl-C or the end of a time budget, is noticed only between kernels.
_SECONDS_A_CALL = 0.5


def solve(dynamics: Dynamics, batch: Batch) -> dict[str, Floats]:
    rules, table = dynamics.rules(batch), dynamics.table(batch)
    initial = typical_density(dynamics.initial_density(batch))
    rows = max(1, int(_SECONDS_A_CALL / seconds_a_point(rules)))
    parts = [
        _solve_rows(rules, table[first : first + rows], initial[first : first + rows])
        for first in range(0, batch.size, rows)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def seconds_a_point(rules: Rules) -> float:
    """A typical point. Plain coexistence takes a fifth of this, and cycles some 20 times more."""
    evaluations, states = 500 * len(rules.species), rules.states
    if rules.formulas is None:
        return evaluations * 1e-5 * (1 + states + len(rules.factors))
    return evaluations * (2e-7 + 2e-9 * states**2 + 1.5e-10 * states**3)


def _solve_rows(rules: Rules, table: Floats, initial: Floats) -> dict[str, Floats]:
    rows, species, migration = len(table), len(rules.species), rules.migration(table)
    by_state = migration.reshape(rows, rules.states, -1)
    table, by_state, initial = (each.copy() for each in (table, by_state, initial))
    density, invasion_rate = np.empty((rows, rules.states)), np.empty((rows, species))
    status, limits = np.empty(rows, np.int64), np.full((rows, species, 2), np.nan)
    with community_of(rules, table.shape[1]) as community:
        find_attractors(community, table, by_state, initial, density, invasion_rate, status)
        count = density.reshape(rows, species, -1).any(axis=2).sum(axis=1)
        is_steady, is_neutral = status == 0, status == NEUTRAL.code
        density[~is_steady] = np.nan
        find_limits(community, table, by_state, initial, density, limits)

    with np.errstate(all="ignore"):
        linear = rules.linearised(density, table, 0.0)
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
