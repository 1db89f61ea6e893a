"""Computing batches in a worker process, so that no row can crash or hold up its study."""

import pickle
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import numpy as np

from niche_pipeline.errors import RunError
from niche_pipeline.execution.budget import Stopwatch
from niche_pipeline.execution.chunks import Chunk
from niche_pipeline.execution.compute import Block, Failure, Report
from niche_pipeline.execution.origin import Origin, joined
from niche_pipeline.execution.progress import duration
from niche_pipeline.execution.serving import LoadRequest, Unfinished
from niche_pipeline.execution.shared_batch import KEPT, PLACE, SET_UP_SECONDS, STOP, TURN, Shapes
from niche_pipeline.execution.statuses import ERROR, OVER_BUDGET
from niche_pipeline.execution.worker import Worker, WorkerDied
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.study.study import Part, Study

_SECONDS_BETWEEN_LOOKS = 0.02  # The resolution of a budget.
_SECONDS_BETWEEN_BLOCKS = 0.5  # Shorter batches then come back whole, which is cheaper to store.
# A worker in compiled code cannot stop when asked. A kill costs a new start, so it can wait a bit.
_SECONDS_TO_STOP = 2.0
# Work is unusually long once it has taken this long, and this many times what is usual for it.
_UNUSUAL_SECONDS, _UNUSUAL_RATIO = 15.0, 10
_UNUSUAL_SET_UP_SECONDS = 120.0  # Compiling a model of 50 patches takes under half of this.
_RATIO_BETWEEN_NOTICES = 4  # So a study with many slow points gets only a few.


class Supervisor:
    """Keeps a worker, and replaces it when it dies. Its method `run` is a `Runner`."""

    def __init__(
        self,
        say: Callable[[str], None],
        *,
        may_fork: bool = False,
        starting: AbstractContextManager[object] | None = None,
    ) -> None:
        """Supervisors in several threads share a lock `starting`, or two forks made at once
        could each hold the pipe whose closing ends the other.
        """
        self._say, self.may_fork, self._starting = say, may_fork, starting or nullcontext()
        # Noted now, since they are a model's own while it computes in another thread.
        self._folder, self._import_path = Path.cwd(), list(sys.path)
        #: Called often while the worker computes. It may raise to end the wait.
        self.meanwhile: Callable[[], None] = lambda: None
        self._worker: Worker | None = None
        self._load_request = b""
        self._is_loaded = self._is_idle = self._is_fresh = self._is_dismissed = False
        #: The latest origin from each worker that has had the study.
        self._origins: list[Origin] = []
        self._pace = _Pace()
        self._last_crash: tuple[str, int] | None = None

    @property
    def origin(self) -> Origin:
        """That of all the study's rows so far."""
        return joined(self._origins)

    def assign(self, study: Study, exported_model: bytes = b"") -> None:
        """Turn to a study, and start a worker if there is none. Do not wait for it."""
        self._load_request = pickle.dumps(LoadRequest(study, exported_model))
        self._is_loaded = False
        self._origins, self._pace, self._last_crash = [], _Pace(), None
        self._started_worker()

    def wait_until_ready(self) -> Worker:
        """Have a worker load the study, unless it has."""
        worker = self._started_worker()
        if not self._is_loaded:
            self._is_idle = False
            worker.send(self._load_request)
            start = time.monotonic()
            try:
                while (origin := worker.receive(_SECONDS_BETWEEN_LOOKS)) is None:
                    if self._pace.is_set_up_unusual(seconds := time.monotonic() - start):
                        self._say(f"A worker has been loading the model for {duration(seconds)}.")
                    self.meanwhile()
            except WorkerDied as death:
                raise RunError(f"a worker could not load the model: {death}.") from None
            self._origins.append(origin)
            self._is_loaded = self._is_idle = True
        return worker

    def dismiss(self) -> None:
        """From another thread: kill the worker, so that `run` raises RunError."""
        self._is_dismissed = True
        if worker := self._worker:
            worker.kill()

    def close(self) -> None:
        worker, self._worker, self._is_loaded = self._worker, None, False
        if worker:
            worker.close(is_idle=self._is_idle)

    def run(
        self, part: Part, batch: Chunk, report: Callable[[Report], None]
    ) -> Iterator[Block | Failure]:
        worker = self.wait_until_ready()
        watch = _BatchWatch(part, batch, worker, self._pace, self._say)
        self._is_idle = False
        try:
            answer = yield from self._await(worker, watch, report)
        except WorkerDied as death:
            self.close()
            failure = watch.stop_failure() or self._crash_failure(watch, death)
        else:
            self._is_idle, self._is_fresh = True, False
            if isinstance(answer, Block):
                yield from watch.rest_of(answer)
                return
            is_alone = len(batch.rows) == 1
            stop = None if answer.error else watch.stop_failure()
            failure = stop or Failure(ERROR, answer.error, watch.place(), is_alone)
        yield from watch.finished_rows(watch.count_finished())
        yield failure

    def _started_worker(self) -> Worker:
        if not self._worker:
            with self._starting:
                self._worker = Worker(self._folder, self._import_path, as_fork=self.may_fork)
            self._is_fresh = True
        if self._is_dismissed:
            raise RunError("the computation was called off.")
        return self._worker

    def _await(
        self, worker: Worker, watch: "_BatchWatch", report: Callable[[Report], None]
    ) -> Generator[Block, None, Block | Unfinished]:
        worker.send(pickle.dumps(watch.batch))
        next_block = time.monotonic() + _SECONDS_BETWEEN_BLOCKS
        while True:
            # Counted first, since what is needed to store these rows was sent before them.
            count, seconds = watch.count_finished(), _SECONDS_BETWEEN_LOOKS
            while (message := worker.receive(seconds)) is not None:
                seconds = 0
                if isinstance(message, Block | Unfinished):
                    return message
                if isinstance(message, Origin):
                    self._origins[-1] = message
                elif isinstance(message, Report):
                    watch.note_report()
                    report(message)
                else:
                    watch.shapes = message
            if time.monotonic() >= next_block:
                next_block = time.monotonic() + _SECONDS_BETWEEN_BLOCKS
                yield from watch.finished_rows(count)
            watch.look()
            self.meanwhile()

    def _crash_failure(self, watch: "_BatchWatch", death: WorkerDied) -> Failure:
        """A row gets a second try if an earlier one, or a kill from outside, may be to blame."""
        cause = str(death)
        if (place := watch.place()) is None:
            return Failure(ERROR, cause, None, False)
        crash = watch.batch.stage, int(watch.batch.rows[place])
        is_own_doing = self._is_fresh and len(watch.batch.rows) == 1 and not death.was_killed
        is_final, self._last_crash = is_own_doing or crash == self._last_crash, crash
        return Failure(ERROR, cause, place, is_final)


class _Pace:
    """How long a study's rows have taken."""

    def __init__(self) -> None:
        self.seconds, self.rows = defaultdict[str, float](float), Counter[str]()
        self.next_notice = 0.0
        self._next_set_up_notice = _UNUSUAL_SET_UP_SECONDS

    def is_set_up_unusual(self, seconds: float) -> bool:
        """Tell whether a notice is due. No budget limits set-up, so a hang in it needs one."""
        if is_due := seconds > self._next_set_up_notice:
            self._next_set_up_notice = _RATIO_BETWEEN_NOTICES * seconds
        return is_due

    def unusual_seconds(self, batch: Chunk, rows: int) -> float:
        """The time after which so many rows of a batch are unusually long."""
        measured = self.seconds[batch.stage] / max(self.rows[batch.stage], 1)
        usual = rows * max(measured, batch.cost / len(batch.rows))
        return max(_UNUSUAL_SECONDS, _UNUSUAL_RATIO * usual)


class _BatchWatch:
    """Follows one batch through the shared memory, and stops it if it takes too long."""

    def __init__(
        self, part: Part, batch: Chunk, worker: Worker, pace: _Pace, say: Callable[[str], None]
    ) -> None:
        self.batch = batch
        self.shapes: Shapes = {}
        self._part, self._worker, self._pace, self._say = part, worker, pace, say
        self._header = header = worker.shared.header
        header[TURN], header[PLACE], header[KEPT] = header[TURN] + 1, -1, 0
        self._stopwatch, self._set_up = Stopwatch(), header[SET_UP_SECONDS]
        self._turn = header[TURN]
        # Seconds of computing: in this turn, since any sign of life, and not yet in the pace.
        self._in_turn = self._in_silence = self._uncounted = 0.0
        self._set_up_in_turn = 0.0
        self._given: Ints = np.empty(
            0, int
        )  #: The rows that were handed on before the batch ended.

    def place(self) -> int | None:
        """That of the row under way, if the batch is at a single one."""
        place = 0 if len(self.batch.rows) == 1 else int(self._header[PLACE])
        return place if place >= 0 else None

    def count_finished(self) -> int:
        return int(self._header[KEPT])

    def finished_rows(self, count: int) -> Iterator[Block]:
        """Give those of the first `count` finished rows that were not given before."""
        if count > len(self._given):
            block = self._worker.shared.read(
                self.batch, self.shapes, slice(len(self._given), count)
            )
            self._given = np.concatenate([self._given, block.rows])
            self._add_to_pace(len(block.rows))
            yield block

    def rest_of(self, block: Block) -> Iterator[Block]:
        if len(self._given):
            block = block.take(np.flatnonzero(~np.isin(block.rows, self._given)))
        self._in_turn = 0.0
        self._add_to_pace(len(block.rows))
        if len(block.rows):
            yield block

    def note_report(self) -> None:
        self._in_silence = 0.0

    def look(self) -> None:
        self._advance_clocks()
        place, budget = self.place(), self._part.study.budget_seconds
        if self._pace.is_set_up_unusual(self._set_up_in_turn):
            self._say(
                f"{self._name(place or 0)} has been importing or compiling for "
                f"{duration(self._set_up_in_turn)}, which no budget limits."
            )
        if budget:
            self._stop_after(self._in_turn - budget)
        elif place is None:  # In smaller batches, the slow row can be named and the rest stored.
            unusual = self._pace.unusual_seconds(self.batch, len(self.batch.rows))
            self._stop_after(self._in_silence - unusual)
        elif self._in_turn > max(self._pace.unusual_seconds(self.batch, 1), self._pace.next_notice):
            self._pace.next_notice = _RATIO_BETWEEN_NOTICES * self._in_turn
            self._say(
                f"{self._name(place)} has been running for {duration(self._in_turn)}, far longer "
                "than expected. If it is stuck, stop and give the study `budget_seconds`."
            )

    def stop_failure(self) -> Failure | None:
        """Give the failure of a batch that ended because it was stopped."""
        if self._header[STOP] != self._header[TURN]:
            return None
        place, budget = self.place(), self._part.study.budget_seconds
        cause = f"stopped after {budget:g} s" if budget else ""
        return Failure(OVER_BUDGET, cause, place, bool(budget) and place is not None)

    def _name(self, place: int) -> str:
        study, point = self._part.study, self._part.points(self.batch.rows)[place]
        return f"{study.model.name}: {study.grid.describe(point)}"

    def _advance_clocks(self) -> None:
        before, self._set_up = self._set_up, self._header[SET_UP_SECONDS]
        seconds = self._stopwatch.lap() - (self._set_up - before)
        self._uncounted += seconds
        if (turn := self._header[TURN]) == self._turn:
            self._in_turn += seconds
            self._in_silence += seconds
            self._set_up_in_turn += self._set_up - before
        else:
            self._turn, self._in_turn, self._in_silence, self._set_up_in_turn = turn, 0.0, 0.0, 0.0

    def _add_to_pace(self, rows: int) -> None:
        under_way = self._in_turn if self._header[PLACE] >= 0 else 0.0
        self._pace.seconds[self.batch.stage] += self._uncounted - under_way
        self._pace.rows[self.batch.stage] += rows
        self._uncounted = under_way

    def _stop_after(self, seconds_overdue: float) -> None:
        if seconds_overdue > _SECONDS_TO_STOP and self._header[STOP] == self._turn:
            self._worker.kill()
        elif seconds_overdue > 0:
            self._header[STOP] = self._turn
            self._worker.ask_to_stop()
