"""Figures 1-7 of Barabás & Meszéna 2009, its Euler runs, and the limit of small ε."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.sheet import Sheet, place, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK
from niche_pipeline.figures.summary import summarise
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.fits import Fit, fitted_values

PANEL = (3.2, 2.6)
PAPER: dict[str, Any] = {"color": GUIDE, "linestyle": "--", "linewidth": 0.9}
FITTED: dict[str, Any] = {"color": INK, "linewidth": 0.9}
BY_SPACING = "species_count_spacing"


@dataclass(frozen=True)
class Line:
    """A fitted line, with the standard errors of its two numbers."""

    intercept: float
    intercept_error: float
    slope: float
    slope_error: float

    @classmethod
    def of(cls, data: xr.Dataset, name: str) -> "Line":
        """Read a fit. Where replicates differ, take their mean and its standard error."""
        numbers = []
        for part in (f"{name}_intercept", f"{name}_slope"):
            summary = summarise(data, part)
            differ = data[part].max() > data[part].min()
            numbers += [summary.value, summary.error if differ else data[f"{part}_error"].max()]
        return cls(*map(float, numbers))

    @classmethod
    def through(cls, y: xr.DataArray, fit: Fit) -> "Line":
        """Fit a quantity that the results do not hold."""
        others = [dimension for dimension in y.dims if dimension != fit.x]
        values = fitted_values(y.to_dataset(name=fit.y), fit)
        fitted = xr.Dataset({name: (others, value) for name, value in values.items()})
        return cls.of(fitted, f"{fit.y}_fit")

    def __call__(self, x: Floats) -> Floats:
        return self.intercept + self.slope * x

    def as_law(self) -> str:
        alpha = _with_error(self.intercept, self.intercept_error)
        return f"α = {alpha}, β = {_with_error(-self.slope, self.slope_error)}"

    def as_proportion(self) -> str:
        gamma = _with_error(self.intercept, self.intercept_error)
        return f"γ = {gamma}, δ = {_with_error(self.slope, self.slope_error)}"


@Needs(
    axes=("epsilon",),
    outputs=("density", "carrying_capacity", "species_count_spacing", "law_slope"),
)
def fig_1(data: xr.Dataset) -> Sheet:
    """One central spike."""
    return _profile_and_law(data, 0.1, BY_SPACING, Line(11.5, 0.2, -1.08, 0.03))


@Needs(
    axes=("epsilon",),
    outputs=("density", "carrying_capacity", "species_count_spacing", "law_slope"),
)
def fig_2(data: xr.Dataset) -> Sheet:
    """A narrow Gaussian peak, for which the paper reports the same fit."""
    return fig_1(data)


@Needs(
    axes=("epsilon",),
    outputs=("density", "carrying_capacity", "species_count_spacing", "law_slope"),
)
def fig_3(data: xr.Dataset) -> Sheet:
    """A spike off the centre."""
    return _profile_and_law(data, 0.5, BY_SPACING, Line(8.9, 0.2, -1.20, 0.03))


@Needs(axes=("epsilon",), outputs=("density", "carrying_capacity", "species_count", "law_slope"))
def fig_4(data: xr.Dataset) -> Sheet:
    """Two spikes."""
    return _profile_and_law(data, 0.1, "species_count", Line(15.86, 0.19, -0.738, 0.027))


@Needs(axes=("epsilon",), outputs=("density", "carrying_capacity", "species_count", "law_slope"))
def fig_5(data: xr.Dataset) -> Sheet:
    """The fractal perturbation."""
    return _profile_and_law(data, 0.01, "species_count", Line(18.6, 0.9, -2.4, 0.1))


@Needs(axes=("epsilon",), outputs=("density", "carrying_capacity", "species_count"))
def fig_6(data: xr.Dataset) -> Sheet:
    """The equilibria at the first and the last ε."""
    sheet = Sheet(1, 2, PANEL, sharey=True)
    titles = []
    for panel, index in zip(sheet.panels[0], (0, -1), strict=True):
        point = data.isel(epsilon=index, replicate=0, missing_dims="ignore")
        _profile(panel, point)
        titles.append(f"{_amplitude(point)}: {point.species_count.item():.0f} species")
    sheet.letter_panels(*titles)
    return sheet


@Needs(
    axes=("competition_width", "epsilon"),
    cases=("perturbation",),
    outputs=("spacing_law_intercept", "count_law_intercept"),
)
def fig_7(data: xr.Dataset) -> Sheet:
    """The distance 2/α against σ, for a spike and for the fractal."""
    sheet = Sheet(1, 2, PANEL, sharey=True)
    cases = [
        ("spike", "spacing_law", Line(0.002, 0.002, 2.13, 0.02)),
        ("fractal", "count_law", Line(0.0, 0.003, 1.30, 0.05)),
    ]
    for panel, (perturbation, law, paper) in zip(sheet.panels[0], cases, strict=True):
        distance = 2 / data[f"{law}_intercept"].sel(perturbation=perturbation)
        panel.set_ylabel("Distance between species, Δx = 2/α")
        width = place(panel, "x", data.competition_width)
        dots = summarise(distance.to_dataset(name="distance"), "distance")
        curve(panel, width, dots, label="exact equilibria", joined=False, zorder=3)
        ours = Line.through(distance, Fit(x="competition_width", y="distance"))
        _compare(panel, width, ours(width), paper(width), "Δx = γ + δσ")
        _state(panel, f"fit: {ours.as_proportion()}\npaper: {paper.as_proportion()}", "left")
    sheet.panels[0, 0].set_ylim(0, 1.25 * sheet.panels[0, 0].get_ylim()[1])
    sheet.letter_panels("Spike", "Fractal")
    return sheet


@Needs(
    axes=("phenotypes", "epsilon"), outputs=("species_count_spacing", "strong_slope", "weak_slope")
)
def limit(data: xr.Dataset) -> Sheet:
    """The number of species and its square against ε, on a coarse and a fine grid."""
    data = data.sortby("phenotypes").assign(square=lambda d: d[BY_SPACING] ** 2)
    coarse, fine = data.isel(phenotypes=0), data.isel(phenotypes=-1)
    sheet = Sheet(1, 2, PANEL)
    plain, squared = sheet.panels[0]
    plain.set_ylabel("Number of species, m")
    squared.set_ylabel("m²")
    for panel, name in ((plain, BY_SPACING), (squared, "square")):
        epsilon = place(panel, "x", data.epsilon, "log")
        for grid, color, size in ((coarse, COLORS[4], 5), (fine, COLORS[0], 2.5)):
            label, dots = f"{grid.phenotypes.item():,} phenotypes", summarise(grid, name)
            curve(panel, epsilon, dots, label=label, color=color, joined=False, markersize=size)
    strong, weak = Line.of(fine, "strong"), Line.of(fine, "weak")
    for line, style, label in ((strong, "--", "fit to strong ε"), (weak, ":", "fit to weak ε")):
        (drawn,) = plain.plot(epsilon, line(np.log(epsilon)), linestyle=style, **FITTED)
        sheet.key(label, drawn)
    plain.margins(y=0.15)
    _state(plain, f"strong: {strong.as_law()}\nweak: {weak.as_law()}")
    root = Line.through(fine.square, Fit(x="epsilon", y="square", xscale="log"))
    sheet.key("fit of m² = α − β ln ε", *squared.plot(epsilon, root(np.log(epsilon)), **FITTED))
    _state(squared, root.as_law())
    sheet.letter_panels("The logarithmic law bends", "The square is nearly straight")
    return sheet


@Needs(axes=("epsilon",), cases=("method",), outputs=("density",))
def euler(data: xr.Dataset) -> Sheet:
    """The densities at the end of each Euler run, under the species of the exact equilibrium."""
    data = data.sortby("epsilon", ascending=False).isel(replicate=0, missing_dims="ignore")
    sheet = Sheet(data.sizes["epsilon"], 1, (5.2, 1.15), sharex=True)
    titles = []
    for index, panel in enumerate(sheet.panels[:, 0]):
        run, exact = (data.sel({"method": m}).isel(epsilon=index) for m in ("euler", "exact"))
        height = panel.get_xaxis_transform()
        panel.vlines(_species(exact)[0], 0, 1, color=GUIDE, linewidth=0.6, transform=height)
        panel.plot(run.phenotype, run.density.clip(min=1e-9), color=COLORS[2], linewidth=1)
        panel.set(yscale="log", ylim=(1e-6, 1), yticks=[1e-6, 1e-3, 1], ylabel="Density")
        titles.append(_amplitude(run))
    panel.set(xlabel="Trait value, x", xlim=(-1.01, 1.01))
    sheet.key("Euler run", color=COLORS[2], linewidth=1)
    sheet.key("species of the exact equilibrium", color=GUIDE, linewidth=0.6)
    sheet.letter_panels(*titles)
    return sheet


def _profile_and_law(data: xr.Dataset, example: float, count: str, paper: Line) -> Sheet:
    sheet = Sheet(1, 2, PANEL)
    left, right = sheet.panels[0]
    nearest = int(np.abs(data.epsilon.values - example).argmin())
    point = data.isel(epsilon=nearest, replicate=0, missing_dims="ignore")
    _profile(left, point)

    right.set_ylabel("Number of species, m")
    epsilon = place(right, "x", data.epsilon, "log")
    curve(right, epsilon, summarise(data, count), label="exact equilibria", joined=False, zorder=3)
    ours, shown = Line.of(data, "law"), epsilon[epsilon > 0]
    _compare(right, shown, ours(np.log(shown)), paper(np.log(shown)), "m = α − β ln ε")
    low, high = right.get_ylim()
    right.set_ylim(low, high + 0.15 * (high - low))
    _state(right, f"fit: {ours.as_law()}\npaper: {paper.as_law()}")
    sheet.letter_panels(f"Equilibrium at {_amplitude(point)}", "Dependence on ε")
    return sheet


def _species(point: xr.Dataset) -> tuple[Floats, Floats]:
    """Give the mean trait and the total density of each run of adjacent survivors."""
    trait, density = point.phenotype.values, point.density.values
    starts = np.flatnonzero(np.diff(density > 0, prepend=False))[::2]
    totals = np.add.reduceat(density, starts)
    return np.add.reduceat(density * trait, starts) / totals, totals


def _profile(panel: Axes, point: xr.Dataset) -> None:
    """Draw K(x), and a bar for each species."""
    trait, (positions, totals) = point.phenotype.values, _species(point)
    (capacity,) = panel.plot(trait, point.carrying_capacity, color=COLORS[1], linewidth=0.8)
    panel.vlines(positions, 0, totals, color=COLORS[2], linewidth=1.2, zorder=3)
    panel.plot(positions, totals, ".", color=COLORS[2], clip_on=False, zorder=3)
    panel.set(xlabel="Trait value, x", ylabel="Density", ylim=(0, None))
    sheet_of(panel).key("carrying capacity", capacity)
    sheet_of(panel).key("density of a species", color=COLORS[2], marker=".")


def _compare(panel: Axes, x: Floats, ours: Floats, paper: Floats, formula: str) -> None:
    sheet_of(panel).key(f"fit of {formula}", *panel.plot(x, ours, **FITTED))
    sheet_of(panel).key("the paper's fit", *panel.plot(x, paper, **PAPER))


def _state(panel: Axes, text: str, side: str = "right") -> None:
    x = 0.99 if side == "right" else 0.03
    panel.text(x, 0.99, text, transform=panel.transAxes, ha=side, va="top", size=6.5)


def _amplitude(point: xr.Dataset) -> str:
    return f"ε = {value_text(point.epsilon.item())}"


def _with_error(value: float, error: float) -> str:
    """Round to the error's first digit, or to its second if it begins with 1 or 2."""
    if not error > 0:
        return value_text(value, 3)
    decimals = max(0, -int(np.floor(np.log10(error / 3))))
    if decimals and error == round(error, decimals - 1):  # Add no digit to a published number.
        decimals -= 1
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}".replace("-", "−")
