"""A study's dataset, from rows that are stored or that are computed as they are needed."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.gathering import Gathering
from niche_pipeline.execution.origin import origin_attributes
from niche_pipeline.execution.refining import Refiner
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.statuses import statuses_of
from niche_pipeline.numerics.arrays import Bools, Ints
from niche_pipeline.results.dataset import Flag, build_dataset, output_variables, summaries
from niche_pipeline.results.layout import COMPUTED, Layout
from niche_pipeline.results.provenance import provenance
from niche_pipeline.study.layout import layout_of
from niche_pipeline.study.study import Study

#: Computes the rows of each stage. They take the study from one share of its work to another,
#: which are 0 and 1 unless it is refined in rounds.
Compute = Callable[[Mapping[str, Ints], float, float], Iterable[Block]]


class Collected(NamedTuple):
    data: xr.Dataset
    stored: int
    wanted: int  #: All the rows, or those that a refinement has asked for so far.


def collect_computed(study: Study, compute: Compute) -> xr.Dataset:
    """Build a study's dataset from rows that are computed as they are needed."""
    gathering = Gathering(study, study.outputs)
    if not study.refinement:
        gathering.add(compute({part.name: np.arange(part.size) for part in study.parts}, 0, 1))
        return _dataset(gathering, None)
    refiner = Refiner(gathering)
    while rows := refiner.next_rows():
        gathering.add(compute(rows, *refiner.next_shares()))
    return _dataset(gathering, refiner.is_wanted)


def collect_stored(study: Study, stores: list[Shards]) -> Collected:
    """Build a study's dataset from its shards, and count the rows that they hold."""
    found = [store.blocks() for store in stores]  # Before the results take up memory.
    gathering = Gathering(study, study.outputs)
    for blocks in found:
        gathering.add(blocks)
    is_wanted, points, counts = None, study.grid.size, gathering.counts()
    if study.refinement:
        (refiner := Refiner(gathering)).next_rows()
        is_wanted = refiner.is_wanted
        points, counts = int(is_wanted.sum()), gathering.counts(np.flatnonzero(is_wanted))
    origins = [origin for store in stores for origin in store.origins]
    data = _dataset(gathering, is_wanted).assign_attrs(origin_attributes(origins))
    wanted = points * sum(part.rows_per_point for part in study.parts)
    return Collected(data, sum(counts.values()), wanted)


def finished(
    gathering: Gathering, is_wanted: Bools | None
) -> tuple[dict[str, Any], NDArray[np.int8], dict[int, str]]:
    """Give the values, statuses and causes of failure. `is_wanted` is that of a refinement."""
    values: dict[str, Any] = dict(gathering.values)
    codes, causes = gathering.finish(None if is_wanted is None else ~is_wanted)
    if is_wanted is not None:
        values[COMPUTED] = np.zeros(len(is_wanted), np.int8)
        values[COMPUTED][is_wanted] = gathering.is_complete(np.flatnonzero(is_wanted))
    return values, codes, causes


def study_dataset(
    study: Study,
    layout: Layout,
    outputs: Mapping[str, xr.Variable],
    codes: NDArray[np.int8],
    causes: Mapping[int, str],
) -> xr.Dataset:
    statuses = statuses_of(study.model, is_refined=study.refinement is not None)
    flags = [Flag(each.code, each.name, each.failed, each.remedy) for each in statuses]
    attrs = provenance(study.record(), study.code_hash, study.model.source)
    return build_dataset(layout, outputs, codes, flags, causes, attrs)


def _dataset(gathering: Gathering, is_wanted: Bools | None) -> xr.Dataset:
    study, layout = gathering.study, layout_of(gathering.study)
    values, codes, causes = finished(gathering, is_wanted)
    outputs = output_variables(layout, values, study.grid.shape)
    data = study_dataset(study, layout, outputs, codes, causes)
    added = summaries(data, layout, study.fits, study.indices)
    return data.assign(added) if added else data
