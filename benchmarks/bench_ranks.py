"""Two MPI ranks against one on a long, uneven job, from its launch until its shards are stored."""

import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Result, seconds
from niche_pipeline import evaluate
from niche_pipeline.execution.ranks import local_launcher
from niche_pipeline.loading import load
from niche_pipeline.workflow.groups import make_groups
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.sizing import Sizing

STUDY = {
    "model": "relative_nonlinearity",
    "parameters": {"extinction_threshold": 1e-10},
    "sweep": {"capacity_2": {"from": 0.28, "to": 0.305, "points": 26}},
    "replicates": 7000,
}
ROUNDS = 2


def run() -> Iterator[Result]:
    evaluate("relative_nonlinearity", max_time=10)  # Compiles.
    rounds = [[_job_seconds(ranks) for ranks in (1, 2)] for _ in range(ROUNDS)]
    one, two = (min(times) for times in zip(*rounds, strict=True))
    detail = f"{one:.1f} s against {two:.1f} s"
    yield Result("2 ranks against 1", one / two, "times as fast", at_least=1.8, detail=detail)


def _job_seconds(ranks: int) -> float:
    sizing = Sizing(ranks, on_cluster=False, has_mpi=True, job_minutes=60, rank_seconds=0)
    with tempfile.TemporaryDirectory() as folder:
        make_groups([make_orders(load(STUDY), Path(folder), sizing)], sizing)[0].save(Path(folder))
        command = [*shlex.split(str(local_launcher())), "-n", str(ranks), sys.executable]
        command += ["-m", "niche_pipeline.workflow", "simulate", f"{folder}/marker"]
        command += ["--job", "0", "--ranks", str(ranks)]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))
