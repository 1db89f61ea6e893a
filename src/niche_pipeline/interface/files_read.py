"""The files that a model has read, and whether they are still the same."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from niche_pipeline.sources import syntax_hash

ABSENT = "absent"  #: In place of a hash: the model looked for the file, and there was none.


class FilesRead(NamedTuple):
    """A hash of each file, under the path by which the model opened it."""

    folder: str = ""  #: The one that the model worked in.
    hashes: Mapping[str, str] = {}

    def changed(self, folder: Path) -> list[str]:
        """Name the files that differ now, for a model that works in `folder`."""
        return [name for name in self.hashes if not self._is_unchanged(name, folder)]

    def paths(self) -> list[Path]:
        return [Path(self.folder, name) for name in self.hashes]

    def _is_unchanged(self, name: str, folder: Path) -> bool:
        places = {folder / name}
        if Path(name).is_absolute() and str(folder) != self.folder:
            # Once the model has moved, a path that it builds from its own has moved with it.
            places.add(folder / os.path.relpath(name, self.folder))
        found = {content_hash(place) for place in places} - {ABSENT}
        return (found or {ABSENT}) == {self.hashes[name]}


def changed_files(records: Iterable[FilesRead], folder: Path) -> list[str]:
    return sorted({name for record in records for name in record.changed(folder)})


def content_hash(file: Path) -> str:
    """Hash a file's bytes, or only its syntax if it is Python."""
    try:
        if file.suffix == ".py":
            with suppress(SyntaxError, ValueError):
                return syntax_hash(file.read_bytes())
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ABSENT
