"""The work that is left in one study. It is fixed when a run starts, whatever is edited later."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from niche_pipeline.execution.jobs import Job, make_jobs
from niche_pipeline.execution.shards import Shards
from niche_pipeline.loading import Request
from niche_pipeline.results.files import PARTIAL_FILES, write_bytes
from niche_pipeline.sources import PACKAGE, code_hash, folder_hash
from niche_pipeline.workflow.sizing import Sizing
from niche_pipeline.workflow.stamps import Stamp, fingerprint

UNFINISHED_STUDY = ".unfinished.json"


@dataclass(frozen=True)
class Orders:
    """What a study's steps are told."""

    request: Request
    folder: Path
    data: Stamp
    figures: Stamp
    jobs: list[Job]
    aggregate: bool
    draw: bool

    def begin(self) -> None:
        """Clear away what killed writers left, and tell `status` what is being computed."""
        for file in self.folder.rglob(PARTIAL_FILES):
            file.unlink(missing_ok=True)
        if self.aggregate:
            study = self.request.study
            record = json.dumps(study.record() | {"model": study.model_name})
            write_bytes(self.folder / UNFINISHED_STUDY, record.encode())
        else:
            (self.folder / UNFINISHED_STUDY).unlink(missing_ok=True)


def make_orders(request: Request, results: Path, sizing: Sizing) -> Orders:
    """Compare a study with what its folder holds."""
    study, folder = request.study, results / request.name
    data = Stamp(folder, fingerprint(study.record(), study.code_hash, folder_hash("results")))
    entries = [figure.model_dump(mode="json") for figure in request.figures]
    code = folder_hash("figures"), code_hash(PACKAGE / "report" / "entry.py")
    ingredients = data.fingerprint, entries, request.smoke, request.of_a_paper, code
    figures = Stamp(folder / "figures", fingerprint(*ingredients))
    aggregate = not data.is_current()
    jobs = _jobs_left(request, folder, sizing) if aggregate else []
    return Orders(request, folder, data, figures, jobs, aggregate, not figures.is_current())


def _jobs_left(request: Request, folder: Path, sizing: Sizing) -> list[Job]:
    rows = {}
    for part in request.study.parts:
        shards = Shards(folder, part)
        rows[part.name] = shards.missing(np.arange(part.size))
        for file in shards.damaged:
            print(f"{file} is damaged, so its rows will be computed again.", file=sys.stderr)
    return make_jobs(request.study, rows, sizing.job_count)
