"""Arithmetic that gives the numbers a user would type: 0.1 + 0.2 is 0.3.

Otherwise the sum would be another point than 0.3, with another key and random stream.
"""

import numpy as np

from niche_pipeline.numerics.arrays import Floats

_DIGITS = 12
_LARGEST_EXACT_POWER = 22  #: Of ten, in a double.
_POWERS = np.array([float(10**power) for power in range(_LARGEST_EXACT_POWER + 1)])
_ROUNDING = 4 * np.finfo(float).eps


def as_typed(result: Floats, a: Floats, b: Floats, is_sum: bool) -> Floats:
    """Where two short decimals give a third, apart from rounding error, return that one."""
    is_typed = (_rounded(a, abs(a)) == a) & (_rounded(b, abs(b)) == b)
    size = np.maximum(abs(a), abs(b)) if is_sum else abs(result)
    short = _rounded(result, size)
    is_lost = is_sum & (np.minimum(abs(a), abs(b)) < size / 10**_DIGITS)  # As in 1 + 1e-15.
    return np.where(is_typed & ~is_lost & (abs(short - result) <= _ROUNDING * size), short, result)


def _rounded(values: Floats, size: Floats) -> Floats:
    """Round to the decimal place of the last significant digit of `size`."""
    is_usable = np.isfinite(values) & np.isfinite(size) & (size > 0)
    places = _DIGITS - 1 - np.floor(np.log10(np.where(is_usable, size, 1))).astype(int)
    scale = _POWERS[np.clip(places, 0, _LARGEST_EXACT_POWER)]
    rounded = np.where(is_usable, np.rint(values * scale) / scale, values)
    far = is_usable & ((places < 0) | (places > _LARGEST_EXACT_POWER))
    rounded[far] = list(map(round, values[far].tolist(), places[far].tolist()))
    return rounded
