"""The lines, bands and bar that make up a panel of a bifurcation diagram."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from niche_pipeline.figures.attractors.kinds import (
    KINDS,
    cover,
    kind_label,
)
from niche_pipeline.figures.maps import cell_edges
from niche_pipeline.figures.marks import thinned
from niche_pipeline.figures.sheet import sheet_of
from niche_pipeline.figures.style import INK, NO_VALUE
from niche_pipeline.numerics.arrays import Floats

DENSITIES = ("mean_density", "density_min", "density_max")
FAINT = "#BBBBBB"
_BAND_ALPHA = 0.22
#: The lower and upper edge of the bar of attractor kinds, in heights of its panel.
BAR = np.array([1.02, 1.08])


def jumps(data: xr.Dataset) -> np.ndarray:
    """Index the points where the start leads to another branch than at the point before."""
    if "attractor_density" not in data:
        return np.zeros(0, int)
    states = data.attractor_density.transpose(..., "state", "species").values

    def nearest(these: Floats, neighbours: Floats) -> np.ndarray:
        distance = np.abs(these - neighbours[:, :1]).sum(axis=2)
        return np.where(np.isnan(distance), np.inf, distance).argmin(axis=1)

    before, after = states[:-1], states[1:]
    return 1 + np.flatnonzero((nearest(before, after) > 0) | (nearest(after, before) > 0))


def branches(
    panel: Axes, xs: Floats, data: xr.Dataset, gaps: np.ndarray, color: str, name: str
) -> None:
    """Draw one species' mean, range and other attractors, with a break before each of `gaps`."""
    floor = 0 if panel.get_yscale() == "log" else -np.inf
    x = np.insert(xs, gaps, np.nan)
    mean, low, high = (np.insert(data[n].values.astype(float), gaps, np.nan) for n in DENSITIES)
    mean[~np.isfinite(mean) | (mean <= floor)] = np.nan
    high[~np.isfinite(high) | (high <= floor)] = np.nan
    low = np.maximum(low, panel.get_ylim()[0] / 2)
    alone = _alone(mean)
    dots = {"marker": "o", "markevery": alone.tolist()} if alone.any() else {}
    width = 0.6 if color == FAINT else 1.2
    panel.plot(x, mean, color=color, linewidth=width, markersize=2.4, label=name, **dots)
    if (high > low).any() and color != FAINT:
        band: dict[str, Any] = {"color": color, "alpha": _BAND_ALPHA, "label": name}
        panel.fill_between(x, low, high, linewidth=0, **band)
        if (alone := _alone(high - low)).any():
            panel.vlines(x[alone], low[alone], high[alone], linewidth=3, **band)
    if color == FAINT:
        return
    if "mean_density_error" in data:
        centre, error = data.mean_density.values, data.mean_density_error.values
        # Smaller errors would vanish under the line.
        if (at := thinned(error > 0.01 * np.nanmax(mean, initial=0), 12)[0]).size:
            ends = centre[at] - error[at], centre[at] + error[at]
            panel.vlines(xs[at], *ends, color=color, linewidth=0.6)
            sheet_of(panel).note("Thin bars show ± the error of an estimated mean.")
    if "attractor_density" in data:
        for state in data.attractor_density.values.T[1:]:
            if (at := thinned(np.isfinite(state) & (state > floor), 15)[0]).size:
                look: dict[str, Any] = {
                    "color": color,
                    "markerfacecolor": "none",
                    "markeredgewidth": 0.6,
                }
                panel.plot(xs[at], state[at], "o", label=f"{name}, other", **look)


def _alone(values: Floats) -> np.ndarray:
    """Find the values between two gaps, which are part of no line or band."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def bar_of_kinds(panel: Axes, xs: Floats, kinds: np.ndarray) -> None:
    """Hatch a bar above the panel by the kind of attractor."""
    centres, cell = np.unique(xs, return_inverse=True)
    edges = cell_edges(centres, panel.xaxis)
    panel.set_xlim(edges[0], edges[-1])
    above = {"transform": panel.get_xaxis_transform(), "clip_on": False, "edgecolor": INK}
    for kind, (hatch, _) in KINDS.items():
        cells = np.isin(np.arange(len(centres)), cell[kinds == kind])[None]
        fill = {"hatch": hatch} if kind else {"facecolor": NO_VALUE}
        cover(panel, edges, BAR, cells, linewidth=0.4, label=kind_label(kind), **above, **fill)
