"""Computed rows on disk, found again by their keys.

A shard is a file of rows in a folder named by the hash of the model's code. Its one writer may
replace it, but only with the same rows and more. So any job of any run can add to the folder,
anyone can read it meanwhile, and no row is computed twice.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from niche_pipeline.errors import RunError
from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.lookup import find_keys
from niche_pipeline.execution.sealed import open_sealed, write_sealed
from niche_pipeline.execution.statuses import OVER_BUDGET, PENDING
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part, Study

_UNFINISHED = "unfinished"


class Shards:
    """The stored rows of one stage of a study, and the checkpoints of those under way."""

    def __init__(self, study_folder: Path, part: Part) -> None:
        self.folder = study_folder / "shards" / part.study.code_hash / part.name
        self.part = part
        self.damaged: list[Path] = []
        self._names = [output.name for output in part.outputs]

    def missing(self, rows: Ints) -> Ints:
        """Tell which of `rows` are not stored."""
        return rows[self._locate(rows)[0] < 0]

    def blocks(self) -> Iterator[Block]:
        """Read all the rows, with those not stored as pending. They are found at once."""
        return self._read_blocks(*self._locate(np.arange(self.part.size)))

    def save(self, name: str, blocks: list[Block]) -> None:
        """Store blocks that have like shapes, or that all failed with one status."""
        columns: dict[str, Any] = {
            "key": self.part.keys(np.concatenate([block.rows for block in blocks])),
            "status": np.concatenate([block.status for block in blocks]),
        }
        for output in blocks[0].values:
            columns[f"output {output}"] = np.concatenate([block.values[output] for block in blocks])
        causes = json.dumps([cause for block in blocks for cause in block.causes])
        budget = self.part.study.budget_seconds or np.inf
        write_sealed(self.folder / f"{name}.nc", columns, causes=causes, budget=budget)

    def save_states(self, name: str, rows: Ints, state: Floats) -> None:
        """Store how far some rows have come."""
        begun = state.view(np.uint64).any(axis=1)
        if begun.any():
            columns = {"key": self.part.keys(rows[begun]), "state": state[begun].view(np.uint64)}
            write_sealed(self.folder / _UNFINISHED / f"{name}.nc", columns)

    def states(self, rows: Ints) -> dict[int, Floats]:
        """Give the latest state of those of `rows` that have one."""
        states: dict[int, Floats] = {}
        keys = None
        for file in sorted((self.folder / _UNFINISHED).glob("*.nc"), key=_modified):
            with open_sealed(file) as table:
                if table is not None:
                    keys = self.part.keys(rows) if keys is None else keys
                    places = find_keys(
                        keys, table["key"][:].__getitem__, np.arange(len(table["key"]))
                    )
                    found = table["state"][:][places >= 0].view(np.float64)
                    states.update(zip(rows[places[places >= 0]].tolist(), found, strict=True))
        return states

    def _locate(self, rows: Ints) -> tuple[Ints, dict[Path, int]]:
        """Give each row's place in the files laid end to end, or -1, and the files' lengths."""
        keys = {}
        for file in sorted(self.folder.glob("*.nc")):
            with open_sealed(file) as shard:
                if shard is None:
                    self.damaged.append(file)
                elif self._serves(shard):
                    keys[file] = shard["key"][:]
        if not keys:
            return np.full(len(rows), -1), {}
        lengths = {file: len(keys[file]) for file in keys}
        stored = np.concatenate([keys.pop(file) for file in lengths])
        return find_keys(stored, self.part.keys, rows), lengths

    def _serves(self, shard: Any) -> bool:
        if shard.causes == "[]":
            return all(f"output {name}" in shard.variables for name in self._names)
        budget = self.part.study.budget_seconds or np.inf
        return bool(shard["status"][0] != OVER_BUDGET.code or shard.budget >= budget)

    def _read_blocks(self, places: Ints, files: dict[Path, int]) -> Iterator[Block]:
        rows_by_place = np.argsort(places)
        places.sort()
        if pending := np.searchsorted(places, 0):
            status = np.full(pending, PENDING.code, np.int8)
            yield Block(self.part.name, rows_by_place[:pending], status, {})
        start = 0
        for file, length in files.items():
            first, last = np.searchsorted(places, [start, start + length])
            if last > first:
                yield self._read_block(file, rows_by_place[first:last], places[first:last] - start)
            start += length

    def _read_block(self, file: Path, rows: Ints, offsets: Ints) -> Block:
        with open_sealed(file) as shard:
            if shard is None:
                raise RunError(f"{file} was lost while it was read. Run the same command again.")
            status = shard["status"][:][offsets]
            if causes := json.loads(shard.causes):
                return Block(self.part.name, rows, status, {}, tuple(causes[i] for i in offsets))
            values = {name: shard[f"output {name}"][:].take(offsets, 0) for name in self._names}
            return Block(self.part.name, rows, status, values)

    def tidy(self) -> None:
        """Once every row is stored, delete the checkpoints and the damaged shards."""
        shutil.rmtree(self.folder / _UNFINISHED, ignore_errors=True)
        for file in self.damaged:
            file.unlink(missing_ok=True)


def remove_shards_of_other_code(study_folder: Path, study: Study) -> None:
    """Free the space of rows that no longer belong to the study's model."""
    for folder in (study_folder / "shards").glob("[0-9a-f]" * len(study.code_hash)):
        if folder.name != study.code_hash:
            shutil.rmtree(folder, ignore_errors=True)


def _modified(file: Path) -> int:
    with suppress(OSError):
        return file.stat().st_mtime_ns
    return 0
