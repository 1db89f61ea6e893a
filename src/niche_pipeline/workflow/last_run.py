"""What a study's folder remembers of its last run, for `status` and `clean`."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from niche_pipeline.errors import InputError
from niche_pipeline.interface.parameters import NOT_RECORDED
from niche_pipeline.loading import Request, load
from niche_pipeline.models.catalog import is_file
from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.results.files import read_json, write_json

#: The study with every default filled in. It is there until the study's data are written.
UNFINISHED_STUDY = ".unfinished.json"
_FILE = ".run.json"


class LastRun(NamedTuple):
    """Paths are relative to the study's folder. The first release left no such record."""

    run: str = ""
    code_hash: str = ""
    study_file: str = ""
    model: str = ""
    smoke: bool = False

    @classmethod
    def of(cls, request: Request, folder: Path, run: str) -> "LastRun":
        study, base = request.study, folder.resolve()
        file = os.path.relpath(request.file, base) if request.file else ""
        model = study.model_name
        model = os.path.relpath(model, base) if is_file(model) else model
        return cls(run, study.code_hash, file, model, request.smoke)

    @classmethod
    def found_in(cls, folder: Path) -> "LastRun":
        record = read_json(folder / _FILE)
        return cls(**{name: record[name] for name in cls._fields if name in record})

    def save(self, folder: Path) -> None:
        write_json(folder / _FILE, self._asdict())

    def load_file(self, folder: Path) -> Request | None:
        """Read the study's file as it now is, if it is still there."""
        file = Path(os.path.normpath(folder.resolve() / self.study_file))
        return load(file, smoke=self.smoke) if file.is_file() else None

    def load_record(self, folder: Path) -> Request | None:
        """Read the study as that run had it, with its model as it now is, if that can be found."""
        record = read_json(folder / UNFINISHED_STUDY) or _record_in_data(folder)
        if (
            not record
            or isinstance(record.get("points"), str)
            or NOT_RECORDED in json.dumps(record)
        ):
            return None
        if is_file(self.model) and (moved := folder.resolve() / self.model).is_file():
            record["model"] = str(moved)
        elif is_file(record["model"]) and not Path(record["model"]).is_absolute():
            return None
        return load(record | {"figures": []})


def study_folders(results: Path) -> list[Path]:
    """List the studies' folders in `results`, which may also be one of them."""
    candidates = [results, *sorted(results.glob("*/"))]
    if folders := [each for each in candidates if _is_study(each)]:
        return folders
    raise InputError(f"{results} holds no results. Name the folder that `run --out` was given.")


def _is_study(folder: Path) -> bool:
    has_results = folder.name != "partial" and bool(_record_in_data(folder))
    return has_results or (folder / UNFINISHED_STUDY).is_file() or (folder / _FILE).is_file()


def _record_in_data(folder: Path) -> dict[str, Any]:
    return dict(json.loads(read_attributes(folder / "data.nc").get("study", "{}")))
