"""128-bit keys that name a point by its parameter values, and a run's random stream.

A point's key is the sum of one term for each parameter that differs from its default. So it
does not depend on the grid, on the order of the keys, or on parameters that a model gains later.
Changing this arithmetic changes every user's random numbers.
"""

import hashlib
import json
from collections.abc import Collection
from typing import Any

import numpy as np

from niche_pipeline.interface.parameters import Content, Parameter
from niche_pipeline.numerics.arrays import Ints, Words
from niche_pipeline.study.axes import Column
from niche_pipeline.study.grid import Grid


class Keys:
    """The keys of one study, as arrays of shape (rows, 2)."""

    def __init__(
        self, grid: Grid, seed: int, common_random_numbers: bool, ignored: Collection[str] = ()
    ) -> None:
        parameters = {parameter.name: parameter for parameter in grid.parameters}

        self._grid = grid
        self._fixed = np.zeros((1, 2), np.uint64)
        for name, value in grid.fixed.items():
            if name not in ignored:
                self._fixed += _terms(parameters[name], Column.of(parameters[name], [value]))
        self._along: dict[tuple[int, ...], Words] = {}
        for name, axes, column in grid.varying:
            if name not in ignored:
                earlier = self._along.get(axes, np.uint64(0))
                self._along[axes] = _terms(parameters[name], column) + earlier
        self._seed = _digest("seed", seed)
        self._common = common_random_numbers

    def of_points(self, points: Ints) -> Words:
        keys = np.repeat(self._fixed, len(points), axis=0)
        for axes, terms in self._along.items():
            keys += terms.take(self._grid.places(points, axes), axis=0)
        return keys

    def of_responses(self, points: Ints, names: tuple[str, ...]) -> Words:
        return self.of_points(points) + _digest("response_to", names)

    def of_streams(self, points: Ints, replicates: Ints) -> Words:
        start = _mix(self._seed ^ _mix(replicates.astype(np.uint64)[:, None]))
        return _mix(start if self._common else start + self.of_points(points))

    def of_estimates(self, points: Ints, pieces: Ints, name: str) -> Words:
        """Give streams apart from those of the replicates, and of other estimates."""
        return _mix(self.of_streams(points, pieces) ^ _digest("estimate", name))

    def of_runs(self, points: Ints, replicates: Ints) -> Words:
        return _mix(self.of_streams(points, replicates)) + self.of_points(points)


def _terms(parameter: Parameter, column: Column) -> Words:
    default = parameter.read(parameter.default)
    if not parameter.per_row:
        levels = [_identity(level) for level in column.levels]
        terms = np.array([_digest(parameter.name, level) for level in levels])
        terms[[level == _identity(default) for level in levels]] = 0
        return terms[column.entries]
    bits = column.entries.reshape(len(column.entries), -1).view(np.uint64)
    terms = _digest(parameter.name)
    for component in bits.T:
        terms = _mix(terms ^ _mix(component[:, None]))
    # Compared as bits, because NaN, which stands for "unset", differs from itself.
    terms[(bits == np.array([default], dtype=float).view(np.uint64)).all(axis=1)] = 0
    return terms


def _identity(value: Any) -> Any:
    return value.digest if isinstance(value, Content) else value


def _digest(*parts: Any) -> Words:
    return np.frombuffer(
        hashlib.blake2b(json.dumps(parts).encode(), digest_size=16).digest(), "<u8"
    )


def _mix(words: Words) -> Words:
    """One step of SplitMix64 (Steele, Lea & Flood 2014): each input bit flips half the output."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
