"""Figures 5.1-5.7 of Szilágyi 2010 (PhD thesis, Eötvös University): relative nonlinearity."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text, value_texts
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK, SHADE, ordered_colors
from niche_pipeline.figures.summary import Summary, parameter, summarise
from niche_pipeline.numerics.arrays import Floats

TIME_TO_EXTINCTION = "Mean time to first extinction"


@Needs(axes=("capacity_2", "max_time"), outputs=("time", "log10_density", "invasion_rate"))
def fig_5_1(data: xr.Dataset) -> Sheet:
    """For each K₂, the longest run on a log scale and the shortest on a linear one."""
    sheet = Sheet(data.sizes["capacity_2"], 2, (3.1, 1.8), sharex="col")
    titles = []
    for index, (left, right) in enumerate(sheet.panels):
        runs = data.isel(capacity_2=index, replicate=0).sortby("max_time")
        _time_course(left, runs.isel(max_time=-1), log=True, linewidth=0.6)
        _time_course(right, runs.isel(max_time=0), linewidth=0.6)
        rates = [value_text(rate, 2) for rate in runs.invasion_rate.values[0]]
        capacity = f"K₂ = {value_text(runs.capacity_2.item())}"
        titles += [f"{capacity}: ρ₁ = {rates[0]}, ρ₂ = {rates[1]}", f"{capacity}, a short run"]
    for panel in sheet.panels[-1]:
        panel.set_xlabel("Time, t")
    sheet.letter_panels(*titles)
    return sheet


@Needs(
    axes=("capacity_2", "extinction_threshold"),
    outputs=("extinction_time", "capacity_2_min", "capacity_2_max"),
)
def fig_5_2(data: xr.Dataset) -> Sheet:
    """Time to extinction against K₂, on a linear and on a log scale."""
    data = data.sortby("extinction_threshold")
    sheet = Sheet(1, 2, (3.0, 2.6), sharex=True)
    sheet.key_title = "Extinction threshold"
    labels = value_texts(data.extinction_threshold.values)
    times = summarise(data, "extinction_time")
    interval = float(data.capacity_2_min.min()), float(data.capacity_2_max.max())
    for panel, scale in zip(sheet.panels[0], ("linear", "log"), strict=True):
        panel.set(yscale=scale, ylabel=TIME_TO_EXTINCTION)
        x = place(panel, "x", data.capacity_2)
        panel.axvspan(*interval, color=SHADE, linewidth=0, zorder=0)
        sheet.explain("mutual invasibility", Patch(color=SHADE))
        for index, color in enumerate(ordered_colors(len(labels))):
            here = times.isel({"extinction_threshold": index})
            curve(panel, x, here, label=labels[index], color=color)
        _time_limit(panel, data, times)
    sheet.panels[0, 0].yaxis.set_major_formatter(lambda time, _: value_text(time))
    sheet.letter_panels("Linear scale", "Log scale")
    return sheet


@Needs(outputs=("time", "log10_density", "environment"))
def fig_5_3(data: xr.Dataset) -> Sheet:
    """Densities over time, above the forcing that drives them."""
    run = data.isel(replicate=0)
    sheet = Sheet(3, 1, (5.6, 1.25), sharex=True, height_ratios=(3, 3, 2))
    linear, log, forcing = sheet.panels[:, 0]
    _time_course(linear, run)
    _time_course(log, run, log=True)
    strength = parameter(data, "dissimilarity") * parameter(data, "noise_1")
    forcing.plot(run.time, strength * run.environment, color=INK)
    forcing.set(xlabel="Time, t", ylabel="Forcing, σ₁ξ")
    sheet.letter_panels()
    return sheet


@Needs(axes=("capacity_2", "extinction_threshold"), outputs=("extinction_time", "invasion_rate"))
def fig_5_4(data: xr.Dataset) -> Sheet:
    """Time to extinction against the threshold, with and without mutual invasibility."""
    sheet = Sheet(panel_size=(3.8, 2.8))
    panel = sheet.panels[0, 0]
    panel.set(yscale="log", ylabel=TIME_TO_EXTINCTION)
    x = place(panel, "x", data.extinction_threshold, "log")
    times = summarise(data, "extinction_time")
    for index, capacity in enumerate(value_texts(data.capacity_2.values)):
        mutual = bool((data.invasion_rate.isel(capacity_2=index) > 0).all())
        curve(
            panel,
            x,
            times.isel({"capacity_2": index}),
            label=f"K₂ = {capacity},\n{'mutual' if mutual else 'no mutual'} invasibility",
            color=COLORS[index % len(COLORS)],
            linestyle="-" if mutual else ":",
        )
    _time_limit(panel, data, times)
    return sheet


@Needs(
    axes=("noise_1",),
    outputs=(
        "mean_density",
        "density_variance",
        "resident_mean",
        "resident_variance",
        "closure_resident_mean",
        "closure_resident_variance",
    ),
)
def fig_5_5(data: xr.Dataset) -> Sheet:
    """Mean and variance of a lone species: simulated, exact, and by Eqs. 5.33 and 5.34."""
    alone = data.sel(species=1)
    sheet = Sheet(1, 2, (2.9, 2.5), sharex=True)
    moments = [
        ("Mean density, n̂", "mean_density", "resident_mean"),
        ("Variance of density, V̂", "density_variance", "resident_variance"),
    ]
    for panel, (title, simulated, exact) in zip(sheet.panels[0], moments, strict=True):
        panel.set_ylabel(title)
        x = place(panel, "x", alone.noise_1)
        curve(panel, x, summarise(alone, simulated), label="simulation", joined=False, zorder=3)
        curve(panel, x, summarise(alone, exact), label="exact", color=INK, marker="none", lw=0.8)
        _closure(panel, x, summarise(alone, f"closure_{exact}"), "moment closure", COLORS[1])
    sheet.letter_panels()
    return sheet


@Needs(axes=("linear_1",), outputs=("mean_density", "closure_mean_density"))
def fig_5_6(data: xr.Dataset) -> Sheet:
    """Mean densities of the pair: simulated, by Eq. 5.45, and their exact total (Eq. 5.22)."""
    data = data.assign(total=data.mean_density.sum("species", skipna=False))
    sheet = Sheet(panel_size=(3.8, 2.8))
    panel = sheet.panels[0, 0]
    panel.set_ylabel("Mean density, n̄")
    x = place(panel, "x", data.linear_1)
    for number, color in zip((1, 2), COLORS, strict=False):
        one, name = data.sel(species=number), f"species {number}"
        simulated, closure = summarise(one, "mean_density"), summarise(one, "closure_mean_density")
        curve(panel, x, simulated, label=f"{name}, simulation", color=color, joined=False)
        _closure(panel, x, closure, f"{name}, closure", color)
    curve(panel, x, summarise(data, "total"), label="total, simulation", color=INK, joined=False)
    if parameter(data, "quadratic_2") == 0:
        exact = panel.axhline(parameter(data, "capacity_2"), color=INK, linewidth=0.8)
        sheet.key("total, exact (K₂)", exact)
    return sheet


@Needs(
    axes=("dissimilarity", "capacity_1", "capacity_2"),
    outputs=("censored", "capacity_2_min", "capacity_2_max"),
)
def fig_5_7(data: xr.Dataset) -> Sheet:
    """The share of the (K₁, K₂) square that allows coexistence.

    The capacities are the centres of equal cells, so a mean over them is an integral.
    """
    sheet = Sheet(panel_size=(3.8, 2.8))
    panel = sheet.panels[0, 0]
    panel.set_ylabel("Share of the (K₁, K₂) square (%)")
    x = place(panel, "x", data.dissimilarity)

    side = float(data.capacity_2.min() + data.capacity_2.max())
    width = data.capacity_2_max.clip(0, side) - data.capacity_2_min.clip(0, side)
    square = ["capacity_1", "capacity_2"]
    # A run that is censored is one in which both species last; no time is averaged here.
    shares = xr.Dataset(
        {
            "exact": 100 * width.fillna(0).mean(square) / side,
            "lasting": 100 * data.censored.mean(square, skipna=False),
            "status": data.status.max(square, keep_attrs=True),
        }
    )
    exact, lasting = summarise(shares, "exact"), summarise(shares, "lasting")
    curve(panel, x, exact, label="mutual invasibility\n(exact)", color=INK, marker="none")
    limit, threshold = (
        value_text(parameter(data, n)) for n in ("max_time", "extinction_threshold")
    )
    label = f"both above {threshold}\nuntil t = {limit}\n(simulation)"
    curve(panel, x, lasting, label=label, joined=False, zorder=3)
    return sheet


def _time_course(panel: Axes, run: xr.Dataset, log: bool = False, linewidth: float = 1.0) -> None:
    panel.set_ylabel("log₁₀ density" if log else "Density")
    run = run.assign(density=10**run.log10_density)
    for number, color in zip((1, 2), COLORS, strict=False):
        course = summarise(run.sel(species=number), "log10_density" if log else "density")
        curve(panel, run.time, course, label=f"species {number}", color=color, linewidth=linewidth)


def _closure(panel: Axes, x: Floats, values: Summary, label: str, color: str) -> None:
    curve(panel, x, values, label=label, color=color, linestyle="--", marker="none")


def _time_limit(panel: Axes, data: xr.Dataset, times: Summary) -> None:
    if times.lower_bound.any():
        limit = parameter(data, "max_time")
        line = panel.axhline(limit, color=GUIDE, linestyle="--", linewidth=0.7, zorder=1)
        sheet_of(panel).explain(f"time limit, {value_text(limit)}", line)
