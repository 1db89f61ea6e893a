"""The paper's own method: Euler steps of Eq. 2, with a threshold below which a phenotype dies."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from niche_pipeline.models.species_packing.growth import (
    fill_growth,
    fill_growth_by_resources,
    utilisation,
)
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel

INITIAL_DENSITY = 0.01
#: The run ends once no living phenotype's growth rate is further than this from zero.
EULER_TOLERANCE = 1e-9
PRODUCTS_PER_REPORT = 10**9
LARGEST_BLOCK = 400


class Ending(IntEnum):
    UNFINISHED = 0
    CONVERGED = 1
    DIVERGED = 2


@dataclass(frozen=True)
class EulerRun:
    """The settings of a run. The threshold, like the start, is per unit length of the axis."""

    time_step: float
    threshold: float
    max_steps: int

    def __call__(
        self, capacity: Floats, competition: Floats, report: Callable[[], None]
    ) -> tuple[Floats, Ending]:
        cell = 2 / (len(capacity) - 1)
        density = np.full_like(capacity, INITIAL_DENSITY * cell)
        left, ending = self.max_steps, Ending.UNFINISHED
        use, stride = utilisation(competition)
        for_all = len(capacity) * (2 * len(use) // stride or len(competition))
        while left and ending == Ending.UNFINISHED:
            followed, block = _followed(density, competition, for_all)
            products = 1000 + (block.size or for_all)
            steps = min(left, 1 + PRODUCTS_PER_REPORT // products)
            part, growth = density[followed], np.empty(len(followed))
            rule = self.time_step, self.threshold * cell, steps
            tables = competition, use, stride, block
            ending = _advance(capacity[followed], *tables, *rule, part, growth)
            density[followed] = part
            left -= steps
            report()
        return density, ending


def _followed(density: Floats, competition: Floats, for_all: int) -> tuple[Ints, Floats]:
    """Give the living with their competition matrix or, while they are many, all with none.

    `for_all` is the number of products in a step that follows all.
    """
    living = np.flatnonzero(density)
    if len(living) > LARGEST_BLOCK or len(living) ** 2 > for_all:
        return np.arange(len(density)), np.empty((0, 0))
    by_distance = np.append(competition[len(competition) // 2 :], 0)
    return living, by_distance.take(np.abs(living[:, None] - living), mode="clip")


@kernel
def _advance(
    capacity: Floats,
    competition: Floats,
    use: Floats,
    stride: int,
    block: Floats,
    time_step: float,
    floor: float,
    steps: int,
    density: Floats,
    growth: Floats,
) -> Ending:
    for _ in range(steps):
        if len(block):
            for target in range(len(block)):
                growth[target] = capacity[target]
            for source in range(len(block)):
                amount = density[source]
                for target in range(len(block)):
                    growth[target] -= amount * block[source, target]
        elif len(use):
            fill_growth_by_resources(capacity, use, stride, density, growth)
        else:
            fill_growth(capacity, competition, density, growth)
        settled = True
        for index in range(len(density)):
            if density[index] > 0:
                settled &= abs(growth[index]) < EULER_TOLERANCE
                moved = density[index] * (1 + time_step * growth[index])
                if not moved > 0:
                    return Ending.DIVERGED
                density[index] = moved if moved > floor else 0.0
        if settled:
            return Ending.CONVERGED
    return Ending.UNFINISHED
