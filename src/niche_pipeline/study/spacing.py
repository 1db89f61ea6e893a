"""Evenly spaced values that are the very numbers a user would type.

`numpy.linspace(0.28, 0.305, 26)` misses 0.29 by a rounding error. That would be another point,
with another random stream, which neither `evaluate` nor a finer grid would meet again.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from niche_pipeline.notation import split_number
from niche_pipeline.numerics.arrays import Floats

_LOG_DIGITS = 12


def linear_values(start: Any, stop: Any, count: int) -> Floats:
    """Interpolate in exact fractions, of π if both ends are multiples of it, and round once."""
    ends = [split_number(start), split_number(stop)]
    unit = math.pi if all(unit == math.pi or number == 0 for number, unit in ends) else 1.0
    first, last = (Fraction(repr(number * (own_unit / unit))) for number, own_unit in ends)
    step = (last - first) / max(count - 1, 1)
    denominator = math.lcm(first.denominator, step.denominator)
    origin, stride = int(first * denominator), int(step * denominator)
    values = ((origin + stride * i) / denominator for i in range(count))
    return np.fromiter(values, float, count) * unit


def log_values(start: float, stop: float, count: int) -> Floats:
    """Space positive values by a constant ratio, to 12 significant digits."""
    rough = np.geomspace(start, stop, count).tolist()
    values = np.array([float(f"{value:.{_LOG_DIGITS}g}") for value in rough])
    values[-1], values[0] = stop, start
    return values
