"""The folders that hold a study's shards: one for each code hash."""

import uuid
from contextlib import suppress
from pathlib import Path

from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.results.files import read_json, write_json
from niche_pipeline.sources import syntax_hash
from niche_pipeline.study.study import Study

SHARDS = "shards"
INHERITANCE = "inherited.json"


def find_inheritance(study_folder: Path, study: Study) -> str:
    """Name the folder of the first release's rows of this same user's model, if they still hold.

    That release did not record every file that a model read, and clocks prove nothing about a
    folder that may have been copied. So in any doubt the rows are left alone.
    """
    found = first_release_folder(study_folder, study)
    return found if found and not study.model.dependencies.may_read_other_files() else ""


def first_release_folder(study_folder: Path, study: Study) -> str:
    """Name the folder in which that release kept rows of the model's present code, if any."""
    if recorded := recorded_inheritance(study_folder, study.code_hash):
        return recorded
    needs = study.model.dependencies
    if not needs.hashed_files:
        return ""
    stored = read_attributes(study_folder / "data.nc")
    stored = {} if "computed_by" in stored else stored  # Then a later release wrote it.
    stored_hash, stored_source = stored.get("model_code_hash", ""), stored.get("model_source")
    present = {each.name for each in (study_folder / SHARDS).glob("*/")} | {stored_hash}
    if not present - {"", study.code_hash} or not (hashes := needs.first_release_hashes()):
        return ""
    has_data_files = any(file.suffix != ".py" for file in needs.hashed_files)
    with suppress(SyntaxError):  # Comments may have been edited since, in any way.
        is_same = stored_source and syntax_hash(stored_source) == syntax_hash(study.model.source)
        if is_same and not has_data_files:
            return str(stored_hash)
    return next((each for each in hashes if each in present), "")


def recorded_inheritance(study_folder: Path, code_hash: str) -> str:
    return str(read_json(study_folder / SHARDS / code_hash / INHERITANCE).get("code_hash", ""))


def has_doubtful_inheritance(study_folder: Path, study: Study) -> bool:
    """Tell whether the second release, which judged by clocks, took up rows that may not hold."""
    is_recorded = bool(recorded_inheritance(study_folder, study.code_hash))
    return is_recorded and not find_inheritance(study_folder, study)


def record_inheritance(study_folder: Path, study: Study) -> None:
    """Tie the first release's rows to the model's meaning, so that they outlast a new comment."""
    file = study_folder / SHARDS / study.code_hash / INHERITANCE
    if not (found := find_inheritance(study_folder, study)):
        file.unlink(missing_ok=True)
    elif not file.exists():
        write_json(file, {"code_hash": found})


def set_aside(study_folder: Path, study: Study) -> None:
    """Rename the folders of the study's rows, so that no run finds them."""
    for name in filter(None, [find_inheritance(study_folder, study), study.code_hash]):
        if (folder := study_folder / SHARDS / name).exists():
            folder.rename(folder.with_name(f"{name}-set-aside-{uuid.uuid4().hex[:8]}"))
