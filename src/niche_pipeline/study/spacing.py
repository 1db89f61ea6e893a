"""Evenly spaced values that are the very numbers a user would type.

`numpy.linspace(0.28, 0.305, 26)` misses 0.29 by a rounding error. That would be another point,
with another random stream, which neither `evaluate` nor a finer grid would meet again.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.notation import split_number
from niche_pipeline.numerics.arrays import Floats

_LOG_DIGITS = 12
_NEARLY = 1e-9


class Steps(NamedTuple):
    """Equal steps in exact fractions: of π, if the numbers given are all multiples of it."""

    first: Fraction
    length: Fraction
    number: int
    unit: float

    @classmethod
    def between(cls, start: Any, stop: Any, number: int) -> "Steps":
        (first, last), unit = _fractions(start, stop)
        return cls(first, (last - first) / max(number, 1), number, unit)

    @classmethod
    def of_length(cls, start: Any, stop: Any, step: Any) -> "Steps":
        """Step from `start` towards `stop`, and not beyond it."""
        (first, last, length), unit = _fractions(start, stop, step)
        fitting = abs((last - first) / length)
        if abs(fitting - round(fitting)) < _NEARLY:  # A step such as pi/3 has been rounded.
            return cls.between(start, stop, round(fitting))
        return cls(first, abs(length) if first < last else -abs(length), int(fitting), unit)

    def halved(self, times: int) -> "Steps":
        return self._replace(length=self.length / 2**times, number=self.number << times)

    def values(self) -> Floats:
        """Round each value once."""
        denominator = math.lcm(self.first.denominator, self.length.denominator)
        origin, stride = int(self.first * denominator), int(self.length * denominator)
        values = ((origin + stride * i) / denominator for i in range(self.number + 1))
        return np.fromiter(values, float, self.number + 1) * self.unit


def _fractions(*given: Any) -> tuple[list[Fraction], float]:
    numbers = list(map(split_number, given))
    unit = math.pi if all(unit == math.pi or number == 0 for number, unit in numbers) else 1.0
    return [Fraction(repr(number * (own_unit / unit))) for number, own_unit in numbers], unit


def log_values(start: float, stop: float, count: int) -> Floats:
    """Space positive values by a constant ratio, to 12 significant digits."""
    rough = np.geomspace(start, stop, count).tolist()
    values = np.array([float(f"{value:.{_LOG_DIGITS}g}") for value in rough])
    values[-1], values[0] = stop, start
    return values
