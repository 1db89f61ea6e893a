"""Knowing whether a study's data and figures are up to date.

Each step leaves a stamp beside its files, with a fingerprint of all that went into them.
Clocks and Snakemake's own records play no part, so results can be copied or moved.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from niche_pipeline.results.files import write_bytes, written_aside


def fingerprint(*ingredients: Any) -> str:
    """Hash values that JSON can hold."""
    return hashlib.sha256(json.dumps(ingredients).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Stamp:
    """The record of one step's files in `folder`."""

    folder: Path
    fingerprint: str
    file_name: str = ".stamp.json"

    @classmethod
    def found_in(cls, folder: Path) -> "Stamp":
        """The stamp that a folder bears, whatever a run would expect of it."""
        return cls(folder, cls(folder, "")._read().get("fingerprint", ""))

    def is_current(self) -> bool:
        record = self._read()
        return record.get("fingerprint") == self.fingerprint and all(
            (self.folder / name).is_file() and (self.folder / name).stat().st_size == size
            for name, size in record["sizes"].items()
        )

    def notes(self) -> dict[str, Any]:
        return dict(self._read().get("notes", {}))

    def publish(self, writers: Mapping[str, Callable[[Path], Any]], **notes: Any) -> None:
        """Write all the files aside, then put them in place of those of the last time."""
        earlier = self._read().get("sizes", {})
        with ExitStack() as stack:
            for name, write in writers.items():
                write(stack.enter_context(written_aside(self.folder / name)))
            # From here until the new stamp, the files are of neither version.
            self._write({"sizes": earlier | dict.fromkeys(writers, 0)})
        for name in earlier.keys() - writers.keys():
            (self.folder / Path(name).name).unlink(missing_ok=True)
        sizes = {name: (self.folder / name).stat().st_size for name in writers}
        self._write({"fingerprint": self.fingerprint, "sizes": sizes, "notes": notes})

    def _read(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / self.file_name).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _write(self, record: dict[str, Any]) -> None:
        write_bytes(self.folder / self.file_name, json.dumps(record).encode())
