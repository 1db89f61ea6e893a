"""Every combination of the axes. A point is a number, and its parameters are found on demand."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.interface.parameters import Parameter
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.study.axes import Axis

SLICE = 65_536  # Points at a time: enough to hide Python, few enough to keep memory flat.


@dataclass(frozen=True)
class Grid:
    """The points of a study, numbered in C order over its axes."""

    parameters: tuple[Parameter, ...]
    fixed: Mapping[str, Any]  #: A value for every parameter that no axis sets.
    axes: tuple[Axis, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def positions(self, points: Ints) -> Iterator[tuple[Axis, Ints]]:
        """Give each axis with the points' positions along it."""
        return zip(self.axes, np.unravel_index(points, self.shape or (1,)), strict=False)

    def groups(self, points: Ints) -> list[Ints]:
        """Split indices into `points` so that each group can be one batch."""
        group = np.zeros(len(points), np.int64)
        for axis, position in self.positions(points):
            for column in axis.columns.values():
                if len(column.levels) > 1:
                    combined = group * len(column.levels) + column.entries[position]
                    group = np.unique(combined, return_inverse=True)[1]
        order = np.argsort(group, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

    def values(self, points: Ints) -> dict[str, Any]:
        """Give the parameters of one group's points, as a batch holds them."""
        values = dict(self.fixed)
        for parameter in self.parameters:
            if parameter.per_row and parameter.name in self.fixed:
                value = np.array(self.fixed[parameter.name], dtype=float)
                values[parameter.name] = np.full((len(points), *value.shape), value)
        for axis, position in self.positions(points):
            for name, column in axis.columns.items():
                entries = column.entries[position]
                values[name] = column.levels[entries[0]] if column.levels else entries
        return values

    def batches(self, outputs: frozenset[str] = frozenset()) -> Iterator[tuple[Ints, Batch]]:
        """Go through all the points, giving each batch with its points."""
        for start in range(0, self.size, SLICE):
            some = np.arange(start, min(start + SLICE, self.size))
            for group in self.groups(some):
                yield some[group], Batch(len(group), self.values(some[group]), outputs)
