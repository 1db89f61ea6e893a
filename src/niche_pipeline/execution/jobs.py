"""Batching a study's rows into jobs by estimated cost, and running one job."""

import sys
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from niche_pipeline.errors import RunError, counted
from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.chunks import Assignment, Chunk, Queue, make_chunks, row_costs
from niche_pipeline.execution.compute import Computer
from niche_pipeline.execution.progress import ProgressLines
from niche_pipeline.execution.ranks import World
from niche_pipeline.execution.saving import Saver
from niche_pipeline.execution.shards import Shards
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part, Study


@dataclass(frozen=True)
class Job:
    """A span of rows in each stage, with all that it needs to know of earlier work."""

    spans: Mapping[str, range]
    rows: int  #: How many were not stored when the job was planned.
    cost: float  #: Their estimated seconds on one core.
    dearest_row: float
    #: For each stage, a packed bit for each row of the span, which is 1 for those rows.
    due: Mapping[str, bytes] = field(default_factory=dict)
    #: For each stage, the checkpoints of earlier runs that hold some of them.
    checkpoints: Mapping[str, list[Path]] = field(default_factory=dict)
    place: str = ""  #: Such as "job 2 of 5".
    #: Its files' names begin so. A retry reads those, and no other shards.
    name: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    def due_rows(self, stage: str) -> Ints:
        bits = np.unpackbits(np.frombuffer(self.due[stage], np.uint8))
        return self.spans[stage].start + np.flatnonzero(bits)


def make_jobs(
    study: Study, rows: Mapping[str, Ints], job_count: Callable[[float], int]
) -> list[Job]:
    """Cut the sorted `rows` of each stage into `job_count(their cost)` jobs of like cost."""
    costs = {part.name: row_costs(part, rows[part.name]) for part in study.parts}
    total = sum(float(stage_costs.sum()) for stage_costs in costs.values())
    if total == 0:
        return []
    count = job_count(total)
    edges = np.append(np.arange(count) * total / count, np.inf)
    cuts, before = {}, 0.0
    for stage, stage_costs in costs.items():
        # A row belongs to the job in which its middle falls.
        cuts[stage] = np.searchsorted(before + np.cumsum(stage_costs) - stage_costs / 2, edges)
        before += stage_costs.sum()

    jobs = []
    for job in range(count):
        own = {stage: slice(*cut[job : job + 2]) for stage, cut in cuts.items()}
        own = {stage: some for stage, some in own.items() if some.stop > some.start}
        if own:
            spans = {
                stage: range(rows[stage][some.start], rows[stage][some.stop - 1] + 1)
                for stage, some in own.items()
            }
            own_costs = np.concatenate([costs[stage][some] for stage, some in own.items()])
            due = {stage: _packed(rows[stage][some]) for stage, some in own.items()}
            cost, dearest = float(own_costs.sum()), float(own_costs.max())
            jobs.append(Job(spans, len(own_costs), cost, dearest, due))
    if len(jobs) == 1:
        return jobs
    return [replace(job, place=f"job {n} of {len(jobs)}") for n, job in enumerate(jobs, start=1)]


def _packed(rows: Ints) -> bytes:
    bits = np.zeros(rows[-1] - rows[0] + 1, bool)
    bits[rows - rows[0]] = True
    return np.packbits(bits).tobytes()


def with_checkpoints(job: Job, begun: Mapping[str, Mapping[Path, Ints]]) -> Job:
    """Tell a job which of each stage's checkpoints hold rows of its span."""
    checkpoints = {
        stage: [
            file
            for file, rows in begun[stage].items()
            if ((span.start <= rows) & (rows < span.stop)).any()
        ]
        for stage, span in job.spans.items()
    }
    return replace(job, checkpoints=checkpoints)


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
) -> None:
    """Compute and store a job's rows: on an MPI world of `ranks`, or without MPI if it is None."""
    stores = {stage: Shards(folder, Part(study, stage), run, job.name) for stage in job.spans}

    def make_queue(where: str) -> Queue:
        rows = {stage: store.missing(job.due_rows(stage)) for stage, store in stores.items()}
        states = {
            stage: Checkpoints(store).states(rows[stage], job.checkpoints.get(stage, []), job.name)
            for stage, store in stores.items()
        }
        counts = {stage: len(rows[stage]) for stage in rows}
        work = describe_work(counts, where, sum(map(len, states.values())))
        print(f"{label}: {work}", file=sys.stderr)
        chunks = [
            _resumed(each, states[each.stage]) for each in make_chunks(study, rows, ranks or 1)
        ]
        lines, left = ProgressLines(label), sum(chunk.cost for chunk in chunks) / job.cost

        def tell_of_whole_job(share: float) -> None:
            lines.update(1 - (1 - share) * left)
            tell(1 - (1 - share) * left)

        return Queue(chunks, tell_of_whole_job)

    def work(assignments: Iterable[Assignment]) -> None:
        saver = Saver(stores, job.name, after_save)
        computer = Computer(study, saver.checkpoint)
        try:
            for chunk, report in assignments:
                for block in computer.blocks(chunk, report):
                    saver.add(block)
        except (KeyboardInterrupt, RunError):
            with suppress(RunError):
                saver.save()
            raise
        saver.save()

    if ranks is None:
        work(make_queue("in one process"))
        return
    world = World(ranks)
    where = f"on {ranks} MPI ranks ({', '.join(sorted(set(world.nodes)))})"
    with world.assignments(lambda: make_queue(where)) as assignments:
        work(assignments)


def _resumed(chunk: Chunk, states: Mapping[int, Floats]) -> Chunk:
    if not states or states.keys().isdisjoint(chunk.rows.tolist()):
        return chunk
    fresh = np.zeros_like(next(iter(states.values())))
    return replace(chunk, state=np.array([states.get(row, fresh) for row in chunk.rows.tolist()]))


def describe_work(counts: Mapping[str, int], where: str, checkpoints: int) -> str:
    resumed = f", going on from {counted(checkpoints, 'checkpoint')}" if checkpoints else ""
    return f"computing {describe_rows(counts)} {where}{resumed}"


def describe_rows(counts: Mapping[str, int]) -> str:
    """Write the rows of each stage as, say, `3 points and 12 runs`."""
    nouns = {"solve": "point", "simulate": "run", "response": "response"}
    by_noun = Counter[str]()
    for stage, count in counts.items():
        by_noun[nouns.get(stage, "estimate")] += count
    return " and ".join(counted(count, noun) for noun, count in (+by_noun).items()) or "nothing"
