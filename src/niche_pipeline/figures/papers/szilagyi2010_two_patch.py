"""Figures 4.5-4.9 of Szilágyi 2010 (PhD thesis, Eötvös University): niches in two patches."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_texts
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK, NO_VALUE, ordered_colors
from niche_pipeline.figures.summary import parameter, summarise
from niche_pipeline.numerics.arrays import Floats

#: Each vector's symbol and line style.
VECTORS = {"density": ("n", "-"), "impact": ("C", "-."), "sensitivity": ("S", ":")}
ANGLE_TICKS = (0, 15, 30, 45, 60, 75, 90)


@Needs(axes=("migration_rate",), outputs=("density_alone", "impact_alone", "sensitivity_alone"))
def fig_4_5(data: xr.Dataset) -> Sheet:
    """The four vectors of species 1 alone, at several migration rates."""
    alone = data.sel(species=1).sortby("migration_rate")
    sheet = _vector_sheet()
    sheet.key_title = "Migration rate, μ"
    tolerance, *panels = sheet.panels.flat
    _arrow(tolerance, _tolerances(data)[0], INK)
    labels = value_texts(alone.migration_rate.values)
    for index, color in enumerate(ordered_colors(len(labels))):
        sheet.key(labels[index], color=color)
        for panel, name in zip(panels, VECTORS, strict=True):
            _arrow(panel, alone[f"{name}_alone"].values[index], color)
    return _squared(sheet)


@Needs(
    outputs=(
        "density",
        "impact",
        "sensitivity",
        "density_alone",
        "impact_alone",
        "sensitivity_alone",
    )
)
def fig_4_6(data: xr.Dataset) -> Sheet:
    """The vectors of both species, alone and together."""
    sheet = _vector_sheet()
    tolerance, *panels = sheet.panels.flat
    for index, color in enumerate(COLORS[:2]):
        sheet.key(f"species {index + 1}", color=color)
        _arrow(tolerance, _tolerances(data)[index], color)
        for panel, name in zip(panels, VECTORS, strict=True):
            _arrow(panel, data[name].values[index], color)
            _arrow(panel, data[f"{name}_alone"].values[index], color, "--")
    sheet.key("together", color=INK)
    sheet.key("alone", color=INK, linestyle="--")
    return _squared(sheet)


@Needs(
    axes=("migration_rate",),
    cases=("competitor",),
    outputs=(
        "density",
        "impact",
        "sensitivity",
        "density_alone",
        "impact_alone",
        "sensitivity_alone",
    ),
)
def fig_4_7(data: xr.Dataset) -> Sheet:
    """The vectors' directions: the first pair's species alone, then each pair together.

    The cases of `competitor` name the model's species 1, which meets the same species 2 in each.
    """
    names = [str(name) for name in data.competitor.values]
    sheet = Sheet(2, max(len(names), 2), (2.9, 2.2), sharex=True, sharey=True)
    first = data.isel(competitor=0)
    _directions(sheet.panels[0, 0], first.sel(species=1), "_alone", names[0], COLORS[0])
    _directions(sheet.panels[0, 1], first.sel(species=2), "_alone", "2", COLORS[1])
    titles = [f"Species {names[0]} alone", "Species 2 alone", *[""] * (len(names) - 2)]
    colors = (COLORS[0], *COLORS[2:])
    for index, name in enumerate(names):
        panel, pair = sheet.panels[1, index], data.isel(competitor=index)
        _directions(panel, pair.sel(species=1), "", name, colors[index % len(colors)])
        _directions(panel, pair.sel(species=2), "", "2", COLORS[1])
        titles.append(f"Species {name} and 2 together")
    for name, (symbol, style) in VECTORS.items():
        sheet.key(f"{name}, {symbol}", color=INK, linestyle=style)
    for panel in sheet.panels.flat:
        panel.label_outer()
        panel.set_visible(bool(panel.lines))
    sheet.letter_panels(*titles)
    return sheet


@Needs(
    axes=("tolerance_angle",),
    outputs=("density", "impact", "sensitivity", "mortality_min", "mortality_max"),
)
def fig_4_8(data: xr.Dataset) -> Sheet:
    """Robustness and the segregation of niches against the angle between the tolerances."""
    degrees = np.degrees(data.tolerance_angle.values)
    label = {"long_name": "angle between the tolerances", "units": "°"}
    data = data.assign_coords(tolerance_angle=("tolerance_angle", degrees, label))
    return _robustness(data, data.tolerance_angle)


@Needs(
    axes=("migration_rate",),
    outputs=("density", "impact", "sensitivity", "mortality_min", "mortality_max"),
)
def fig_4_9(data: xr.Dataset) -> Sheet:
    """Robustness and the segregation of niches against the migration rate."""
    return _robustness(data, data.migration_rate)


def _robustness(data: xr.Dataset, axis: xr.DataArray) -> Sheet:
    sheet = Sheet(2, 1, (4.2, 1.9), sharex=True)
    interval, segregation = sheet.panels[:, 0]
    x = place(segregation, "x", axis)
    order = np.argsort(x)
    lowest, highest = data.mortality_min.values[order], data.mortality_max.values[order]
    look: dict[str, Any] = {"facecolor": NO_VALUE, "edgecolor": INK, "linewidth": 0.6}
    interval.fill_between(x[order], lowest, highest, **look)
    interval.set_ylabel("Extra mortality of\nspecies 1, Δ₁")
    sheet.key("coexistence", Patch(**look))
    chosen = parameter(data, "extra_mortality_1")
    sheet.key("Δ₁ of panel (b)", interval.axhline(chosen, color=GUIDE, linestyle="--", lw=0.7))
    for (name, (symbol, style)), color in zip(VECTORS.items(), COLORS[2:], strict=False):
        angle = _angle(data[name])
        between = abs(angle.sel(species=2, drop=True) - angle.sel(species=1, drop=True))
        values = summarise(data.assign(between=between), "between")
        label = f"{name}, {symbol}"
        curve(segregation, x, values, label=label, color=color, linestyle=style, marker="none")
    segregation.set(ylabel="Angle between the\nspecies' vectors (°)", ylim=(0, None))
    sheet.letter_panels("Robustness", "Segregation")
    return sheet


def _directions(panel: Axes, data: xr.Dataset, suffix: str, species: str, color: str) -> None:
    x = place(panel, "x", data.migration_rate)
    panel.set(ylabel="Angle from axis A (°)", yticks=ANGLE_TICKS, ylim=(-2, 92))
    panel.axhline(45, color=NO_VALUE, linewidth=0.6, zorder=0)
    sheet_of(panel).key(f"species {species}", color=color)
    for name, (_, style) in VECTORS.items():
        angle = summarise(data.assign(angle=_angle(data[name + suffix])), "angle")
        curve(panel, x, angle, color=color, linestyle=style, marker="none")


def _angle(vector: xr.DataArray) -> xr.DataArray:
    """Return the direction in degrees from axis A, which an absent species does not have."""
    in_a, in_b = vector.sel(patch="A", drop=True), vector.sel(patch="B", drop=True)
    return in_a.copy(data=np.degrees(np.arctan2(in_b.values, in_a.values))).where(in_a + in_b > 0)


def _tolerances(data: xr.Dataset) -> Floats:
    first, second = (np.array(parameter(data, f"tolerance_{number}")) for number in (1, 2))
    if (angle := parameter(data, "tolerance_angle")) is not None:
        second = np.cos(angle) * first + np.sin(angle) * first[::-1] * [-1, 1]
    return np.array([first, second])


def _vector_sheet() -> Sheet:
    sheet = Sheet(2, 2, (2.4, 2.35))
    symbols = {"tolerance": "r₀"} | {name: symbol for name, (symbol, _) in VECTORS.items()}
    for panel, symbol in zip(sheet.panels.flat, symbols.values(), strict=True):
        panel.set(xlabel=f"{symbol} in patch A", ylabel=f"{symbol} in patch B", aspect="equal")
        diagonal = panel.axline((0, 0), slope=1, color=GUIDE, linewidth=0.6, linestyle=":")
        sheet.explain("equal in both", diagonal)
    sheet.letter_panels(*(name.capitalize() for name in symbols))
    return sheet


def _arrow(panel: Axes, tip: Floats, color: str, style: str = "-") -> None:
    if not np.isfinite(tip).all() or not tip.any():
        return
    # The shaft is a line of its own, since dashes would break up the head.
    panel.plot([0, 0.97 * tip[0]], [0, 0.97 * tip[1]], color=color, linestyle=style)
    head = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
    panel.annotate("", (tip[0], tip[1]), (0.97 * tip[0], 0.97 * tip[1]), arrowprops=head)


def _squared(sheet: Sheet) -> Sheet:
    """Give both sides of each panel one range and the same ticks, so that angles are true."""
    for panel in sheet.panels.flat:
        ends = 1.12 * panel.dataLim.get_points()
        limits = (min(ends.min(), 0), max(ends.max(), 0)) if ends.any() else (0, 1)
        panel.set(xlim=limits, ylim=limits)
        panel.locator_params(nbins=6)
    return sheet
