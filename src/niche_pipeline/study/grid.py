"""Every combination of the axes. A point is a number, and its parameters are found on demand."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.interface.parameters import Parameter
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.study.axes import Axis, Column

SLICE = 65_536  # Points at a time: enough to hide Python, few enough to keep memory flat.


class Varying(NamedTuple):
    """A parameter's value at each combination of some axes, in C order."""

    name: str
    axes: tuple[int, ...]  #: Their places among the grid's.
    column: Column


@dataclass(frozen=True)
class Grid:
    """The points of a study, numbered in C order over its axes."""

    parameters: tuple[Parameter, ...]
    fixed: Mapping[str, Any]  #: A value for every parameter that no axis or formula sets.
    axes: tuple[Axis, ...]
    derived: tuple[Varying, ...] = ()
    formulas: Mapping[str, Any] = field(default_factory=dict)  #: As a study file gives them.

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def varying(self) -> list[Varying]:
        """The parameters that are not fixed. An axis may have other columns besides."""
        names = {parameter.name for parameter in self.parameters}
        swept = (
            Varying(name, (place,), column)
            for place, axis in enumerate(self.axes)
            for name, column in axis.columns.items()
            if name in names
        )
        return [*swept, *self.derived]

    def positions(self, points: Ints) -> Iterator[tuple[Axis, Ints]]:
        """Give each axis with the points' positions along it."""
        return zip(self.axes, np.unravel_index(points, self.shape or (1,)), strict=False)

    def places(self, points: Ints) -> dict[tuple[int, ...], Ints]:
        """Give the points' places in the columns of `varying`, for each set of axes."""
        positions, places = np.unravel_index(points, self.shape or (1,)), {}
        for axes in {each.axes for each in self.varying}:
            places[axes] = positions[axes[0]] if axes else np.zeros(len(points), np.int64)
            for axis in axes[1:]:
                places[axes] = places[axes] * self.shape[axis] + positions[axis]
        return places

    def groups(self, points: Ints) -> list[Ints]:
        """Split indices into `points` so that each group can be one batch."""
        shared = [each for each in self.varying if len(each.column.levels) > 1]
        if not shared:
            return [np.arange(len(points))]
        group, places = np.zeros(len(points), np.int64), self.places(points)
        for _, axes, column in shared:
            combined = group * len(column.levels) + column.entries[places[axes]]
            group = np.unique(combined, return_inverse=True)[1]
        order = np.argsort(group, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

    def values(self, points: Ints) -> dict[str, Any]:
        """Give the parameters of one group's points, as a batch holds them."""
        values, places = dict(self.fixed), self.places(points)
        for parameter in self.parameters:
            if parameter.per_row and parameter.name in self.fixed:
                value = np.array(self.fixed[parameter.name], dtype=float)
                values[parameter.name] = np.full((len(points), *value.shape), value)
        for name, axes, column in self.varying:
            entries = column.entries[places[axes]]
            values[name] = column.levels[entries[0]] if column.levels else entries
        return values

    def batches(self, points: Ints | None = None) -> Iterator[tuple[Ints, Batch]]:
        """Go through some points, or else all, giving each batch with its points."""
        count = self.size if points is None else len(points)
        for start in range(0, count, SLICE):
            some = np.arange(start, min(start + SLICE, count))
            some = some if points is None else points[some]
            for group in self.groups(some):
                yield some[group], Batch(len(group), self.values(some[group]))
