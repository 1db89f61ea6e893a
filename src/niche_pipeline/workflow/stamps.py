"""Knowing whether a step's files are up to date, and which files are the pipeline's own.

Each step leaves a stamp beside its files, with a fingerprint of all that went into them and a
hash of each. Clocks and Snakemake's own records play no part, so results can be copied or moved.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from niche_pipeline.results.files import duplicate, file_hash, read_json, write_json, written_aside


def fingerprint(*ingredients: Any) -> str:
    """Hash values that JSON can hold."""
    return hashlib.sha256(json.dumps(ingredients).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Stamp:
    """The record of one step's files in `folder`."""

    folder: Path
    fingerprint: str = ""
    file_name: str = ".stamp.json"

    @classmethod
    def found_in(cls, folder: Path) -> "Stamp":
        """The stamp that a folder bears, whatever a run would expect of it."""
        return cls(folder, cls(folder)._read().get("fingerprint", ""))

    @property
    def file(self) -> Path:
        return self.folder / self.file_name

    def is_current(self) -> bool:
        record = self._read()
        return record.get("fingerprint") == self.fingerprint and all(
            (self.folder / name).is_file() and (self.folder / name).stat().st_size == size
            for name, size in record["sizes"].items()
        )

    def content(self) -> str:
        """Identify the files as they were written. The first release's stamps hold no hashes."""
        record = self._read()
        return fingerprint(record["hashes"]) if "hashes" in record else self.fingerprint

    def notes(self) -> dict[str, Any]:
        return dict(self._read().get("notes", {}))

    def names(self) -> list[str]:
        return [Path(name).name for name in self._read().get("sizes", {})]

    def is_as_written(self, name: str) -> bool:
        """Tell whether a file is one of the step's, and nobody has changed it."""
        record, file = self._read(), self.folder / name
        if name not in record.get("sizes", {}) or not file.is_file():
            return False
        if "hashes" not in record:  # That release gave files the size 0 while it replaced them.
            return record["sizes"][name] in (0, file.stat().st_size)
        return file_hash(file) in record["hashes"].get(name, ())

    def publish(self, writers: Mapping[str, Callable[[Path], Any]], **notes: Any) -> None:
        """Write all the files aside, then put them in place of those of the last time.

        A file that somebody else wrote or changed gets a new name, which joins the note `kept`.
        """
        earlier = [name for name in {*self.names(), *writers} if (self.folder / name).is_file()]
        kept = list(notes.pop("kept", []))
        with ExitStack() as stack:
            sizes, hashes = {}, {}
            for name, write in writers.items():
                write(partial := stack.enter_context(written_aside(self.folder / name)))
                sizes[name], hashes[name] = partial.stat().st_size, [file_hash(partial)]
            either = dict(hashes)
            for name in sorted(earlier):
                file = self.folder / name
                found = file_hash(file)
                if [found] != hashes.get(name) and not self.is_as_written(name):
                    kept.append(f"{file.stem}.edited-{found[:8]}{file.suffix}")
                    duplicate(file, self.folder / kept[-1])
                either[name] = [*hashes.get(name, ()), found]
            # From here until the new stamp, each file is of one version or the other.
            write_json(self.file, {"sizes": dict.fromkeys(either, 0), "hashes": either})
        for name in set(earlier) - writers.keys():
            (self.folder / name).unlink(missing_ok=True)
        self._write(sizes, hashes, notes | {"kept": kept})

    def adopt(self, **notes: Any) -> None:
        """Put this stamp on the files that the present one lists."""
        files = {name: self.folder / name for name in self.names()}
        sizes = {name: file.stat().st_size for name, file in files.items()}
        self._write(sizes, {name: [file_hash(file)] for name, file in files.items()}, notes)

    def withdraw(self) -> None:
        """Mark the files as out of date."""
        if (record := self._read()).pop("fingerprint", None):
            write_json(self.file, record)

    def _read(self) -> dict[str, Any]:
        return read_json(self.file)

    def _write(self, sizes: dict[str, int], hashes: dict[str, list[str]], notes: Any) -> None:
        record = {"fingerprint": self.fingerprint, "sizes": sizes, "hashes": hashes, "notes": notes}
        write_json(self.file, record)
