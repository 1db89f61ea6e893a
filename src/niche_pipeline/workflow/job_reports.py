"""The small files through which jobs tell the run that started them how far they are."""

import os
import time
from contextlib import suppress
from pathlib import Path

_SECONDS_BETWEEN_REPORTS = 5.0 if "SLURM_JOB_ID" in os.environ else 0.2


class JobReport:
    """One job's. It is written on the side, so no failure to write or read it matters."""

    def __init__(self, markers: Path, job: str) -> None:
        self._markers = markers
        self._file = markers / f"share-{job}"
        self._due = 0.0

    def note_share(self, share: float) -> None:
        if time.monotonic() >= self._due or share > 1 - 1e-9:
            self._due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            with suppress(OSError):
                self._file.write_text(f"{share:.9f}")

    def share(self) -> float:
        with suppress(OSError, ValueError):
            return float(self._file.read_text())
        return 0.0

    def note_save(self) -> None:
        if slurm_id := os.environ.get("SLURM_JOB_ID"):
            with suppress(OSError):
                saved_marker(self._markers.parent, slurm_id).touch()


def saved_marker(run_markers: Path, slurm_id: str) -> Path:
    """This file shows that a Slurm job has saved some work since it last started."""
    return run_markers / f"saved-{slurm_id}"
