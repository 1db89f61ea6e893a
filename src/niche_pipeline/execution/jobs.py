"""Batching a study's rows into jobs by estimated cost, and running one job."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from niche_pipeline.errors import counted
from niche_pipeline.execution.chunks import Assignment, Chunk, Queue, make_chunks, row_costs
from niche_pipeline.execution.compute import Computer
from niche_pipeline.execution.ranks import World
from niche_pipeline.execution.saving import Saver
from niche_pipeline.execution.shards import Shards
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part, Study


@dataclass(frozen=True)
class Job:
    """A span of rows in each stage. Those of them that are stored are skipped."""

    spans: Mapping[str, range]
    rows: int  #: How many were not stored when the job was planned.
    cost: float  #: Their estimated seconds on one core.
    dearest_row: float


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
            jobs.append(Job(spans, len(own_costs), float(own_costs.sum()), float(own_costs.max())))
    return jobs


def run_job(
    study: Study,
    folder: Path,
    job: Job,
    *,
    label: str,
    ranks: int | None,
    after_save: Callable[[], None] = lambda: None,
) -> None:
    """Compute and store a job's rows: on an MPI world of `ranks`, or without MPI if it is None."""

    def make_queue(where: str) -> Queue:
        stores = {stage: Shards(folder, Part(study, stage)) for stage in job.spans}
        rows = {
            stage: stores[stage].missing(np.arange(span.start, span.stop))
            for stage, span in job.spans.items()
        }
        states = {stage: stores[stage].states(rows[stage]) for stage in rows}
        if begun := sum(map(len, states.values())):
            where += f", going on from {counted(begun, 'checkpoint')}"
        print(f"{label}: computing {_describe(study, rows)} {where}", file=sys.stderr)
        chunks = make_chunks(study, rows, ranks or 1)
        return Queue(label, [_resumed(chunk, states[chunk.stage]) for chunk in chunks])

    def work(assignments: Iterable[Assignment]) -> None:
        saver = Saver(study, folder, after_save)
        computer = Computer(study, saver.checkpoint)
        for chunk, report in assignments:
            for block in computer.blocks(chunk, report):
                saver.add(block)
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


def _describe(study: Study, rows: Mapping[str, Ints]) -> str:
    counts = {
        "run" if Part(study, name).by_replicate else "point": len(rows[name]) for name in rows
    }
    return " and ".join(counted(count, noun) for noun, count in counts.items())
