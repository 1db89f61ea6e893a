"""Putting computed rows in their places in the grid."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from niche_pipeline.execution.chunks import Queue, make_chunks
from niche_pipeline.execution.compute import Block, compute_rows
from niche_pipeline.execution.statuses import statuses_of
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.dataset import Flag, build_dataset
from niche_pipeline.results.provenance import provenance
from niche_pipeline.study.layout import layout_of
from niche_pipeline.study.study import Part, Study


def compute_study(study: Study) -> xr.Dataset:
    """Compute a whole study in this process."""
    chunks = make_chunks(study, {part.name: np.arange(part.size) for part in study.parts}, ranks=1)
    return collect(study, _computed_blocks(study, Queue(study.model_name, chunks)))


def _computed_blocks(study: Study, queue: Queue) -> Iterator[Block]:
    for chunk, report in queue:
        yield from compute_rows(Part(study, chunk.stage), chunk.rows, report)


def collect(study: Study, blocks: Iterable[Block]) -> xr.Dataset:
    """Build a study's dataset from blocks that hold all its rows, in any order."""
    layout, grid = layout_of(study), study.grid
    values = {
        output.name: np.full((part.size, *layout.shape(output.dimensions)), np.nan)
        for part in study.parts
        for output in part.outputs
    }
    statuses = statuses_of(study.model)
    # A point takes the worst status of its rows, whatever the order in which they come.
    mildest_first = sorted(statuses, key=lambda status: (status.failed, status.code))
    severity_of = np.zeros(128, np.int8)
    severity_of[[status.code for status in mildest_first]] = range(len(statuses))
    severity = np.zeros(grid.size, np.int8)
    for block in blocks:
        part = Part(study, block.stage)
        _place(part, block, values)
        flagged = np.flatnonzero(block.status)
        points = part.points(block.rows[flagged])
        np.maximum.at(severity, points, severity_of[block.status[flagged]])

    failed = np.array([status.failed for status in mildest_first])[severity]
    for array in values.values():
        array.reshape(grid.size, math.prod(array.shape) // grid.size)[failed] = np.nan
    codes = np.array([status.code for status in mildest_first], np.int8)[severity]
    flags = [Flag(status.code, status.name, status.failed) for status in statuses]
    attrs = provenance(study.record(), study.code_hash)
    return build_dataset(layout, values, codes, flags, study.fits, attrs)


def _place(part: Part, block: Block, values: dict[str, Floats]) -> None:
    study = part.study
    for group in study.grid.groups(part.points(block.rows)):
        rows = block.rows[group]
        own_labels = study.labels_of(part.batch(rows[:1]))
        moved = {
            name: _positions(labels, study.labels[name])
            for name, labels in own_labels.items()
            if not np.array_equal(labels, study.labels[name])
        }
        for output in part.outputs:
            where: Any = rows
            if moved.keys() & output.dimensions:
                along = (
                    moved.get(name, range(len(own_labels[name]))) for name in output.dimensions
                )
                where = np.ix_(rows, *along)
            values[output.name][where] = block.values[output.name].take(group, axis=0)


def _positions(labels: Any, among: Any) -> Any:
    order = np.argsort(among)
    return order[np.searchsorted(among, labels, sorter=order)]
