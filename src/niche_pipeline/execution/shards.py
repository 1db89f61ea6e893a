"""Computed rows on disk, found again by their keys.

A shard is a netCDF file of rows, named by the hash of its bytes, in a folder named by the hash
of the model's code. So any job of any run can add to the folder, no row is computed twice, and
a damaged file is told from a good one.
"""

import hashlib
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import RunError
from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.lookup import find_keys
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.results.files import PARTIAL_FILES, write_bytes
from niche_pipeline.study.study import Part, Study

SAVE_SECONDS = 20.0
_SAVE_BYTES = 32e6
_REWRITE_BYTES = 4e6  # A smaller shard grows in place of a new one, to keep the files few.


class Shards:
    """The stored rows of one stage of a study."""

    def __init__(self, study_folder: Path, part: Part) -> None:
        self.folder = study_folder / "shards" / part.study.code_hash / part.name
        self.part = part
        self.damaged: list[Path] = []
        self._names = [output.name for output in part.outputs]

    def missing(self, rows: Ints) -> Ints:
        """Tell which of `rows` are not stored."""
        return rows[self._locate(rows)[0] < 0]

    def blocks(self) -> Iterator[Block]:
        """Read all the rows. They are found at once, and read as they are asked for."""
        places, files = self._locate(np.arange(self.part.size))
        if places.min() < 0:
            raise RunError(f"rows are missing from {self.folder}. Run the same command again.")
        return self._read_blocks(places, files)

    def save(self, blocks: list[Block]) -> Path:
        """Store blocks of like shapes as one shard."""
        columns = {
            "key": self.part.keys(np.concatenate([block.rows for block in blocks])),
            "status": np.concatenate([block.status for block in blocks]),
        }
        for name in self._names:
            columns[name] = np.concatenate([block.values[name] for block in blocks])
        content = _netcdf_bytes(columns)
        file = self.folder / _file_name(content)
        write_bytes(file, content)
        return file

    def _locate(self, rows: Ints) -> tuple[Ints, dict[Path, int]]:
        """Give each row's place in the files laid end to end, or -1, and the files' lengths."""
        keys = {}
        for file in sorted(self.folder.glob("*.nc")):
            with self._open(file) as shard:
                if shard is not None and shard.variables.keys() >= set(self._names):
                    keys[file] = shard["key"][:]
        if not keys:
            return np.full(len(rows), -1), {}
        lengths = {file: len(keys[file]) for file in keys}
        stored = np.concatenate([keys.pop(file) for file in lengths])
        return find_keys(stored, self.part.keys, rows), lengths

    def _read_blocks(self, places: Ints, files: dict[Path, int]) -> Iterator[Block]:
        rows_by_place = np.argsort(places)
        places.sort()
        start = 0
        for file, length in files.items():
            first, last = np.searchsorted(places, [start, start + length])
            if last > first:
                yield self._read_block(file, rows_by_place[first:last], places[first:last] - start)
            start += length

    def _read_block(self, file: Path, rows: Ints, offsets: Ints) -> Block:
        with self._open(file) as shard:
            if shard is None:
                raise RunError(f"{file} changed while it was read. Run the same command again.")
            values = {name: shard[name][:].take(offsets, axis=0) for name in self._names}
            return Block(self.part.name, rows, shard["status"][:][offsets], values)

    @contextmanager
    def _open(self, file: Path) -> Iterator[netCDF4.Dataset | None]:
        try:
            content = file.read_bytes()
        except FileNotFoundError:  # A running job has replaced it with a longer one.
            yield None
            return
        # HDF5 can crash on damaged bytes, so they never reach it.
        if _file_name(content) != file.name:
            self.damaged.append(file)
            yield None
            return
        with netCDF4.Dataset("shard", memory=content) as shard:
            shard.set_auto_mask(False)
            yield shard


class ShardWriter:
    """One rank's finished rows, saved often enough that a kill loses little."""

    def __init__(self, study_folder: Path) -> None:
        self._study_folder = study_folder
        self._open_shards: dict[tuple[Any, ...], _OpenShard] = {}
        self._last_save = time.monotonic()

    def add(self, part: Part, block: Block) -> None:
        kind = (part.name, *(array.shape[1:] for array in block.values.values()))
        if kind not in self._open_shards:
            self._open_shards[kind] = _OpenShard(Shards(self._study_folder, part))
        self._open_shards[kind].add(block)
        if sum(shard.bytes for shard in self._open_shards.values()) > _SAVE_BYTES:
            self.save()
        self.save_if_due()

    def save_if_due(self) -> None:
        if time.monotonic() - self._last_save >= SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        for kind, shard in list(self._open_shards.items()):
            shard.save()
            if shard.bytes > _REWRITE_BYTES / len(self._open_shards):
                del self._open_shards[kind]
        self._last_save = time.monotonic()


class _OpenShard:
    def __init__(self, shards: Shards) -> None:
        self._shards = shards
        self._blocks: list[Block] = []
        self._file: Path | None = None
        self._saved_blocks = 0
        self.bytes = 0

    def add(self, block: Block) -> None:
        self._blocks.append(block)
        self.bytes += 3 * block.rows.nbytes + sum(array.nbytes for array in block.values.values())

    def save(self) -> None:
        if len(self._blocks) > self._saved_blocks:
            shorter, self._file = self._file, self._shards.save(self._blocks)
            self._saved_blocks = len(self._blocks)
            if shorter:
                shorter.unlink(missing_ok=True)


def remove_leftovers(study_folder: Path, study: Study, damaged: list[Path]) -> None:
    """Delete the shards of other code, the damaged ones, and what killed writers left."""
    for folder in (study_folder / "shards").glob("[0-9a-f]" * len(study.code_hash)):
        if folder.name != study.code_hash:
            shutil.rmtree(folder, ignore_errors=True)
    for file in [*damaged, *study_folder.rglob(PARTIAL_FILES)]:
        file.unlink(missing_ok=True)


def _file_name(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:24] + ".nc"


def _netcdf_bytes(columns: Mapping[str, NDArray[Any]]) -> memoryview:
    # Built in memory, because HDF5's own file locking fails on network file systems.
    shard = netCDF4.Dataset("shard", "w", memory=0)
    shard.createDimension("row", len(columns["key"]))
    for name, array in columns.items():
        own = [f"{name} {axis}" for axis in range(1, array.ndim)]
        for dimension, size in zip(own, array.shape[1:], strict=True):
            shard.createDimension(dimension, size)
        shard.createVariable(name, array.dtype, ("row", *own), fill_value=False)[:] = array
    return shard.close()
