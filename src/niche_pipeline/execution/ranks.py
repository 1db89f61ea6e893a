"""Sharing chunks among MPI ranks, all of which compute.

Rank 0 hands out chunks from a thread, which needs almost no time, while its main thread works
like any other rank's. Waiting is done by sleeping, since MPI's own calls spin on a core.
"""

import os
import shutil
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from niche_pipeline.errors import RunError
from niche_pipeline.execution.chunks import Assignment, Queue

_POLL_SECONDS = 0.002


def mpi_library_found() -> bool:
    """Look for MPI in another process: loading it here would break a later mpiexec."""
    probe = "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI"
    return subprocess.run([sys.executable, "-c", probe], capture_output=True).returncode == 0


def local_launcher() -> str | None:
    """Find mpiexec, first beside Python, where the mpich wheel puts it."""
    beside_python = shutil.which("mpiexec", path=Path(sys.executable).parent)
    return beside_python or shutil.which("mpiexec")


class World:
    """The ranks of one MPI job."""

    def __init__(self, expected_size: int) -> None:
        try:
            import mpi4py

            mpi4py.rc.thread_level = "serialized"
            from mpi4py import MPI
        except (ImportError, RuntimeError):
            raise RunError(
                "this job found no MPI library. Load the site's MPI module before starting the "
                "workflow, or install the `mpich` extra."
            ) from None
        self._comm, self._status = MPI.COMM_WORLD, MPI.Status()
        if self._comm.size != expected_size:
            raise RunError(
                f"this job asked for {expected_size} ranks, but its MPI world has "
                f"{self._comm.size}. The launcher does not suit the MPI library. Under Slurm, set "
                "`mpi` in the profile to `srun --mpi=pmi2` for MPICH or `srun --mpi=pmix` for "
                "Open MPI."
            )
        node = os.environ.get("SLURMD_NODENAME") or MPI.Get_processor_name()
        #: Each rank's node, known to rank 0 alone.
        self.nodes: list[str] = self._comm.gather(node) or []

    @contextmanager
    def assignments(self, make_queue: Callable[[], Queue]) -> Iterator[Iterator[Assignment]]:
        """Give this rank its chunks as it becomes free. A rank that fails ends them all."""
        with self._aborting():
            if self._comm.rank == 0:
                queue = make_queue()
                server = threading.Thread(target=self._serve, args=[queue], daemon=True)
                server.start()
                yield iter(queue)
                server.join()
            else:
                yield self._ask()
            _wait_for(self._comm.Ibarrier().Test)

    def _serve(self, queue: Queue) -> None:
        with self._aborting():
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
        _wait_for(self._comm.iprobe)
        return self._comm.recv(status=self._status)

    @contextmanager
    def _aborting(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if isinstance(error, RunError):
                print(f"Error: {error}", file=sys.stderr)
            elif isinstance(error, Exception):
                traceback.print_exc()
            sys.stderr.flush()
            self._comm.Abort(1)


def _wait_for(condition: Callable[[], Any]) -> None:
    while not condition():
        time.sleep(_POLL_SECONDS)
