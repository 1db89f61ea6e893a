"""Studies that go through the workflow together.

Starting Python, loading kernels and importing matplotlib take longer than a small study does.
So small studies of one model share their processes, and any other study is a group of its own.
"""

import pickle
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from niche_pipeline.errors import RunError
from niche_pipeline.execution.jobs import Job
from niche_pipeline.results.files import write_bytes
from niche_pipeline.workflow.orders import Orders
from niche_pipeline.workflow.sizing import Sizing, rank_megabytes

_SMALL_SECONDS = 10
_LONGEST_FILLER_SECONDS = 60
_SMALL_BYTES = 20e6
_MOST_STUDIES = 12
_FILE = "group.pickle"


class Submission(NamedTuple):
    """What one of Snakemake's jobs computes, and what it asks for."""

    work: list[tuple[Orders, Job]]
    ranks: int
    minutes: int
    megabytes: int  #: For each rank.

    @classmethod
    def of(cls, work: list[tuple[Orders, Job]], sizing: Sizing) -> "Submission":
        return cls(
            work,
            max(sizing.ranks(job) for _, job in work),
            max(sizing.minutes(job) for _, job in work),
            max(rank_megabytes(orders.request.study) for orders, _ in work),
        )


@dataclass(frozen=True)
class Group:
    """Studies with something left to do, and the jobs that compute their missing rows."""

    name: str
    studies: list[Orders]
    submissions: list[Submission]

    def save(self, receipts: Path) -> None:
        """Leave the group where its steps will look: beside their receipts."""
        write_bytes(receipts / _FILE, pickle.dumps(self))

    @staticmethod
    def load(receipts: Path) -> "Group":
        stop_if_superseded(receipts)
        return pickle.loads((receipts / _FILE).read_bytes())


def stop_if_superseded(receipts: Path) -> None:
    """End a job that has outlived its run, once a later run has started in the same folder."""
    if not (receipts / _FILE).exists():
        raise RunError("a later run has taken over from the one that began this job.")


def make_groups(studies: list[Orders], sizing: Sizing) -> list[Group]:
    """Group the studies that have a step due."""
    groups = []
    small_by_model = defaultdict(list)
    filler = _filler_seconds(studies, sizing)
    for orders in (each for each in studies if each.aggregate or each.draw):
        if _is_small(orders, sizing, filler):
            small_by_model[orders.request.study.model_name].append(orders)
            continue
        own = [Submission.of([(orders, job)], sizing) for job in orders.jobs]
        groups.append(Group(orders.request.name, [orders], own))
    for small in small_by_model.values():
        for start in range(0, len(small), _MOST_STUDIES):
            some = small[start : start + _MOST_STUDIES]
            work = [(orders, job) for orders in some for job in orders.jobs]
            shared = [Submission.of(work, replace(sizing, has_mpi=False))] if work else []
            groups.append(Group(some[0].request.study.model.name, some, shared))
    return groups


def _filler_seconds(studies: list[Orders], sizing: Sizing) -> float:
    """The work below which a job needs no ranks, since other studies keep the cores busy."""
    if sizing.on_cluster or not sizing.rank_seconds:
        return 0
    total = sum(job.cost for orders in studies for job in orders.jobs)
    return min(total / (4 * sizing.cores), _LONGEST_FILLER_SECONDS)


def _is_small(orders: Orders, sizing: Sizing, filler: float) -> bool:
    def is_short(job: Job) -> bool:
        return job.cost <= filler or (job.cost <= _SMALL_SECONDS and sizing.ranks(job) == 1)

    is_light = orders.request.study.result_bytes <= _SMALL_BYTES
    return is_light and len(orders.jobs) <= 1 and all(map(is_short, orders.jobs))
