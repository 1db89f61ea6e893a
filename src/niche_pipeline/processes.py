"""This process and its children: starting one as a copy, ending it with us, and how it ended."""

import atexit
import fcntl
import gc
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Generic, NoReturn, TypeVar, cast

Result = TypeVar("Result")

INTERRUPTS = (signal.SIGINT, signal.SIGTERM)

#: Held to change or to rely on what threads share: the working folder, the modules that can be
#: imported, the global random generators, and a user's model, whose code need not be thread-safe.
shared_state = threading.RLock()


def is_safe_to_copy_after(load: Callable[[], Result]) -> tuple[Result, bool]:
    """Run a user's code. A copy would lack any threads that it starts, and share its open files."""
    before, result = _threads_and_files(), load()
    return result, before is not None and _threads_and_files() == before


def _threads_and_files() -> list[set[Path]] | None:
    try:
        return [set(Path("/proc/self", kind).iterdir()) for kind in ("task", "fd")]
    except OSError:
        return None


class Copy:
    """A fork of this process that calls `main` and exits. It is waited for as a `Popen` is."""

    def __init__(self, main: Callable[[], None]) -> None:
        self.returncode: int | None = None
        sys.stdout.flush()
        sys.stderr.flush()
        # Ctrl-C must not send the copy back into its caller's code.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, INTERRUPTS)
        try:
            with shared_state:  # Or the copy might find it held by a thread that it lacks.
                self.pid = os.fork()
            if not self.pid:
                _run_and_exit(main)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int:
        return self._reap(0) or 0

    def _reap(self, options: int) -> int | None:
        if self.returncode is None:
            try:
                ended, status = os.waitpid(self.pid, options)
            except ChildProcessError:  # The program ignores SIGCHLD, so the status is lost.
                ended, status = self.pid, 0
            self.returncode = os.waitstatus_to_exitcode(status) if ended else None
        return self.returncode


class NoAnswer(Exception):
    """A forked call failed, crashed or was killed."""


class ForkedCall(Generic[Result]):
    """A function that runs in a copy of this process. The copy does not outlive this one."""

    def __init__(self, function: Callable[[], Result]) -> None:
        lifeline, self._lifeline = os.pipe()
        self._answers, theirs = Pipe(duplex=False)

        def call() -> None:
            os.close(self._lifeline)
            end_with_parent(lifeline)
            with suppress(Exception):
                theirs.send(function())
            os._exit(0)  # The files that it has open are the parent's to write.

        self._copy = Copy(call)
        theirs.close()
        os.close(lifeline)

    def answer(self) -> Result:
        try:
            return cast(Result, self._answers.recv())
        except (EOFError, OSError):
            raise NoAnswer from None

    def close(self) -> None:
        kill_session(self._copy.pid)
        self._copy.wait()
        self._answers.close()
        os.close(self._lifeline)


def _run_and_exit(main: Callable[[], None]) -> NoReturn:
    status = 1
    try:
        gc.freeze()  # A collection would touch, and so duplicate, every page of the parent's.
        atexit._clear()
        if callable(signal.getsignal(signal.SIGINT)):
            signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, INTERRUPTS)
        main()
        status = 0
    except SystemExit as ending:
        if isinstance(ending.code, int | None):
            status = ending.code or 0
        else:
            print(ending.code, file=sys.stderr)
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    except BaseException:
        traceback.print_exc()
    finally:
        try:
            _tidy_up()
        finally:
            os._exit(status % 256)


def _tidy_up() -> None:
    """Do what a model may expect of Python's exit."""
    atexit._run_exitfuncs()
    writers = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
    for file in (sys.stdout, sys.stderr, *(x for x in gc.get_objects() if type(x) in writers)):
        with suppress(OSError, ValueError):
            file.flush()


def end_with_parent(lifeline: int) -> None:
    """Lead a session, all of which is killed once the other end of the pipe `lifeline` closes.

    The parent holds that end and never writes to it, so it closes however the parent ends.
    """
    with suppress(PermissionError):  # This process leads one already.
        os.setsid()

    def kill_at_end_of_file() -> None:
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)

    if hasattr(fcntl, "F_SETSIG"):
        # Linux sends the signal itself. A thread could not run while compiled code holds the GIL.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
        with suppress(BlockingIOError):  # It is still open.
            kill_at_end_of_file()
    else:
        threading.Thread(target=kill_at_end_of_file, daemon=True).start()


def kill_session(leader: int) -> None:
    """Kill a child that has called `end_with_parent`, or is about to, and all that it started."""
    for kill in (os.killpg, os.kill):
        with suppress(ProcessLookupError, PermissionError):
            kill(leader, signal.SIGKILL)
            return


def how_it_ended(returncode: int) -> str:
    """Give words such as `signal 11, Segmentation fault`."""
    if returncode < 0:
        return f"signal {-returncode}, {signal.strsignal(-returncode)}"
    return f"exit status {returncode}"
