"""Whether a species' total touched the threshold in the last block, also between its steps."""

import math

from niche_pipeline.analyses.extinction.noise.lanes import (
    IS_WHOLE,
    LOG_THRESHOLD,
    STEP,
    TOTAL,
    Layout,
)
from niche_pipeline.analyses.extinction.noise.scheme import larger, path_row
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.bridge import crossing, is_clear
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.vector_math import exp


@kernel
def mark_close(lanes: Floats, at: Layout, width: int) -> None:
    """Clear IS_WHOLE in the lanes where a species may have touched the threshold."""
    for species in range(at.species):
        for lane in range(width):
            lanes[TOTAL, lane] = -math.inf
        for state in range(species * at.classes, (species + 1) * at.classes):
            for lane in range(width):
                lanes[TOTAL, lane] = larger(lanes[at.lowest + state, lane], lanes[TOTAL, lane])
        for lane in range(width):
            is_close = _is_close(lanes, at, lane, species, lanes[TOTAL, lane])
            lanes[IS_WHOLE, lane] *= 0.0 if is_close else 1.0


@inlined
def _is_close(lanes: Floats, at: Layout, lane: int, species: int, floor: float) -> bool:
    """Judge by a floor under the species' ln(total) during the block. One that is absent is not."""
    variance = lanes[at.variance + species, lane] * lanes[STEP, lane]
    return (not is_clear(floor - lanes[LOG_THRESHOLD, lane], variance)) & (floor > -math.inf)


@inlined
def came_close(lanes: Floats, at: Layout, lane: int, species: int) -> bool:
    floor = -math.inf
    for state in range(species * at.classes, (species + 1) * at.classes):
        floor = max(floor, lanes[at.lowest + state, lane])
    return _is_close(lanes, at, lane, species, floor)


@inlined
def likeliest_crossing(
    lanes: Floats, at: Layout, lane: int, step: int
) -> tuple[int, float, float, bool]:
    """Return the species or -1, its chance, the share of the step, and whether others have one."""
    likeliest, best_chance, best_share, others = -1, 0.0, 1.0, False
    for species in range(at.species):
        chance, share = _crossing(lanes, at, lane, step, species)
        others |= chance > 0 and likeliest >= 0
        if chance > best_chance or (chance == best_chance == 1 and share < best_share):
            likeliest, best_chance, best_share = species, chance, share
    return likeliest, best_chance, best_share, others


@inlined
def further_crossing(
    lanes: Floats, at: Layout, lane: int, step: int, species: int, likeliest: int
) -> tuple[float, float]:
    """Return a species' chance where the likeliest has not crossed, and the share of the step."""
    chance, share = _crossing(lanes, at, lane, step, species)
    if species == likeliest or not chance > 0:
        return 0.0, 1.0
    # So far as two species feel the same noise, the likelier crossing includes the other.
    shared = _covariance(lanes, at, lane, step, species, likeliest)
    if shared > 0:
        shared /= math.sqrt(_covariance(lanes, at, lane, step, species, species))
        shared /= math.sqrt(_covariance(lanes, at, lane, step, likeliest, likeliest))
    return chance * (1 - min(max(shared, 0.0), 1.0)), share


@inlined
def _crossing(lanes: Floats, at: Layout, lane: int, step: int, species: int) -> tuple[float, float]:
    if not came_close(lanes, at, lane, species):
        return 0.0, 1.0
    before = log_total(lanes, at, lane, step, species) - lanes[LOG_THRESHOLD, lane]
    after = log_total(lanes, at, lane, step + 1, species) - lanes[LOG_THRESHOLD, lane]
    variance = lanes[at.variance + species, lane]
    if at.classes > 1 and not is_clear(min(before, after), variance * lanes[STEP, lane]):
        variance = _covariance(lanes, at, lane, step, species, species)
    return crossing(before, after, variance * lanes[STEP, lane])


@inlined
def log_total(lanes: Floats, at: Layout, lane: int, step: int, species: int) -> float:
    if at.classes == 1:
        return float(lanes[path_row(at, species, step), lane])
    total = 0.0
    for state in range(species * at.classes, (species + 1) * at.classes):
        total += exp(lanes[path_row(at, state, step), lane])
    return math.log(total)


@subroutine
def _covariance(lanes: Floats, at: Layout, lane: int, step: int, one: int, other: int) -> float:
    """Return what noise adds in unit time to the covariance of two species' ln(total)."""
    covariance = 0.0
    for source in range(at.sources):
        product = 1.0
        for species in (one, other):
            total = felt = 0.0
            for state in range(species * at.classes, (species + 1) * at.classes):
                density = exp(lanes[path_row(at, state, step), lane])
                total += density
                felt += density * lanes[at.noise + state * at.sources + source, lane]
            product *= felt / total
        covariance += product
    return covariance
