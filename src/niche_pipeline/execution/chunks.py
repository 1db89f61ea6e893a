"""Cutting uneven work into chunks for ranks to take one by one."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.grid import SLICE
from niche_pipeline.study.study import Part, Study

_LEAST_SECONDS = 0.05  # Below this, asking for a chunk is a fair part of its cost.
_MOST_SECONDS = 20.0
MOST_CHUNK_BYTES = 32e6


@dataclass(frozen=True)
class Chunk:
    """Rows of one stage, and their estimated seconds."""

    stage: str
    rows: Ints
    cost: float
    state: Floats | None = None  #: Where an earlier job left each row, if it began any.


#: A chunk, and the function through which to report the share of it that is done.
Assignment = tuple[Chunk, Callable[[float], None]]


class Queue:
    """A job's chunks, in the process that hands them out."""

    def __init__(self, chunks: list[Chunk], tell: Callable[[float], None]) -> None:
        """`tell` gets the share of the estimated cost that is done."""
        self._waiting = enumerate(chunks)
        self._tell = tell
        total = sum(chunk.cost for chunk in chunks)
        self._weights = [chunk.cost / total for chunk in chunks]
        self._shares = [0.0] * len(chunks)
        self._done = 0.0
        self._lock = threading.Lock()

    def take(self) -> tuple[int, Chunk] | None:
        with self._lock:
            return next(self._waiting, None)

    def report(self, index: int, share: float) -> None:
        with self._lock:
            self._done += (share - self._shares[index]) * self._weights[index]
            self._shares[index] = share
            self._tell(self._done)

    def __iter__(self) -> Iterator[Assignment]:
        for index, chunk in iter(self.take, None):
            yield chunk, partial(self.report, index)


def row_costs(part: Part, rows: Ints) -> Floats:
    """Estimate the seconds that each row takes, for any number of rows."""
    if (common := part.common_cost()) is not None:
        return np.broadcast_to(common, len(rows))
    costs = np.empty(len(rows))
    for start in range(0, len(rows), SLICE):
        costs[start : start + SLICE] = part.costs(rows[start : start + SLICE])
    return costs


def make_chunks(study: Study, rows: Mapping[str, Ints], ranks: int) -> list[Chunk]:
    """Cut each stage's rows. Chunks shrink towards the end, so that ranks finish together."""
    parts = [part for part in study.parts if len(rows.get(part.name, ()))]
    chunks = [chunk for part in parts for chunk in _cut(part, rows[part.name], ranks)]
    return sorted(chunks, key=lambda chunk: -chunk.cost)


def _cut(part: Part, rows: Ints, ranks: int) -> Iterator[Chunk]:
    costs = row_costs(part, rows)
    if costs.strides == (0,):  # All are one number.
        spent = np.arange(len(rows) + 1.0)
        spent *= costs[0]
    else:
        dearest_first = np.argsort(-costs, kind="stable")
        rows, spent = rows[dearest_first], np.concatenate([[0], np.cumsum(costs[dearest_first])])
    row_bytes = part.row_bytes + 8 * part.stage.state_size
    most_rows = max(1, min(SLICE, int(MOST_CHUNK_BYTES / row_bytes)))
    fewest_rows = min(part.stage.min_rows, -(-len(rows) // ranks), most_rows)
    start = 0
    while start < len(rows):
        left = spent[-1] - spent[start]
        share = left / (2 * ranks) if ranks > 1 else left
        seconds = np.clip(share, _LEAST_SECONDS, _MOST_SECONDS)
        count = np.searchsorted(spent, spent[start] + seconds) - start
        stop = min(start + int(np.clip(count, fewest_rows, most_rows)), len(rows))
        yield Chunk(part.name, rows[start:stop], spent[stop] - spent[start])
        start = stop
