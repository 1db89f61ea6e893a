"""What `make` runs, with nothing compiled and no results, against the first release."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.first_release import first_release
from benchmarks.measure import Result, seconds


def run(*options: str) -> Iterator[Result]:
    """`options` go to both commands, as `--smoke` does for a trial."""
    with first_release() as release:
        if release is None:
            return
        before, now = (_cold_run(each, options) for each in (release, Path(__file__).parents[1]))
    detail = f"{now:.0f} s against {before:.0f} s on 2 cores, each with its own studies"
    yield Result(
        "make against the first release", now / before, "times", at_most=0.6, detail=detail
    )


def _cold_run(checkout: Path, options: tuple[str, ...]) -> float:
    command = [sys.executable, "-m", "niche_pipeline", "run", "--papers", "--cores=2", *options]
    with tempfile.TemporaryDirectory() as folder:
        places = {"PYTHONPATH": str(checkout / "src"), "NUMBA_CACHE_DIR": f"{folder}/kernels"}

        def make() -> None:
            done = subprocess.run(
                command, cwd=folder, env=os.environ | places, capture_output=True, text=True
            )
            if done.returncode:
                raise RuntimeError(done.stdout + done.stderr)

        return seconds(make)
