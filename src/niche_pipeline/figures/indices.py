"""Sobol indices as bars."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from niche_pipeline.errors import counted
from niche_pipeline.figures.labels import plain
from niche_pipeline.figures.narrowing import facets, narrow
from niche_pipeline.figures.sheet import Sheet, sheet_of
from niche_pipeline.figures.spec import Figure
from niche_pipeline.figures.style import COLORS, GUIDE, INK
from niche_pipeline.results.sensitivity import PARAMETER

_ORDERS = {"first_order": "first order: alone", "total_order": "total order: with its interactions"}
_BAR = 0.38


def draw_indices(figure: Figure, data: xr.Dataset) -> Sheet:
    """Draw both orders side by side, whichever of them the figure names."""
    output = data[figure.y[0]].attrs["sensitivity_of"]
    ends = [f"{order}{end}" for order in _ORDERS for end in ("", "_low", "_high")]
    names = {f"{output}_{end}": end for end in (*ends, "unusable_points")}
    names = {name: end for name, end in names.items() if name in data}
    data, notes = narrow(figure, data[list(names)])
    data = data.rename_vars(names)
    columns, rows = facets(data, figure.column), facets(data, figure.row)
    parameters = [plain(str(name).replace("_", " "), 30) for name in data[PARAMETER].values]
    width = 3.6 if len(columns) == 1 else 2.0 + 0.8 / len(columns)
    size = (width, max(1.6, 0.8 + 0.27 * len(parameters)))
    sheet = Sheet(len(rows), len(columns), size, sharex=True, sharey=True)
    for panel, (row, column) in zip(sheet.panels.flat, product(rows, columns), strict=True):
        _bars(panel, data.isel(row.where | column.where))
        titles = [plain(facet.label, int(width * 12)) for facet in (row, column)]
        panel.set_title("\n".join(filter(None, titles)))
        panel.set_yticks(range(len(parameters)), parameters)
        panel.set_xlabel(plain(f"Share of the variance of {output.replace('_', ' ')}", 30))
        panel.label_outer()
    first = sheet.panels[0, 0]
    low, high = first.get_xlim()
    first.set(xlim=(min(low, 0), max(high, 1)), ylim=(len(parameters) - 0.4, -0.6))
    sheet.key_title = "Sobol index of a parameter"
    for note in notes:
        sheet.note(note)
    return sheet


def _bars(panel: Axes, data: xr.Dataset) -> None:
    sheet, places = sheet_of(panel), np.arange(data.sizes[PARAMETER])
    missing = np.zeros(len(places), bool)
    for side, color, (order, label) in zip((-1, 1), COLORS[::4], _ORDERS.items(), strict=True):
        if order not in data:
            continue
        y, values = places + side * _BAR / 2, data[order].values
        known = np.isfinite(values)
        missing |= ~known
        panel.barh(y[known], values[known], _BAR, color=color, label=label)
        sheet.key(label, Patch(color=color))
        if f"{order}_low" in data and f"{order}_high" in data:
            low, high = data[f"{order}_low"].values, data[f"{order}_high"].values
            panel.hlines(y[known], low[known], high[known], color=INK, linewidth=0.8)
            sheet.explain("95% interval", Line2D([], [], color=INK, linewidth=0.8))
    panel.axvline(0, color=GUIDE, linewidth=0.5)
    if not missing.any():
        return
    unusable = int(data["unusable_points"].fillna(0)) if "unusable_points" in data else 0
    reason = "the output does not vary"
    if unusable:
        reason = f"{counted(unusable, 'point')} censored, failed or without a value"
    look: dict[str, Any] = {"size": 7, "va": "center", "transform": panel.get_yaxis_transform()}
    if missing.all():
        panel.text(0.1, places.mean(), plain(f"No indices: {reason}.", 24), **look)
        return
    for y in places[missing]:
        panel.text(0.1, y, plain(f"No index: {reason}.", 30), **look)
