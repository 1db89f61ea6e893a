"""The first release, as a yardstick that today's tuning cannot move."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "5832a11"
_REPOSITORY = Path(__file__).parents[1]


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
