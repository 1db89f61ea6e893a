"""Studies that go through the workflow together.

Starting Python, loading kernels and importing matplotlib take longer than a small study does.
So small studies of one model share their processes, and any other study is a group of its own.
"""

import pickle
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from niche_pipeline.errors import RunError
from niche_pipeline.execution.jobs import Job
from niche_pipeline.results.files import attempts_within, write_bytes
from niche_pipeline.workflow.orders import Orders
from niche_pipeline.workflow.sizing import (
    Sizing,
    gathering_bytes,
    gathering_minutes,
    megabytes,
    rank_megabytes,
)

_SMALL_SECONDS = 10
_LONGEST_FILLER_SECONDS = 60
_SMALL_BYTES = 20e6
_MOST_STUDIES = 12
_MOST_BYTES_ON_A_LOGIN_NODE = 100e6
_STUDIES = "studies.pickle"
_SUPERSEDED = "the run that began this job was interrupted, or a later one has taken over."
GATHERING = "gathering"  #: In place of a job's number: the aggregation or drawing of a large study.


class Submission(NamedTuple):
    """What one of Snakemake's jobs computes, and what it asks for."""

    work: list[tuple[int, Job]]  #: Each with the place of its study in the group.
    ranks: int
    minutes: int
    megabytes: int  #: For each rank.
    longest_minutes: float
    launcher: str = ""

    @classmethod
    def of(cls, studies: list[Orders], work: list[tuple[int, Job]], sizing: Sizing) -> "Submission":
        return cls(
            work,
            max(sizing.ranks(job) for _, job in work),
            max(sizing.minutes(job) for _, job in work),
            max(rank_megabytes(orders.request.study) for orders in studies),
            sizing.longest_minutes,
            sizing.launcher,
        )

    @property
    def cost(self) -> float:
        return sum(job.cost for _, job in self.work)


@dataclass(frozen=True)
class Group:
    """Studies with something left to do, and the jobs that compute their missing rows."""

    name: str
    studies: list[Orders]
    submissions: list[Submission]
    gathering: Submission | None = None

    @cached_property
    def by_name(self) -> dict[str, Submission]:
        named = {str(number): each for number, each in enumerate(self.submissions)}
        return named | ({GATHERING: self.gathering} if self.gathering else {})

    @property
    def ranks(self) -> dict[str, list[int]]:
        """The ranks of each study's jobs."""
        ranks = defaultdict(list)
        for submission in self.submissions:
            for number, _ in submission.work:
                ranks[self.studies[number].request.name].append(submission.ranks)
        return ranks

    def save(self, markers: Path) -> None:
        """Leave the plans beside the marker files. A job reads no other job's."""
        for name, submission in self.by_name.items():
            write_bytes(markers / f"{name}.pickle", pickle.dumps(submission))
        studies = [replace(orders, jobs=[]) for orders in self.studies]
        write_bytes(markers / _STUDIES, pickle.dumps(studies))


def load_studies(markers: Path, latency: float) -> list[Orders]:
    return _load(markers / _STUDIES, latency)


def load_submission(markers: Path, name: str, latency: float) -> Submission:
    return _load(markers / f"{name}.pickle", latency)


def supersede(markers: Path) -> None:
    (markers / _STUDIES).unlink(missing_ok=True)


def why_superseded(markers: Path) -> str:
    """Say that a job has outlived its run, if it has."""
    with suppress(OSError):  # A file server that does not answer is no reason to stop.
        return "" if (markers / _STUDIES).exists() else _SUPERSEDED
    return ""


def _load(file: Path, latency: float) -> Any:
    for _ in attempts_within(latency):
        with suppress(FileNotFoundError):
            return pickle.loads(file.read_bytes())
    raise RunError(_SUPERSEDED)


def make_groups(studies: list[Orders], sizing: Sizing) -> list[Group]:
    """Group the studies that have a step due."""
    groups = []
    small_by_model = defaultdict(list)
    filler = _filler_seconds(studies, sizing)
    for orders in (each for each in studies if each.aggregate or each.draw):
        if _is_small(orders, sizing, filler):
            small_by_model[orders.request.study.model_name].append(orders)
            continue
        own = [Submission.of([orders], [(0, job)], sizing) for job in orders.jobs]
        groups.append(Group(orders.request.name, [orders], own, _gathering(orders, sizing)))
    for small in small_by_model.values():
        for start in range(0, len(small), _MOST_STUDIES):
            some = small[start : start + _MOST_STUDIES]
            work = [(number, job) for number, orders in enumerate(some) for job in orders.jobs]
            shared = [Submission.of(some, work, replace(sizing, has_mpi=False))] if work else []
            groups.append(Group(some[0].request.study.model.name, some, shared))
    return groups


def _gathering(orders: Orders, sizing: Sizing) -> Submission | None:
    size = gathering_bytes(orders.request.study)
    if not sizing.on_cluster or size < _MOST_BYTES_ON_A_LOGIN_NODE:
        return None
    return Submission([], 1, gathering_minutes(size), megabytes(size), sizing.longest_minutes)


def _filler_seconds(studies: list[Orders], sizing: Sizing) -> float:
    """The work below which a job needs no ranks, since other studies keep the cores busy."""
    if sizing.on_cluster or not sizing.rank_seconds:
        return 0
    total = sum(job.cost for orders in studies for job in orders.jobs)
    return min(total / (4 * sizing.cores), _LONGEST_FILLER_SECONDS)


def _is_small(orders: Orders, sizing: Sizing, filler: float) -> bool:
    def is_short(job: Job) -> bool:
        return job.cost <= filler or (job.cost <= _SMALL_SECONDS and sizing.ranks(job) == 1)

    is_light = orders.request.study.result_bytes <= _SMALL_BYTES and not _gathering(orders, sizing)
    return is_light and len(orders.jobs) <= 1 and all(map(is_short, orders.jobs))
