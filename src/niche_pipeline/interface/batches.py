"""Reading a batch's parameters, and giving its rows their statuses."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.numerics.arrays import Bools, Floats, Ints


def both(batch: Batch, name: str) -> Floats:
    """Return the parameters `name`_1 and `name`_2, as (row, species)."""
    return np.column_stack([batch[f"{name}_1"], batch[f"{name}_2"]])


def status_codes(causes: Mapping[Status, Bools]) -> Ints:
    """Give each row the code of the first status that applies to it, or 0."""
    return np.select(list(causes.values()), [status.code for status in causes])


def each_row(
    batch: Batch, results: Mapping[str, ArrayLike], places: Iterable[int] | None = None
) -> Iterator[int]:
    """Go through the rows, or some of them. The loop must complete each one's `results`."""
    for place in range(batch.size) if places is None else places:
        batch.begin(place)
        yield place
        batch.keep(place, results)


def rows_of(batch: Batch, rows: Sequence[int] | Ints) -> Batch:
    """Return a batch with the parameters of some rows, which may repeat."""
    index = np.asarray(rows, int)
    values = {
        name: value[index] if isinstance(value, np.ndarray) else value
        for name, value in batch.values.items()
    }
    return Batch(len(index), values, report=batch.report)
