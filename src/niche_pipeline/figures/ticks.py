"""Tick labels with Unicode powers of ten. Parsing mathtext took a fifth of the drawing time."""

import re

from matplotlib.axis import Axis
from matplotlib.ticker import LogFormatterSciNotation, ScalarFormatter

from niche_pipeline.figures.labels import SUPERSCRIPTS


class _Linear(ScalarFormatter):
    def get_offset(self) -> str:
        return re.sub(r"^1e(.+)", lambda power: "×10" + _raised(power), super().get_offset())


class _Log(LogFormatterSciNotation):
    def __call__(self, x: float, pos: int | None = None) -> str:
        text = re.sub(r"\^\{(.+?)\}", _raised, super().__call__(x, pos))
        return re.sub(r"\$|\\mathdefault|[{}]", "", text).replace(r"\times", "×")


def use_unicode_ticks(axis: Axis) -> None:
    """Replace matplotlib's default formatters, and leave any other."""
    for ticker in (axis.major, axis.minor):
        if type(ticker.formatter) is ScalarFormatter:
            ticker.formatter = _Linear()
        elif type(ticker.formatter) is LogFormatterSciNotation:
            ticker.formatter = _Log(labelOnlyBase=ticker.formatter.labelOnlyBase)
        else:
            continue
        ticker.formatter.set_axis(axis)


def _raised(match: re.Match[str]) -> str:
    return match[1].translate(SUPERSCRIPTS)
