"""The hatching and markers that tell the kind of attractor, and the statuses worth marking."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from niche_pipeline.figures.marks import status_marks
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.style import INK
from niche_pipeline.figures.summary import summarise
from niche_pipeline.numerics.arrays import Floats

Mask = NDArray[np.bool_]

#: The hatching and the marker of each kind. The empty word stands for an unknown one.
KINDS = {
    "equilibrium": ("", "o"),
    "cycle": ("/////", "^"),
    "irregular": ("xxxxx", "s"),
    "heteroclinic": ("|||||", "D"),
    "random": (".....", "v"),
    "": ("-----", "<"),
}
SEVERAL = "several attractors"


def kind_label(kind: str) -> str:
    return kind or "kind unknown"


def explain_hatching(sheet: Sheet, kinds: NDArray[Any]) -> None:
    """Put the kinds that occur into the legend, in the same order in every figure."""
    for kind, (hatch, _) in KINDS.items():
        if (kinds == kind).any():
            swatch = Patch(facecolor="white", edgecolor=INK, linewidth=0.5, hatch=hatch)
            sheet.explain(kind_label(kind), swatch)


def cover(panel: Axes, xs: Floats, ys: Floats, cells: Mask, **look: Any) -> None:
    """Lay one patch over some cells of a grid, whose borders are `xs` and `ys`."""
    steps = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(np.int8))
    (rows, starts), (_, ends) = np.nonzero(steps == 1), np.nonzero(steps == -1)
    if rows.size:
        x, y = xs[np.c_[starts, ends, ends, starts]], ys[np.c_[rows, rows, rows + 1, rows + 1]]
        path = Path.make_compound_path_from_polys(np.stack([x, y], axis=-1))
        panel.add_artist(PathPatch(path, **{"facecolor": "none", "linewidth": 0} | look))


def has_several(data: xr.Dataset) -> Mask:
    """Whether each point has more than one attractor."""
    several = np.zeros(data.status.shape, bool)
    for code, meaning in summarise(data, "status").flags.items():
        if meaning == SEVERAL:
            several |= data.status.values == code
    if "attractor_count" in data:
        several |= data.attractor_count.values > 1
    return several


def doubts(data: xr.Dataset) -> Iterator[tuple[Mask, str, str]]:
    """Give the points, meaning and marker of each status that the drawing shows no other way."""
    for code, meaning, marker in status_marks(summarise(data, "status")):
        if meaning not in ("oscillating", SEVERAL):
            yield data.status.values == code, meaning, marker
