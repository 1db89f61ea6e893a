"""A million cheap points and ten million, from the study file to data.nc, data.csv and a figure."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Result

STUDY = """\
model: invisible_niche
sweep:
  exponent: {{from: 1.001, to: 2, points: {exponents}}}
  mortality_x: {{from: 0.5, to: 1.5, points: 1000}}
figures: [{{x: exponent, y: mortality_x, z: species_count}}]
"""


def run() -> Iterator[Result]:
    _measure(2)  # Compiles.
    yield Result("dry run of 1e6 points", _measure(1000, "--", "--dry-run")[0], "s", at_most=10)
    seconds, gigabytes = _measure(1000)
    yield Result("1e6 points", seconds, "s", at_most=60)
    yield Result("their largest process", gigabytes, "GB", at_most=1)
    longer, gigabytes = _measure(10_000)
    detail = f"{longer:.0f} s"
    yield Result("1e7 points against 1e6", longer / seconds, "times", at_most=12, detail=detail)
    yield Result("their largest process", gigabytes, "GB", at_most=2)


def _measure(exponents: int, *options: str) -> tuple[float, float]:
    return run_study(STUDY.format(exponents=exponents), *options)


def run_study(study: str, *options: str) -> tuple[float, float]:
    """Give a run's seconds on 2 cores, and the peak memory of the largest of its processes."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "map.yaml").write_text(study)
        command = [sys.executable, "-m", "niche_pipeline", "run", "map.yaml", "--cores=2", *options]
        with (Path(folder) / "log").open("w+") as log:
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if status:
                log.seek(0)
                raise RuntimeError(log.read())
    return seconds, usage.ru_maxrss * 1024 / 1e9
