"""The process of a step: its settings, and starting one as a copy of the calling process.

A copy has the libraries and the model loaded already, and whatever a model does ends with it.
"""

import atexit
import gc
import io
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NoReturn, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def configure() -> None:
    """Set what libraries read as they load, so call this before importing any."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # Each process has one core.
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"  # It fails on NFS, and no file has two writers.
    os.environ["MPLBACKEND"] = "agg"  # A notebook hands down its own, which may not load here.
    # Importing, compiling and drawing make millions of objects, and little garbage.
    gc.set_threshold(100_000)


def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1


def threads_and_files() -> list[set[Path]] | None:
    """List what a copy would lose or share, on a system that tells."""
    try:
        return [set(Path("/proc/self", kind).iterdir()) for kind in ("task", "fd")]
    except OSError:
        return None


def map_in_forks(
    function: Callable[[Item], Result], items: Sequence[Item], cores: int
) -> list[Result]:
    """Share out items among this process and copies of it. What a copy fails at is done here."""
    cores, helpers = max(1, min(cores, len(items))), []
    for first in range(1, cores):
        ours, theirs = os.pipe()
        if not (process := os.fork()):
            try:
                os.close(ours)
                done = {i: function(items[i]) for i in range(first, len(items), cores)}
                with os.fdopen(theirs, "wb") as pipe:
                    pickle.dump(done, pipe)
            finally:
                os._exit(0)
        os.close(theirs)
        helpers.append((process, os.fdopen(ours, "rb")))
    done = {i: function(items[i]) for i in range(0, len(items), cores)}
    for process, answer in helpers:
        with answer, suppress(EOFError, pickle.UnpicklingError):
            done |= pickle.load(answer)
        os.waitpid(process, 0)
    return [done[i] if i in done else function(item) for i, item in enumerate(items)]


def start_step(
    arguments: Sequence[str], output: int, main: Callable[[], None] | None, lock: IO[bytes]
) -> int:
    """Start a step and give its process's id. It is a copy that calls `main`, or else a new one."""
    if not main:
        command = [sys.executable, "-m", "niche_pipeline.workflow", *arguments]
        streams = [(os.POSIX_SPAWN_DUP2, output, stream) for stream in (1, 2)]
        return os.posix_spawn(sys.executable, command, os.environ, file_actions=streams)
    sys.stdout.flush()
    sys.stderr.flush()
    gc.freeze()  # A collection in the copy would touch, and so duplicate, every page.
    # Ctrl-C must not send the copy back into its caller's code.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        if process := os.fork():
            return process
        _be_step(arguments, output, main, lock)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _be_step(
    arguments: Sequence[str], output: int, main: Callable[[], None], lock: IO[bytes]
) -> NoReturn:
    status = 1
    try:
        lock.close()  # A step that outlives its run must not keep the next one out.
        atexit._clear()
        os.dup2(output, 1)
        os.dup2(output, 2)
        if callable(signal.getsignal(signal.SIGINT)):
            signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        sys.argv[1:] = arguments
        main()
        status = 0
    except SystemExit as ending:
        if isinstance(ending.code, int | None):
            status = ending.code or 0
        else:
            print(ending.code, file=sys.stderr)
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
