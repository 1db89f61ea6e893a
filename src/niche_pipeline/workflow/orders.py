"""The work that is left in one study. It is fixed when a run starts, whatever is edited later."""

import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from niche_pipeline.errors import counted
from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.jobs import (
    AND_MORE,
    Job,
    describe_rows,
    make_jobs,
    refining_job,
    with_checkpoints,
)
from niche_pipeline.execution.refining import Refiner
from niche_pipeline.execution.shard_folders import (
    SHARDS,
    find_inheritance,
    first_release_folder,
    has_doubtful_inheritance,
    record_inheritance,
    recorded_inheritance,
    set_aside,
)
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.statuses import NOT_COMPUTED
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
    is_refined: bool = False  #: Then `due` has only the rows of the next round.

    @property
    def why(self) -> str:
        return f" ({'; '.join(self.reasons)})" if self.reasons else ""

    def __str__(self) -> str:
        stored, due = describe_rows(self.stored), describe_rows(self.due)
        more = AND_MORE if self.is_refined and any(self.due.values()) else ""
        return f"the next run reuses {stored}, and computes {due}{more}{self.why}"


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
            if has_doubtful_inheritance(folder, study):  # Its record is about to go.
                self.data.withdraw()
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

        with open_netcdf(self.folder / "data.nc") as data:
            self.data.adopt(**summarise_statuses(data))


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
        jobs, reuse = work_from_scratch(study, sizing.job_count)
        return Orders(request, folder, data, figures, jobs, True, True, reuse, recompute=True)
    if is_finished(study, folder):
        is_drawn = figures.is_current() and figures.notes().get("data") == data.content()
        return Orders(
            request, folder, data, figures, [], False, not is_drawn, _finished(study, data)
        )
    jobs, reuse = _work_left(study, folder, sizing.job_count)
    return Orders(request, folder, data, figures, jobs, True, True, reuse)


def is_finished(study: Study, folder: Path) -> bool:
    """Tell whether the folder's data are this study's, with no point to try again."""
    if has_doubtful_inheritance(folder, study):
        return False
    if (data := data_stamp(study, folder)).is_current():
        return not data.notes().get("errors") and not changed_inputs(study, data)
    return is_finished_by_first_release(study, folder)


def reuse_in(study: Study, folder: Path) -> Reuse:
    """Tell what a run of the study would find in its folder."""
    if is_finished(study, folder):
        return _finished(study, data_stamp(study, folder))
    return _work_left(study, folder, lambda cost: 1)[1]


def work_from_scratch(study: Study, job_count: Callable[[float], int]) -> tuple[list[Job], Reuse]:
    jobs, rows, _ = _plan(study, [], job_count)
    return jobs, Reuse({}, _lengths(rows), is_refined=bool(study.refinement))


def _work_left(
    study: Study, folder: Path, job_count: Callable[[float], int]
) -> tuple[list[Job], Reuse]:
    stores = [Shards(folder, part) for part in study.parts]
    jobs, rows, stored = _plan(study, stores, job_count)
    begun = {each.part.name: Checkpoints(each).begun(rows[each.part.name]) for each in stores}
    for file in (file for store in stores for file in store.damaged):
        print(f"{file} is damaged, so its rows will be computed again.", file=sys.stderr)
    reuse = Reuse(
        stored,
        _lengths(rows),
        sum(len(np.unique(np.concatenate([[], *files.values()]))) for files in begun.values()),
        _reasons(study, folder, stores) if jobs else (),
        bool(study.refinement),
    )
    return [with_checkpoints(job, begun) for job in jobs], reuse


def _plan(
    study: Study, stores: list[Shards], job_count: Callable[[float], int]
) -> tuple[list[Job], dict[str, np.ndarray], dict[str, int]]:
    """Give the jobs, each stage's rows that are known to be due, and how many are stored."""
    if study.refinement:
        refiner = Refiner.of(study, stores)
        jobs = [refining_job(refiner, rows)] if (rows := refiner.next_rows()) else []
        rows = rows or {part.name: np.arange(0) for part in study.parts}
        return jobs, rows, refiner.gathering.counts(np.flatnonzero(refiner.is_wanted))
    rows = {part.name: np.arange(part.size) for part in study.parts}
    for store in stores:
        rows[store.part.name] = store.missing(rows[store.part.name])
    stored = {part.name: part.size - len(rows[part.name]) for part in study.parts}
    return make_jobs(study, rows, job_count), rows, stored


def _reasons(study: Study, folder: Path, stores: list[Shards]) -> tuple[str, ...]:
    reasons = list(filter(None, [_why_code_differs(study, folder)]))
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


def _why_code_differs(study: Study, folder: Path) -> str:
    last, last_run = read_attributes(folder / "data.nc"), LastRun.found_in(folder).code_hash
    last_hash, first = last_run or last.get("model_code_hash"), first_release_folder(folder, study)
    needs_saying = last_run != study.code_hash or recorded_inheritance(folder, study.code_hash)
    if first and needs_saying and not find_inheritance(folder, study):
        return "the first release did not record the files that this model may read"
    others = {each.name for each in (folder / SHARDS).glob("*/")} - {study.code_hash}
    is_unfinished = not last_run and (folder / UNFINISHED_STUDY).exists()
    if is_unfinished and others and not first and study.model.dependencies.hashed_files:
        return (
            "the first release began this run on another text of the model, in which even a "
            "comment counted; undo the edit to reuse its rows"
        )
    if not last_hash or last_hash in (study.code_hash, first):
        return ""
    is_same_model = last.get("model", study.model.name) == study.model.name
    return "the model has changed" if is_same_model else f"the last run was of {last['model']}"


def _finished(study: Study, data: Stamp) -> Reuse:
    points = study.grid.size - data.notes().get("statuses", {}).get(NOT_COMPUTED.name, 0)
    return Reuse({part.name: points * part.rows_per_point for part in study.parts})


def _lengths(rows: dict[str, np.ndarray]) -> dict[str, int]:
    return {name: len(each) for name, each in rows.items()}
