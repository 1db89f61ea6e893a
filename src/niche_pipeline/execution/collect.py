"""Putting computed rows in their places in the grid."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np
import xarray as xr

from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.origin import origin_attributes
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.statuses import PENDING, severity, statuses_of
from niche_pipeline.interface.model import TALLY
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.results.dataset import Flag, build_dataset
from niche_pipeline.results.provenance import provenance
from niche_pipeline.study.layout import layout_of
from niche_pipeline.study.study import Part, Study

_MOST_CAUSES = 100

#: Computes the rows of each stage. They take the study from one share of its work to another,
#: which are 0 and 1 unless it is refined in rounds.
Compute = Callable[[Mapping[str, Ints], float, float], Iterable[Block]]


def collect_computed(study: Study, compute: Compute) -> xr.Dataset:
    """Build a study's dataset from rows that are computed as they are needed."""
    rows = {part.name: np.arange(part.size) for part in study.parts}
    return _collect(study, compute(rows, 0, 1))[0]


def collect_stored(study: Study, stores: list[Shards]) -> tuple[xr.Dataset, int]:
    """Build a study's dataset from its shards, and count the rows that they hold."""
    # All rows are found before the results take up memory.
    data, stored = _collect(study, chain(*(store.blocks() for store in stores)))
    origins = [origin for store in stores for origin in store.origins]
    return data.assign_attrs(origin_attributes(origins)), stored


def _collect(study: Study, blocks: Iterable[Block]) -> tuple[xr.Dataset, int]:
    layout, grid = layout_of(study), study.grid
    values = {
        output.name: np.full((_length(part), *layout.shape(output.dimensions)), np.nan)
        for part in study.parts
        for output in part.outputs
    }
    tallies = {
        part.name: np.full((part.size, part.stage.pieces.tally_size), np.nan)
        for part in study.parts
        if part.stage.pieces
    }
    statuses = statuses_of(study.model)
    # A point takes the worst status of its rows, whatever the order in which they come.
    mildest_first = sorted(statuses, key=severity)
    rank_of = np.zeros(128, np.int8)
    rank_of[[status.code for status in mildest_first]] = range(len(statuses))
    worst = np.zeros(grid.size, np.int8)
    causes: list[tuple[int, int, str]] = []
    stored = 0
    for block in blocks:
        part = Part(study, block.stage)
        if part.stage.pieces:
            tallies[part.name][block.rows] = block.values.get(TALLY, np.nan)
        else:
            _place(part, block, values)
        flagged = np.flatnonzero(block.status)
        points, ranks = part.points(block.rows[flagged]), rank_of[block.status[flagged]]
        np.maximum.at(worst, points, ranks)
        if block.causes:
            causes += zip(points.tolist(), ranks.tolist(), block.causes, strict=True)
        stored += int((block.status != PENDING.code).sum())
    for name, own in tallies.items():
        for points, status in _combine(Part(study, name), own, values):
            np.maximum.at(worst, points, rank_of[status])

    failed = np.array([status.failed for status in mildest_first])[worst]
    for array in values.values():
        array.reshape(grid.size, math.prod(array.shape) // grid.size)[failed] = np.nan
    codes = np.array([status.code for status in mildest_first], np.int8)[worst]
    flags = [Flag(status.code, status.name, status.failed, status.remedy) for status in statuses]
    of_points = {point: cause for point, rank, cause in sorted(causes) if rank == worst[point]}
    first_causes = dict(islice(of_points.items(), _MOST_CAUSES))
    attrs = provenance(study.record(), study.code_hash, study.model.source)
    return build_dataset(layout, values, codes, flags, first_causes, study.fits, attrs), stored


def _length(part: Part) -> int:
    return part.study.grid.size if part.stage.pieces else part.size


def _combine(part: Part, tallies: Floats, values: dict[str, Floats]) -> Iterator[tuple[Ints, Ints]]:
    """Fill in the outputs of the points that have all their pieces, and give their statuses."""
    assert part.stage.pieces
    by_point = tallies.reshape(-1, part.rows_per_point, tallies.shape[1])
    for points, batch in part.study.grid.batches():
        own = by_point[points]
        is_whole = ~np.any(np.isnan(own).all(axis=2), axis=1)
        combined = part.stage.pieces.combine(batch, own)
        for output in part.outputs:
            values[output.name][points[is_whole]] = np.asarray(combined[output.name])[is_whole]
        yield points[is_whole], np.asarray(combined["status"])[is_whole]


def _place(part: Part, block: Block, values: dict[str, Floats]) -> None:
    study = part.study
    for group in study.grid.groups(part.points(block.rows)) if block.values else ():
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
