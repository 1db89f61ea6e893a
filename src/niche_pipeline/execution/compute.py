"""Computing chunks batch by batch, so that a row that fails takes no other with it."""

import time
import traceback
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import InputError, RunError
from niche_pipeline.execution.chunks import Chunk
from niche_pipeline.execution.statuses import ERROR
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part, Study

_BATCH_SECONDS = 3.0  # A crash may cost a batch, so none should take much longer.
_GROWTH = 8
_MOST_ROWS = 16_384  # Their arrays stay in the cache, and need no new pages of memory.


@dataclass(frozen=True)
class Block:
    """Rows of one stage whose outputs have the same shapes. Rows that gave none have no values."""

    stage: str
    rows: Ints
    status: NDArray[np.int8]
    values: dict[str, Floats]
    causes: tuple[str, ...] = ()  #: One for each row, if there are no values.

    def take(self, places: Ints) -> "Block":
        """Give the rows at some places, in rising order."""
        if len(places) == len(self.rows):
            return self
        return replace(
            self,
            rows=self.rows[places],
            status=self.status[places],
            values={name: array[places] for name, array in self.values.items()},
            causes=self.causes and tuple(self.causes[place] for place in places),
        )


class Report(NamedTuple):
    """What a batch reports while it runs."""

    share: float
    state: Floats | None = None  #: From which its rows could go on.


class Failure(NamedTuple):
    """Why a batch was not finished."""

    status: Status
    cause: str
    place: int | None  #: That of the row that was being computed, if it is known.
    is_final: bool  #: Whether that row has failed. Otherwise it is tried again, alone.


#: Computes the rows of a batch from their states, if they have any. It gives the rows that are
#: finished, and after them any failure.
Runner = Callable[[Part, Chunk, Callable[[Report], None]], Iterator[Block | Failure]]
#: Told, now and then, the state of rows that are under way.
Checkpoint = Callable[[Part, Ints, Floats], None]


def run_here(
    part: Part, chunk: Chunk, report: Callable[[Report], None]
) -> Iterator[Block | Failure]:
    """The runner that computes in this process. It can neither stop a row nor survive a crash."""
    try:
        batch = batch_of(part, chunk)
        block = compute_batch(
            part,
            chunk,
            replace(batch, report=lambda share: report(Report(share, batch.state.copy()))),
        )
    except RunError:
        raise
    except Exception as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # Wrapped by numba.
            raise KeyboardInterrupt from None
        is_alone = len(chunk.rows) == 1
        yield Failure(ERROR, describe_error(error), 0 if is_alone else None, is_alone)
    else:
        yield block


class Computer:
    """Hands a runner its batches.

    When there are checkpoints or a budget, batches are sized by the clock and not by the model's
    estimate. A batch that fails is tried again in smaller ones, until the row to blame is known.
    """

    def __init__(
        self, study: Study, run: Runner = run_here, checkpoint: Checkpoint | None = None
    ) -> None:
        self._study, self._run, self._checkpoint = study, run, checkpoint
        self._batch_seconds = min(_BATCH_SECONDS, (study.budget_seconds or np.inf) / 4)
        self._sizes = {
            part.name: part.stage.min_rows if self._is_paced(part) else _MOST_ROWS
            for part in study.parts
        }
        #: How many rows of a batch that failed are yet to be tried. Until then batches stay small.
        self._suspects = Counter[str]()

    def blocks(self, chunk: Chunk, report: Callable[[float], None]) -> Iterator[Block]:
        """Compute a chunk, calling `report` now and then with the share of it that is done."""
        part, total, done = Part(self._study, chunk.stage), len(chunk.rows), 0
        states = np.zeros((total, part.stage.state_size))
        if chunk.state is not None:
            states[:] = chunk.state
        for group in self._study.grid.groups(part.points(chunk.rows)):
            while len(some := group[: min(self._sizes[part.name], part.stage.max_rows or total)]):

                def note(latest: Report, some: Ints = some, before: int = done) -> None:
                    report((before + latest.share * len(some)) / total)
                    if latest.state is None or not latest.state.size:
                        return
                    if self._checkpoint:
                        self._checkpoint(part, chunk.rows[some], latest.state)
                    if not self._study.budget_seconds:  # Or a second try would get more time.
                        states[some] = latest.state

                cost = chunk.cost * len(some) / total
                batch = Chunk(part.name, chunk.rows[some], cost, states[some])
                left = yield from self._attempt(part, batch, note)
                group = np.concatenate([some[left], group[len(some) :]])
                report((done := done + len(some) - len(left)) / total)

    def _is_paced(self, part: Part) -> bool:
        saves_itself = part.stage.state_size > 0
        return bool(self._study.budget_seconds or (self._checkpoint and not saves_itself))

    def _attempt(
        self, part: Part, batch: Chunk, report: Callable[[Report], None]
    ) -> Generator[Block, None, Ints]:
        """Run a batch and choose the next one's size. Return the places of the rows left to do."""
        start, rows, blocks, failure = time.monotonic(), batch.rows, [], None
        for outcome in self._run(part, batch, report):
            if isinstance(outcome, Failure):
                failure = outcome
            else:
                blocks.append(outcome.rows)
                yield outcome
        if not failure:
            self._suspects[part.name] -= len(rows)
            if self._suspects[part.name] <= 0:
                self._sizes[part.name] = self._next_size(part, len(rows), time.monotonic() - start)
            return np.empty(0, int)
        left = np.flatnonzero(~np.isin(rows, np.concatenate([rows[:0], *blocks])))
        if failure.place is None:
            self._sizes[part.name] = max(1, len(rows) // _GROWTH)
            self._suspects[part.name] = len(left)
            return left
        self._sizes[part.name], self._suspects[part.name] = 1, 0
        others = left[left != failure.place]
        if not failure.is_final:
            return np.concatenate([[failure.place], others])
        status = np.array([failure.status.code], np.int8)
        yield Block(part.name, rows[[failure.place]], status, {}, (failure.cause,))
        return others

    def _next_size(self, part: Part, rows: int, seconds: float) -> int:
        size = min(_GROWTH * self._sizes[part.name], _MOST_ROWS)
        if not self._is_paced(part):
            return size
        fitting = int(rows * self._batch_seconds / (seconds + 1e-9))
        return min(size, max(fitting, 1 if self._study.budget_seconds else part.stage.min_rows))


def batch_of(part: Part, chunk: Chunk) -> Batch:
    batch = part.batch(chunk.rows)
    if chunk.state is not None:
        batch.state[:] = chunk.state
    return batch


def compute_batch(part: Part, chunk: Chunk, batch: Batch) -> Block:
    computed = part.stage.compute(batch)
    values = {
        name: np.asarray(computed[name], dtype=float).reshape(batch.size, *shape)
        for name, shape in part.shapes(part.study.labels_of(batch)).items()
    }
    status = np.broadcast_to(computed.get("status", 0), batch.size).astype(np.int8)
    return Block(part.name, chunk.rows, status, values)


def describe_error(error: BaseException) -> str:
    if isinstance(error, InputError):  # It names its own place.
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}"
    return f"{type(error).__name__} in {place}: {str(error)[:500]}"
