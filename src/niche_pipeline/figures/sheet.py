"""A grid of panels that gathers its legend and its footnotes while it is drawn on."""

import math
from contextlib import AbstractContextManager, nullcontext
from io import BytesIO
from string import ascii_lowercase
from typing import Any, Literal, cast

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, LogLocator
from numpy.typing import NDArray

from niche_pipeline.figures.fonts import fit_fonts, without_glyph_warnings
from niche_pipeline.figures.labels import (
    NAMED,
    STANDS_FOR,
    axis_label,
    plain,
    shortened,
    value_text,
    value_texts,
)
from niche_pipeline.figures.scales import is_whole, scale_of_axis, set_symlog, tick_the_list
from niche_pipeline.figures.selection import evenly_spread, is_numeric
from niche_pipeline.figures.style import INK, our_style
from niche_pipeline.figures.ticks import use_unicode_ticks
from niche_pipeline.numerics.arrays import Floats

FOOTER_POINTS = 6.5
MAX_NAMED_TICKS = 20
MOST_SLANTED_NAMES, INCHES_A_NAME = 10, 0.16
SCREEN_DPI = 150


class Sheet(Figure):
    """A figure whose `panels[row, column]` are matplotlib axes of about `panel_size` inches."""

    def __init__(
        self,
        rows: int = 1,
        columns: int = 1,
        panel_size: tuple[float, float] = (3.2, 2.5),
        **grid: Any,
    ) -> None:
        width, height = panel_size
        super().__init__(figsize=(columns * width, rows * height), layout="constrained")
        self.panels: NDArray[Any] = self.subplots(rows, columns, squeeze=False, **grid)
        self.keys: dict[str, Artist] = {}
        self.key_title = ""
        self.notes: list[str] = []
        self.missing_characters = ""  #: Those that no installed font has.
        self._marks: dict[str, Artist] = {}

    # Matplotlib reads many settings only while it draws or saves, which a user may do much later.
    def draw(self, renderer: Any) -> None:
        with our_style(), self._quietly():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with our_style(), self._quietly():
            super().savefig(*arguments, **options)

    def _quietly(self) -> AbstractContextManager[None]:
        return without_glyph_warnings() if self.missing_characters else nullcontext()

    def _repr_png_(self) -> bytes:
        """Show in a notebook, which knows how to show a figure only once pyplot has made one."""
        buffer = BytesIO()
        self.savefig(buffer, format="png", dpi=SCREEN_DPI)
        return buffer.getvalue()

    def key(self, label: str, handle: Artist | None = None, **line: Any) -> None:
        """Name a series in the legend, once however many panels show it."""
        self.keys.setdefault(label, handle or Line2D([], [], **line))

    def explain(self, label: str, handle: Artist | None = None, **marker: Any) -> None:
        """Explain a mark in the legend, after the series."""
        self._marks.setdefault(label, handle or Line2D([], [], linestyle="none", **marker))

    def note(self, sentence: str) -> None:
        """Add a sentence to the footer, once."""
        if sentence and sentence not in self.notes:
            self.notes.append(sentence)

    def letter_panels(self, *titles: str) -> None:
        """Head the panels (a), (b), ..., each with its title if there is one."""
        for index, panel in enumerate(self.panels.flat):
            title = titles[index] if index < len(titles) else ""
            panel.set_title(plain(f"({ascii_lowercase[index]}) {title}".strip(), 60))

    def finish(self, title: str = "", caption: str = "") -> None:
        """Add the legend, title and footer, and enlarge the sheet to hold them."""
        to_come = [title, caption, self.key_title, *self.notes, *self.keys, *self._marks]
        families, self.missing_characters = fit_fonts(self, "".join(to_come))
        usual = len(families) == 1
        with nullcontext() if usual else mpl.rc_context({"font.family": families}), self._quietly():
            self._frame(title, caption)

    def _frame(self, title: str, caption: str) -> None:
        width, height = self.get_size_inches()
        title_width = width  # The title stays clear of the legend.
        for panel in self.panels.flat:
            # More ticks than these would run long numbers together.
            ticks = panel.xaxis.get_major_locator()
            if isinstance(ticks, AutoLocator):
                ticks.set_params(nbins=6)
            elif isinstance(ticks, LogLocator):
                ticks.set_params(numticks=7)
        for panel in self.axes:
            use_unicode_ticks(panel.xaxis)
            use_unicode_ticks(panel.yaxis)
        gap = {" ": Line2D([], [], linestyle="none")} if self.keys and self._marks else {}
        if keys := self.keys | gap | self._marks:
            legend = self.legend(
                list(keys.values()),
                [plain(label, 24) for label in keys],
                title=plain(self.key_title, 26),
                loc="outside right upper",
                alignment="left",
                ncols=math.ceil(len(keys) / 14),
            )
            box = legend.get_window_extent()
            width += box.width / self.dpi + 0.15
            height = max(height, box.height / self.dpi + 0.2)
        if title:
            text = plain(title, int(title_width * 12))
            self.suptitle(text, x=0.08 / width, ha="left")
            height += 0.17 * (text.count("\n") + 1) + 0.1
        if footer := "\n".join(filter(None, [" ".join(self.notes), caption.strip()])):
            text = plain(footer, int(width * 19))
            self.supxlabel(
                text, x=0.08 / width, ha="left", size=FOOTER_POINTS, color=INK, linespacing=1.35
            )
            height += FOOTER_POINTS / 72 * 1.35 * (text.count("\n") + 1) + 0.1
        self.align_ylabels(self.panels.ravel())
        self.set_size_inches(width, height)


def sheet_of(panel: Axes) -> Sheet:
    return cast(Sheet, panel.figure)


def place(
    panel: Axes, side: Literal["x", "y"], array: xr.DataArray, scale: str | None = None
) -> Floats:
    """Label and scale one side of a panel for `array`, and return its positions.

    Names stand at 0, 1, 2, ..., and so do numbers if one of them, such as null, has no place.
    """
    axis = panel.xaxis if side == "x" else panel.yaxis
    axis.set_label_text(plain(axis_label(array), 44 if side == "x" else 34))
    values = np.atleast_1d(array.values)
    if not is_named(array):
        is_inferred = not scale and "scale" not in array.attrs
        scale = scale or scale_of_axis(array)
        if scale == "symlog":
            least = value_text(set_symlog(axis, values.astype(float)))
            name = str(array.attrs.get(STANDS_FOR, array.name)).replace("_", " ")
            sheet_of(panel).note(
                f"The scale of {name} is logarithmic, but linear within {least} of 0."
            )
        else:
            panel.set(**{f"{side}scale": scale if np.any(values > 0) else "linear"})
        if scale == "log" and is_inferred:
            tick_the_list(axis, values)
        if scale == "linear" and is_whole(values):
            panel.locator_params(side, integer=True, min_n_ticks=1)
        return values.astype(float)
    _, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    order = np.arange(len(first)) if is_numeric(values) else np.argsort(first)
    sheet = sheet_of(panel)
    room = (sheet.get_figwidth() / sheet.panels.shape[1] - 0.9) / INCHES_A_NAME * (side == "x")
    ticks = evenly_spread(len(first), max(MAX_NAMED_TICKS, int(room)))
    if len(ticks) < len(first):
        sheet.note(f"{len(ticks)} of the {len(first):,} values of {array.name} are named.")
    names = value_texts(values[first[order][ticks]])
    slant: dict[str, Any] = {}
    if side == "x" and max(map(len, names)) * len(names) > 36:
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    labels = [plain(name[:60], 20) for name in names]
    if slant and MOST_SLANTED_NAMES < len(names) <= room:
        slant, labels = {"rotation": 90}, [plain(shortened(name, 40)) for name in names]
    axis.set_ticks(ticks, labels, **slant)
    panel.set(**{f"{side}lim": (-0.5, len(first) - 0.5)})
    return np.argsort(order)[inverse].astype(float)


def is_named(array: xr.DataArray) -> bool:
    """Whether values stand side by side as labels, and not on a scale."""
    # A user's parameter may have such a name too, and then ours ends in `_`.
    is_counted = str(array.name).rstrip("_") in ("species", "patch") and array.dtype.kind in "iu"
    if not is_numeric(array.values) or is_counted or NAMED in array.attrs:
        return True
    is_axis = array.dims == (array.name,)
    return is_axis and not np.isfinite(array.values).all()
