"""Derivatives of code that could not be traced."""

from collections.abc import Callable

import numpy as np

from niche_pipeline.numerics.arrays import Floats

_STEP = 1e-5


def directional_slopes(
    function: Callable[[Floats], Floats], x: Floats, directions: Floats, least: Floats
) -> Floats:
    """Differentiate along each column of `directions`, as (result, direction).

    An entry moves by a small share of its size, or of `least` if that is more, and never across 0.
    """
    sizes = np.maximum(np.abs(x), least)
    columns: list[Floats | None] = []
    for direction in directions.T:
        moving = direction != 0
        if not moving.any():
            columns.append(None)
            continue
        step = _STEP * (np.where(sizes > 0, sizes, 1)[moving] / np.abs(direction[moving])).min()
        shift = step * direction
        if not (crossing := moving & (np.abs(shift) >= np.abs(x))).any():
            columns.append((function(x + shift) - function(x - shift)) / (2 * step))
            continue
        away = 1 if (np.copysign(1, x) * shift)[crossing].sum() >= 0 else -1
        ahead, further = function(x + away * shift), function(x + 2 * away * shift)
        columns.append(away * (4 * ahead - 3 * function(x) - further) / (2 * step))
    known = [each for each in columns if each is not None] or [function(x)]
    return np.column_stack([np.zeros(len(known[0])) if each is None else each for each in columns])
