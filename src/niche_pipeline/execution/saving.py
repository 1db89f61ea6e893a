"""Saving one rank's work often enough that a kill loses little."""

import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.shards import Shards
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part

_SHORTEST_PAUSE, _LONGEST_PAUSE = 2.0, 20.0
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
        self, shards: Mapping[str, Shards], job_name: str, after_save: Callable[[], None]
    ) -> None:
        """`after_save` is called when something new is on disk. It may raise to stop the job."""
        self._shards = shards
        self._job_name = job_name
        self._after_save = after_save
        self._open: dict[tuple[Any, ...], _OpenShard] = {}
        self._name = uuid.uuid4().hex
        self._due = time.monotonic() + _SHORTEST_PAUSE

    def add(self, block: Block) -> None:
        shapes = [array.shape[1:] for array in block.values.values()]
        shard = self._open.setdefault((block.stage, *(shapes or block.status[:1])), _OpenShard())
        shard.blocks.append(block)
        shard.size += 3 * block.rows.nbytes + sum(map(len, block.causes))
        shard.size += sum(array.nbytes for array in block.values.values())
        full = sum(each.size for each in self._open.values()) > _MOST_BYTES
        if full or time.monotonic() >= self._due:
            self.save()

    def checkpoint(self, part: Part, rows: Ints, state: Floats) -> None:
        if time.monotonic() >= self._due:
            checkpoints = Checkpoints(self._shards[part.name])
            self.save(lambda: checkpoints.save(f"{self._job_name}-{self._name}", rows, state))

    def save(self, save_states: Callable[[], bool] = lambda: False) -> None:
        start, is_news = time.monotonic(), False
        for kind, shard in list(self._open.items()):
            if len(shard.blocks) > shard.saved_blocks:
                self._shards[kind[0]].save(f"{self._job_name}-{shard.name}", shard.blocks)
                shard.saved_blocks, is_news = len(shard.blocks), True
            if shard.size > _REWRITE_BYTES / len(self._open):
                del self._open[kind]
        is_news |= save_states()  # Last, because it replaces the states of the rows saved just now.
        pause = _WORK_FOR_EACH_SAVE * (time.monotonic() - start)
        self._due = time.monotonic() + min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        if is_news:
            self._after_save()
