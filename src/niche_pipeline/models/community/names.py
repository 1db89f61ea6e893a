"""Names of species and columns, which match however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from niche_pipeline.errors import InputError, shorten

MAX_NAME_LENGTH = 200


@lru_cache(maxsize=65_536)
def name_key(name: str) -> str:
    """Ignore letter case, and count spaces, dots, hyphens and underscores alike, as R does."""
    return re.sub(r"[\s._-]+", " ", unicodedata.normalize("NFKC", name).strip().casefold())


def by_key(names: Iterable[str]) -> dict[str, str]:
    """Map the key of each name to its first spelling."""
    found: dict[str, str] = {}
    for name in dict.fromkeys(names):
        found.setdefault(name_key(name), name)
    return found


def check_names(names: Sequence[str], lines: Sequence[int]) -> None:
    for name in dict.fromkeys(names):
        if not 0 < len(name) <= MAX_NAME_LENGTH or "\0" in name:
            raise InputError(
                f"line {lines[names.index(name)]} has {shorten(name)} as a species. "
                f"Give a name of 1 to {MAX_NAME_LENGTH} characters, or remove the line."
            )


def positions(names: Iterable[str], kind: str) -> dict[str, int]:
    """Map the key of each name to its position, or raise InputError if a name repeats."""
    found: dict[str, int] = {}
    for position, name in enumerate(names):
        if found.setdefault(name_key(name), position) != position:
            raise InputError(f"has two {kind}s named {shorten(name)}. Keep one of them.")
    return found


def listed(names: Iterable[str], most: int = 8) -> str:
    quoted = [shorten(name) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
