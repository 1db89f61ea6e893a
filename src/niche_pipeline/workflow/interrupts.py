"""Stopping a step when it gets a signal, and when the run that started it has ended."""

import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from niche_pipeline.errors import INTERRUPTED
from niche_pipeline.processes import INTERRUPTS, ForkedCall

_RUN_VARIABLE = "NICHE_PIPELINE_RUN_PROCESS"
# On a cluster, every rank's look at a file is work for the file server.
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_LOOKS_OF_A_JOB = 0.2, 5.0
# A step may be told several times over: by the terminal, by mpiexec and by its own watch.
# It is left alone for this long, to save its work.
_SECONDS_TO_SAVE = 3.0
_SECONDS_TO_ANSWER = 2.0  # While studies are checked there is nothing to save.
_SECONDS_OF_A_LONG_CHECK = 60.0  # The papers' studies together take far less.


def on_interrupt(handler: Callable[..., None]) -> None:
    """Have SIGTERM and Ctrl-C call one handler. A job in the background still ignores Ctrl-C."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)


@contextmanager
def interruptible_checks() -> Iterator[None]:
    """Have a fork end this process if a model's compiled code keeps it deaf to an interrupt."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    command = os.getpid()

    def watch() -> None:
        if not select.select([reader], [], [], _SECONDS_OF_A_LONG_CHECK)[0]:
            os.write(2, b"Still checking. A model of your own is being tried at its defaults.\n")
        while os.read(reader, 1)[0] not in INTERRUPTS:
            pass
        time.sleep(_SECONDS_TO_ANSWER)
        os.write(2, b"Interrupted. The model did not return, so the command is killed.\n")
        os.kill(command, signal.SIGKILL)

    with closing(ForkedCall(watch)):
        before = signal.set_wakeup_fd(writer)  # Python writes a signal's number there at once.
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)
            os.close(reader)
            os.close(writer)


def announce_run() -> None:
    """Let the steps that this process starts, by whatever means, know which one it is."""
    os.environ[_RUN_VARIABLE] = f"{os.getpid()} {_machine()}"


class StepWatch:
    """Raises KeyboardInterrupt in a step's main thread when the step should save and stop."""

    def __init__(self) -> None:
        process, _, machine = os.environ.get(_RUN_VARIABLE, "").partition(" ")
        # A job of the scheduler outlives a run that is killed, and so keeps its place and work.
        self._run = int(process) if machine == _machine() else None
        self._last_interrupt = -_SECONDS_TO_SAVE
        self._has_signal = self._is_finished = False
        #: Says why the step is no longer wanted, if so.
        self.reason_to_stop: Callable[[], str] = str
        on_interrupt(self._interrupt)
        threading.Thread(target=self._watch, daemon=True).start()

    def finish(self) -> None:
        """The step is about to exit. After a signal, that may take only a few seconds."""
        self._is_finished = True

    def _interrupt(self, *_: object) -> None:
        self._has_signal = True
        if not self._is_finished and time.monotonic() > self._last_interrupt + _SECONDS_TO_SAVE:
            self._last_interrupt = time.monotonic()
            raise KeyboardInterrupt

    def _watch(self) -> None:
        is_told = False
        while self._run is None or _is_alive(self._run):
            if self._has_signal and self._is_finished:  # A model's `atexit` may never return.
                break
            if not is_told and (reason := self.reason_to_stop()):
                with suppress(OSError):
                    print(f"Stopping: {reason}", file=sys.stderr)
                is_told = True
                os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(_SECONDS_BETWEEN_LOOKS if self._run else _SECONDS_BETWEEN_LOOKS_OF_A_JOB)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_SECONDS_TO_SAVE)
        os._exit(INTERRUPTED)


def _machine() -> str:
    """Name the host, container and Slurm job within which a process id has its meaning."""
    namespace = Path("/proc/self/ns/pid")
    container = namespace.readlink() if namespace.is_symlink() else ""
    return f"{socket.gethostname()} {container} {os.environ.get('SLURM_JOB_ID', '')}"


def _is_alive(process: int) -> bool:
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        return True
    # One that has ended keeps its id until its parent asks for it, but has no working folder.
    try:
        Path(f"/proc/{process}/cwd").readlink()
    except OSError as error:
        return not (isinstance(error, FileNotFoundError) and Path("/proc/self").exists())
    return True
