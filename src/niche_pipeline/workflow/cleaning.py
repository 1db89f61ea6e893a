"""Deleting what older code and older studies left. Nothing else deletes computed rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from niche_pipeline.errors import InputError, counted, file_size
from niche_pipeline.execution.shard_folders import (
    INHERITANCE,
    SHARDS,
    find_inheritance,
    recorded_inheritance,
)
from niche_pipeline.execution.shards import DAMAGED, Shards
from niche_pipeline.loading import Request
from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.workflow.earlier import EARLIER
from niche_pipeline.workflow.freshness import changed_inputs, data_stamp
from niche_pipeline.workflow.last_run import UNFINISHED_STUDY, LastRun, study_folders
from niche_pipeline.workflow.lock import lock_results
from niche_pipeline.workflow.stamps import Stamp

_SHARD_FOLDER = re.compile(r"[0-9a-f]{16}(-set-aside-[0-9a-f]{8})?")
_SHARD = re.compile(rf"([0-9a-f]{{12}}-)?[0-9a-f]{{32}}(\.nc|\{DAMAGED})|{INHERITANCE}")


def clean(results: Path) -> Iterator[str]:
    """Free the space in each study's folder, and say how much it was."""
    folders = study_folders(results)
    with lock_results(results.resolve().parent if results in folders else results):
        for folder in map(Path.resolve, folders):
            last, studies = LastRun.found_in(folder), []
            with suppress(InputError):
                studies = [last.load_record(folder), last.load_file(folder)]
            known = [each for each in studies if each]
            files = older_files(folder, *known) + _unused_shards(folder, last, known)
            size = sum(file.stat().st_size for file in files)
            for file in files:
                file.unlink()
            _remove_empty_folders(files, folder)
            freed = f"freed {file_size(size)} in {counted(len(files), 'file')}"
            yield f"{folder.name}: {freed if files else 'nothing to free'}"


def older_files(folder: Path, *requests: Request | None) -> list[Path]:
    """List the kept results, and the shards of any code but the last run's and the `requests`'."""
    files = []
    for kept in sorted((folder / EARLIER).glob("*/")):
        for stamp in filter(lambda each: each.file.exists(), map(Stamp, [kept, kept / "figures"])):
            files += [stamp.folder / name for name in stamp.names() if stamp.is_as_written(name)]
            files.append(stamp.file)
    if in_use := _hashes_in_use(folder, [each for each in requests if each]):
        for shards in sorted((folder / SHARDS).glob("*/")):
            if _SHARD_FOLDER.fullmatch(shards.name) and shards.name not in in_use:
                files += [file for file in shards.rglob("*") if _SHARD.fullmatch(file.name)]
    return files


def _hashes_in_use(folder: Path, requests: list[Request]) -> set[str]:
    """Give nothing if it cannot be told which code the last run had."""
    last = LastRun.found_in(folder).code_hash
    if not last and (folder / UNFINISHED_STUDY).exists():
        return set()
    hashes = {last, read_attributes(folder / "data.nc").get("model_code_hash", "")} - {""}
    hashes |= {recorded_inheritance(folder, each) for each in hashes}
    hashes |= {find_inheritance(folder, each.study) for each in requests}
    return (hashes | {each.study.code_hash for each in requests}) - {""}


def _unused_shards(folder: Path, last: LastRun, requests: list[Request]) -> list[Path]:
    """List the present code's shards that hold no row of the study, as last run or as it is."""
    if not requests or any(each.study.code_hash != last.code_hash for each in requests):
        return []
    # Which rows the last run had is certain only if it finished, and its study and the files that
    # it read are still as they were. An edit may yet be undone.
    stamp = data_stamp(requests[0].study, folder)
    is_as_run = stamp.is_current() and not changed_inputs(requests[0].study, stamp)
    if not is_as_run or (folder / UNFINISHED_STUDY).exists():
        return []
    stores = [Shards(folder, part, last.run) for each in requests for part in each.study.parts]
    in_use = {file for store in stores for file in store.files_in_use()}
    files = {file for store in stores for each in store.folders for file in each.glob("*")}
    return sorted(file for file in files - in_use if _SHARD.fullmatch(file.name))


def _remove_empty_folders(files: list[Path], top: Path) -> None:
    folders = {each for file in files for each in file.parents if top in each.parents}
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()
