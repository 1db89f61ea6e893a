"""The saved states of rows that are under way."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from niche_pipeline.execution.lookup import find_keys
from niche_pipeline.execution.origin import Origin
from niche_pipeline.execution.sealed import open_sealed, write_sealed
from niche_pipeline.execution.shards import Shards
from niche_pipeline.numerics.arrays import Floats, Ints

CHECKPOINTS = "unfinished"


class Checkpoints:
    """Those of one stage. They lie in a folder beside its shards."""

    def __init__(self, shards: Shards) -> None:
        self._shards, self._part = shards, shards.part

    def save(self, name: str, rows: Ints, state: Floats, origin: Origin) -> bool:
        """Store how far some rows have come. Tell whether any had begun."""
        begun = state.view(np.uint64).any(axis=1)
        if begun.any():
            columns = {"key": self._part.keys(rows[begun]), "state": state[begun].view(np.uint64)}
            file = self._shards.folder / CHECKPOINTS / f"{name}.nc"
            revision = self._part.stage.revision
            write_sealed(file, columns, origin=json.dumps(origin), revision=revision)
        return bool(begun.any())

    def begun(self, rows: Ints) -> dict[Path, Ints]:
        """Tell which of `rows` each file holds."""
        found = self._read(self._files(), rows)
        return {file: rows[places[places >= 0]] for file, _, places in found}

    def states(self, rows: Ints, earlier: list[Path], job_name: str) -> dict[int, Floats]:
        """Give the latest state of each row that has one in `earlier` or in the job's own files."""
        states: dict[int, Floats] = {}
        for _, table, places in self._read([*earlier, *self._files(job_name)], rows):
            found = table["state"][:][places >= 0].view(np.float64)
            states.update(zip(rows[places[places >= 0]].tolist(), found, strict=True))
        return states

    def remove_finished(self) -> None:
        """Once every row of the study is stored, delete the files that hold no other."""
        if files := self._files():
            found = self._read(files, np.arange(self._part.size))
            for file in [file for file, _, places in found if (places >= 0).all()]:
                file.unlink(missing_ok=True)
                with suppress(OSError):
                    file.parent.rmdir()

    def _files(self, job_name: str = "") -> list[Path]:
        folders = (folder / CHECKPOINTS for folder in self._shards.folders)
        return [file for folder in folders for file in folder.glob(f"{job_name}*.nc")]

    def _read(self, files: Iterable[Path], rows: Ints) -> Iterator[tuple[Path, Any, Ints]]:
        """Give each usable file, oldest first, with the places of its entries in `rows`, or -1."""
        keys = None
        for file in sorted(files, key=_modified):
            with open_sealed(file) as table:
                if table is not None and self._is_current(table):
                    keys = self._part.keys(rows) if keys is None else keys
                    own = table["key"][:]
                    yield file, table, find_keys(keys, own.__getitem__, np.arange(len(own)))

    def _is_current(self, table: Any) -> bool:
        is_same_revision = getattr(table, "revision", 1) == self._part.stage.revision
        return is_same_revision and self._shards.has_current_inputs(table)


def _modified(file: Path) -> int:
    with suppress(OSError):
        return file.stat().st_mtime_ns
    return 0
