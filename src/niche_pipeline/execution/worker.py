"""A supervisor's hold on one worker: starting it, talking to it, and ending it."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Any

from niche_pipeline.execution.serving import STOP_SIGNAL, Descriptors, serve
from niche_pipeline.execution.shared_batch import SharedBatch, new_memory
from niche_pipeline.processes import INTERRUPTS, LIBRARY_SETTINGS, Fork, how_it_ended, kill_session
from niche_pipeline.sources import is_library

# `multiprocessing` would run the user's script again.
_START = (
    "import sys; sys.path[:] = sys.argv[5:]; "
    "from niche_pipeline.execution.serving import Descriptors, serve; "
    "serve(Descriptors(*map(int, sys.argv[1:5])))"
)
_SECONDS_TO_EXIT = 3.0  # For whatever the model has registered with `atexit`.
_FRAME = re.compile(r'File "(.*)", line (\d+)')


class WorkerDied(Exception):
    """The message says how."""

    def __init__(self, returncode: int, place: str) -> None:
        hint = ", perhaps for lack of memory" if returncode == -signal.SIGKILL else ""
        super().__init__(f"the process ended{place} ({how_it_ended(returncode)}{hint})")
        #: Whether the signal is one that comes from outside.
        self.was_killed = -returncode in (signal.SIGKILL, *INTERRUPTS)


class Worker:
    """It has a session of its own, since Ctrl-C is for the supervisor, and ends with that."""

    def __init__(self, folder: Path, import_path: list[str], *, as_fork: bool) -> None:
        """A fork has the model loaded already. A new interpreter is safe beside threads and MPI."""
        self._folder = folder
        self._connection, theirs = Pipe()
        lifeline, self._lifeline = os.pipe()
        self._crash_report, crash_report = os.pipe()
        descriptors = Descriptors(os.dup(theirs.fileno()), lifeline, new_memory(), crash_report)
        theirs.close()
        self.shared = SharedBatch(descriptors.memory)
        self._process: Fork | subprocess.Popen[bytes]
        if as_fork:
            self._process = Fork(lambda: self._serve_as_fork(descriptors))
        else:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, (*descriptors, *import_path))],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                pass_fds=descriptors,
                env=os.environ | LIBRARY_SETTINGS,
                start_new_session=True,
            )
        for descriptor in descriptors:
            os.close(descriptor)
        os.set_blocking(self._crash_report, False)

    def _serve_as_fork(self, descriptors: Descriptors) -> None:
        self._close_our_ends()
        serve(descriptors)

    def send(self, pickled: bytes) -> None:
        with suppress(ConnectionError):  # `receive` tells of the death.
            self._connection.send_bytes(pickled)

    def receive(self, seconds: float) -> Any:
        """Give the next message, or None if none comes in time. Raise the error that it sent."""
        has_ended = self._process.poll() is not None  # Its children may hold the connection open.
        try:
            message = self._connection.recv() if self._connection.poll(seconds) else None
        except (EOFError, OSError):
            message, has_ended = None, True
        if message is None and has_ended:
            raise WorkerDied(self._wait(_SECONDS_TO_EXIT), self._place_of_crash())
        if isinstance(message, BaseException):
            raise message
        return message

    def ask_to_stop(self) -> None:
        """Have it give up its batch, as soon as it runs Python code."""
        with suppress(ProcessLookupError):
            os.kill(self._process.pid, STOP_SIGNAL)

    def kill(self) -> None:
        """End it at once, with any programs that the model started."""
        if self._process.returncode is None:
            kill_session(self._process.pid)

    def close(self, *, is_idle: bool = False) -> None:
        """End it. One that is idle may first do what Python does on exit."""
        self._connection.close()
        self._wait(_SECONDS_TO_EXIT * is_idle)
        self._close_our_ends()

    def _wait(self, seconds: float) -> int:
        deadline = time.monotonic() + seconds
        while self._process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.002)
        # Programs that the model started may be left, also if the worker itself has ended.
        kill_session(self._process.pid, has_ended=self._process.returncode is not None)
        return self._process.wait()

    def _close_our_ends(self) -> None:
        self._connection.close()
        os.close(self._lifeline)
        os.close(self._crash_report)

    def _place_of_crash(self) -> str:
        """Name the user's line at which it crashed, if there is one."""
        frames = []
        with suppress(BlockingIOError):
            frames = _FRAME.findall(os.read(self._crash_report, 2**16).decode(errors="replace"))
        places = [
            f" in {Path(file).name}, line {line}"
            for file, line in frames
            if not file.startswith("<") and not is_library(file, self._folder)
        ]
        return "".join(places[:1])
