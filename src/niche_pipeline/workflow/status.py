"""How far the studies in a results folder have come. Reading this disturbs no run."""

import json
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from niche_pipeline.errors import InputError, counted
from niche_pipeline.execution.collect import collect_stored
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.statuses import GOOD, PENDING
from niche_pipeline.loading import load
from niche_pipeline.results.failures import count_failures, count_statuses, explain_failures
from niche_pipeline.results.files import written_aside
from niche_pipeline.results.netcdf import open_netcdf
from niche_pipeline.results.writers import data_writers
from niche_pipeline.workflow.orders import UNFINISHED_STUDY

_EXAMPLES = 20


def report_status(results: Path, *, save: bool) -> Iterator[str]:
    """Describe each study. With `save`, also write the data so far of the unfinished ones."""
    candidates = [results, *sorted(results.glob("*/"))]
    folders = [each for each in candidates if _is_study(each)]
    if not folders:
        raise InputError(f"{results} holds no results. Name the folder that `run --out` was given.")
    for folder in folders:
        try:
            record = json.loads((folder / UNFINISHED_STUDY).read_bytes())
        except FileNotFoundError:
            with open_netcdf(folder / "data.nc") as data:
                yield from _describe(folder, data)
            continue
        study = load(record | {"figures": []}).study
        data, stored = collect_stored(study, [Shards(folder, part) for part in study.parts])
        yield from _describe(folder, data)
        rows = sum(part.size for part in study.parts)
        yield f"  unfinished, with {stored:,} of its {rows:,} points and runs stored"
        if save:
            for name, write in data_writers(data).items():
                with written_aside(folder / "partial" / name) as file:
                    write(file)
            yield f"  the data so far are in {folder / 'partial'}"


def _is_study(folder: Path) -> bool:
    has_results = (folder / "data.nc").is_file() and folder.name != "partial"
    return has_results or (folder / UNFINISHED_STUDY).is_file()


def _describe(folder: Path, data: xr.Dataset) -> Iterator[str]:
    counts, failures = count_statuses(data), count_failures(data)
    failed, left = sum(failures.values()), counts.pop(PENDING.name, 0)
    done = sum(counts.values()) - failed
    total = counted(done + failed + left, "point")
    yield f"{folder.resolve().name}: {done:,} done, {failed:,} failed, {left:,} left, of {total}"
    for name in sorted(counts.keys() - failures.keys() - {GOOD.name}):
        yield f"  {counts[name]:,} of those done have the status {name}"
    yield from (f"  {line}" for line in explain_failures(data, _EXAMPLES).splitlines())
