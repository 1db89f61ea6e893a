"""Sharing chunks among MPI ranks, all of which compute.

Rank 0 hands out chunks from a thread, which needs almost no time, while its main thread works
like any other rank's. Waiting is done by sleeping, since MPI's own calls spin on a core.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from niche_pipeline.errors import INTERRUPTED, InputError, RunError
from niche_pipeline.execution.chunks import Assignment, Queue

_POLL_SECONDS = 0.002
_SECONDS_FOR_OTHERS_TO_SAVE = 1.0
WRONG_LAUNCHER = (
    "Under Slurm, set `mpi` in the profile to `srun --mpi=pmi2` for MPICH or `srun --mpi=pmix` "
    "for Open MPI."
)


@cache
def mpi_library() -> str | None:
    """Name the MPI library and its version. Loading it here would break a later mpiexec."""
    probe = (
        "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; "
        "name, version = MPI.get_vendor(); print(name, version[0])"
    )
    found = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    return None if found.returncode else found.stdout.strip()


def local_launcher() -> str | None:
    """Give the command that starts ranks on this machine, if there is one."""
    beside_python = shutil.which("mpiexec", path=Path(sys.executable).parent)  # A wheel's.
    if not (mpiexec := beside_python or shutil.which("mpiexec")) or not mpi_library():
        return None
    # Open MPI would count no hyperthreads as cores, and tie every job to the same first cores.
    options = ["--oversubscribe", "--bind-to", "none"] + ["--allow-run-as-root"] * (not os.getuid())
    return shlex.join([mpiexec, *(options if is_open_mpi() else [])])


def is_open_mpi() -> bool:
    return (mpi_library() or "").startswith("Open MPI")


class World:
    """The ranks of one MPI job."""

    def __init__(self, expected_size: int) -> None:
        try:
            import mpi4py

            mpi4py.rc.initialize = mpi4py.rc.finalize = False
            from mpi4py import MPI
        except (ImportError, RuntimeError):
            raise RunError(
                "this job found no MPI library. Load the site's MPI module before starting the "
                "workflow, or install the `mpich` extra."
            ) from None
        under_srun = "SLURM_STEP_ID" in os.environ
        if under_srun and MPI.get_vendor()[0] == "Open MPI" and "PMIX_RANK" not in os.environ:
            # Said beforehand, because Open MPI ends the process as it starts.
            print(f"Open MPI may not start without PMIx. {WRONG_LAUNCHER}", file=sys.stderr)
        # MPICH sends Slurm a rank's address along with stray bytes from the heap. They can
        # overflow a line of Slurm's PMI, and the job hangs. A new thread has a clean heap.
        # The standard wants MPI finalised by the thread that started it, so that one is kept.
        self._first_thread, self._finalize = ThreadPoolExecutor(1), MPI.Finalize
        self._first_thread.submit(MPI.Init_thread, MPI.THREAD_SERIALIZED).result()
        #: Called often while this rank waits for the others.
        self.meanwhile: Callable[[], None] = lambda: None
        self._comm, self._status = MPI.COMM_WORLD, MPI.Status()
        if self._comm.size != expected_size:
            raise RunError(
                f"this job asked for {expected_size} ranks, but its MPI world has "
                f"{self._comm.size}. The launcher does not suit the MPI library. " + WRONG_LAUNCHER
            )
        node = os.environ.get("SLURMD_NODENAME") or MPI.Get_processor_name()
        nodes = sorted(set(self._comm.gather(node) or []))  # Known to rank 0 alone.
        self.place = f"on {expected_size} MPI ranks ({', '.join(nodes)})"
        self._comm.Barrier()
        _unlink_shared_memory()

    @property
    def is_first(self) -> bool:
        return bool(self._comm.rank == 0)

    def assignments(self, queue: Queue | None) -> Iterator[Assignment]:
        """Give this rank its chunks as it becomes free. Only rank 0 has the queue."""
        if queue is not None:
            server = threading.Thread(target=self._serve, args=[queue], daemon=True)
            server.start()
            yield from queue
            self._wait_for(lambda: not server.is_alive())
        else:
            yield from self._ask()

    def gather(self, items: list[Any]) -> list[Any]:
        """Give rank 0 the items of all ranks."""
        self._wait_for_all()
        return [item for own in self._comm.gather(items) or [] for item in own]

    def agree(self, answer: bool) -> bool:
        """Give every rank the answer of rank 0."""
        self._wait_for_all()
        return bool(self._comm.bcast(answer))

    def close(self) -> None:
        self._first_thread.submit(self._finalize).result()
        self._first_thread.shutdown()

    def _wait_for_all(self) -> None:
        self._wait_for(self._comm.Ibarrier().Test)

    def _wait_for(self, condition: Callable[[], Any]) -> None:
        while not condition():
            self.meanwhile()
            time.sleep(_POLL_SECONDS)

    def _serve(self, queue: Queue) -> None:
        with self.failing_together():
            working = self._comm.size - 1
            while working:
                if (report := self._receive()) is not None:
                    queue.report(*report)
                    continue
                assignment = queue.take()
                self._comm.send(assignment, self._status.source)
                working -= assignment is None

    def _ask(self) -> Iterator[Assignment]:
        while True:
            self._comm.send(None, 0)
            if (assignment := self._receive()) is None:
                return
            index, chunk = assignment
            yield chunk, partial(self._report, index)

    def _report(self, index: int, share: float) -> None:
        self._comm.send((index, share), 0)

    def _receive(self) -> Any:
        while not self._comm.iprobe():
            time.sleep(_POLL_SECONDS)
        return self._comm.recv(status=self._status)

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        """End all the ranks if this one fails, or they would wait for it."""
        try:
            yield
        except KeyboardInterrupt:
            time.sleep(_SECONDS_FOR_OTHERS_TO_SAVE)  # The first rank to end takes the others along.
            os._exit(INTERRUPTED)
        except BaseException as error:
            if isinstance(error, RunError | InputError):
                print(f"Error: {error}", file=sys.stderr)
            elif isinstance(error, Exception):
                traceback.print_exc()
            sys.stderr.flush()
            self._comm.Abort(1)


class OneProcess:
    """Stands in for the world of a job without MPI."""

    is_first = True
    place = "in one process"
    meanwhile: Callable[[], None]  #: It never waits.

    def assignments(self, queue: Queue | None) -> Iterator[Assignment]:
        return iter(queue or ())

    def gather(self, items: list[Any]) -> list[Any]:
        return items

    def agree(self, answer: bool) -> bool:
        return answer

    def failing_together(self) -> AbstractContextManager[None]:
        return nullcontext()

    def close(self) -> None:
        """There is nothing to finalise."""


def _unlink_shared_memory() -> None:
    """Remove the file that MPICH has mapped: left by a kill, it crashes the job once requeued."""
    with suppress(OSError):
        for name in re.findall(r"/dev/shm/mpich_shm_\w+", Path("/proc/self/maps").read_text()):
            Path(name).unlink(missing_ok=True)
