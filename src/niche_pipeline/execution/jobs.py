"""Batching a study's rows into jobs by estimated cost."""

import uuid
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from niche_pipeline.errors import counted
from niche_pipeline.execution.chunks import row_costs
from niche_pipeline.execution.refining import Refiner
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.study.study import Study

AND_MORE = " and what refining adds"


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


def refining_job(refiner: Refiner, rows: Mapping[str, Ints]) -> Job:
    """Plan the one job that computes a refined study's next `rows`, and all later rounds."""
    study = refiner.gathering.study
    costs = np.concatenate([row_costs(part, rows[part.name]) for part in study.parts])
    count = int(refiner.points_left * sum(part.rows_per_point for part in study.parts))
    spans = {part.name: range(part.size) for part in study.parts}
    return Job(spans, count, count * float(costs.mean()), float(costs.max()))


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


def describe_work(counts: Mapping[str, int], where: str, checkpoints: int, is_refined: bool) -> str:
    resumed = f", going on from {counted(checkpoints, 'checkpoint')}" if checkpoints else ""
    return f"computing {describe_rows(counts)}{AND_MORE * is_refined} {where}{resumed}"


def describe_rows(counts: Mapping[str, int]) -> str:
    """Write the rows of each stage as, say, `3 points and 12 runs`."""
    nouns = {"solve": "point", "simulate": "run", "response": "response"}
    by_noun = Counter[str]()
    for stage, count in counts.items():
        by_noun[nouns.get(stage, "estimate")] += count
    return " and ".join(counted(count, noun) for noun, count in (+by_noun).items()) or "nothing"
