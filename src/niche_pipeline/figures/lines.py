"""A panel of lines or dots: one series for each output or each hue."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.distribution import histogram
from niche_pipeline.figures.draws import DRAWS
from niche_pipeline.figures.labels import axis_label, plain, value_text
from niche_pipeline.figures.narrowing import (
    HUE_LIMITS,
    Series,
    Where,
    along,
    groups_of_points,
    members_of,
    overlap,
)
from niche_pipeline.figures.placing import OUTPUT
from niche_pipeline.figures.scales import is_whole
from niche_pipeline.figures.sheet import MAX_NAMED_TICKS, Sheet, is_named, place
from niche_pipeline.figures.spec import Figure
from niche_pipeline.figures.style import COLORS, GUIDE, INK, LINE_STYLES, ordered_colors
from niche_pipeline.figures.summary import Summary, natural_scale
from niche_pipeline.results.layout import COMPUTED, POINT, REPLICATE
from niche_pipeline.results.refined import has_whole_cells, refined_axes


def lines(
    sheet: Sheet,
    panel: Axes,
    figure: Figure,
    data: xr.Dataset,
    summaries: list[Summary],
    where: Where,
    summarise: Callable[[str], Summary],
) -> None:
    """Fill a panel with a line for each output or each hue."""
    _label_values(panel, summaries, figure.yscale)
    if not figure.x and not figure.hue and summaries[0].ends:
        draws = data[summaries[0].value.name].isel(where, missing_dims="ignore")
        histogram(panel, draws.values.ravel().astype(float), summaries[0].isel(where))
        return
    if not figure.x:
        x = xr.DataArray([""], dims="_none", name="", attrs={"long_name": " "})
    elif figure.x in data.coords:
        x = data[figure.x]
    else:
        x = summarise(figure.x).value
    dimension_of_x = along(x)
    positions = xr.DataArray(place(panel, "x", x, figure.xscale), dims=x.dims)
    # Only a line's own axis gives an order to join in; named cases and samples have none.
    joined = (
        dimension_of_x not in (POINT, REPLICATE)
        and not is_named(x)
        and not is_named(data[dimension_of_x])
        and data[dimension_of_x].attrs.get("role") != DRAWS
    )

    is_sampled = figure.x in data.coords and dimension_of_x == POINT
    drawn = list(_series(sheet, figure, data, summaries, dimension_of_x))
    # On a single refined axis the computed points are the result. Others would only hide them.
    only_computed = refined_axes(data) == [dimension_of_x]
    # A user's slice of a refined map has gaps of which nothing is known.
    joined = joined and (not only_computed or has_whole_cells(data))
    for index, (summary, series) in enumerate(drawn):
        if (here := overlap(where, series.where)) is None:
            continue
        if only_computed:
            computed = data[COMPUTED].isel(here, missing_dims="ignore").values != 0
            if computed.ndim == 1 and computed.any():
                here = overlap(here, {dimension_of_x: np.flatnonzero(computed)}) or here
        xs = positions.isel(here, missing_dims="ignore").values
        if is_named(x) or (is_sampled and _is_a_few_counts(panel, x)):
            xs = xs + 0.5 * ((index + 0.5) / len(drawn) - 0.5)  # Side by side, to hide none.
        if joined and np.size(xs) > 1 and not summary.categories:
            look: dict[str, Any] = {"linestyle": series.linestyle}
            look |= {"marker": "o", "markersize": 2.2} if only_computed else {}
        else:
            look = {"marker": "osD"[LINE_STYLES.index(series.linestyle)]}
        curve(
            panel,
            xs,
            summary.isel(here),
            label=series.label,
            color=series.color,
            joined=joined,
            in_order=figure.x in data.data_vars,
            **look,
        )
        if not figure.x and not summary.categories and len(drawn) == 1:
            value = float(summary.isel(here).value.item())
            panel.annotate(value_text(value), (0, value), (6, -3), textcoords="offset points")


def _is_a_few_counts(panel: Axes, x: xr.DataArray) -> bool:
    """Whether sampled points pile up on so few whole numbers that there is room between them."""
    repeats = len(np.unique(x.values)) < x.size / 2
    is_close = panel.get_xscale() == "linear" and np.ptp(x.values) <= MAX_NAMED_TICKS
    return bool(repeats and is_close and is_whole(x.values))


def _label_values(panel: Axes, summaries: list[Summary], scale: str | None) -> None:
    first = summaries[0]
    if first.categories:
        words = xr.DataArray(list(first.categories), name=first.value.name, attrs=first.value.attrs)
        place(panel, "y", words)
        return
    scales = {scale or natural_scale(summary.extent) for summary in summaries}
    if scales == {"log"} and any((summary.value > 0).any() for summary in summaries):
        panel.set_yscale("log")
    elif any((summary.value < 0).any() and (summary.value > 0).any() for summary in summaries):
        panel.axhline(0, color=GUIDE, linewidth=0.5, zorder=1)
    if panel.get_yscale() == "linear" and all(is_whole(each.extent.values) for each in summaries):
        panel.locator_params("y", integer=True, min_n_ticks=1)
    units = {summary.value.attrs.get("units", "1") for summary in summaries}
    shared = f"Value ({units.pop()})" if len(units) == 1 and units != {"1"} else "Value"
    panel.set_ylabel(plain(axis_label(first.value) if len(summaries) == 1 else shared, 32))


def _series(
    sheet: Sheet, figure: Figure, data: xr.Dataset, summaries: list[Summary], dimension_of_x: str
) -> Iterator[tuple[Summary, Series]]:
    if figure.hue == OUTPUT:
        labels = [axis_label(summary.value) for summary in summaries]
        if len(set(labels)) < len(labels):
            labels = [str(summary.value.name) for summary in summaries]
        for index, summary in enumerate(summaries):
            yield summary, Series({}, labels[index], COLORS[index], LINE_STYLES[index % 3])
        return
    if not figure.hue or along(data[figure.hue]) not in (*summaries[0].value.dims, dimension_of_x):
        yield summaries[0], Series({}, color=INK if figure.hue else COLORS[0])
        return
    hue = data[figure.hue]
    sheet.key_title = axis_label(hue)
    dimension = along(hue)
    is_scatter = dimension == dimension_of_x
    members = groups_of_points(hue, HUE_LIMITS) if is_scatter else members_of(hue)
    labels = list(dict.fromkeys(label for label, _ in members))  # Points may share a label.
    ordered = not is_named(hue) and len(labels) > 2
    colors = ordered_colors(len(labels)) if ordered else list(COLORS)
    for label, member in members:
        cycle, rank = divmod(labels.index(label), len(colors))
        style = LINE_STYLES[cycle % len(LINE_STYLES)]
        yield summaries[0], Series({dimension: member}, label, colors[rank], style)
