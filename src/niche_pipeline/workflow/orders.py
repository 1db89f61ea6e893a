"""The work that is left in one study. It is fixed when a run starts, whatever is edited later."""

import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from niche_pipeline.errors import counted
from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.jobs import Job, describe_rows, make_jobs, with_checkpoints
from niche_pipeline.execution.shard_folders import find_inheritance, record_inheritance, set_aside
from niche_pipeline.execution.shards import Shards
from niche_pipeline.loading import Request
from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.results.files import PARTIAL_FILES, write_json
from niche_pipeline.sources import PACKAGE, code_hash, folder_hash
from niche_pipeline.study.study import Study
from niche_pipeline.workflow.freshness import (
    changed_inputs,
    data_stamp,
    is_finished_by_first_release,
)
from niche_pipeline.workflow.last_run import UNFINISHED_STUDY, LastRun
from niche_pipeline.workflow.sizing import Sizing
from niche_pipeline.workflow.stamps import Stamp, fingerprint


@dataclass(frozen=True)
class Reuse:
    """How many rows of each stage a run finds stored, and how many it computes."""

    stored: dict[str, int]
    due: dict[str, int] = field(default_factory=dict)
    begun: int = 0  #: The rows that are due and have a checkpoint.
    reasons: tuple[str, ...] = ()  #: Why rows that were computed before are due.

    @property
    def why(self) -> str:
        return f" ({'; '.join(self.reasons)})" if self.reasons else ""

    def __str__(self) -> str:
        stored, due = describe_rows(self.stored), describe_rows(self.due)
        return f"the next run reuses {stored}, and computes {due}{self.why}"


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
    reuse: Reuse
    recompute: bool = False
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def begin(self) -> None:
        """Clear away what killed writers left, and tell `status` what is being computed."""
        study, folder = self.request.study, self.folder
        for file in folder.rglob(PARTIAL_FILES):
            file.unlink(missing_ok=True)
        if self.recompute:
            self.data.withdraw()
            set_aside(folder, study)
        else:
            record_inheritance(folder, study)
        if self.aggregate:
            write_json(folder / UNFINISHED_STUDY, study.record() | {"model": study.model_name})
        else:
            (folder / UNFINISHED_STUDY).unlink(missing_ok=True)
            if not self.data.is_current():
                self._adopt_first_release_data()
        if self.aggregate or self.draw:
            LastRun.of(self.request, folder, self.run).save(folder)

    def _adopt_first_release_data(self) -> None:
        from niche_pipeline.results.failures import summarise_statuses
        from niche_pipeline.results.netcdf import open_netcdf

        inherited = find_inheritance(self.folder, self.request.study)
        with open_netcdf(self.folder / "data.nc") as data:
            files_read = [inherited.files] if inherited else []
            self.data.adopt(**summarise_statuses(data), files_read=files_read)


def make_orders(
    request: Request, results: Path, sizing: Sizing, *, recompute: bool = False
) -> Orders:
    """Compare a study with what its folder holds. This writes nothing."""
    study, folder = request.study, results / request.name
    data = data_stamp(study, folder)
    entries = [figure.model_dump(mode="json") for figure in request.figures]
    code = folder_hash("figures"), code_hash(PACKAGE / "report" / "entry.py")
    ingredients = data.fingerprint, entries, request.smoke, request.of_a_paper, code
    figures = Stamp(folder / "figures", fingerprint(*ingredients))
    if recompute:
        rows = {part.name: np.arange(part.size) for part in study.parts}
        reuse = Reuse({}, _sizes(study))
        jobs = make_jobs(study, rows, sizing.job_count)
        return Orders(request, folder, data, figures, jobs, True, True, reuse, recompute=True)
    if is_finished(study, folder):
        is_drawn = figures.is_current() and figures.notes().get("data") == data.content()
        return Orders(request, folder, data, figures, [], False, not is_drawn, Reuse(_sizes(study)))
    jobs, reuse = _work_left(study, folder, sizing.job_count)
    return Orders(request, folder, data, figures, jobs, True, True, reuse)


def is_finished(study: Study, folder: Path) -> bool:
    """Tell whether the folder's data are this study's, with no point to try again."""
    if (data := data_stamp(study, folder)).is_current():
        return not data.notes().get("errors") and not changed_inputs(study, data)
    return is_finished_by_first_release(study, folder)


def reuse_in(study: Study, folder: Path) -> Reuse:
    """Tell what a run of the study would find in its folder."""
    if is_finished(study, folder):
        return Reuse(_sizes(study))
    return _work_left(study, folder, lambda cost: 1)[1]


def _work_left(
    study: Study, folder: Path, job_count: Callable[[float], int]
) -> tuple[list[Job], Reuse]:
    stores = {part.name: Shards(folder, part) for part in study.parts}
    rows = {name: store.missing(np.arange(store.part.size)) for name, store in stores.items()}
    begun = {name: Checkpoints(store).begun(rows[name]) for name, store in stores.items()}
    for file in (file for store in stores.values() for file in store.damaged):
        print(f"{file} is damaged, so its rows will be computed again.", file=sys.stderr)
    jobs = [with_checkpoints(job, begun) for job in make_jobs(study, rows, job_count)]
    reuse = Reuse(
        {name: size - len(rows[name]) for name, size in _sizes(study).items()},
        {name: len(rows[name]) for name in rows},
        sum(len(np.unique(np.concatenate([[], *files.values()]))) for files in begun.values()),
        _reasons(study, folder, list(stores.values())) if jobs else (),
    )
    return jobs, reuse


def _reasons(study: Study, folder: Path, stores: list[Shards]) -> tuple[str, ...]:
    reasons = []
    inherited, last = find_inheritance(folder, study), read_attributes(folder / "data.nc")
    last_hash = LastRun.found_in(folder).code_hash or last.get("model_code_hash")
    if last_hash and last_hash not in (study.code_hash, inherited and inherited.code_hash):
        is_same_model = last.get("model", study.model.name) == study.model.name
        reasons.append(
            "the model has changed" if is_same_model else f"the last run was of {last['model']}"
        )
    changed = {name for store in stores for name in store.changed_files}
    changed.update(changed_inputs(study, data_stamp(study, folder)))
    if files := {(study.model.dependencies.folder / name).resolve() for name in changed}:
        others = f" and {counted(len(files) - 1, 'other file')}" * (len(files) > 1)
        reasons.append(f"{min(files).name}{others} changed")
    if any(store.has_revised_rows for store in stores):
        reasons.append("this release has revised their numbers")
    if errors := sum(store.earlier_errors for store in stores):
        reasons.append(f"{errors:,} failed with an error before")
    return tuple(reasons)


def _sizes(study: Study) -> dict[str, int]:
    return {part.name: part.size for part in study.parts}
