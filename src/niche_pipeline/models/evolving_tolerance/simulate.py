"""Evolution one mutation at a time, with the ecology at equilibrium in between.

A parent is drawn in proportion to its numbers. Its mutant invades if its growth rate is positive,
and the community moves to the one equilibrium that none of the types involved can invade.
"""

import math

import numpy as np

from niche_pipeline.interface.batches import status_codes
from niche_pipeline.interface.model import Batch
from niche_pipeline.models.evolving_tolerance.outputs import NO_GROWTH, UNSOLVED
from niche_pipeline.models.evolving_tolerance.singular import intrinsic_rate
from niche_pipeline.models.two_patch.equilibria import (
    growth_rate,
    lone_equilibrium,
    pair_equilibrium,
)
from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.streams import STREAM_WORDS, next_uniform, start_stream

#: Two strategies (the second NaN if absent), the first one's share, and the loads of A and B.
Community = tuple[float, float, float, float, float]

#: The growth rate, relative to the loads, that rounding may leave an excluded type.
_TOLERANCE = 1e-7
_rate = inline(intrinsic_rate)


def simulate(batch: Batch) -> dict[str, Floats]:
    recorded = batch["mutations"] + 1 if "trajectory" in batch.outputs else 0
    trajectory, final = np.full((batch.size, recorded, 2), np.nan), np.empty((batch.size, 2))
    names = ("patch_difference", "migration_rate", "initial_strategy", "mutation_size")
    settings = np.column_stack([batch[name] for name in names])
    stream, seeds = np.empty((STREAM_WORDS, 1), np.uint64), np.array(batch.streams, order="C")
    _evolve(settings, batch["mutations"], seeds, stream, trajectory, final)
    distance = abs(abs(batch["initial_strategy"]) - batch["patch_difference"] / 2)
    stuck = intrinsic_rate(distance) < np.finfo(float).tiny
    status = status_codes({NO_GROWTH: stuck, UNSOLVED: np.isnan(final[:, 0])})
    trajectory[stuck] = final[stuck] = np.nan
    return {
        "trajectory": np.sort(trajectory),
        "final_strategy": np.sort(final),
        "divergence": np.fmax(*final.T) - np.fmin(*final.T),
        "status": status,
    }


def simulate_cost(batch: Batch) -> Floats:
    return np.full(batch.size, 1e-6 + 1e-7 * batch["mutations"])


@inline
def _fitness(strategy: float, community: Community, optimum: float, migration: float) -> float:
    in_a, in_b = _rate(strategy - optimum) - community[3], _rate(strategy + optimum) - community[4]
    return growth_rate(in_a, in_b, migration)


@kernel
def _community(first: float, second: float, optimum: float, migration: float) -> Community:
    """Return the equilibrium that holds these types, with loads of 0 if there is none."""
    a, b = _rate(first - optimum), _rate(first + optimum)
    if math.isnan(second):
        load_a, load_b = lone_equilibrium(a, b, migration)
        return first, second, 1.0, load_a, load_b
    other_a, other_b = _rate(second - optimum), _rate(second + optimum)
    first_a, first_b, second_a, second_b = pair_equilibrium(a, b, other_a, other_b, migration)
    load_a, load_b = first_a + second_a, first_b + second_b
    return first, second, (first_a + first_b) / (load_a + load_b), load_a, load_b


@kernel
def after_invasion(old: Community, mutant: float, optimum: float, migration: float) -> Community:
    """Return the mutant alone or with one resident, whichever keeps the other residents out.

    Its loads are 0 if none does.
    """
    best, least = (mutant, math.nan, 1.0, 0.0, 0.0), _TOLERANCE * (old[3] + old[4])
    residents = (old[0], old[1])
    for partner in (math.nan, old[0], old[1]):
        new = _community(mutant, partner, optimum, migration)
        threat = -math.inf
        for resident in residents:
            if resident != partner and not math.isnan(resident):
                threat = max(threat, _fitness(resident, new, optimum, migration))
        if new[3] + new[4] > 0 and threat < least:
            best, least = new, threat
    return best


@kernel
def _evolve(
    settings: Floats, mutations: int, seeds: Words, stream: Words, trajectory: Floats, final: Floats
) -> None:
    for row in range(len(settings)):
        optimum, migration, size = settings[row, 0] / 2, settings[row, 1], settings[row, 3]
        start_stream(stream, 0, seeds[row, 0], seeds[row, 1])
        now = _community(settings[row, 2], math.nan, optimum, migration)
        final[row, 0] = final[row, 1] = math.nan
        for step in range(mutations + 1):
            if not now[3] + now[4] > 0:
                break
            if step < trajectory.shape[1]:
                trajectory[row, step, 0], trajectory[row, step, 1] = now[0], now[1]
            if step == mutations:
                final[row, 0], final[row, 1] = now[0], now[1]
                break
            parent = now[0] if next_uniform(stream, 0) <= now[2] else now[1]
            radius = math.sqrt(-2 * math.log(next_uniform(stream, 0)))  # Box-Muller
            mutant = parent + size * radius * math.cos(2 * math.pi * next_uniform(stream, 0))
            if _fitness(mutant, now, optimum, migration) > 0:
                now = after_invasion(now, mutant, optimum, migration)
