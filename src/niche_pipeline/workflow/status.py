"""How far the studies in a results folder have come. Reading this disturbs no run."""

from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from niche_pipeline.errors import InputError, counted, file_size
from niche_pipeline.execution.collect import collect_stored
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.statuses import GOOD, NOT_COMPUTED, PENDING
from niche_pipeline.loading import Request
from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.results.failures import count_failures, count_statuses, explain_failures
from niche_pipeline.results.netcdf import open_netcdf
from niche_pipeline.results.writers import data_writers
from niche_pipeline.workflow.cleaning import older_files
from niche_pipeline.workflow.freshness import changed_inputs, data_stamp
from niche_pipeline.workflow.last_run import UNFINISHED_STUDY, LastRun, study_folders
from niche_pipeline.workflow.orders import is_finished, reuse_in
from niche_pipeline.workflow.ownership import check_files, is_copied_without_stamp
from niche_pipeline.workflow.stamps import Stamp
from niche_pipeline.workflow.wording import cautions

_EXAMPLES = 20


def report_status(results: Path, *, save: bool) -> Iterator[str]:
    """Describe each study. With `save`, also write the data so far of the unfinished ones."""
    for folder in study_folders(results):
        yield from _study_status(folder.resolve(), save)


def _study_status(folder: Path, save: bool) -> Iterator[str]:
    last, is_unfinished = LastRun.found_in(folder), (folder / UNFINISHED_STUDY).exists()
    as_run = upcoming = None
    obstacle = "its study file or model was not found, so `check` must tell"
    try:
        as_run = last.load_record(folder) if is_unfinished else None
        upcoming = last.load_file(folder) or as_run or last.load_record(folder)
    except InputError as error:
        obstacle = str(error)

    if shown := as_run or (upcoming if upcoming and not _has_data_of(upcoming, folder) else None):
        yield from _stored_rows(shown, folder, last.run, save)
        if not is_unfinished and (folder / "data.nc").exists():
            yield "  data.nc is out of date: the study or its model has changed since"
    elif read_attributes(folder / "data.nc"):
        with open_netcdf(folder / "data.nc") as data:
            yield from _describe(folder, data)
        yield from (f"  {line}" for line in cautions(Stamp(folder)))
    else:
        yield f"{folder.name}: unfinished"
    if upcoming:
        yield f"  {reuse_in(upcoming.study, folder)}"
    else:
        yield f"  what the next run reuses is unknown: {obstacle}"
    if files := older_files(folder, upcoming):
        size = file_size(sum(file.stat().st_size for file in files))
        yield f"  older code and studies left {size}, which `niche-pipeline clean` frees"


def _has_data_of(request: Request, folder: Path) -> bool:
    stamp = data_stamp(request.study, folder)
    is_current = stamp.is_current() and not changed_inputs(request.study, stamp)
    return is_current or is_finished(request.study, folder)


def _stored_rows(request: Request, folder: Path, run: str, save: bool) -> Iterator[str]:
    study = request.study
    data, stored, rows = collect_stored(study, [Shards(folder, part, run) for part in study.parts])
    yield from _describe(folder, data)
    more = ", and refining may add more" if study.refinement else ""
    yield f"  unfinished, with {stored:,} of its {rows:,} points and runs stored{more}"
    if save:
        stamp, writers = Stamp(folder / "partial"), data_writers(data)
        inputs = {file.resolve() for file in request.inputs}
        check_files(stamp, writers, inputs, is_copied_without_stamp(stamp))
        stamp.publish(writers)
        yield f"  the data so far are in {stamp.folder}"


def _describe(folder: Path, data: xr.Dataset) -> Iterator[str]:
    counts, failures = count_statuses(data), count_failures(data)
    failed, left = sum(failures.values()), counts.pop(PENDING.name, 0)
    counts.pop(NOT_COMPUTED.name, 0)
    done = sum(counts.values()) - failed
    total = counted(done + failed + left, "point")
    yield f"{folder.name}: {done:,} done, {failed:,} failed, {left:,} left, of {total}"
    for name in sorted(counts.keys() - failures.keys() - {GOOD.name}):
        yield f"  {counts[name]:,} of those done have the status {name}"
    yield from (f"  {line}" for line in explain_failures(data, _EXAMPLES).splitlines())
