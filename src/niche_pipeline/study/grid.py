"""Every combination of the axes. A point is a number, and its parameters are found on demand."""

import math
from collections.abc import Iterator, Mapping, Sequence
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
    #: The parameters that made axes of their own, and the fixed values from which they began.
    spread: tuple[Varying, ...] = ()
    bases: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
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
        return [*swept, *self.derived, *self.spread]

    @cached_property
    def per_row(self) -> set[str]:
        return {parameter.name for parameter in self.parameters if parameter.per_row}

    def candidates(self, name: str) -> Sequence[Any]:
        """Give the values of a parameter that a batch holds once."""
        swept = (each.column.levels for each in self.varying if each.name == name)
        return next(swept, None) or [self.fixed[name]]

    def positions(self, points: Ints) -> Iterator[tuple[Axis, Ints]]:
        """Give each axis with the points' positions along it."""
        return zip(self.axes, np.unravel_index(points, self.shape or (1,)), strict=False)

    def describe(self, point: int) -> str:
        """Name a point by what varies, as in `the point with rate = 0.1, size = 3`."""
        values: dict[str, Any] = {}
        for axis, (position,) in self.positions(np.array([point])):
            if axis.design == "sweep":
                values[axis.name] = axis.labels[position]
            else:
                values |= {name: each.labels()[position] for name, each in axis.columns.items()}
        said = ", ".join(f"{name} = {value}" for name, value in values.items())
        return f"the point with {said}" if said else "the only point"

    def places(self, points: Ints, axes: tuple[int, ...]) -> Ints:
        """Give the points' places in a column that varies along these axes."""
        places = None
        for axis in axes:
            # Floor division by one number is far quicker than unravel_index or a remainder.
            position, length = points // math.prod(self.shape[axis + 1 :]), self.shape[axis]
            if axis:
                position -= position // length * length
            places = position if places is None else places * length + position
        return np.zeros(len(points), np.int64) if places is None else places

    def groups(self, points: Ints) -> list[Ints]:
        """Split indices into `points` so that each group can be one batch."""
        shared = [each for each in self.varying if len(each.column.levels) > 1]
        if not shared:
            return [np.arange(len(points))]
        group = np.zeros(len(points), np.int64)
        for _, axes, column in shared:
            combined = group * len(column.levels) + column.entries[self.places(points, axes)]
            group = np.unique(combined, return_inverse=True)[1]
        order = np.argsort(group, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

    def values(self, points: Ints) -> "Values":
        """Give the parameters of one group's points, as a batch holds them."""
        return Values(self, points)

    def batches(self, points: Ints | None = None) -> Iterator[tuple[Ints, Batch]]:
        """Go through some points, or else all, giving each batch with its points."""
        count = self.size if points is None else len(points)
        for start in range(0, count, SLICE):
            some = np.arange(start, min(start + SLICE, count))
            some = some if points is None else points[some]
            for group in self.groups(some):
                yield some[group], Batch(len(group), self.values(some[group]))

    def distinct_batches(self) -> Iterator[tuple[Ints, Batch]]:
        """Go through the batches, but stop after one of which only fixed parameters were read."""
        for points, batch in self.batches():
            yield points, batch
            if isinstance(batch.values, Values) and batch.values.read_only_fixed:
                return


class Values(Mapping[str, Any]):
    """The parameters of some points. Each is looked up when it is first read."""

    def __init__(self, grid: Grid, points: Ints) -> None:
        self._grid, self._points = grid, points
        self._read: dict[str, Any] = {}

    @property
    def read_only_fixed(self) -> bool:
        """Whether all that was read so far is the same at every point of the grid."""
        return self._read.keys() <= self._grid.fixed.keys()

    def __getitem__(self, name: str) -> Any:
        if name not in self._read:
            self._read[name] = self._look_up(name)
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._grid.fixed, *(each.name for each in self._grid.varying)])

    def __len__(self) -> int:
        return len(self._grid.fixed) + len(self._grid.varying)

    def _look_up(self, name: str) -> Any:
        grid, points = self._grid, self._points
        for _, axes, column in (each for each in grid.varying if each.name == name):
            if column.levels:
                return column.levels[column.entries[grid.places(points[:1], axes)[0]]]
            return column.entries.take(grid.places(points, axes), axis=0)
        if name not in grid.per_row:
            return grid.fixed[name]
        return np.array([grid.fixed[name]], dtype=float).repeat(len(points), axis=0)
