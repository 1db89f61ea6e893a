"""The process of a step: its settings, and starting one as a fork of the calling process.

A fork has the libraries and the model loaded already, and whatever a model does ends with it.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import IO, TypeVar

from niche_pipeline.processes import LIBRARY_SETTINGS, Fork, ForkedCall

Item = TypeVar("Item")
Result = TypeVar("Result")


def configure() -> None:
    """Set what libraries read as they load, so call this before importing any."""
    os.environ.update(LIBRARY_SETTINGS)
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"  # It fails on NFS, and no file has two writers.
    # Importing, compiling and drawing make millions of objects, and little garbage.
    gc.set_threshold(100_000)


def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1


def map_in_forks(
    function: Callable[[Item], Result], items: Sequence[Item], cores: int
) -> list[Result]:
    """Share out items among this process and forks of it. What a fork fails at is done here."""
    cores = max(1, min(cores, len(items)))

    def share(first: int) -> dict[int, Result]:
        return {i: function(items[i]) for i in range(first, len(items), cores)}

    with ExitStack() as stack:
        calls = [ForkedCall(partial(share, first)) for first in range(1, cores)]
        for call in calls:
            stack.callback(call.close)
        done = share(0)
        for call in calls:
            with suppress(Exception):
                done |= call.answer()
    return [done[i] if i in done else function(item) for i, item in enumerate(items)]


def start_step(
    arguments: Sequence[str], output: int, main: Callable[[], None] | None, lock: IO[bytes]
) -> Fork | subprocess.Popen[bytes]:
    """Start a step. It is a fork that calls `main`, or else a new process."""
    if not main:
        command = [sys.executable, "-m", "niche_pipeline.workflow", *arguments]
        return subprocess.Popen(command, stdout=output, stderr=output)

    def be_step() -> None:
        lock.close()  # A step that outlives its run must not keep the next one out.
        os.dup2(output, 1)
        os.dup2(output, 2)
        sys.argv[1:] = arguments
        main()

    return Fork(be_step)
