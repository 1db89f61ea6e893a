"""Splitting the copies that are near extinction, and merging those that are not.

A copy's rank is -ln of the weight of all copies at or below its density: it tells how rare such a
low density is. Every unit of rank gets as many copies as any other, so no levels are chosen.
The kernels are plain loops, since numba takes seconds to compile operations on whole arrays.
"""

import math

import numpy as np

from niche_pipeline.analyses.copies import CERTAIN
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import subroutine

#: The usual densities get as many further copies as so many units of rank.
USUAL_RANKS = 5.0
# A copy that has come through a trough falls by many ranks at once, which calls for no splitting.
_MOST_FALL = 2.0


@kernel
def reweigh(weights: Floats, log_factors: Floats, is_usual: Bools) -> None:
    """Apply factors whose mean is 1. The usual copies alone make up for any change in the total.

    Scaling all the weights would bias a rare path a little at each of its many steps.
    """
    total = usual = 0.0
    for copy in range(len(weights)):
        weights[copy] *= math.exp(log_factors[copy])
        total, usual = total + weights[copy], usual + weights[copy] * is_usual[copy]
    for copy in range(len(weights)):
        if is_usual[copy]:
            weights[copy] *= max(1 - (total - 1) / usual, 0.1)


@kernel
def remove_losses(
    lost: Floats, species: Ints, weights: Floats, left_at: Floats, time: float
) -> tuple[float, float]:
    """Take the chances `lost`, as (species, copy), off the weights, and scale those to 1 again.

    Return the hazard of losing one of `species`, and that times the mean time since `left_at`.
    The hazard is infinite if no weight is left.
    """
    own = own_descent = total = left = 0.0
    for copy in range(len(weights)):
        chance = 0.0
        for each in range(len(lost)):
            chance += lost[each, copy]
        for each in species:
            own += weights[copy] * lost[each, copy]
            own_descent += weights[copy] * lost[each, copy] * (time - left_at[copy])
        total += weights[copy] * chance
        weights[copy] *= 0.0 if chance > CERTAIN else 1 - chance
        left += weights[copy]
    if not left > 0:
        return math.inf, math.inf
    for copy in range(len(weights)):
        weights[copy] /= left
    factor = math.log1p(total / left) / total if total else 1 / left
    return factor * own, factor * own_descent


@kernel
def rank_copies(
    levels: Floats, sorters: Ints, weights: Floats, least_weight: float, tail: Ints, before: Floats
) -> tuple[Floats, Floats, Ints, Floats, float]:
    """Rank by each row of `levels`, given its order. Move each copy to the `tail` of its top rank.

    Return its rank there, and the rise from `before` in its earlier tail. Then come the copies that
    have weight, by tail and level; each one's claim to offspring; and the mean square rise.
    """
    tails, count = levels.shape
    ranks, claims = np.zeros((tails, count)), np.zeros((tails, count))
    orders, alive = np.zeros((tails, count), np.int64), 0
    for row in range(tails):
        alive = 0
        for copy in sorters[row]:
            if weights[copy] != 0:
                orders[row, alive], alive = copy, alive + 1
        living = orders[row, :alive]
        _rank_in_order(living, levels[row], weights, least_weight, ranks[row], claims[row])
    own, squares = np.zeros((3, count)), 0.0
    own_ranks, rises, own_claims = own[0], own[1], own[2]
    for copy in range(count):
        if weights[copy] != 0:
            rises[copy] = ranks[tail[copy], copy] - before[copy]
            squares += max(rises[copy], -_MOST_FALL) ** 2
            top, claim = 0, claims[0, copy]
            for row in range(1, tails):
                top = row if ranks[row, copy] > ranks[top, copy] else top
                claim = max(claim, claims[row, copy])
            tail[copy], own_ranks[copy] = top, ranks[top, copy]
            own_claims[copy] = claim + USUAL_RANKS * weights[copy]
    # Every other tail runs backwards, so that rare copies never lie next to common ones.
    order, place = np.zeros(alive, np.int64), 0
    for row in range(tails):
        for each in range(alive):
            copy = orders[row, alive - 1 - each if row % 2 else each]
            if tail[copy] == row:
                order[place], place = copy, place + 1
    return own_ranks, rises, order, own_claims, squares / alive


@subroutine
def _rank_in_order(
    order: Ints, levels: Floats, weights: Floats, least_weight: float, ranks: Floats, claims: Floats
) -> None:
    """The weights add up to 1. Ranks level off at that of `least_weight`."""
    below, start = least_weight, 0
    log_below = math.log(below)
    while start < len(order):
        stop, tied = start + 1, weights[order[start]]
        while stop < len(order) and levels[order[stop]] == levels[order[start]]:
            stop, tied = stop + 1, tied + weights[order[stop]]
        log_up_to = math.log(below + tied)
        for place in range(start, stop):
            copy = order[place]
            ranks[copy] = -log_up_to
            claims[copy] = weights[copy] / tied * max(log_up_to - log_below, 1e-15)
        below, log_below, start = below + tied, log_up_to, stop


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
