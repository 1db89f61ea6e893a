"""Figure 5.7: the share of capacities that allows coexistence."""

import xarray as xr

from niche_pipeline.figures.curves import curve
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.sheet import Sheet, place
from niche_pipeline.figures.style import INK
from niche_pipeline.figures.summary import parameter, summarise


@Needs(
    axes=("dissimilarity", "capacity_1", "capacity_2"),
    outputs=("censored", "capacity_2_min", "capacity_2_max"),
)
def fig_5_7(data: xr.Dataset) -> Sheet:
    """The share of the (K₁, K₂) square that allows coexistence.

    The capacities are the centres of equal cells, so a mean over them is an integral.
    """
    side = float(data.capacity_2.min() + data.capacity_2.max())
    return _shares(data, "capacity_2", side, covered=1.0)


@Needs(
    axes=("dissimilarity", "capacity_1", "cell"),
    outputs=("censored", "capacity_2_min", "capacity_2_max"),
)
def fig_5_7_in_band(data: xr.Dataset) -> Sheet:
    """That share, from runs in a band outside which no pair lasts.

    The study derives `capacity_2` from `cell`, in equal steps across the band.
    """
    side = float(data.capacity_1.min() + data.capacity_1.max())
    step = abs(data.capacity_2.diff("cell")).mean("cell")
    return _shares(data, "cell", side, covered=step * data.sizes["cell"] / side)


def _shares(data: xr.Dataset, across: str, side: float, covered: xr.DataArray | float) -> Sheet:
    """Draw both shares. The values of K₂ lie along `across`, and span `covered` of the side."""
    sheet = Sheet(panel_size=(3.8, 2.8))
    panel = sheet.panels[0, 0]
    panel.set_ylabel("Share of the (K₁, K₂) square (%)")
    x = place(panel, "x", data.dissimilarity)

    width = data.capacity_2_max.clip(0, side) - data.capacity_2_min.clip(0, side)
    square = ["capacity_1", across]
    # A run that is censored is one in which both species last; no time is averaged here.
    runs = [name for name in (across, "replicate") if name in data.dims]
    strips = 100 * covered * data.censored.mean(runs, skipna=False)
    cells = data.sizes[across] / (covered * xr.ones_like(strips)).mean("capacity_1")
    shares = xr.Dataset(
        {
            "exact": 100 * width.fillna(0).mean(square) / side,
            "lasting": strips.mean("capacity_1", skipna=False),
            "lasting_error": _error_of_share(strips, cells),
            "status": data.status.max(square, keep_attrs=True),
        }
    )
    exact, lasting = summarise(shares, "exact"), summarise(shares, "lasting")
    curve(panel, x, exact, label="mutual invasibility\n(exact)", color=INK, marker="none")
    limit, threshold = (
        value_text(parameter(data, n)) for n in ("max_time", "extinction_threshold")
    )
    label = f"both above {threshold}\nuntil t = {limit}\n(simulation)"
    curve(panel, x, lasting, label=label, joined=False, markersize=2, zorder=3)
    return sheet


def _error_of_share(strips: xr.DataArray, cells: xr.DataArray | int) -> xr.DataArray:
    """Estimate the error of a mean over K₁ of shares that were counted in steps of side/`cells`.

    The true share is smooth in K₁, so second differences hold the error of a strip: both the
    chance in its runs, and where its cells happen to fall on the narrow band of coexistence.
    """
    count = strips.sizes["capacity_1"]
    bends = strips.sortby("capacity_1").diff("capacity_1", 2)
    variance = (bends**2).sum("capacity_1", skipna=False, min_count=1) / (6 * max(count - 2, 1))
    # Strips that all agree still leave the count rounded to a whole pair.
    rounding = (100 / (count * cells)) ** 2 / 12
    error = (variance / count + rounding) ** 0.5
    return error.assign_attrs(long_name="standard error, from both the runs and the grid")
