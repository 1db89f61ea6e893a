"""The first release, as a yardstick that today's tuning cannot move."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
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
def exported(commit: str) -> Iterator[Path]:
    """Export a commit into a temporary folder. With its `src` as PYTHONPATH, a child runs it."""
    archive = subprocess.run(
        ["git", "archive", commit], cwd=_REPOSITORY, capture_output=True, check=True
    ).stdout
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


@contextmanager
def first_release() -> Iterator[Path | None]:
    """Export that commit. Without git history, say so and give None."""
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(exported(COMMIT))
        except (OSError, subprocess.CalledProcessError):
            print(f"  Skipped: this needs commit {COMMIT} from the git history.", flush=True)
            folder = None
        yield folder


def sweep_seconds(release: Path, study: dict[str, Any]) -> float:
    """Give that release's best time for a study."""
    command = [sys.executable, "-c", _TIME_A_SWEEP, json.dumps(study)]
    env = os.environ | {"PYTHONPATH": str(release / "src")}
    return float(subprocess.check_output(command, env=env))
