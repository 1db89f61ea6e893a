"""Splitting the copies that are near extinction, and merging those that are not.

A copy's rank is -ln of the weight of all copies at or below its density: it tells how rare such a
low density is. Every unit of rank gets as many copies as any other, so no levels are chosen.
"""

import math

import numpy as np

from niche_pipeline.analyses.copies import CERTAIN
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel

#: The usual densities get as many further copies as so many units of rank.
USUAL_RANKS = 5.0


@kernel
def remove_losses(
    lost: Floats, species: int, weights: Floats, left_at: Floats, time: float
) -> tuple[float, float]:
    """Take the chances `lost`, as (species, copy), off the weights, and scale those to 1 again.

    Return the hazard of losing `species`, and that times the mean time since `left_at`. The hazard
    is infinite if no weight is left.
    """
    own = own_descent = total = left = 0.0
    for copy in range(len(weights)):
        chance = lost[:, copy].sum()
        own += weights[copy] * lost[species, copy]
        own_descent += weights[copy] * lost[species, copy] * (time - left_at[copy])
        total += weights[copy] * chance
        weights[copy] *= 0.0 if chance > CERTAIN else 1 - chance
        left += weights[copy]
    if not left > 0:
        return math.inf, math.inf
    weights /= left
    factor = math.log1p(total / left) / total if total else 1 / left
    return factor * own, factor * own_descent


@kernel
def rank_copies(
    levels: Floats, weights: Floats, least_weight: float, ranks: Floats
) -> tuple[Ints, Floats, float]:
    """Update `ranks`, which level off at that of `least_weight`. The weights add up to 1.

    Return the copies that have weight, from the lowest level up; each copy's claim to offspring;
    and the mean square change of rank.
    """
    order = np.flatnonzero(weights)
    order = order[np.argsort(levels[order])]
    claims, squares = np.zeros(len(weights)), 0.0
    below, start = least_weight, 0
    log_below = math.log(below)
    while start < len(order):
        stop, tied = start + 1, weights[order[start]]
        while stop < len(order) and levels[order[stop]] == levels[order[start]]:
            stop, tied = stop + 1, tied + weights[order[stop]]
        log_up_to = math.log(below + tied)
        for place in range(start, stop):
            copy = order[place]
            squares += (ranks[copy] + log_up_to) ** 2
            ranks[copy] = -log_up_to
            share = weights[copy] / tied * max(log_up_to - log_below, 1e-15)
            claims[copy] = share + USUAL_RANKS * weights[copy]
        below, log_below, start = below + tied, log_up_to, stop
    return order, claims, squares / len(order)


@kernel
def resample(order: Ints, weights: Floats, claims: Floats, uniforms: Floats) -> tuple[Ints, Floats]:
    """Return the parent and the weight of a new copy for each of the `uniforms`.

    The claims, laid end to end, are cut into equal parts. Each part's weight goes whole to one of
    its copies, drawn by weight. So the total stays, and so does each copy's in expectation.
    """
    count = len(uniforms)
    parents, new_weights = np.zeros(count, np.int64), np.zeros(count)
    part, room, chance = 0, claims.sum() / count, uniforms[0]
    size = room
    for copy in order:
        left = claims[copy]
        while left > 0:
            taken = left if part == count - 1 else min(left, room)
            weight = weights[copy] * (taken / claims[copy])
            new_weights[part] += weight
            # One uniform number serves all the part's draws, being stretched after each.
            share = weight / new_weights[part] if new_weights[part] > 0 else 1.0
            if chance < share or share == 1:
                parents[part], chance = copy, chance / share
            else:
                chance = (chance - share) / (1 - share)
            left, room = left - taken, room - taken
            if room <= 0 and part < count - 1:
                part, room, chance = part + 1, size, uniforms[part + 1]
    return parents, new_weights
