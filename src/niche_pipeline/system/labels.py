"""The names that a user's file gives its species, patches and factors."""

import numbers
from typing import Any

from niche_pipeline.errors import shorten
from niche_pipeline.interface.parameters import is_list
from niche_pipeline.system.file import ModelFile

MAX_LABELS = 200


def read_labels(file: ModelFile, name: str) -> list[Any]:
    """Read a list of distinct names, or a count, which stands for 1, 2, ..."""
    given = file.require(name, f'{name} = ["a", "b"]')
    is_count = isinstance(given, numbers.Integral) and not isinstance(given, bool)
    labels = range(1, min(given, MAX_LABELS + 1) + 1) if is_count else given
    if not is_list(labels) or not 0 < len(labels) <= MAX_LABELS:
        wanted = f'a list of 1 to {MAX_LABELS} names, such as ["a", "b"], or their number'
        raise file.fault(name, f"{name} is {shorten(given)}. Give {wanted}.")
    texts = [str(label) for label in labels]
    if repeated := [text for text in texts if texts.count(text) > 1]:
        raise file.fault(name, f"{shorten(repeated[0])} comes twice. Give distinct names.")
    return list(labels) if list(labels) == list(range(1, len(labels) + 1)) else texts
