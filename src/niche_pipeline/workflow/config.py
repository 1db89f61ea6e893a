"""The workflow's configuration, and the study files that it names."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from niche_pipeline.errors import InputError
from niche_pipeline.reading.document import Document
from niche_pipeline.study.schema import Names
from niche_pipeline.validation import Schema

_TAKEN_NAMES = {"", ".", "..", ".snakemake", ".lock", ".report.json", "report.html"}


class Config(Schema):
    """The keys of config/config.yaml; config/README.md explains them."""

    studies: Names = Field(min_length=1)
    results: Path = Path("results")
    smoke: bool = False
    recompute: bool = False
    max_job_minutes: int | None = Field(default=None, ge=1)
    job_minutes: float = Field(default=30, gt=0, allow_inf_nan=False)
    rank_seconds: float = Field(default=2, ge=0, allow_inf_nan=False)


def read_config(given: Mapping[str, Any]) -> Config:
    """Check Snakemake's `config`, or raise InputError."""
    with Document(given, Path("the workflow's configuration")).locating_errors():
        return Config.read(given)


def is_shell_safe(path: Path | str) -> bool:
    """Tell whether a path survives Snakemake's Slurm plugin, which quotes it poorly for a shell."""
    return re.fullmatch(r"[\w@+=:,./ -]*", str(path)) is not None


def study_files(paths: list[str]) -> list[Path]:
    """List the study files, those in any folder included. Each gets a results folder of its own."""
    by_name: dict[str, Path] = {}
    for file in (file for path in paths for file in _files_in(Path(path))):
        if file.stem in _TAKEN_NAMES:
            raise InputError(
                f"{file}: results cannot go in a folder of this name. Rename the file."
            )
        other = by_name.setdefault(file.stem.casefold(), file)
        if other.resolve() != file.resolve():
            raise InputError(f"{other} and {file} would share one results folder. Rename one.")
    return list(by_name.values())


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = (file for file in path.iterdir() if not file.name.startswith("."))
    if studies := sorted(file for file in files if file.suffix.lower() in (".yaml", ".yml")):
        return studies
    raise InputError(f"{path}: this folder has no .yaml files. Name a study file.")
