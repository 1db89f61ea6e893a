"""Moves random runs through a kernel's vector lanes, in slices with a checkpoint after each.

A run is a row of 8-byte words, and a lane is a column that begins with the same words. One of them
is the outcome, a float: FRESH, RUNNING, or a higher code of the kernel's once the run has ended.
A kernel, compiled or plain, takes a block of steps at a time:

    busy = refill(queue)
    while busy:
        ...  # Start those of the first `busy` lanes that are FRESH, and advance them all.
        busy = refill(queue)

A run may change lanes between any two blocks, so all that it needs later must be in its own words.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats, Ints, Words
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.vector_math import float_of

LANES = 32
FRESH, RUNNING = range(2)
SLICE_SECONDS = 1.0

_BUSY, _ENTERED, _BLOCKS_LEFT = range(3)


class Queue(NamedTuple):
    """The work of one slice. A kernel reads only `rows`."""

    lanes: Words  #: (word, lane)
    runs: Words  #: (row, word)
    rows: Ints  #: The row in each busy lane. The rows that wait come further back.
    counts: Ints
    outcome: int  #: The place of that word.


def empty_lanes(words: int) -> Floats:
    """Return (word, lane), aligned to a cache line."""
    memory = np.zeros(words * LANES + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][: words * LANES].reshape(words, LANES)


def finish_runs(
    batch: Batch,
    advance: Callable[[Queue], None],
    lanes: Floats,
    runs: NDArray[Any],
    saved: slice,
    share_done: Callable[[], float],
    results: Callable[[], dict[str, ArrayLike]],
    *,
    resume: bool,
    fewest_blocks: int = LANES,
) -> dict[str, ArrayLike]:
    """Call the kernel `advance` until all `runs`, a table or an array of records, have ended.

    A checkpoint holds the words `saved`, of which the outcome is the first. Without `resume` it is
    not read, as when a time course is wanted. A slice has at least `fewest_blocks`, over all lanes.
    `results` gives those of the whole batch, of which only the ended runs' need be right.
    """
    words = runs.view(np.uint64).reshape(batch.size, -1)
    outcome = words.view(float)[:, saved.start]
    state = batch.state.view(np.uint64) if batch.state.size else np.zeros_like(words[:, saved])
    if resume:
        begun = state.view(float)[:, 0] != FRESH
        words[begun, saved] = state[begun]
    blocks, is_kept, last_keep = fewest_blocks, np.zeros(batch.size, bool), time.perf_counter()
    while len(waiting := np.flatnonzero(outcome <= RUNNING)):
        start = time.perf_counter()
        advance(Queue(lanes.view(np.uint64), words, waiting, np.array([0, 0, blocks]), saved.start))
        # How the work is sliced changes no number, so the clock may decide it.
        growth = min(16, SLICE_SECONDS / (time.perf_counter() - start))
        blocks = max(fewest_blocks, math.ceil(blocks * growth))
        state[:] = words[:, saved]
        batch.report(share_done())
        ended = np.flatnonzero((outcome > RUNNING) & ~is_kept)
        if len(ended) and time.perf_counter() > last_keep + SLICE_SECONDS / 2:
            with np.errstate(all="ignore"):
                batch.keep(ended, results())
            is_kept[ended], last_keep = True, time.perf_counter()
    return results()


@kernel
def refill(queue: Queue) -> int:
    """Swap the runs that have ended for waiting ones. Return how many lanes are busy.

    Those are kept at the front, so that a few runs cost only a few lanes. When the slice is over,
    every run is put back and none is busy.
    """
    lanes, runs, rows, counts, outcome = queue
    busy, entered = counts[_BUSY], counts[_ENTERED]
    blocks_left = counts[_BLOCKS_LEFT] - busy
    for lane in range(busy - 1, -1, -1):
        if float_of(lanes[outcome, lane]) > RUNNING or blocks_left <= 0:
            busy -= 1
            for word in range(runs.shape[1]):
                runs[rows[lane], word] = lanes[word, lane]
                lanes[word, lane] = lanes[word, busy]
            rows[lane] = rows[busy]
    while busy < LANES and entered < len(rows) and blocks_left > 0:
        rows[busy] = rows[entered]
        for word in range(runs.shape[1]):
            lanes[word, busy] = runs[rows[busy], word]
        busy, entered = busy + 1, entered + 1
    counts[_BUSY], counts[_ENTERED], counts[_BLOCKS_LEFT] = busy, entered, blocks_left
    return int(busy)


@inline
def width_of(busy: int, vector: int) -> int:
    """Return how many lanes to step. Idle ones fill up the last vector, and nothing reads them."""
    return busy if busy == 1 else -(-busy // vector) * vector
