"""A community's interaction matrix."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, SymLogNorm

from niche_pipeline.figures.community.panels import (
    name_columns,
    parts_of,
    remark,
    sheet_for,
    short_numbers,
    tick_names,
)
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.draws import interval, left_out
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.sheet import Sheet, sheet_of
from niche_pipeline.figures.style import DIVERGING, INK, NO_VALUE
from niche_pipeline.numerics.arrays import Floats

_MOST_PRINTED_SPECIES = 8
_INCHES_A_SPECIES = 0.125


@Needs(
    any_axes=True,
    single_points=True,
    replaces_headlines=True,
    outputs=("interaction_matrix", "filled_in"),
)
def matrix(data: xr.Dataset) -> Sheet:
    """The matrix as it was used, with competition in red and facilitation in blue."""
    parts, notes = parts_of(data)
    cells = [part.by_pair("interaction_matrix", "filled_in") for part in parts]
    ranges, draws = [interval(values) for values, _ in cells], parts[0].draw_count
    owns = [np.flatnonzero(np.isfinite(each[1].diagonal())) for each in ranges]
    count = max(map(len, owns))
    printed = (0.45 if draws > 1 else 0.3) * min(count, _MOST_PRINTED_SPECIES)
    side = 1.6 + max(1.3, _INCHES_A_SPECIES * count, printed)
    sheet = sheet_for(parts, notes, (side + 0.5, side))
    colormap = mpl.colormaps[DIVERGING].with_extremes(bad=NO_VALUE)
    norm = _signed_scale(np.concatenate([each[1].ravel() for each in ranges]))
    for panel, part, (_, filled), ends, own in zip(
        sheet.panels.flat, parts, cells, ranges, owns, strict=False
    ):
        if not own.size:
            remark(panel, part.status)
            continue
        ends, names = ends[:, own][:, :, own], [part.species[index] for index in own]
        panel.imshow(ends[1], cmap=colormap, norm=norm, interpolation="nearest")
        name_columns(panel, names)
        panel.set_yticks(range(len(names)), tick_names(names))
        panel.set(xlabel="Neighbour", ylabel="Affected species")
        panel.spines[:].set_visible(True)
        rows, columns = np.nonzero((filled == 1).any(axis=0)[np.ix_(own, own)])
        if rows.size:
            panel.scatter(columns + 0.3, rows - 0.3, 4, INK, edgecolors="white", linewidths=0.3)
            sheet.note("A dot marks a value that was missing and is filled in.")
        if np.isnan(ends[1]).any():
            sheet.note("Grey pairs are in no subset together.")
        _write_values(panel, ends, norm, draws)
    colors = mpl.cm.ScalarMappable(norm, colormap)
    bar = sheet.colorbar(
        colors, ax=sheet.panels, format=short_numbers(), shrink=0.8, aspect=30, pad=0.02
    )
    bar.set_label("Effect of the neighbour, A")
    sheet.note("Red is competition, and blue facilitation.")
    known = np.array([np.isfinite(values).sum(axis=0) for values, _ in cells])
    sheet.note(left_out(known[known > 0], draws))
    if len(parts[0].labels) > 1:
        sheet.note("Each value is that of the smallest subset with both species.")
    return sheet


def _write_values(panel: Axes, ends: Floats, norm: Normalize, draws: int) -> None:
    """Print each median and its interval, or if there is no room, ring those of unsure sign."""
    low, median, high = ends
    if len(median) > _MOST_PRINTED_SPECIES:
        if draws > 1:
            rows, columns = np.nonzero((low < 0) & (high > 0))
            panel.scatter(columns, rows, 9, "none", edgecolors=INK, linewidths=0.4)
            sheet_of(panel).note(
                f"Medians of {draws:,} draws; in a ring, their central 95% has both signs."
            )
        return
    for (row, column), value in np.ndenumerate(median):
        if np.isnan(value):
            continue
        color = "white" if abs(norm(value) - 0.5) > 0.3 else INK
        look: dict[str, Any] = {"ha": "center", "color": color}
        size, text = min(7, 40 / len(median)), value_text(value, 2)
        panel.text(column, row - 0.18 * (draws > 1), text, va="center", size=size, **look)
        if draws > 1:
            span = f"{value_text(low[row, column], 2)} to\n{value_text(high[row, column], 2)}"
            panel.text(column, row + 0.02, span, va="top", size=4.8, **look)
            sheet_of(panel).note(f"Medians of {draws:,} draws, above their central 95%.")


def _signed_scale(values: Floats) -> Normalize:
    """Centre colours on 0, and make them logarithmic if a few values dwarf the rest."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    top = float(sizes.max()) if sizes.size else 1.0
    if sizes.size and top > 10 * np.median(sizes):
        linear = 10.0 ** np.floor(np.log10(np.median(sizes)))
        return SymLogNorm(linear, vmin=-top, vmax=top)
    return Normalize(-top, top)
