"""What a block of steps meant for a run: how far it got, and whether a species was lost."""

import math

from niche_pipeline.analyses.extinction.noise.lanes import (
    BLOCK,
    CENSORED,
    COARSE,
    EXTINCT,
    FIRST_EXTINCT,
    HAZARD_LEFT,
    LOG_THRESHOLD,
    MAX_TIME,
    NEXT_SAMPLE,
    OUTCOME,
    STEP,
    TIME,
    WORST_ERROR,
    Layout,
)
from niche_pipeline.analyses.extinction.noise.steps import (
    error_limit,
    heed_errors,
    hold_step,
    is_coarse,
    limit_numerical_damping,
)
from niche_pipeline.analyses.extinction.outputs import SAMPLES
from niche_pipeline.analyses.extinction.scheduler import RUNNING
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.bridge import crossing, is_clear
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.vector_math import exp


@inline
def close_block(lanes: Floats, at: Layout, lane: int) -> None:
    """Move a run to the end of the block, or to its own end or a held step within it."""
    length, error = lanes[STEP, lane], lanes[WORST_ERROR, lane]
    end = lanes[TIME, lane] + BLOCK * length
    eventful = end >= lanes[MAX_TIME, lane] or error > error_limit(lanes, lane)
    eventful |= is_coarse(lanes, lane, error)
    for species in range(at.species):
        eventful |= _came_close(lanes, at, lane, species)
    if eventful and _stops_within_block(lanes, at, lane):
        return
    heed_errors(lanes, lane)
    limit_numerical_damping(lanes, at, lane, end)
    lanes[TIME, lane] = end
    for state in range(at.states):
        lanes[at.log_density + state, lane] = lanes[_path(at, state, BLOCK), lane]
        heights = lanes[at.density_sum + state, lane] - lanes[at.density + state, lane] / 2
        lanes[at.integral + state, lane] += length * heights


@inline
def _path(at: Layout, state: int, step: int) -> int:
    return at.path + state * (BLOCK + 1) + step


@inline
def _came_close(lanes: Floats, at: Layout, lane: int, species: int) -> bool:
    """Tell whether a species that is present may have touched the threshold during the block."""
    floor = -math.inf
    for state in range(species * at.patches, (species + 1) * at.patches):
        floor = max(floor, lanes[at.lowest + state, lane])
    variance = lanes[at.variance + species, lane] * lanes[STEP, lane]
    return floor > -math.inf and not is_clear(floor - lanes[LOG_THRESHOLD, lane], variance)


@kernel
def _stops_within_block(lanes: Floats, at: Layout, lane: int) -> bool:
    """Follow the block step by step, and leave the run where it must stop, if anywhere."""
    start, length = lanes[TIME, lane], lanes[STEP, lane]
    steps_left = (lanes[MAX_TIME, lane] - start) / length
    for step in range(BLOCK):
        error = lanes[at.errors + step, lane]
        if error > error_limit(lanes, lane):
            hold_step(lanes, at, lane, step)
            _stop(lanes, at, lane, float(step))
            return True
        if is_coarse(lanes, lane, error):
            lanes[COARSE, lane] = 1
        species, share = _loss(lanes, at, lane, step)
        if species >= 0 and step + share < steps_left:
            lanes[OUTCOME, lane], lanes[FIRST_EXTINCT, lane] = EXTINCT, species
            _stop(lanes, at, lane, step + share)
            return True
        if step + 1 >= steps_left:
            _stop(lanes, at, lane, steps_left)
            lanes[OUTCOME, lane], lanes[TIME, lane] = CENSORED, lanes[MAX_TIME, lane]
            return True
    return False


@inline
def _loss(lanes: Floats, at: Layout, lane: int, step: int) -> tuple[int, float]:
    """Return the species that a step lost, or -1, and the share of the step gone by then."""
    likeliest, best_chance, best_share, others = -1, 0.0, 1.0, False
    for species in range(at.species):
        chance, share = _crossing(lanes, at, lane, step, species)
        others |= chance > 0 and likeliest >= 0
        if chance > best_chance or (chance == best_chance == 1 and share < best_share):
            likeliest, best_chance, best_share = species, chance, share
    if likeliest >= 0:
        lanes[HAZARD_LEFT, lane] += math.log1p(-best_chance)
        if lanes[HAZARD_LEFT, lane] < 0:
            return likeliest, best_share
    for species in range(at.species if others else 0):
        chance, share = _crossing(lanes, at, lane, step, species)
        if species != likeliest and chance > 0:
            # So far as two species feel the same noise, the likelier crossing includes the other.
            shared = _covariance(lanes, at, lane, step, species, likeliest)
            if shared > 0:
                shared /= math.sqrt(_covariance(lanes, at, lane, step, species, species))
                shared /= math.sqrt(_covariance(lanes, at, lane, step, likeliest, likeliest))
            lanes[HAZARD_LEFT, lane] += math.log1p(-chance * (1 - min(max(shared, 0.0), 1.0)))
            if lanes[HAZARD_LEFT, lane] < 0:
                return species, share
    return -1, 1.0


@inline
def _crossing(lanes: Floats, at: Layout, lane: int, step: int, species: int) -> tuple[float, float]:
    if not _came_close(lanes, at, lane, species):
        return 0.0, 1.0
    before = _log_total(lanes, at, lane, step, species) - lanes[LOG_THRESHOLD, lane]
    after = _log_total(lanes, at, lane, step + 1, species) - lanes[LOG_THRESHOLD, lane]
    variance = lanes[at.variance + species, lane]
    if at.patches > 1 and not is_clear(min(before, after), variance * lanes[STEP, lane]):
        variance = _covariance(lanes, at, lane, step, species, species)
    return crossing(before, after, variance * lanes[STEP, lane])


@inline
def _log_total(lanes: Floats, at: Layout, lane: int, step: int, species: int) -> float:
    if at.patches == 1:
        return float(lanes[_path(at, species, step), lane])
    total = 0.0
    for state in range(species * at.patches, (species + 1) * at.patches):
        total += exp(lanes[_path(at, state, step), lane])
    return math.log(total)


@kernel
def _covariance(lanes: Floats, at: Layout, lane: int, step: int, one: int, other: int) -> float:
    """Return what noise adds in unit time to the covariance of two species' ln(total)."""
    covariance = 0.0
    for source in range(at.sources):
        product = 1.0
        for species in (one, other):
            total = felt = 0.0
            for state in range(species * at.patches, (species + 1) * at.patches):
                density = exp(lanes[_path(at, state, step), lane])
                total += density
                felt += density * lanes[at.noise + state * at.sources + source, lane]
            product *= felt / total
        covariance += product
    return covariance


@kernel
def _stop(lanes: Floats, at: Layout, lane: int, steps: float) -> None:
    """Move the run, and its integrals of density, over the first `steps` of the block."""
    for state in range(at.states):
        before = exp(lanes[_path(at, state, 0), lane])
        for step in range(math.ceil(steps)):
            share = min(steps - step, 1.0)
            after = before + share * (exp(lanes[_path(at, state, step + 1), lane]) - before)
            lanes[at.integral + state, lane] += share * lanes[STEP, lane] * (before + after) / 2
            before = after
        lanes[at.log_density + state, lane] = lanes[_path(at, state, int(steps)), lane]
    lanes[TIME, lane] += steps * lanes[STEP, lane]
    if lanes[OUTCOME, lane] == RUNNING and lanes[TIME, lane] >= lanes[MAX_TIME, lane]:
        lanes[OUTCOME, lane], lanes[TIME, lane] = CENSORED, lanes[MAX_TIME, lane]


@kernel
def take_samples(lanes: Floats, at: Layout, lane: int, start: float, samples: Floats) -> None:
    """Note each species' ln(total) at the sample times in the block that began at `start`."""
    for sample in range(int(lanes[NEXT_SAMPLE, lane]), SAMPLES):
        time = sample / (SAMPLES - 1) * lanes[MAX_TIME, lane]
        if time > lanes[TIME, lane] or lanes[TIME, lane] == start:
            return
        steps = (time - start) / lanes[STEP, lane]
        # A time on the border belongs to the earlier step, since the later may not stand.
        step = min(max(math.ceil(steps - 1e-6) - 1, 0), BLOCK - 1)
        for species in range(at.species):
            before = _log_total(lanes, at, lane, step, species)
            after = _log_total(lanes, at, lane, step + 1, species)
            rise = after - before if before > -math.inf else 0.0
            samples[sample, species] = before + (steps - step) * rise
        lanes[NEXT_SAMPLE, lane] += 1
