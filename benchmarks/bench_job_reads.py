"""The bytes that a study's jobs read, as 10 jobs become 100 of the same size."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.measure import Result
from niche_pipeline.loading import load
from niche_pipeline.workflow import steps
from niche_pipeline.workflow.groups import load_studies, load_submission, make_groups
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.sizing import Sizing

POINTS_A_JOB = 5000


def run() -> Iterator[Result]:
    _bytes_read(2)  # Imports and compiles.
    few, many = _bytes_read(10), _bytes_read(100)
    detail = f"{few / 1e6:.1f} MB against {many / 1e6:.1f} MB; 10 times is linear"
    yield Result("read by 100 jobs against 10", many / few, "times", at_most=11, detail=detail)


def _bytes_read(jobs: int) -> int:
    """Run every job, and then again as a retry would. The kernel counts what is read."""
    sweep = {
        "exponent": {"from": 1.01, "to": 2, "points": jobs},
        "mortality_x": {"from": 0.5, "to": 1.5, "points": POINTS_A_JOB},
    }
    request = load({"model": "invisible_niche", "sweep": sweep})
    sizing = Sizing(jobs, on_cluster=False, has_mpi=False, job_minutes=30, rank_seconds=0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (group,) = make_groups([make_orders(request, folder, sizing)], sizing)
        assert len(group.submissions) == jobs
        group.save(folder)
        before = psutil.Process().io_counters().read_chars
        for number in [*range(jobs)] * 2:
            (orders,) = load_studies(folder, 0)
            ((_, job),) = load_submission(folder, str(number), 0).work
            steps.simulate(orders, job, None)
        return psutil.Process().io_counters().read_chars - before
