"""Memory that a worker shares with its supervisor: which row it is at, and the rows it has done.

The supervisor can read it while the worker is stuck in compiled code, and after it has crashed.
"""

import math
import mmap
import os
import resource
import tempfile
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.execution.chunks import MOST_CHUNK_BYTES, Chunk
from niche_pipeline.execution.compute import Block
from niche_pipeline.numerics.arrays import Floats, Ints

Shapes = Mapping[str, tuple[int, ...]]

# The places in the header. While a batch is under way, the supervisor writes only STOP.
TURN = 0  #: Rises with each new batch, and whenever PLACE changes.
PLACE = 1  #: That of the row under way in its batch, or -1 while the rows are computed together.
KEPT = 2  #: How many rows the table holds.
SET_UP_SECONDS = 3  #: In all, since the worker started.
STOP = 4  #: The turn that the worker should give up.
_HEADER_BYTES = 64
_BYTES = int(2 * MOST_CHUNK_BYTES)  # Only the pages that are written take up memory.


class SharedBatch:
    """The header, and a table with a line for each finished row: its place, status and values."""

    def __init__(self, descriptor: int) -> None:
        self._memory = mmap.mmap(descriptor, 0)
        self.header = memoryview(self._memory)[:_HEADER_BYTES].cast("d")
        self._numbers = np.frombuffer(self._memory, offset=_HEADER_BYTES)

    def table(self, rows: int, shapes: Shapes) -> Floats | None:
        """Give the table for a batch, if there is room for it."""
        size = rows * (2 + sum(map(math.prod, shapes.values())))
        return self._numbers[:size].reshape(rows, -1) if size <= len(self._numbers) else None

    def append(
        self, table: Floats, shapes: Shapes, places: int | Ints, results: Mapping[str, ArrayLike]
    ) -> None:
        """Copy some rows out of the results of their whole batch."""
        first, column = int(self.header[KEPT]), 2
        # Plain indices are several times quicker for one row, which may itself take microseconds.
        count = 1 if isinstance(places, int) else np.size(places)
        lines = first if isinstance(places, int) else slice(first, first + count)
        table[lines, 0] = places
        table[lines, 1] = np.asarray(results["status"])[places] if "status" in results else 0
        for name, shape in shapes.items():
            values, width = np.asarray(results[name])[places], math.prod(shape)
            if shape:
                table[lines, column : column + width] = values.reshape(count, width)
            else:
                table[lines, column] = values.reshape(count) if values.ndim else values
            column += width
        self.header[KEPT] = first + count

    def read(self, batch: Chunk, shapes: Shapes, some: slice) -> Block:
        table = self.table(len(batch.rows), shapes)
        assert table is not None
        ends = np.cumsum([1, 1, *map(math.prod, shapes.values())])
        places, status, *columns = np.split(table[some], ends[:-1], axis=1)
        values = {
            name: column.reshape(len(column), *shape).copy()
            for (name, shape), column in zip(shapes.items(), columns, strict=True)
        }
        rows = batch.rows[places.ravel().astype(int)]
        return Block(batch.stage, rows, status.ravel().astype(np.int8), values)


def new_memory() -> int:
    """Give the descriptor of a file without a name, which two processes can map."""
    if hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("batch")
    else:
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    os.ftruncate(descriptor, _BYTES if limit < 0 else min(_BYTES, limit // 8 * 8))
    return descriptor
