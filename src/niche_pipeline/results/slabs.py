"""Cutting an array into boxes that follow each other in C order, and fit in memory."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np


class Slab(NamedTuple):
    where: tuple[slice, ...]
    span: range  #: The same entries, in the flattened array.

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(each.stop - each.start for each in self.where)


def slabs(shape: Sequence[int], most_entries: int) -> Iterator[Slab]:
    """Cover an array with boxes of up to `most_entries`, but at least one."""
    whole = tuple(slice(0, length) for length in shape)
    if math.prod(shape) <= max(most_entries, 1):
        yield Slab(whole, range(math.prod(shape)))
        return
    cut = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= max(most_entries, 1))
    inner, start = math.prod(shape[cut + 1 :]), 0
    step = max(most_entries // inner, 1)
    for outer in np.ndindex(*shape[:cut]):
        for first in range(0, shape[cut], step):
            along = slice(first, min(first + step, shape[cut]))
            span = range(start, start := start + (along.stop - first) * inner)
            yield Slab((*(slice(i, i + 1) for i in outer), along, *whole[cut + 1 :]), span)
