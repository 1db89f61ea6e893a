"""Processes on this machine that compute chunks beside the one that started them.

They are fresh interpreters: a fork is unsafe where there are threads, and `multiprocessing` would
run the user's script again. Each gets the study once, and ends with its parent.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from queue import Empty, SimpleQueue

from niche_pipeline.errors import InputError, RunError
from niche_pipeline.execution.chunks import Assignment
from niche_pipeline.execution.compute import Block, Computer
from niche_pipeline.execution.origin import Origin, current_origin
from niche_pipeline.models.catalog import export_model, import_model
from niche_pipeline.study.study import Study

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from niche_pipeline.execution.workers import serve; serve(int(sys.argv[1]))"
)
_SETTINGS = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "MPLBACKEND": "agg",  # A notebook hands down its own, which may not load there.
}
_SECONDS_BETWEEN_REPORTS = 0.1


class Workers:
    """A thread for each worker takes assignments from `waiting`, as the caller may too."""

    def __init__(self, study: Study, count: int) -> None:
        """Raise InputError if the model cannot be sent. No process starts yet."""
        self._study, self._count = study, count
        self._model = export_model(study.model_name) if count else b""
        self._waiting: SimpleQueue[Assignment | None] = SimpleQueue()
        #: Blocks, and an origin at the end of each chunk.
        self._arrived: SimpleQueue[Block | Origin | BaseException] = SimpleQueue()
        self._unfinished = 0
        self._processes: list[subprocess.Popen[bytes]] = []
        self._threads: list[threading.Thread] = []
        self.origins: list[Origin] = []
        self.failure: BaseException | None = None

    def start(self) -> None:
        """Start them unless that was done. They join in once they are ready."""
        if len(self._processes) == self._count:
            return
        study = pickle.dumps((self._study, self._model))
        for _ in range(self._count):
            ours, theirs = Pipe()
            with theirs:
                process = subprocess.Popen(
                    [sys.executable, "-c", _START, str(theirs.fileno()), *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    pass_fds=[theirs.fileno()],
                    env=os.environ | _SETTINGS,
                    start_new_session=True,  # Ctrl-C is for the parent, which then ends them.
                )
            self._processes.append(process)
            thread = threading.Thread(target=self._feed, args=(process, ours, study), daemon=True)
            thread.start()
            self._threads.append(thread)

    def offer(self, assignment: Assignment) -> None:
        self._unfinished += 1
        self._waiting.put(assignment)

    def take_back(self) -> Assignment | None:
        """Give the caller an assignment that no worker has begun."""
        try:
            assignment = self._waiting.get_nowait()
        except Empty:
            return None
        self._unfinished -= 1
        return assignment

    def blocks(self, *, wait: bool) -> Iterator[Block]:
        """Give the blocks that have come, or with `wait` all that are still to come."""
        while (wait and self._unfinished) or not self._arrived.empty():
            arrived = self._arrived.get()
            if isinstance(arrived, BaseException):
                raise arrived
            if isinstance(arrived, Block):
                yield arrived
            else:
                self._unfinished -= 1
                self.origins += [] if arrived in self.origins else [arrived]

    def close(self) -> None:
        """End the workers at once, with any programs that the model started."""
        for process in self._processes:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            self._waiting.put(None)
        for process in self._processes:
            process.wait()
            if process.stdin:
                process.stdin.close()
        for thread in self._threads:
            thread.join()

    def _feed(self, process: subprocess.Popen[bytes], worker: Connection, study: bytes) -> None:
        def receive() -> Block | Origin | float:
            if isinstance(message := worker.recv(), BaseException):
                raise message
            return message

        try:
            with worker:
                worker.send_bytes(study)
                receive()  # It is ready.
                for chunk, report in iter(self._waiting.get, None):
                    worker.send(chunk)
                    while not isinstance(message := receive(), Origin):
                        if isinstance(message, Block):
                            self._arrived.put(message)
                        else:
                            report(message)
                    report(1)
                    self._arrived.put(message)
        except BaseException as error:
            self.failure = _death(process) if isinstance(error, EOFError | OSError) else error
            self._arrived.put(self.failure)


def _death(process: subprocess.Popen[bytes]) -> RunError:
    code = process.wait()
    how = f"by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"with status {code}"
    return RunError(
        f"a worker process ended {how}. It may have run out of memory, or the model crashed it. "
        "Use fewer cores, or use `run`, which keeps what it has computed."
    )


def serve(descriptor: int) -> None:
    """Be a worker."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    parent, last_report = Connection(descriptor), 0.0

    def report(share: float) -> None:
        nonlocal last_report
        if time.monotonic() > last_report + _SECONDS_BETWEEN_REPORTS:
            last_report = time.monotonic()
            parent.send(float(share))

    with suppress(EOFError, ConnectionError):
        try:
            study, model = parent.recv()
            import_model(study.model_name, model)
            computer = Computer(study)
            parent.send(0.0)
            while True:
                for block in computer.blocks(parent.recv(), report):
                    parent.send(block)
                sys.stdout.flush()  # What the model printed would be lost when this is killed.
                parent.send(current_origin(study))
        except (InputError, RunError) as error:
            parent.send(error)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            parent.send(RunError(f"a worker process failed ({cause}). Leave out `cores`."))


def _end_with_parent() -> None:
    os.read(0, 1)  # The parent holds the other end, and never writes.
    os.killpg(0, signal.SIGKILL)
