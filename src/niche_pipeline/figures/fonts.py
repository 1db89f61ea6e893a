"""Installed fonts for the characters that the usual font lacks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from niche_pipeline.figures.style import STYLE

_USUAL = STYLE["font.family"]


def fit_fonts(figure: Figure, to_come: str) -> tuple[list[str], str]:
    """Give a figure's texts fonts for their characters, and for those of the text `to_come`.

    Returns the font families in order of use, and the characters that none of them has.
    """
    texts = figure.findobj(Text)
    written = to_come + "".join(text.get_text() for text in texts)
    unusual = {each for each in written if not each.isascii() and each.isprintable()}
    if not unusual or not (lacking := unusual - _among(_file_of(_USUAL), unusual)):
        return [_USUAL], ""
    others, missing = _fallbacks(frozenset(lacking))
    families = [_USUAL, *others]
    for text in texts:
        text.set_fontfamily(families)
    return families, missing


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Silence matplotlib's warning for each missing character, which one notice replaces."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ |Matplotlib currently does not support")
        yield


@cache
def _fallbacks(characters: frozenset[str]) -> tuple[tuple[str, ...], str]:
    """Choose the font with the most of the characters first, so that a name is set in one."""
    lacking, chosen = set(characters), []
    has = {name: _among(file, lacking) for name, file in _installed().items()}
    while has[best := max(has, key=lambda name: len(has[name] & lacking))] & lacking:
        chosen.append(best)
        lacking -= has[best]
    return tuple(chosen), "".join(sorted(lacking))


@cache
def _installed() -> dict[str, str]:
    """Map each upright family to a file, those without serifs first."""
    manager = font_manager.fontManager
    # Matplotlib's own list dates from its first use, and lacks any font installed since.
    for file in sorted({*font_manager.findSystemFonts()} - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    upright = [f for f in manager.ttflist if f.style == "normal" and f.weight in (400, "normal")]
    upright.sort(key=lambda f: ("Sans" not in f.name and "Gothic" not in f.name, f.name, f.fname))
    # A font of last resort has a box for every character.
    return {f.name: f.fname for f in upright if "lastresort" not in f.name.lower().replace(" ", "")}


@cache
def _file_of(family: str) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=[family]))


def _among(file: str, characters: set[str]) -> set[str]:
    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):  # It was removed, or is damaged.
        return set()
    return {each for each in characters if font.scalable and font.get_char_index(ord(each))}
