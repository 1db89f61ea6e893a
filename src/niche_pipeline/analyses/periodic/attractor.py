"""Where a periodic system goes from a given start, whether or not that is a periodic orbit.

Newton's method finds orbits, stable or not and near or far. So an orbit counts only if it is
stable and the path from the start is seen to head for it.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from niche_pipeline.analyses.periodic.shooting import Orbit, assemble
from niche_pipeline.analyses.periodic.steps import (
    MAX_STEPS,
    MIN_STEPS,
    equal_steps,
    portions,
    refine,
)
from niche_pipeline.analyses.periodic.system import PeriodicSystem, among_present
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.radau_paths import COMPLETE, ESCAPED, UNDEFINED, follow
from niche_pipeline.numerics.stacks import eigenvalues

#: The periods that a path is followed for, between attempts to find its orbit.
ROUNDS = (3, 12, 48, 192, 768, 3072, 12288)
_PATIENCE = 768  # Only a path that has yet to turn round goes on after this round.
_CEILING, _FLOOR = 100.0, -30.0  # In log density, from the typical one.
_NEAR = 1e-2


class Fate(IntEnum):
    ORBIT = 0
    NEUTRAL = 1  #: An orbit that neither attracts nor repels.
    ELSEWHERE = 2  #: There is a stable orbit, but the path keeps away from it.
    OSCILLATING = 3
    UNBOUNDED = 4
    NOT_FINITE = 5
    UNKNOWN = 6


@dataclass(frozen=True)
class Attractor:
    fate: Ints
    orbit: Orbit
    steps: Ints  #: Enough time steps for the orbit, or 0 without one.


@dataclass(frozen=True)
class Stability:
    """What the Floquet multipliers of the species present say about each row's orbit."""

    exponent: Floats  #: The logarithm of the largest modulus.
    stable: Bools
    spirals: Bools  #: Disturbances overshoot or rotate.
    centre: Bools  #: They rotate for ever.


def settle(system: PeriodicSystem, start: Floats, known: Floats | None = None) -> Attractor:
    """Find the fate of the species in `start`. No effort goes into refining a `known` orbit."""
    rows, species = start.shape
    result = Attractor(np.full(rows, Fate.UNKNOWN), Orbit.unknown(start.shape), np.zeros(rows, int))
    known = np.full(start.shape, np.nan) if known is None else known
    state, open_ = start.copy(), np.ones(rows, bool)
    for periods in ROUNDS:
        for part in portions(np.flatnonzero(open_), periods * species):
            found, state[part], done = _round(system.take(part), state[part], known[part], periods)
            ended = part[done]
            result.fate[ended], result.steps[ended] = found.fate[done], found.steps[done]
            result.orbit.put(ended, found.orbit.take(done))
            open_[ended] = False
    return result


def same_orbit(one: Floats, other: Floats) -> Bools:
    """Compare log densities at time 0."""
    return np.asarray(((one == other) | (np.abs(one - other) < _NEAR)).all(axis=-1))


def stability(orbit: Orbit, system: PeriodicSystem, steps: Ints) -> Stability:
    rows, species = orbit.start.shape
    change = np.full((rows, species, species), np.nan)
    for part, count in equal_steps(steps * orbit.found, species):
        change[part] = system.take(part).cycle(orbit.start[part], count).derivative[:, -1]
    present = np.isfinite(orbit.start)
    among = among_present(change, present)
    shifts = eigenvalues(among - np.eye(species) * ~present[:, None, :])
    exponents = np.log(np.abs(1 + shifts))
    noise = 1e-9 * np.abs(among).max(axis=(1, 2))[:, None]
    turning = (np.abs(np.angle(1 + shifts)) > noise) & (exponents > -7)
    slack = 1e-6 * np.abs(shifts) + noise
    return Stability(
        exponents.max(axis=1),
        orbit.found & (exponents <= slack).all(axis=1),
        np.asarray(turning.any(axis=1)),
        np.asarray((turning & (np.abs(exponents) <= slack)).any(axis=1)),
    )


def _round(
    system: PeriodicSystem, start: Floats, known: Floats, periods: int
) -> tuple[Attractor, Floats, Bools]:
    """Follow the paths further. Return what was found, where they are, and which are decided."""
    typical, allowed = np.log(system.typical_density), np.isfinite(start)
    paths = follow(
        system.field, system.parameters, start, system.edges, typical + _CEILING, periods
    )
    path, going = paths.states, paths.ending == COMPLETE
    end, moves = path[:, -1], np.where(allowed[:, None], np.diff(path, axis=1), 0)
    # A species that a wild start has all but wiped out would take for ever to come back.
    lifted = np.where(allowed, np.maximum(end, np.minimum(typical, _top(end)) + _FLOOR), -np.inf)

    per_part = paths.steps / (system.edges.shape[1] - 1)
    steps = 2 ** np.ceil(np.log2(np.clip(per_part, MIN_STEPS, MAX_STEPS // 2))).astype(int)
    arrived = same_orbit(end, known)
    turns = _turns(moves[:, periods // 3 :])
    fading = (moves[:, -1] < -0.05 / periods) & ~turns[:, None] & (periods > ROUNDS[0])
    orbit = _candidate(system, lifted, fading, steps * (going & ~arrived))
    local = stability(orbit, system, steps)
    reached, avoided = _approach(path, moves, orbit, local)
    last = (periods == ROUNDS[-1]) | ((periods >= _PATIENCE) & (turns | local.stable))
    accepted = local.stable & (reached | (last & ~avoided))
    arrived |= accepted & same_orbit(orbit.start, known)

    # A path may come to rest on an orbit that is too abrupt for so few steps.
    sunk = (end < lifted) & (moves[:, -1] < 0)
    resting = going & ((np.abs(moves[:, -1]) < 1e-5) | sunk).all(axis=1) & (periods > ROUNDS[1])
    promising = ~arrived & (accepted | (resting & ~local.stable))
    orbit, steps = refine(system, orbit, np.where(sunk, -np.inf, end), steps * promising)
    invaded = (allowed & np.isneginf(orbit.start) & (orbit.trend > 0)).any(axis=1)
    final = stability(orbit, system, steps)
    solved = final.stable & ~invaded
    orbit.put(~solved, Orbit.unknown(()))
    orbit.start[arrived] = known[arrived]

    rising = going & ~arrived & ~solved & ~local.stable & ~turns & (periods > ROUNDS[1])
    fates = {
        Fate.NEUTRAL: solved & final.centre,
        Fate.ORBIT: solved | arrived,
        Fate.UNBOUNDED: (paths.ending == ESCAPED) | _keeps_growing(system, end, moves, rising),
        Fate.NOT_FINITE: paths.ending == UNDEFINED,
        Fate.ELSEWHERE: last & local.stable & avoided,
        Fate.OSCILLATING: last & going & turns & ~local.stable,
    }
    fate = np.select(list(fates.values()), list(fates), Fate.UNKNOWN)
    done = (fate != Fate.UNKNOWN) | ~going | last | (promising & (steps == 0) & resting)
    return Attractor(fate, orbit, steps * solved), lifted if periods < 100 else end, done


def _candidate(system: PeriodicSystem, state: Floats, fading: Bools, steps: Ints) -> Orbit:
    """Seek an orbit from `state`, and failing that without the species that are fading.

    Newton's method never finishes off a species whose invasion rate is just 0.
    """
    orbit, allowed = Orbit.unknown(state.shape), np.isfinite(state)
    system = replace(system, typical_density=np.exp(state))
    for start in (state, np.where(fading, -np.inf, state)):
        for part, count in equal_steps(steps, state.shape[1]):
            orbit.put(part, assemble(system.take(part), start[part], allowed[part], count))
        steps = steps * (~orbit.found & fading.any(axis=1))
    return orbit


def _top(state: Floats) -> Floats:
    return state.max(axis=1, keepdims=True).clip(min=-600)


def _approach(path: Floats, moves: Floats, orbit: Orbit, local: Stability) -> tuple[Bools, Bools]:
    """Tell the paths that head for their orbits, and those that have had time to but do not."""
    present = np.isfinite(orbit.start)
    gap = np.where(present[:, None], orbit.start[:, None] - path, 0)
    distance = np.abs(gap).max(axis=2)
    fading = (present | (moves[:, -1] <= 1e-9)).all(axis=1)
    steady = (moves[:, -1] * moves[:, -2] >= -1e-12).all(axis=1)
    drifting = steady & ~local.spirals & ((gap[:, -1] * moves[:, -1]).sum(axis=1) >= 0)
    reached = fading & ((distance[:, -1] < _NEAR) | drifting)

    half = path.shape[1] // 2
    slowest = np.maximum(local.exponent, np.where(present, -np.inf, orbit.growth).max(axis=1))
    stays = distance[:, half:].max(axis=1) > np.maximum(0.9 * distance[:, :half].max(axis=1), _NEAR)
    return reached, ~reached & stays & (slowest * half < -0.7)


def _turns(moves: Floats) -> Bools:
    """Tell the paths on which some species both rises and falls, from period to period."""
    up, down = moves.clip(min=0).sum(axis=1), -moves.clip(max=0).sum(axis=1)
    return np.asarray((np.minimum(up, down) > 0.1 * np.maximum(up, down) + _NEAR).any(axis=1))


def _keeps_growing(system: PeriodicSystem, end: Floats, moves: Floats, rows: Bools) -> Bools:
    """Carry a steady rise on to the ceiling, and see whether anything stops it there."""
    rise = moves[:, -1]
    rows = rows & (rise.max(axis=1) > 1e-9)
    result = np.zeros(len(end), bool)
    if rows.any():
        rise = rise[rows] / rise[rows].max(axis=1, keepdims=True)
        change = system.take(rows).cycle(end[rows] + _CEILING * rise, MIN_STEPS).change[:, -1]
        result[rows] = ((change > 0) | (rise < 0.01)).all(axis=1)
    return result
