"""Telling a table's columns of labels and remarks from those of parameters.

A misspelt parameter must not pass for a label, or the study would run at its default.
"""

import difflib
import re
from collections.abc import Collection, Sequence

import numpy as np

from niche_pipeline.errors import InputError, shorten, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.reading.cells import MISSING, as_number
from niche_pipeline.reading.table import plain_name

#: A column of numbers is a label only if its name has one of these words.
LABEL_WORDS = (
    *("label", "id", "name", "no", "nr", "note", "remark", "comment", "site", "plot", "block"),
    *("treatment", "scenario", "case", "year", "date", "point", "index"),
)
_LIKENESS_OF_A_SLIP = 0.8
_MOST_CHARACTERS = 100_000_000


def check_is_label(model: Model, name: str, cells: Sequence[str]) -> None:
    """Raise InputError if a column that names no parameter may have been meant as one."""
    parameters = [parameter.name for parameter in model.parameters]
    words = {word.removesuffix("s") for word in re.split(r"[\W_]+", plain_name(name))}
    if "label" in words:
        return
    is_slip = difflib.get_close_matches(
        plain_name(name), map(plain_name, parameters), cutoff=_LIKENESS_OF_A_SLIP
    )
    filled = [cell for cell in cells[:1000] if cell.lower() not in MISSING]
    numeric = sum(cell.startswith("[") or as_number(cell) is not None for cell in filled)
    choices = {choice for each in model.parameters for choice in getattr(each, "choices", ())}
    chosen = sum(cell.lower() in {*choices, "true", "false"} for cell in filled)
    has_values = 2 * (numeric + chosen) > len(filled)
    if is_slip or (has_values and words.isdisjoint(LABEL_WORDS)):
        raise InputError(
            unknown_name(f"{model.name} parameter", name, parameters)
            + f" To keep the column as a label, call it {shorten(f'{name} label')}."
        )


def label_name(written: str, taken: Collection[str]) -> str:
    """Make a header fit to name a coordinate."""
    name = re.sub(r"\W+", "_", written).strip("_")[:50] or "label"
    name = f"label_{name}" if name[0].isdigit() else name
    while name in taken:
        name += "_label"
    return name


def label_values(cells: Sequence[str]) -> np.ndarray:
    """Keep labels as text, unless all are plain whole numbers."""
    if all(re.fullmatch(r"(0|-?[1-9]\d{0,14})([.,]0)?", cell, re.ASCII) for cell in cells):
        return np.array([int(re.sub("[.,]0", "", cell)) for cell in cells])
    if len(cells) * max(map(len, cells)) > _MOST_CHARACTERS:
        raise InputError("a column of labels is too large. Shorten its longest cells.")
    return np.array(cells)
