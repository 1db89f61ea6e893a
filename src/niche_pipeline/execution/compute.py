"""Computing chunks in this process, so that a row that fails takes no other with it."""

import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import InputError, RunError
from niche_pipeline.execution.budget import Budget, OverBudget
from niche_pipeline.execution.chunks import Chunk
from niche_pipeline.execution.statuses import ERROR, OVER_BUDGET
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part, Study

_BATCH_SECONDS = 3.0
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


#: Told, now and then, the state of rows that are under way.
Checkpoint = Callable[[Part, Ints, Floats], None]


class Computer:
    """Hands a model its batches.

    A row is safe only once its batch is back. So when there are checkpoints or a budget, batches
    are sized by the clock and not by the model's estimate. A batch that fails is tried again in
    smaller ones, until the row to blame stands alone.
    """

    def __init__(self, study: Study, checkpoint: Checkpoint | None = None) -> None:
        self._study = study
        self._checkpoint = checkpoint
        self._budget = Budget(study.budget_seconds)
        self._batch_seconds = min(_BATCH_SECONDS, (study.budget_seconds or np.inf) / 4)
        self._sizes = {
            part.name: part.stage.min_rows if self._is_paced(part) else _MOST_ROWS
            for part in study.parts
        }

    def blocks(self, chunk: Chunk, report: Callable[[float], None]) -> Iterator[Block]:
        """Compute a chunk, calling `report` now and then with the share of it that is done."""
        part, done = Part(self._study, chunk.stage), 0
        for group in self._study.grid.groups(part.points(chunk.rows)):
            while len(some := group[: self._sizes[part.name]]):

                def report_batch(share: float, before: int = done, size: int = len(some)) -> None:
                    report((before + share * size) / len(chunk.rows))

                state = None if chunk.state is None else chunk.state[some]
                if block := self._attempt(part, chunk.rows[some], state, report_batch):
                    yield block
                    report_batch(1)
                    group, done = group[len(some) :], done + len(some)

    def _is_paced(self, part: Part) -> bool:
        saves_itself = part.stage.state_size > 0
        return bool(self._study.budget_seconds or (self._checkpoint and not saves_itself))

    def _attempt(
        self, part: Part, rows: Ints, state: Floats | None, report: Callable[[float], None]
    ) -> Block | None:
        """Compute a batch and choose the next one's size. None asks for a smaller try."""
        start = time.monotonic()
        try:
            block = self._compute(part, rows, state, report)
        except RunError:
            raise
        except (Exception, OverBudget) as error:
            if isinstance(error.__cause__, KeyboardInterrupt):  # Wrapped by numba.
                raise KeyboardInterrupt from None
            self._sizes[part.name] = max(1, len(rows) // _GROWTH)
            return self._failure(part, rows, error) if len(rows) == 1 else None
        size = min(_GROWTH * self._sizes[part.name], _MOST_ROWS)
        if self._is_paced(part):
            fitting = int(len(rows) * self._batch_seconds / (time.monotonic() - start + 1e-9))
            size = min(size, max(fitting, 1 if self._study.budget_seconds else part.stage.min_rows))
        self._sizes[part.name] = size
        return block

    def _compute(
        self, part: Part, rows: Ints, state: Floats | None, report: Callable[[float], None]
    ) -> Block:
        def report_and_save(share: float) -> None:
            with self._budget.paused():
                report(share)
                if self._checkpoint:
                    self._checkpoint(part, rows, batch.state)

        batch = replace(part.batch(rows), report=report_and_save)
        if state is not None:
            batch.state[:] = state
        with self._budget.enforced():
            computed = part.stage.compute(batch)
        values = {
            name: np.asarray(computed[name], dtype=float).reshape(batch.size, *shape)
            for name, shape in part.shapes(self._study.labels_of(batch)).items()
        }
        status = np.broadcast_to(computed.get("status", 0), batch.size).astype(np.int8)
        return Block(part.name, rows, status, values)

    def _failure(self, part: Part, rows: Ints, error: BaseException) -> Block:
        # numba wraps an exception that interrupts its return in a SystemError.
        if OverBudget in (type(error), type(error.__cause__)):
            status, cause = OVER_BUDGET, f"stopped after {self._study.budget_seconds:g} s"
        else:
            status, cause = ERROR, _describe(error)
        return Block(part.name, rows, np.array([status.code], np.int8), {}, (cause,))


def _describe(error: BaseException) -> str:
    if isinstance(error, InputError):  # It names its own place.
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}"
    return f"{type(error).__name__} in {place}: {str(error)[:500]}"
