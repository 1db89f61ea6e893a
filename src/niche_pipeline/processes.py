"""This process and its children: starting one as a fork, ending it with us, and how it ended."""

import atexit
import faulthandler
import fcntl
import gc
import io
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Generic, NoReturn, TypeVar, cast

from niche_pipeline.errors import INTERRUPTED

Result = TypeVar("Result")

INTERRUPTS = (signal.SIGINT, signal.SIGTERM)

#: For the libraries of a process that computes, which has one core and no screen.
LIBRARY_SETTINGS = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "MPLBACKEND": "agg",  # A notebook hands down its own, which may not load there.
}

_time_limit = 0.0  # Only a forked call has one.


def is_safe_to_fork_after(load: Callable[[], Result]) -> tuple[Result, bool]:
    """Run a user's code. A fork would lack any threads that it starts, and share its open files."""
    before, result = _threads_and_files(), load()
    return result, before is not None and _threads_and_files() == before


def _threads_and_files() -> list[set[Path]] | None:
    try:
        return [set(Path("/proc/self", kind).iterdir()) for kind in ("task", "fd")]
    except OSError:
        return None


class Fork:
    """A fork of this process that calls `main` and exits. It is waited for as a `Popen` is."""

    def __init__(self, main: Callable[[], None]) -> None:
        self.returncode: int | None = None
        sys.stdout.flush()
        sys.stderr.flush()
        # Ctrl-C must not send the fork back into its caller's code.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, INTERRUPTS)
        try:
            with warnings.catch_warnings(action="ignore"):  # Python warns if there are threads.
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
    """A forked call crashed, was killed, or gave something that cannot be pickled."""


class ForkedCall(Generic[Result]):
    """A function that runs in a fork of this process. The fork does not outlive this one."""

    def __init__(self, function: Callable[[], Result], seconds: float = 0) -> None:
        """With `seconds` it has that long, and as long again at each `renew_time_limit`."""
        lifeline, self._lifeline = os.pipe()
        self._answers, theirs = Pipe(duplex=False)

        def call() -> None:
            os.close(self._lifeline)
            end_with_parent(lifeline)
            faulthandler.disable()
            _limit_time(seconds)
            with suppress(Exception):
                try:
                    outcome = function(), None
                except Exception as error:
                    theirs.send((None, error))
                else:
                    theirs.send(outcome)
            os._exit(0)  # The files that it has open are the parent's to write.

        self._fork = Fork(call)
        theirs.close()
        os.close(lifeline)

    def answer(self) -> Result:
        """Wait for the result, or raise what the function raised."""
        try:
            result, error = self._answers.recv()
        except Exception:
            raise NoAnswer from None
        if error:
            raise error
        return cast(Result, result)

    def close(self) -> None:
        kill_session(self._fork.pid)
        self._fork.wait()
        self._answers.close()
        os.close(self._lifeline)


def _limit_time(seconds: float) -> None:
    global _time_limit
    _time_limit = seconds
    signal.signal(signal.SIGALRM, signal.SIG_DFL)  # That ends compiled code too.
    renew_time_limit()


def renew_time_limit() -> None:
    if _time_limit:
        signal.setitimer(signal.ITIMER_REAL, _time_limit)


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
        status = INTERRUPTED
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


def kill_session(leader: int, *, has_ended: bool = False) -> None:
    """Kill a child that has called `end_with_parent`, or is about to, and all that it started."""
    for kill in (os.killpg,) if has_ended else (os.killpg, os.kill):
        with suppress(ProcessLookupError, PermissionError):
            kill(leader, signal.SIGKILL)
            return


def how_it_ended(returncode: int) -> str:
    """Give words such as `signal 11, Segmentation fault`."""
    if returncode < 0:
        return f"signal {-returncode}, {signal.strsignal(-returncode)}"
    return f"exit status {returncode}"
