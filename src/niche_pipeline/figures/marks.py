"""The marks that set apart lower bounds and points that are not plainly good."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from niche_pipeline.figures.sheet import sheet_of
from niche_pipeline.figures.style import INK
from niche_pipeline.figures.summary import Summary
from niche_pipeline.numerics.arrays import Floats

LOWER_BOUND = "lower bound\n(censored runs)"
STATUS_MARKERS = ("X", "P", "s", "D", "*", "p", "h")
#: Marks are thinned to one for each of this many parts of a side, so that they stay legible.
MARKS_PER_SIDE = 40


def mark(
    panel: Axes, x: Floats, y: Floats, label: str, marker: str, color: str = INK, **line: Any
) -> None:
    """Draw open markers, and explain them in the legend."""
    if not len(x):
        return
    look: dict[str, Any] = {"marker": marker, "markerfacecolor": "white", "markersize": 4.8}
    # A lower bound that also has a status must show as both: the smaller mark goes on top.
    scale, layer = (1, 5) if label == LOWER_BOUND else (1.35, 4)
    drawn = look | line
    drawn["markersize"] *= scale
    panel.plot(x, y, linestyle="none", color=color, zorder=layer, label=label, **drawn)
    sheet_of(panel).explain(label, color=INK, **look)


def status_marks(summary: Summary) -> list[tuple[int, str, str]]:
    """Give the code, meaning and marker of each status, the same in every panel."""
    declared = [int(code) for code in np.atleast_1d(summary.status.attrs.get("flag_values", []))]
    ranks = {code: rank for rank, code in enumerate(code for code in declared if code)}
    return [
        (code, meaning, STATUS_MARKERS[ranks.get(code, code) % len(STATUS_MARKERS)])
        for code, meaning in summary.flags.items()
    ]


def thinned(
    flagged: NDArray[np.bool_], per_side: int = MARKS_PER_SIDE
) -> tuple[NDArray[np.intp], ...]:
    """Index one flagged cell in each block that has any, so that a lone one is never lost."""
    cells = np.nonzero(flagged)
    parts = per_side if flagged.ndim > 1 else 3 * per_side
    blocks = [index * parts // size for index, size in zip(cells, flagged.shape, strict=True)]
    chosen = np.full(parts**flagged.ndim, -1)
    chosen[np.ravel_multi_index(blocks, (parts,) * flagged.ndim)] = np.arange(len(cells[0]))
    return tuple(index[chosen[chosen >= 0]] for index in cells)
