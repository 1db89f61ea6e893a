"""The first release, as a yardstick that today's tuning cannot move."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

COMMIT = "5832a11"
_REPOSITORY = Path(__file__).parents[1]
_TIME_A_SWEEP = """
import json, sys, timeit, niche_pipeline
study = json.loads(sys.argv[1])
print(min(timeit.repeat(lambda: niche_pipeline.sweep(study), number=1, repeat=8)))
"""


@contextmanager
def first_release() -> Iterator[Path | None]:
    """Export that commit into a temporary folder. Without git history, say so and give None.

    A child process runs it if the folder's `src` is its PYTHONPATH.
    """
    try:
        archive = subprocess.run(
            ["git", "archive", COMMIT], cwd=_REPOSITORY, capture_output=True, check=True
        ).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"  Skipped: this needs commit {COMMIT} from the git history.", flush=True)
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def sweep_seconds(release: Path, study: dict[str, Any]) -> float:
    """Give that release's best time for a study."""
    command = [sys.executable, "-c", _TIME_A_SWEEP, json.dumps(study)]
    env = os.environ | {"PYTHONPATH": str(release / "src")}
    return float(subprocess.check_output(command, env=env))
