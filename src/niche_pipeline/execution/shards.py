"""Computed rows on disk, found again by their keys.

A shard is a file of rows in a folder named by the model's code hash. Its one writer may replace
it, but only with the same rows and more. So any job of any run can add to the folder, anyone can
read it meanwhile, and no row is computed twice. Only `niche-pipeline clean` deletes a shard.
"""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from niche_pipeline.errors import RunError
from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.lookup import find_keys
from niche_pipeline.execution.origin import Origin
from niche_pipeline.execution.sealed import open_sealed, write_sealed
from niche_pipeline.execution.shard_folders import SHARDS, find_inheritance
from niche_pipeline.execution.statuses import ERROR, OVER_BUDGET
from niche_pipeline.numerics.arrays import Ints, Words
from niche_pipeline.study.study import Part

DAMAGED = ".damaged"


class Shards:
    """The stored rows of one stage of a study.

    Rows that failed with an error count as stored only for the `run` that computed them. With a
    `job_name`, only that job's shards are seen.
    """

    def __init__(self, study_folder: Path, part: Part, run: str = "", job_name: str = "") -> None:
        self.part, self._run, self._job_name = part, run, job_name
        self.folder = study_folder / SHARDS / part.study.code_hash / part.name
        self.folders = [self.folder]
        if not job_name and (found := find_inheritance(study_folder, part.study)):
            self.folders.append(study_folder / SHARDS / found / part.name)
        self._names = part.columns
        self._changes: dict[str, list[str]] = {}
        # What the search for rows came across:
        self.damaged: list[Path] = []
        self.earlier_errors = 0
        self.has_revised_rows = False
        # What the rows that were read had:
        self.origins: list[Origin] = []
        self.errors = 0

    @property
    def changed_files(self) -> set[str]:
        """The model's files whose change has put some of the shards that were seen out of use."""
        return {name for names in self._changes.values() for name in names}

    def missing(self, rows: Ints) -> Ints:
        """Tell which of `rows` are not stored."""
        return rows[self._locate(rows)[0] < 0]

    def blocks(self) -> Iterator[Block]:
        """Read all the rows that are stored. They are found at once."""
        return (read() for _, read in self.readers())

    def readers(self) -> list[tuple[int, Callable[[], Block]]]:
        """For each shard in use, give the first of the study's rows in it, and its reader."""
        places, lengths = self._locate(range(self.part.size))
        rows_by_place = np.argsort(places)
        places.sort()
        readers, start = list[tuple[int, Callable[[], Block]]](), 0
        for file, length in lengths.items():
            own = slice(*np.searchsorted(places, [start, start + length]))
            if len(rows := rows_by_place[own]):
                readers.append(
                    (rows.min(), partial(self._read_block, file, rows, places[own], start))
                )
            start += length
        return readers

    def files_in_use(self) -> set[Path]:
        """List the shards from which some row of the study would be read."""
        places, lengths = self._locate(range(self.part.size))
        ends = np.cumsum(list(lengths.values()))
        files = list(lengths)
        return {files[i] for i in np.unique(np.searchsorted(ends, places[places >= 0], "right"))}

    def save(self, name: str, blocks: list[Block], origin: Origin) -> None:
        """Store blocks that have like shapes, or that all failed with one status."""
        columns: dict[str, Any] = {
            "key": self.part.keys(np.concatenate([block.rows for block in blocks])),
            "status": np.concatenate([block.status for block in blocks]),
        }
        for output in blocks[0].values:
            columns[f"output {output}"] = np.concatenate([block.values[output] for block in blocks])
        write_sealed(
            self.folder / f"{name}.nc",
            columns,
            causes=json.dumps([cause for block in blocks for cause in block.causes]),
            budget=self.part.study.budget_seconds or np.inf,
            run=self._run,
            revision=self.part.stage.revision,
            origin=json.dumps(origin),
        )

    def mark_damaged(self) -> None:
        """Rename the damaged shards, so that they are not read again."""
        for file in filter(Path.exists, self.damaged):
            file.rename(file.with_suffix(DAMAGED))

    def has_current_inputs(self, table: Any) -> bool:
        """Tell whether the files that went into a shard or a checkpoint are still the same."""
        if (text := getattr(table, "origin", "")) not in self._changes:
            folder = self.part.study.model.dependencies.folder
            self._changes[text] = self._origin(table).files.changed(folder)
        return not self._changes[text]

    def _origin(self, table: Any) -> Origin:
        return Origin.from_json(table.origin) if "origin" in table.ncattrs() else Origin()

    def _locate(self, rows: Ints | range) -> tuple[Ints, dict[Path, int]]:
        """Give each row's place in the files laid end to end, or -1, and the files' lengths."""
        computed, failed, earlier_errors = self._read_keys()
        lengths = {file: len(keys) for file, keys in (computed | failed).items()}
        start = sum(map(len, computed.values()))
        places = self._find(computed, rows)
        if failed:  # A row that has numbers is never taken for failed.
            left = np.flatnonzero(places < 0)
            found = self._find(failed, _taken(rows, left))
            places[left] = np.where(found < 0, -1, start + found)
        if earlier_errors:
            left = np.flatnonzero(places < 0)
            self.earlier_errors = int((self._find(earlier_errors, _taken(rows, left)) >= 0).sum())
        return places, lengths

    def _read_keys(self) -> tuple[dict[Path, Words], ...]:
        computed, failed, earlier_errors = (dict[Path, Words]() for _ in range(3))
        budget = self.part.study.budget_seconds or np.inf
        pattern = f"{self._job_name}*.nc"
        for file in [file for folder in self.folders for file in sorted(folder.glob(pattern))]:
            with open_sealed(file) as shard:
                if shard is None:
                    self.damaged.append(file)
                elif shard.causes != "[]" and shard["status"][0] == ERROR.code:
                    is_own = self._run and getattr(shard, "run", "") == self._run
                    (failed if is_own else earlier_errors)[file] = shard["key"][:]
                elif getattr(shard, "revision", 1) != self.part.stage.revision:
                    self.has_revised_rows = True
                elif not self.has_current_inputs(shard):
                    continue
                elif shard.causes == "[]":
                    if all(f"output {name}" in shard.variables for name in self._names):
                        computed[file] = shard["key"][:]
                elif shard["status"][0] == OVER_BUDGET.code and shard.budget >= budget:
                    failed[file] = shard["key"][:]
        return computed, failed, earlier_errors

    def _find(self, keys: dict[Path, Words], rows: Ints | range) -> Ints:
        """Empties `keys`, so that they are not in memory twice."""
        if not keys:
            return np.full(len(rows), -1)
        stored = np.concatenate([keys.pop(file) for file in list(keys)])
        return find_keys(stored, self.part.keys, rows)

    def _read_block(self, file: Path, rows: Ints, places: Ints, start: int) -> Block:
        offsets = places - start
        with open_sealed(file) as shard:
            if shard is None:
                raise RunError(f"{file} was lost while it was read. Run the same command again.")
            if (origin := self._origin(shard)) not in self.origins:
                self.origins.append(origin)
            status = shard["status"][:][offsets]
            if causes := json.loads(shard.causes):
                self.errors += int((status == ERROR.code).sum())
                return Block(self.part.name, rows, status, {}, tuple(causes[i] for i in offsets))
            values = {name: shard[f"output {name}"][:].take(offsets, 0) for name in self._names}
            return Block(self.part.name, rows, status, values)


def _taken(rows: Ints | range, places: Ints) -> Ints:
    return rows.start + places if isinstance(rows, range) else rows[places]
