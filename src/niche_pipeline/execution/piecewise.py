"""Gathering results that are too large for memory, one slab of points at a time.

Each shard is read once, for the first slab that needs it. Its rows of later slabs wait in a
temporary file, since a job's rows are sorted by cost and may lie all over the grid.
"""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from niche_pipeline.execution.collect import Collected, finished, study_dataset
from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.gathering import MOST_CAUSES, Gathering
from niche_pipeline.execution.origin import origin_attributes
from niche_pipeline.execution.refining import Refiner
from niche_pipeline.execution.shards import Shards
from niche_pipeline.numerics.arrays import Bools, Ints
from niche_pipeline.results.dataset import output_variables, summaries
from niche_pipeline.results.netcdf import SlabWriter, open_netcdf, write_netcdf
from niche_pipeline.results.slabs import Slab, slabs
from niche_pipeline.study.layout import layout_of
from niche_pipeline.study.study import Study

SLAB_BYTES = 250e6


def collect_into(file: Path, study: Study, stores: list[Shards]) -> Collected:
    """Write a study's data.nc from its shards. The dataset reads from that file."""
    layout, grid = layout_of(study), study.grid
    is_wanted = _refined_points(study, stores) if study.refinement else None
    boxes = list(slabs(grid.shape, int(SLAB_BYTES * grid.size / study.result_bytes)))
    codes, causes, stored = np.empty(grid.size, np.int8), dict[int, str](), 0
    with tempfile.TemporaryFile(dir=file.parent) as spare, SlabWriter(file, layout) as writer:
        readers = [_SlabReader(store, boxes, spare) for store in stores]
        for number, box in enumerate(boxes):
            gathering, own = (
                Gathering(study, study.outputs, box.span),
                slice(box.span.start, box.span.stop),
            )
            for reader in readers:
                gathering.add(reader.blocks(number))
            wanted = None if is_wanted is None else is_wanted[own]
            stored += sum(gathering.counts(slice(None) if wanted is None else wanted).values())
            values, codes[own], own_causes = finished(gathering, wanted)
            causes = dict(islice((causes | own_causes).items(), MOST_CAUSES))
            writer.write(output_variables(layout, values, box.shape), box.where)
            del gathering, values  # Before the next slab takes up memory.
    origins = origin_attributes(origin for store in stores for origin in store.origins)
    frame = study_dataset(study, layout, {}, codes, causes).assign_attrs(origins)
    write_netcdf(frame, file, append=True)
    with open_netcdf(file) as data:
        added = summaries(data, layout, study.fits, study.indices)
    if added:
        write_netcdf(frame.drop_vars(list(frame.variables)).assign(added), file, append=True)
    points = grid.size if is_wanted is None else int(is_wanted.sum())
    wanted_rows = points * sum(part.rows_per_point for part in study.parts)
    return Collected(open_netcdf(file), stored, wanted_rows)


def _refined_points(study: Study, stores: list[Shards]) -> Bools:
    (refiner := Refiner.of(study, stores)).next_rows()
    for store in stores:
        store.errors = 0  # They are counted again.
    return refiner.is_wanted


class _SlabReader:
    """Gives one stage's rows slab by slab, in the order of the slabs."""

    def __init__(self, store: Shards, boxes: list[Slab], spare: IO[bytes]) -> None:
        self._spare = spare
        self._ends = np.array([box.span.stop for box in boxes]) * store.part.rows_per_point
        self._unread = defaultdict(list)
        for first_row, read in store.readers():
            self._unread[int(self._slab_of(first_row))].append(read)
        self._waiting = defaultdict[int, list[int]](list)  # Places in the spare file.

    def blocks(self, slab: int) -> Iterator[Block]:
        for place in self._waiting.pop(slab, ()):
            self._spare.seek(place)
            yield pickle.load(self._spare)
        for read in self._unread.pop(slab, ()):
            block = read()
            homes = self._slab_of(block.rows)
            for home in np.unique(homes).tolist():
                own = block.take(np.flatnonzero(homes == home))
                if home == slab:
                    yield own
                else:
                    self._waiting[home].append(self._spare.seek(0, 2))
                    pickle.dump(own, self._spare)

    def _slab_of(self, rows: Ints | int) -> Ints:
        return np.asarray(np.searchsorted(self._ends, rows, side="right"))
