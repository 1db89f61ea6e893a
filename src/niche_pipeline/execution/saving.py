"""Saving one rank's work often enough that a kill loses little."""

import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.origin import Origin
from niche_pipeline.execution.shards import Shards
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part

_SHORTEST_PAUSE, _LONGEST_PAUSE = 2.0, 5.0  # So a finished row is stored within seconds.
_WORK_FOR_EACH_SAVE = 50  # Between those pauses, saving takes 2% of the time.
_MOST_BYTES = 32e6
_REWRITE_BYTES = 4e6  # A smaller shard grows in place of a new one, to keep the files few.


@dataclass
class _OpenShard:
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    blocks: list[Block] = field(default_factory=list)
    saved_blocks: int = 0
    size: int = 0


class Saver:
    """Holds finished rows until a save is due. The names of its files begin with `job_name`."""

    def __init__(
        self,
        shards: Mapping[str, Shards],
        job_name: str,
        origin: Callable[[], Origin],
        after_save: Callable[[], None],
    ) -> None:
        """`after_save` is called when something new is on disk."""
        self._shards = shards
        self._job_name = job_name
        self._origin, self._after_save = origin, after_save
        self._open: dict[tuple[Any, ...], _OpenShard] = {}
        self._name = uuid.uuid4().hex
        #: The latest states, unless they are saved.
        self._under_way: tuple[Part, Ints, Floats] | None = None
        self._due = time.monotonic() + _SHORTEST_PAUSE

    def add(self, block: Block) -> None:
        shapes = [array.shape[1:] for array in block.values.values()]
        shard = self._open.setdefault((block.stage, *(shapes or block.status[:1])), _OpenShard())
        shard.blocks.append(block)
        self._drop_states_of(block)
        shard.size += 3 * block.rows.nbytes + sum(map(len, block.causes))
        shard.size += sum(array.nbytes for array in block.values.values())
        full = sum(each.size for each in self._open.values()) > _MOST_BYTES
        if full:
            self.save()
        self.save_if_due()

    def save_if_due(self) -> None:
        has_unsaved = any(len(each.blocks) > each.saved_blocks for each in self._open.values())
        if (has_unsaved or self._under_way) and time.monotonic() >= self._due:
            self.save()

    def checkpoint(self, part: Part, rows: Ints, state: Floats) -> None:
        self._under_way = part, rows, state
        self.save_if_due()

    def save(self) -> None:
        start, has_written = time.monotonic(), False
        for kind, shard in list(self._open.items()):
            if len(shard.blocks) > shard.saved_blocks:
                name = f"{self._job_name}-{shard.name}"
                self._shards[kind[0]].save(name, shard.blocks, self._origin())
                shard.saved_blocks, has_written = len(shard.blocks), True
            if shard.size > _REWRITE_BYTES / len(self._open):
                del self._open[kind]
        # Last, because it replaces the states of the rows that were just saved.
        has_written |= self._save_states()
        pause = _WORK_FOR_EACH_SAVE * (time.monotonic() - start)
        self._due = time.monotonic() + min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        if has_written:
            self._after_save()

    def _drop_states_of(self, block: Block) -> None:
        if self._under_way and self._under_way[0].name == block.stage:
            part, rows, state = self._under_way
            left = ~np.isin(rows, block.rows)
            self._under_way = (part, rows[left], state[left]) if left.any() else None

    def _save_states(self) -> bool:
        if not self._under_way:
            return False
        (part, rows, state), self._under_way = self._under_way, None
        name = f"{self._job_name}-{self._name}"
        return Checkpoints(self._shards[part.name]).save(name, rows, state, self._origin())
