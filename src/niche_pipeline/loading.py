"""Checking everything that a user asks for, figures included, before any work starts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from niche_pipeline.dict_studies import is_saved, plain_study, read_saved
from niche_pipeline.figures.spec import Figure, resolve_figures
from niche_pipeline.reading.document import Document, read_document
from niche_pipeline.reading.text import noting_files
from niche_pipeline.sources import PAPER_STUDIES
from niche_pipeline.study.layout import layout_of
from niche_pipeline.study.reading import read_study
from niche_pipeline.study.schema import StudySchema
from niche_pipeline.study.study import Study
from niche_pipeline.threads import one_thread_at_a_time
from niche_pipeline.warning import warning_once


@dataclass(frozen=True)
class Request:
    """A study with the figures to draw from it."""

    name: str
    study: Study
    figures: list[Figure]
    smoke: bool
    of_a_paper: bool  #: Whether it is one of the package's own, on which claims are judged.
    file: Path | None
    inputs: frozenset[Path]  #: Every file that was read for it.


def load(source: str | os.PathLike[str] | Mapping[str, Any], *, smoke: bool = False) -> Request:
    """Read and check a study file, or the same as a dict. Raise InputError if it is unusable."""
    # Paths start from the working folder, which a model changes as it runs.
    with one_thread_at_a_time():
        return _load(source, smoke)


def _load(source: str | os.PathLike[str] | Mapping[str, Any], smoke: bool) -> Request:
    document, folder = _document(source)
    with document.locating_errors(), noting_files() as tables, warning_once():
        given = StudySchema.read(document.content)
        study = read_study(given, folder, smoke=smoke)
        figures = resolve_figures(given.figures, layout_of(study))
    name = document.file.stem if document.file else study.model.name
    of_a_paper = bool(document.file and document.file.resolve().parent == PAPER_STUDIES.resolve())
    file, needs = document.file and document.file.absolute(), study.model.dependencies
    inputs = {*filter(None, [file]), *tables, *needs.hashed_files, *needs.files_read().paths()}
    return Request(name, study, figures, smoke, of_a_paper, file, frozenset(inputs))


def _document(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[Document, Path]:
    """Return the study as it was given, and the folder that its paths start from."""
    if isinstance(source, Mapping):
        with Document(source).locating_errors():
            return Document(plain_study(source)), Path()
    file = Path(source)
    if is_saved(file):
        content, folder = read_saved(file)
        return Document(content, file), folder
    return read_document(file), file.parent
