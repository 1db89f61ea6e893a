"""Running one job, in one process or on MPI ranks."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from niche_pipeline.errors import InputError, RunError
from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.chunks import Chunk, Queue, make_chunks
from niche_pipeline.execution.compute import Block, Computer, run_here
from niche_pipeline.execution.jobs import Job, describe_work
from niche_pipeline.execution.origin import current_origin
from niche_pipeline.execution.progress import ProgressLines
from niche_pipeline.execution.ranks import OneProcess, World
from niche_pipeline.execution.refining import Refiner, deciding_part
from niche_pipeline.execution.saving import Saver
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.supervisor import Supervisor
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part, Study


def run_job(
    study: Study,
    folder: Path,
    job: Job,
    *,
    run: str,
    label: str,
    ranks: int | None,
    after_save: Callable[[], None] = lambda: None,
    tell: Callable[[float], None] = lambda share: None,
    supervisor: Supervisor | None = None,
) -> None:
    """Compute and store a job's rows: on an MPI world of `ranks`, or without MPI if it is None.

    Without a supervisor they are computed in this process, and no budget holds.
    """
    if supervisor:
        supervisor.assign(study)
        supervisor.may_fork &= ranks is None  # Some networks allow no fork once MPI has started.
    world = OneProcess() if ranks is None else World(ranks)
    rounds = _Rounds(study, folder, job, run, label, tell)
    queues = rounds.queues(ranks or 1, world.place) if world.is_first else iter(())
    saver = Saver(
        rounds.stores,
        job.name,
        lambda: supervisor.origin if supervisor else current_origin(study),
        after_save,
    )
    computer = Computer(study, supervisor.run if supervisor else run_here, saver.checkpoint)
    world.meanwhile = saver.save_if_due
    if supervisor:
        supervisor.meanwhile = saver.save_if_due
    with world.failing_together():
        try:
            while world.agree((queue := next(queues, None)) is not None):
                deciding = []
                for assignment in world.assignments(queue):
                    for block in computer.blocks(*assignment):
                        saver.add(block)
                        deciding += [deciding_part(study, block)] if study.refinement else []
                rounds.finished = world.gather(deciding)
        except (KeyboardInterrupt, RunError, InputError):
            with suppress(RunError):
                saver.save()
            raise
        saver.save()
        world.agree(True)  # No rank ends while another still saves.
    world.close()


class _Rounds:
    """A job's work, as rank 0 hands it out. There is one round, unless the study is refined."""

    def __init__(
        self,
        study: Study,
        folder: Path,
        job: Job,
        run: str,
        label: str,
        tell: Callable[[float], None],
    ) -> None:
        self._study, self._job, self._label, self._tell = study, job, label, tell
        self._seen_name = "" if study.refinement else job.name  # That job is its study's only one.
        self.stores = {
            stage: Shards(folder, Part(study, stage), run, self._seen_name) for stage in job.spans
        }
        self._lines = ProgressLines(label)
        self.finished: list[Block] = []  #: The rows of the last round, from all ranks.

    def queues(self, ranks: int, place: str) -> Iterator[Queue]:
        refiner = Refiner.of(self._study, self.stores.values()) if self._study.refinement else None
        rows = refiner.next_rows() if refiner else self._rows_left()
        chunks, begun = self._chunks(rows, ranks)
        counts = {stage: len(rows[stage]) for stage in rows}
        print(
            f"{self._label}: {describe_work(counts, place, begun, bool(refiner))}", file=sys.stderr
        )
        if not refiner:
            yield self._queue(chunks, 1 - sum(chunk.cost for chunk in chunks) / self._job.cost, 1)
        while refiner and rows:
            yield self._queue(chunks, *refiner.next_shares())
            refiner.gathering.add(self.finished)
            chunks, _ = self._chunks(rows := refiner.next_rows(), ranks)

    def _rows_left(self) -> dict[str, Ints]:
        return {
            name: store.missing(self._job.due_rows(name)) for name, store in self.stores.items()
        }

    def _chunks(self, rows: Mapping[str, Ints], ranks: int) -> tuple[list[Chunk], int]:
        """Cut the rows, and count those that go on from a checkpoint."""
        states = {
            stage: Checkpoints(self.stores[stage]).states(
                rows[stage], self._job.checkpoints.get(stage, []), self._seen_name
            )
            for stage in rows
        }
        chunks = [
            _resumed(each, states[each.stage]) for each in make_chunks(self._study, rows, ranks)
        ]
        return chunks, sum(map(len, states.values()))

    def _queue(self, chunks: list[Chunk], start: float, end: float) -> Queue:
        def tell_of_whole_job(share: float) -> None:
            self._lines.update(start + share * (end - start))
            self._tell(start + share * (end - start))

        return Queue(chunks, tell_of_whole_job)


def _resumed(chunk: Chunk, states: Mapping[int, Floats]) -> Chunk:
    if not states or states.keys().isdisjoint(chunk.rows.tolist()):
        return chunk
    fresh = np.zeros_like(next(iter(states.values())))
    return replace(chunk, state=np.array([states.get(row, fresh) for row in chunk.rows.tolist()]))
