"""How many time steps an orbit needs, and taking together the rows that need as many."""

from collections.abc import Iterator

import numpy as np

from niche_pipeline.analyses.periodic.shooting import Orbit, shoot
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.arrays import Bools, Floats, Ints

MIN_STEPS = 8
MAX_STEPS = 4096
_AGREEMENT = 1e-7
_NUMBERS_AT_ONCE = 2**16


def portions(rows: Ints, size: int) -> Iterator[Ints]:
    """Cut rows of `size` numbers each into portions that need little memory."""
    count = max(1, _NUMBERS_AT_ONCE // size)
    return (rows[first : first + count] for first in range(0, len(rows), count))


def equal_steps(steps: Ints, species: int) -> Iterator[tuple[Ints, int]]:
    """Yield portions of the rows that share a number of steps, leaving out those with none."""
    for count in np.unique(steps[steps > 0]).tolist():
        for part in portions(np.flatnonzero(steps == count), count * species**2):
            yield part, count


def agree(coarse: Orbit, fine: Orbit, tolerance: float = _AGREEMENT) -> Bools:
    """Tell the rows whose orbits are the same at two numbers of steps."""
    total = fine.mean_density.sum(axis=-1, keepdims=True)
    slack = tolerance * total + 4 * fine.uncertainty * fine.mean_density
    same_density = np.abs(fine.mean_density - coarse.mean_density) <= slack
    slack = tolerance * np.abs(fine.growth) + 1e4 * fine.rounding
    same_growth = (np.abs(fine.growth - coarse.growth) <= slack) | np.isfinite(fine.start)
    return np.asarray((same_density & same_growth).reshape(len(total), -1).all(axis=1))


def refine(
    system: PeriodicSystem, coarse: Orbit, guess: Floats, steps: Ints, *, rare_too: bool = True
) -> tuple[Orbit, Ints]:
    """Double the steps that gave `coarse` until the orbit stays the same. Else it has 0 steps."""
    result, needed = Orbit.unknown(guess.shape), np.zeros_like(steps)
    coarse, steps = coarse.take(np.arange(len(guess))), 2 * steps
    while (steps := np.where((needed == 0) & (steps <= MAX_STEPS), steps, 0)).any():
        for part, count in equal_steps(steps, guess.shape[1]):
            before = coarse.take(part)
            start = np.where(before.found[:, None], before.start, guess[part])
            fine = shoot(system.take(part), start, count)
            # A corner in growth, as from `min`, leaves an error that falls only slowly.
            tolerance = _AGREEMENT * max(1, count / 256) ** 2
            good = agree(before, fine, tolerance)
            if rare_too:  # A species may be rare only in the units that it is counted in.
                slack = (30 * tolerance + 4 * fine.uncertainty) * fine.mean_density
                good &= (np.abs(fine.mean_density - before.mean_density) <= slack).all(axis=1)
            result.put(part[good], fine.take(good))
            needed[part[good]] = count
            coarse.put(part, fine)
        steps = 2 * steps
    return result, needed
