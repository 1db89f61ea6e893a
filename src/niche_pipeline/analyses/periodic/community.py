"""The community that persists in a periodic environment, and each species' invasion rate."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from niche_pipeline.analyses.periodic.shooting import Orbit, assemble
from niche_pipeline.analyses.periodic.steps import MAX_STEPS, MIN_STEPS, agree, portions
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.arrays import Floats, Ints


class Outcome(IntEnum):
    UNIQUE = 0
    NEUTRAL = 1  #: Some species are equivalent to within rounding, so any mix of them lasts.
    ALTERNATIVES = 2  #: More than one community resists invasion; `start` is one of them.
    NOT_FOUND = 3


@dataclass(frozen=True)
class Community:
    """An orbit that no absent species can invade. Its stability is in its Floquet multipliers."""

    start: Floats  #: (row, species): log densities at time 0.
    start_without: Floats  #: (row, left out, species): the same when one species is kept out.
    invasion_rate: Floats  #: (row, species): per unit time, on the orbit without that species.
    steps: Ints  #: Enough time steps for a period.
    outcome: Ints


def find_community(system: PeriodicSystem, max_steps: int = MAX_STEPS) -> Community:
    """Double the number of time steps until the orbits no longer change."""
    rows, species = system.typical_density.shape
    # Each row has an orbit without each species and, last, one that is open to all.
    orbits = Orbit.unknown((rows, species + 1, species))
    needed = np.zeros(rows, np.int64)
    steps = MIN_STEPS
    with np.errstate(all="ignore"):
        while steps <= max_steps:
            for part in portions(np.flatnonzero(needed == 0), steps * species**3):
                coarse = orbits.take(part)
                fine = _orbits(system.take(part), coarse.start, steps)
                orbits.put(part, fine)
                needed[part[agree(coarse, fine)]] = steps
            steps *= 2
        orbits.put(needed == 0, Orbit.unknown(()))
        outcome = np.where(needed == 0, Outcome.NOT_FOUND, _outcome(orbits))
    rate = _of_invaders(orbits.growth) / system.period[:, None]
    return Community(orbits.start[:, -1], orbits.start[:, :-1], rate, needed, outcome)


def _orbits(system: PeriodicSystem, guess: Floats, steps: int) -> Orbit:
    rows, species = system.typical_density.shape
    each_row = np.arange(rows)
    guess = np.where(np.isnan(guess), -np.inf, guess)
    allowed = np.tile(~np.eye(species, dtype=bool), (rows, 1))
    starts = guess[:, :-1].reshape(-1, species)
    without = assemble(system.take(each_row.repeat(species)), starts, allowed, steps)
    # The last column is a placeholder for the orbit that is open to all.
    orbits = without.take(species * each_row[:, None] + np.append(np.arange(species), 0))

    # If some species cannot invade the others' community, that community is the answer.
    repelled = _of_invaders(orbits.trend) <= 0
    whole = without.take(species * each_row + repelled.argmax(axis=1))
    mutual = np.flatnonzero(~repelled.any(axis=1) & orbits.found.all(axis=1))
    known = np.isfinite(guess[:, -1]).any(axis=1, keepdims=True)
    start = np.where(known, guess[:, -1], whole.start)[mutual]
    whole.put(mutual, assemble(system.take(mutual), start, np.ones(start.shape, bool), steps))
    for name, array in vars(orbits).items():
        array[:, -1] = getattr(whole, name)
    return orbits


def _outcome(orbits: Orbit) -> Ints:
    trend, present = _of_invaders(orbits.trend), np.isfinite(orbits.start)
    is_rival = (trend <= 0) & (present[:, :-1] != present[:, -1:]).any(axis=2)
    several = is_rival.any(axis=1)
    neutral = orbits.indeterminate[:, -1] | (several & ((trend == 0).sum(axis=1) > 1))
    return np.select([neutral, several], [Outcome.NEUTRAL, Outcome.ALTERNATIVES], Outcome.UNIQUE)


def _of_invaders(values: Floats) -> Floats:
    """Pick each species' value on the orbit from which it was kept out."""
    return np.diagonal(values, axis1=1, axis2=2)
