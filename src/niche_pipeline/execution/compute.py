"""Computing some rows of a study, in this process."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.study.study import Part


@dataclass(frozen=True)
class Block:
    """Computed rows whose outputs have the same shapes."""

    stage: str
    rows: Ints
    status: NDArray[np.int8]
    values: dict[str, Floats]


def compute_rows(part: Part, rows: Ints, report: Callable[[float], None]) -> Iterator[Block]:
    """Compute `rows`, calling `report` now and then with the share of them that is done."""
    done = 0
    for group in part.study.grid.groups(part.points(rows)):

        def report_group(share: float, before: int = done, size: int = len(group)) -> None:
            report((before + share * size) / len(rows))

        yield _compute_group(part, rows[group], report_group)
        done += len(group)
    report(1)


def _compute_group(part: Part, rows: Ints, report: Callable[[float], None]) -> Block:
    batch = replace(part.batch(rows), report=report)
    computed = part.stage.compute(batch)
    labels = part.study.labels_of(batch)
    values = {}
    for output in part.outputs:
        shape = (batch.size, *(len(labels[name]) for name in output.dimensions))
        values[output.name] = np.asarray(computed[output.name], dtype=float).reshape(shape)
    status = np.broadcast_to(computed.get("status", 0), batch.size).astype(np.int8)
    return Block(part.name, rows, status, values)
