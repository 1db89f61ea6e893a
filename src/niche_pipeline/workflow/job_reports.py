"""The small files through which jobs tell the run that started them how far they are."""

import json
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

_SECONDS_BETWEEN_REPORTS = 5.0 if "SLURM_JOB_ID" in os.environ else 0.2


class JobReport:
    """One job's. It is written on the side, so no failure to write or read it matters."""

    def __init__(self, markers: Path, job: str) -> None:
        self._markers = markers
        self._file, self._remarks = markers / f"share-{job}", markers / f"remarks-{job}"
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

    def note_remark(self, line: str) -> None:
        """Say something in the job's log, and to whoever started the run."""
        print(line, file=sys.stderr)
        with suppress(OSError), self._remarks.open("a") as remarks:
            print(json.dumps(line), file=remarks)

    def remarks(self) -> list[str]:
        with suppress(OSError, ValueError):
            return [json.loads(line) for line in self._remarks.read_text().splitlines()]
        return []

    def note_save(self) -> None:
        if slurm_id := os.environ.get("SLURM_JOB_ID"):
            with suppress(OSError):
                saved_marker(self._markers.parent, slurm_id).touch()


def saved_marker(run_markers: Path, slurm_id: str) -> Path:
    """This file shows that a Slurm job has saved some work since it last started."""
    return run_markers / f"saved-{slurm_id}"
