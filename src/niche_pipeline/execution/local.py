"""Computing a study on this machine, without files."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import lru_cache, partial

import numpy as np
import xarray as xr
from threadpoolctl import ThreadpoolController

from niche_pipeline.execution.chunks import Chunk, Queue, make_chunks
from niche_pipeline.execution.collect import collect_computed
from niche_pipeline.execution.compute import Block, Computer
from niche_pipeline.execution.origin import current_origin, origin_attributes
from niche_pipeline.execution.pool import WorkerPool
from niche_pipeline.execution.progress import Progress
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.study.study import Study
from niche_pipeline.threads import one_thread_at_a_time

_SECONDS_WORTH_WORKERS = 1.5  # About what one takes to start.
_LEAST_CHUNK_SECONDS = 0.1
_CHUNKS_PER_CORE = 8


def compute_study(study: Study, cores: int = 1) -> xr.Dataset:
    """Compute a whole study on `cores` processes. This is one of them, unless there is a budget."""
    with (
        one_thread_at_a_time(),
        Progress(study.model.name) as progress,
        closing(WorkerPool(study, cores, progress.say)) as workers,
        # The last bits of a matrix product depend on the number of threads.
        _thread_pools(len(sys.modules)).limit(limits=1),
    ):
        data = collect_computed(study, _Rounds(study, cores, workers, progress.update).compute)
    return data.assign_attrs(origin_attributes([current_origin(study), *workers.origins]))


class _Rounds:
    """Starts the workers once the work looks long, or has proved so. It never waits for that."""

    def __init__(
        self, study: Study, cores: int, workers: WorkerPool, tell: Callable[[float], None]
    ) -> None:
        self._study, self._cores, self._workers, self._tell = study, cores, workers, tell
        self._computer = Computer(study)
        #: The seconds that this process has computed for, and what they were estimated at.
        self._seconds = self._estimated = 0.0

    def compute(self, rows: Mapping[str, Ints], start: float, end: float) -> Iterator[Block]:
        workers, chunks = self._workers, make_chunks(self._study, rows, self._cores)
        left = sum(chunk.cost for chunk in chunks)
        chunks = [piece for chunk in chunks for piece in self._split(chunk, left)]
        for assignment in Queue(chunks, lambda share: self._tell(start + share * (end - start))):
            workers.offer(assignment)
        for chunk, report in iter(workers.take_back, None):
            if self._seconds + left * (self._slowness or 1) > _SECONDS_WORTH_WORKERS:
                workers.start()
            began = time.monotonic()
            yield from self._computer.blocks(chunk, partial(self._report, report))
            self._seconds += time.monotonic() - began
            self._estimated += chunk.cost
            left -= chunk.cost
            yield from workers.blocks(wait=False)
        yield from workers.blocks(wait=True)

    @property
    def _slowness(self) -> float | None:
        # A short time is mostly overhead, and says little about the cost of a row.
        return self._seconds / self._estimated if self._seconds > _LEAST_CHUNK_SECONDS else None

    def _split(self, chunk: Chunk, total: float) -> list[Chunk]:
        """Estimates come from a model's defaults, so a chunk may be far longer than it looks."""
        if self._cores == 1:
            return [chunk]
        count = min(
            math.ceil(_CHUNKS_PER_CORE * self._cores * chunk.cost / total),
            len(chunk.rows) // self._study.model.stages[chunk.stage].min_rows,
        )
        if self._estimated:
            seconds = chunk.cost * self._seconds / self._estimated
            count = min(count, int(seconds / _LEAST_CHUNK_SECONDS))
        pieces = np.array_split(chunk.rows, max(count, 1))
        return [Chunk(chunk.stage, rows, chunk.cost / len(pieces)) for rows in pieces]

    def _report(self, report: Callable[[float], None], share: float) -> None:
        if self._workers.failure:
            raise self._workers.failure
        report(share)


@lru_cache(maxsize=1)
def _thread_pools(_modules: int) -> ThreadpoolController:
    """Searching the loaded libraries is slow, and finds no new ones until a module is imported."""
    return ThreadpoolController()
