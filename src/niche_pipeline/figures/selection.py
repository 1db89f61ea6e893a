"""Finding a user's label along a dimension."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import InputError, shorten, unknown_name
from niche_pipeline.notation import read_number


def is_numeric(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "fiu"


def position(values: NDArray[Any], label: Any) -> int:
    """Find a name, or the nearest number, so that a selection survives a change of grid."""
    if not is_numeric(values):
        names = [str(value) for value in values]
        if str(label) not in names:
            raise InputError(unknown_name("value", label, names))
        return names.index(str(label))
    unset = np.isnan(values)
    if label is None and unset.any():
        return int(unset.argmax())
    number, known = read_number(label), values[~unset]
    if not known.size:
        raise InputError("the only value here is null. Remove this selection.")
    low, high = known.min(), known.max()
    if not (low <= number <= high or np.isclose(number, [low, high], rtol=1e-3, atol=0).any()):
        raise InputError(f"{shorten(label)} is not a number from {low:g} to {high:g}. Choose one.")
    with np.errstate(invalid="ignore"):
        return int(np.nanargmin(np.where(values == number, 0, np.abs(values - number))))


def middle(values: NDArray[Any]) -> Any:
    """The label of the middle value, as a user would write it."""
    label = values.tolist()[len(values) // 2]
    return None if isinstance(label, float) and math.isnan(label) else label


def evenly_spread(size: int, limit: int) -> NDArray[np.intp]:
    """Choose at most `limit` of `size` positions, with both ends among them."""
    return np.linspace(0, size - 1, min(size, limit)).round().astype(np.intp)
