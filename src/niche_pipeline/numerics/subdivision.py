"""Finding the borders between classes on a fine grid, by halving the cells of a coarse one.

A cell is halved along every refined axis as soon as any two known points in it or on its edge
differ. Points that a neighbour's halving puts on its edge count too, so a narrow region is
followed from cell to cell. The points asked for in the end do not depend on the order of the
answers, and those for one more level include them all.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from niche_pipeline.numerics.arrays import Ints

_UNSEEN, _SPLIT = -1, -2


class Subdivision:
    """Points are numbered in C order over `shape`. Axes that are not `refined` are slices."""

    def __init__(self, shape: Sequence[int], refined: Sequence[bool], levels: int) -> None:
        self._shape, self._refined, self._levels = tuple(shape), np.array(refined), levels
        self.is_asked = np.zeros(math.prod(shape), bool)
        #: For each width of cell, the one class that was seen in each cell.
        self._cells: dict[int, np.ndarray] = {
            2**level: np.full(self._cell_counts(2**level), _UNSEEN, np.int32)
            for level in range(1, levels + 1)
        }
        self._halves = np.array(list(product(*(range(3 if each else 1) for each in refined))))

    def first_points(self) -> Ints:
        steps = self._steps(2**self._levels)
        along = [np.arange(0, size, step) for size, step in zip(self._shape, steps, strict=True)]
        return self._ask(np.stack(np.meshgrid(*along), axis=-1))

    def next_points(self, points: Ints, classes: Ints) -> Ints:
        """Take note of some points' classes, which count from 0. Give the points that this adds."""
        positions = np.column_stack(np.unravel_index(points, self._shape))
        added = [np.empty((0, len(self._shape)), np.int64)]
        for width, cells in self._cells.items():
            split = self._mixed_cells(cells, width, positions, classes)
            corners = np.column_stack(np.unravel_index(split, cells.shape)) * self._steps(width)
            added.append(np.vstack([corners + half * (width // 2) for half in self._halves]))
        return self._ask(np.vstack(added))

    def _mixed_cells(self, cells: np.ndarray, width: int, positions: Ints, classes: Ints) -> Ints:
        """Mark and give the cells in which the points make for a second class."""
        steps, last = self._steps(width), np.array(cells.shape) - 1
        # A point on an edge belongs to the cells on both sides.
        sides = product(*([0, 1] if each else [0] for each in self._refined))
        touched = np.vstack([np.clip((positions - side) // steps, 0, last) for side in sides])
        places, seen = np.ravel_multi_index(tuple(touched.T), cells.shape), cells.ravel()
        classes = np.resize(classes, len(places))
        is_new = seen[places] == _UNSEEN
        seen[places[is_new]] = classes[is_new]
        mixed = np.unique(places[(seen[places] != classes) & (seen[places] != _SPLIT)])
        seen[mixed] = _SPLIT
        return mixed

    def _ask(self, positions: Ints) -> Ints:
        along = positions.reshape(-1, len(self._shape)).T
        points = np.asarray(np.ravel_multi_index(tuple(along), self._shape))
        points = np.unique(points[~self.is_asked[points]])
        self.is_asked[points] = True
        return points

    def _steps(self, width: int) -> Ints:
        return np.where(self._refined, width, 1)

    def _cell_counts(self, width: int) -> Ints:
        return (np.array(self._shape) - self._refined) // self._steps(width)
