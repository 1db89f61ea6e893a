"""The life of a worker: a process that computes the batches that its supervisor sends.

A model's code runs only here, so that the supervisor outlives a crash and can end a hang.
"""

import faulthandler
import os
import signal
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from multiprocessing.connection import Connection
from types import FrameType
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from niche_pipeline.errors import InputError, RunError
from niche_pipeline.execution.budget import is_setting_up, sample_set_up
from niche_pipeline.execution.chunks import Chunk
from niche_pipeline.execution.compute import Report, batch_of, compute_batch, describe_error
from niche_pipeline.execution.origin import current_origin
from niche_pipeline.execution.shared_batch import (
    PLACE,
    SET_UP_SECONDS,
    STOP,
    TURN,
    Shapes,
    SharedBatch,
)
from niche_pipeline.models.catalog import import_model
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.processes import end_with_parent
from niche_pipeline.study.study import Part, Study

STOP_SIGNAL = signal.SIGUSR2
_SECONDS_BETWEEN_REPORTS = 0.1  # As often as a progress bar is redrawn.
_SECONDS_BETWEEN_STATES = 0.5  # They may be megabytes, and are saved less often than this.


class Descriptors(NamedTuple):
    """The worker's ends of what joins it to its supervisor."""

    connection: int
    lifeline: int
    memory: int
    crash_report: int


class LoadRequest(NamedTuple):
    """Asks the worker to load a study. It answers with an `Origin`, or with an error."""

    study: Study
    model: bytes  #: As `export_model` gives it.


class Unfinished(NamedTuple):
    """Answers a `Chunk` in place of a `Block`."""

    error: str  #: Empty if the worker was told to stop.


class _Stopped(BaseException):
    """Not an Exception, so that no model swallows it."""


def serve(descriptors: Descriptors) -> None:
    """Answer the supervisor until it closes the connection."""
    end_with_parent(descriptors.lifeline)
    for descriptor in descriptors:
        os.set_inheritable(descriptor, False)
    faulthandler.enable(descriptors.crash_report, all_threads=False)
    supervisor, shared = Connection(descriptors.connection), SharedBatch(descriptors.memory)

    def add_set_up(seconds: float) -> None:
        shared.header[SET_UP_SECONDS] += seconds

    sample_set_up(add_set_up)
    signal.signal(STOP_SIGNAL, lambda *_: None)  # Until the first batch has begun.
    with suppress(EOFError, ConnectionError):
        while True:
            try:
                if isinstance(request := supervisor.recv(), LoadRequest):
                    import_model((study := request.study).model_name, request.model)
                    supervisor.send(current_origin(study))
                else:
                    _Attempt(Part(study, request.stage), request, supervisor, shared).answer()
            except (InputError, RunError) as error:
                supervisor.send(error)


class _Attempt:
    """The computation of one batch."""

    def __init__(
        self, part: Part, chunk: Chunk, supervisor: Connection, shared: SharedBatch
    ) -> None:
        self._part, self._chunk, self._supervisor, self._shared = part, chunk, supervisor, shared
        self._header, self._needs = shared.header, part.study.model.dependencies
        self._inputs: Any = None
        self._next_report = self._next_state = 0.0
        self._may_stop = self._is_stopped = False

    def answer(self) -> None:
        signal.signal(STOP_SIGNAL, self._stop_if_told)
        answer: Any
        try:
            try:
                self._batch, self._may_stop = batch_of(self._part, self._chunk), True
                batch = replace(
                    self._batch, report=self._report, begin=self._turn_to, keep=self._keep
                )
                answer = compute_batch(self._part, self._chunk, batch)
            finally:
                self._may_stop = False
        except RunError:
            raise
        except BaseException as error:
            answer = Unfinished(describe_error(error))
        sys.stdout.flush()  # What the model printed would be lost if this process were killed.
        self._send_origin()
        # A model that catches everything may go on after the stop, with a wrong number.
        self._supervisor.send(Unfinished("") if self._is_stopped else answer)

    def _stop_if_told(self, _signal: int, frame: FrameType | None) -> None:
        is_told = self._header[STOP] == self._header[TURN]
        # An import or a compilation that is broken off may leave the process unfit for the next.
        if is_told and self._may_stop and not is_setting_up(frame):
            self._is_stopped = True
            raise _Stopped

    def _send(self, message: Any) -> None:
        may_stop, self._may_stop = self._may_stop, False  # Half a message could not be read.
        self._supervisor.send(message)
        self._may_stop = may_stop

    def _send_origin(self) -> None:
        """The supervisor must know the files that went into a row before it can store that."""
        if (inputs := (self._needs.files_read(), self._needs.untracked())) != self._inputs:
            self._inputs = inputs
            self._send(current_origin(self._part.study))

    def _turn_to(self, place: int) -> None:
        may_stop, self._may_stop = self._may_stop, False
        if self._is_stopped:
            raise _Stopped
        self._header[TURN] += 1
        self._header[PLACE] = place
        self._may_stop = may_stop

    def _keep(self, places: int | Ints, results: Mapping[str, ArrayLike]) -> None:
        if self._header[PLACE] >= 0 or self._is_stopped:
            self._turn_to(-1)
        if len(self._chunk.rows) > 1 and self._table is not None:
            self._send_origin()
            self._shared.append(self._table, self._shapes, places, results)

    @cached_property
    def _shapes(self) -> Shapes:
        self._send(shapes := self._part.shapes(self._part.study.labels_of(self._batch)))
        return shapes

    @cached_property
    def _table(self) -> Floats | None:
        return self._shared.table(len(self._chunk.rows), self._shapes)

    def _report(self, share: float) -> None:
        if self._is_stopped:
            raise _Stopped
        if (now := time.monotonic()) < self._next_report:
            return
        self._next_report, state = now + _SECONDS_BETWEEN_REPORTS, None
        if self._batch.state.size and now >= self._next_state:
            self._next_state, state = now + _SECONDS_BETWEEN_STATES, self._batch.state
            self._send_origin()
        self._send(Report(float(share), state))
