"""The folders that hold a study's shards: one for each code hash."""

import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from niche_pipeline.interface.files_read import FilesRead
from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.results.files import read_json, write_json
from niche_pipeline.sources import syntax_hash
from niche_pipeline.study.study import Study

SHARDS = "shards"
INHERITANCE = "inherited.json"


class Inheritance(NamedTuple):
    """The folder in which the first release kept the rows of this same user's model."""

    code_hash: str
    #: That release tracked fewer files. These are the others, as they were when it was taken up.
    files: FilesRead


def find_inheritance(study_folder: Path, study: Study) -> Inheritance | None:
    if recorded := recorded_inheritance(study_folder, study.code_hash):
        return recorded
    needs = study.model.dependencies
    if not needs.first_release_hash:
        return None
    stored = read_attributes(study_folder / "data.nc")
    stored = {} if "computed_by" in stored else stored  # Then a later release wrote it.
    stored_hash, stored_source = stored.get("model_code_hash", ""), stored.get("model_source")
    code_hash = needs.first_release_hash
    has_data_files = any(file.suffix != ".py" for file in needs.hashed_files)
    with suppress(SyntaxError):  # Comments may have been edited since.
        is_same = stored_source and syntax_hash(stored_source) == syntax_hash(study.model.source)
        if is_same and not has_data_files:
            code_hash = stored_hash
    written = [*(study_folder / SHARDS / code_hash).rglob("*.nc")]
    written += [study_folder / "data.nc"] if stored_hash == code_hash else []
    if not written:
        return None
    files, first_written = needs.files_read(), min(each.stat().st_mtime for each in written)
    if any(each.exists() and each.stat().st_mtime > first_written for each in files.paths()):
        return None
    return Inheritance(code_hash, files)


def recorded_inheritance(study_folder: Path, code_hash: str) -> Inheritance | None:
    record = read_json(study_folder / SHARDS / code_hash / INHERITANCE)
    return Inheritance(record["code_hash"], FilesRead(*record["files"])) if record else None


def record_inheritance(study_folder: Path, study: Study) -> None:
    """Tie the first release's rows to the model's meaning, so that they outlast a new comment."""
    is_recorded = recorded_inheritance(study_folder, study.code_hash)
    if not is_recorded and (found := find_inheritance(study_folder, study)):
        write_json(study_folder / SHARDS / study.code_hash / INHERITANCE, found._asdict())


def set_aside(study_folder: Path, study: Study) -> None:
    """Rename the folders of the study's rows, so that no run finds them."""
    inherited = find_inheritance(study_folder, study)
    for name in [*([inherited.code_hash] if inherited else []), study.code_hash]:
        if (folder := study_folder / SHARDS / name).exists():
            folder.rename(folder.with_name(f"{name}-set-aside-{uuid.uuid4().hex[:8]}"))
