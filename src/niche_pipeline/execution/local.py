"""Computing a study on this machine, without files."""

from collections.abc import Iterator, Mapping

import xarray as xr

from niche_pipeline.execution.chunks import Queue, make_chunks
from niche_pipeline.execution.collect import collect_computed
from niche_pipeline.execution.compute import Block, Computer
from niche_pipeline.execution.origin import current_origin, origin_attributes
from niche_pipeline.execution.progress import ProgressLines
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.study.study import Study


def compute_study(study: Study) -> xr.Dataset:
    """Compute a whole study in this process."""
    computer, lines = Computer(study), ProgressLines(study.model.name)

    def compute(rows: Mapping[str, Ints], start: float, end: float) -> Iterator[Block]:
        chunks = make_chunks(study, rows, ranks=1)
        for assignment in Queue(chunks, lambda share: lines.update(start + share * (end - start))):
            yield from computer.blocks(*assignment)

    data = collect_computed(study, compute)
    return data.assign_attrs(origin_attributes([current_origin(study)]))
