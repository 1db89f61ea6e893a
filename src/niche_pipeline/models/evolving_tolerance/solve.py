"""What a point determines: singular strategies, their kinds, and invasion fitness."""

import numpy as np

from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.models.evolving_tolerance.outputs import GRID_POINTS, UNSOLVED, strategy_grid
from niche_pipeline.models.evolving_tolerance.singular import (
    BRANCHING,
    ESS,
    REPELLER,
    central_thresholds,
    fitness_curvature,
    intrinsic_rate,
    singular_point,
)
from niche_pipeline.models.two_patch.equilibria import growth_rate, lone_equilibrium
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.jit import kernel

_TOLERANCE = 1e-9


def solve(batch: Batch) -> dict[str, Floats]:
    optimum, migration = batch["patch_difference"] / 2, np.array(batch["migration_rate"])
    ess_from, repeller_below = central_thresholds(optimum)
    invadable, repels = migration < ess_from, migration < repeller_below
    # NaN stands for a strategy that does not exist, and μ = 0 divides by zero.
    with np.errstate(all="ignore"):
        lone, lone_tilt = singular_point(optimum, migration, repels, paired=False)
        pair, pair_tilt = singular_point(optimum, migration, invadable, paired=True)
        lone_kind = _kind(lone, lone_tilt, optimum, migration, without_migration=BRANCHING)
        pair_kind = _kind(pair, pair_tilt, optimum, migration, without_migration=ESS)
        solved = ~repels | _selection_cancels(lone, optimum, migration, paired=False)
        solved &= ~invadable | _selection_cancels(pair, optimum, migration, paired=True)
    results = {
        "central_strategy": np.select([repels, invadable], [REPELLER, BRANCHING], ESS),
        "monomorphic_strategy": lone,
        "monomorphic_kind": lone_kind,
        "dimorphic_strategy": pair,
        "dimorphic_kind": pair_kind,
        "ess_migration_rate": ess_from,
        "repeller_migration_rate": repeller_below,
        "status": status_codes({UNSOLVED: ~solved}),
    }
    grid = strategy_grid(batch)
    for name, residents in [("fitness", np.zeros(1)), ("pairwise_invasibility", grid)]:
        if name in batch.outputs:
            results[name] = _invasion_fitness(residents, grid, optimum, migration)
    return results


def solve_cost(batch: Batch) -> Floats:
    cells = GRID_POINTS * ("fitness" in batch.outputs)
    cells += GRID_POINTS**2 * ("pairwise_invasibility" in batch.outputs)
    return np.full(batch.size, 8e-6 + 1e-8 * cells)


def _rates(strategy: Floats, optimum: Floats) -> tuple[Floats, Floats]:
    return intrinsic_rate(strategy - optimum), intrinsic_rate(strategy + optimum)


def _kind(
    strategy: Floats, tilt: Floats, optimum: Floats, migration: Floats, without_migration: int
) -> Floats:
    """Classify a strategy that attracts, as all but the central one do."""
    kind = np.where(fitness_curvature(strategy, tilt, optimum, migration) > 0, BRANCHING, ESS)
    return np.where(np.isnan(strategy), np.nan, np.where(migration > 0, kind, without_migration))


def _selection_cancels(strategy: Floats, optimum: Floats, migration: Floats, paired: bool) -> Bools:
    """Check a root against the selection gradient at the ecological equilibrium."""
    a, b = _rates(strategy, optimum)
    if paired:  # Equal loads leave the difference of the local rates as it is.
        ratio = 2 * migration / (a - b + np.hypot(a - b, 2 * migration))
    else:
        load_a, load_b = _lone_loads(a[:, None], b[:, None], migration)
        ratio = load_b[:, 0] / load_a[:, 0]
    gradient = (optimum - strategy) * a - ratio**2 * (optimum + strategy) * b
    return np.asarray(abs(gradient) <= _TOLERANCE * a)


def _lone_loads(a: Floats, b: Floats, migration: Floats) -> tuple[Floats, Floats]:
    """Return the loads of patches A and B, for rates of shape (rows, residents)."""
    load_a, load_b = a.copy(), b.copy()
    _rates_to_loads(load_a, load_b, migration)
    return load_a, load_b


def _invasion_fitness(
    residents: Floats, mutants: Floats, optimum: Floats, migration: Floats
) -> Floats:
    loads = _lone_loads(*_rates(residents, optimum[:, None]), migration)
    fitness = np.empty((len(optimum), len(residents), len(mutants)))
    _fill_fitness(*_rates(mutants, optimum[:, None]), *loads, migration, fitness)
    # Rounding must not give a resident a sign against itself.
    fitness[:, residents[:, None] == mutants] = 0
    return fitness


@kernel
def _rates_to_loads(a: Floats, b: Floats, migration: Floats) -> None:
    for row in range(a.shape[0]):
        for each in range(a.shape[1]):
            loads = lone_equilibrium(a[row, each], b[row, each], migration[row])
            a[row, each], b[row, each] = loads


@kernel
def _fill_fitness(
    a: Floats, b: Floats, load_a: Floats, load_b: Floats, migration: Floats, fitness: Floats
) -> None:
    for row in range(fitness.shape[0]):
        for resident in range(fitness.shape[1]):
            for mutant in range(fitness.shape[2]):
                in_a = a[row, mutant] - load_a[row, resident]
                in_b = b[row, mutant] - load_b[row, resident]
                fitness[row, resident, mutant] = growth_rate(in_a, in_b, migration[row])
