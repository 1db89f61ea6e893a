"""Figures 5.2 and 5.4, and a map: the time to extinction."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullLocator

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text, value_texts
from niche_pipeline.figures.maps import color_scale, heat_map
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK, SHADE, ordered_colors
from niche_pipeline.figures.summary import parameter, summarise
from niche_pipeline.numerics.arrays import Floats

TIME_TO_EXTINCTION = "Mean time to first extinction"
UNCENSORED, EXPONENT = "mean_extinction_time", "threshold_exponent"


@Needs(
    axes=("capacity_2", "extinction_threshold"),
    outputs=("extinction_time", "capacity_2_min", "capacity_2_max"),
)
def fig_5_2(data: xr.Dataset) -> Sheet:
    """Time to extinction against K₂, on a linear and on a log scale.

    If the study has them, the uncensored times join the log scale. With θ, which gets a third
    panel, the log scale comes first.
    """
    data = data.sortby("extinction_threshold")
    has_exponent = EXPONENT in data
    sheet = _beside_a_tall_panel() if has_exponent else Sheet(1, 2, (3.0, 2.6), sharex=True)
    sheet.key_title = "Extinct below a density of"
    interval = float(data.capacity_2_min.min()), float(data.capacity_2_max.max())
    for panel in sheet.panels.flat:
        x = place(panel, "x", data.capacity_2)
        panel.axvspan(*interval, color=SHADE, linewidth=0, zorder=0)
    sheet.explain("each species can\ninvade the other", Patch(color=SHADE))

    linear, log = sheet.panels[0, [1, 0] if has_exponent else [0, 1]]
    linear.set_ylabel("Mean time in the runs" if has_exponent else TIME_TO_EXTINCTION)
    log.set(yscale="log", ylabel=TIME_TO_EXTINCTION)
    labels = value_texts(data.extinction_threshold.values)
    for index, color in enumerate(ordered_colors(len(labels))):
        here = data.isel(extinction_threshold=index)
        _times(log, x, here, labels[index], color)
        # Solid lines are kept for the uncensored times.
        look: dict[str, Any] = {"linestyle": ":", "linewidth": 0.8} if UNCENSORED in data else {}
        runs = summarise(here, "extinction_time")
        curve(linear, x, runs, label=labels[index], color=color, **look)
    for panel in (linear, log):
        _time_limit(panel, data)
    linear.yaxis.set_major_formatter(lambda time, _: value_text(time))
    if has_exponent:
        _exponents(sheet.panels[0, 2], x, data)
    titles = {linear: "Linear scale", log: "Log scale"}
    if UNCENSORED in data:
        titles = {linear: "Runs stopped at the time limit", log: "With no time limit (lines)"}
        _label_peak(log, data)
        _note_errors(sheet, data)
    exponents = "Time ∝ threshold to the power −θ"
    sheet.letter_panels(*(titles.get(panel, exponents) for panel in sheet.panels.flat))
    return sheet


@Needs(axes=("capacity_2", "extinction_threshold"), outputs=("extinction_time", "invasion_rate"))
def fig_5_4(data: xr.Dataset) -> Sheet:
    """Time to extinction against the threshold, with and without mutual invasibility."""
    sheet = Sheet(panel_size=(3.8, 2.8))
    panel = sheet.panels[0, 0]
    panel.set(yscale="log", ylabel=TIME_TO_EXTINCTION)
    x = place(panel, "x", data.extinction_threshold, "log")
    for index, capacity in enumerate(value_texts(data.capacity_2.values)):
        here = data.isel(capacity_2=index)
        mutual = bool((here.invasion_rate > 0).all())
        label = f"K₂ = {capacity},\n{'mutual' if mutual else 'no mutual'} invasibility"
        _times(panel, x, here, label, COLORS[index % len(COLORS)], "-" if mutual else ":")
        if EXPONENT in data and UNCENSORED in data:
            _predicted_slope(panel, here)
            if mutual:
                _inverse_proportion(panel, here)
    _time_limit(panel, data)
    if UNCENSORED in data:
        _note_errors(sheet, data)
    if x.max() > 1e30 * x.min():  # Left to itself, the axis would count from its odd lower end.
        panel.xaxis.set_major_locator(LogLocator(base=1e10))
        panel.xaxis.set_major_formatter(lambda threshold, _: value_text(threshold))
        panel.xaxis.set_minor_locator(NullLocator())
    return sheet


@Needs(
    axes=("capacity_2", "dissimilarity"),
    outputs=("mean_extinction_time", "capacity_2_min", "capacity_2_max"),
)
def extinction_map(data: xr.Dataset) -> Sheet:
    """The uncensored time over K₂ and dissimilarity, and the bounds of mutual invasibility."""
    data = data.sortby("dissimilarity")
    sheet = Sheet(panel_size=(4.6, 3.2))
    panel = sheet.panels[0, 0]
    times = summarise(data, UNCENSORED)
    heat_map(panel, times, "capacity_2", "dissimilarity", color_scale(sheet, times, "log"))
    panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())  # A bound may lie off the map.
    for bound in (data.capacity_2_min, data.capacity_2_max):
        capacity, label = bound.isel(capacity_2=0), "bounds of mutual invasibility (exact)"
        (line,) = panel.plot(capacity, data.dissimilarity, color=COLORS[1], lw=1.6, label=label)
        sheet.key(label, line)
    return sheet


def _beside_a_tall_panel() -> Sheet:
    """Make three panels, of which the first is as tall as the others together."""
    sheet = Sheet(2, 2, (3.2, 2.05), sharex=True, width_ratios=(5, 4))
    (tall, upper), (unused, lower) = sheet.panels
    unused.remove()
    tall.set_subplotspec(tall.get_gridspec()[:, 0])
    sheet.panels = np.array([[tall, upper, lower]])
    for panel in sheet.panels.flat:
        panel.tick_params(labelbottom=True)
    return sheet


def _times(
    panel: Axes, x: Floats, data: xr.Dataset, label: str, color: str, linestyle: str = "-"
) -> None:
    """Draw the means of the plain runs, as dots if there is a line of uncensored times."""
    runs = summarise(data, "extinction_time")
    if UNCENSORED not in data:
        curve(panel, x, runs, label=label, color=color, linestyle=linestyle)
        return
    line: dict[str, Any] = {"color": color, "linestyle": linestyle, "marker": "none"}
    curve(panel, x, summarise(data, UNCENSORED), label=label, **line)
    curve(panel, x, runs, color=color, joined=False, markersize=2.6, zorder=3)
    sheet = sheet_of(panel)
    sheet.explain("no time limit", Line2D([], [], color=INK))
    sheet.explain("runs with a time limit", color=INK, marker="o", markersize=2.6)


def _note_errors(sheet: Sheet, data: xr.Dataset) -> None:
    """Replace what each kind of curve has said of its error by one account of them all."""
    runs = data.sizes.get("replicate", 1)
    worst = float((data[f"{UNCENSORED}_error"] / data[UNCENSORED]).max())
    sheet.notes[:] = [note for note in sheet.notes if "±" not in note]
    sheet.note(f"Dots and triangles are means of {runs} runs.")
    sheet.note("Bars and bands show ± 1 standard error.")
    if np.isfinite(worst):
        sheet.note(f"That of a time without a limit is at most {100 * worst:.1f}%.")


def _label_peak(panel: Axes, data: xr.Dataset) -> None:
    times = data[UNCENSORED].max("extinction_threshold").fillna(0)
    peak, limit = times.isel(times.argmax(...)), parameter(data, "max_time")
    if peak > 10 * limit:
        text = f"{value_text(peak.item(), 2)},\n{float(f'{peak.item() / limit:.2g}'):g} × the limit"
        where = peak.capacity_2.item(), peak.item()
        panel.annotate(text, where, (11, 2), textcoords="offset points", va="top", fontsize=7)


def _exponents(panel: Axes, x: Floats, data: xr.Dataset) -> None:
    """Draw each species' θ, and the slope of the times between the two lowest thresholds."""
    panel.set_ylabel("Threshold exponent, θ")
    for number, color, style in zip((1, 2), COLORS[1::2], ("--", "-."), strict=False):
        theta = summarise(data.sel(species=number).isel(extinction_threshold=0), EXPONENT)
        curve(panel, x, theta, color=color, linestyle=style, marker="none")
        sheet_of(panel).explain(f"θ of species {number}", Line2D([], [], color=color, ls=style))
    if UNCENSORED not in data or data.sizes["extinction_threshold"] < 2:
        return
    times = summarise(data.isel(extinction_threshold=[0, 1]), UNCENSORED)
    thresholds = times.value.extinction_threshold
    depth = np.log(thresholds[1] / thresholds[0]).item()
    low, high = (times.isel({"extinction_threshold": index}) for index in (0, 1))
    slope = replace(
        low,
        value=np.log(low.value / high.value) / depth,
        error=np.hypot(low.error / low.value, high.error / high.value) / depth,
        status=times.status.max("extinction_threshold", keep_attrs=True),
        error_meaning="",
    )
    curve(panel, x, slope, color=INK, joined=False, marker="s", markersize=2.5, zorder=3)
    ends = " and ".join(value_texts(thresholds.values[::-1]))
    sheet_of(panel).explain(f"slope of (a) between\n{ends}", color=INK, marker="s", markersize=2.5)


def _predicted_slope(panel: Axes, data: xr.Dataset) -> None:
    """Draw threshold^-θ through the time at the lowest threshold: θ gives no level."""
    data = data.sortby("extinction_threshold")
    theta, thresholds = float(data[EXPONENT].min()), data.extinction_threshold.values
    if 0 < theta < np.inf:
        times = data[UNCENSORED].values[0] * (thresholds / thresholds[0]) ** -theta
        label = f"predicted slope,\nθ = {value_text(theta, 3)}"
        (line,) = panel.plot(thresholds, times, "-.", color=INK, linewidth=0.7, label=label)
        sheet_of(panel).explain(label, line)


def _inverse_proportion(panel: Axes, data: xr.Dataset) -> None:
    """Draw the law that the thesis states, through the time at the middle threshold."""
    times = data[UNCENSORED].sortby("extinction_threshold")
    middle = times[len(times) // 2]
    threshold, time = middle.extinction_threshold.item(), middle.item()
    if 0 < time < np.inf:
        label = "inverse proportion,\nθ = 1"
        look: dict[str, Any] = {"color": COLORS[3], "linestyle": "--", "linewidth": 1.0}
        line = panel.axline((threshold, time), (threshold / 2, 2 * time), label=label, **look)
        sheet_of(panel).explain(label, line)


def _time_limit(panel: Axes, data: xr.Dataset) -> None:
    if (data.censored == 1).any():
        limit = parameter(data, "max_time")
        line = panel.axhline(limit, color=GUIDE, linestyle="--", linewidth=0.7, zorder=1)
        sheet_of(panel).explain(f"time limit, {value_text(limit)}", line)
