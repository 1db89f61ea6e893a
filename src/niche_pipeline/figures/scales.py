"""Choosing the scale of a side from its values."""

import math

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator

from niche_pipeline.figures.labels import value_text
from niche_pipeline.numerics.arrays import Floats

#: Within a smaller ratio of its ends, a list can be read on a linear scale.
_LEAST_RATIO = 30
_MOST_TICKS = 6


def is_whole(values: np.ndarray) -> bool:
    """Whether all finite values are whole numbers, whatever their type."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and np.all(finite == np.round(finite)))


def scale_of_axis(array: xr.DataArray) -> str:
    """Give a sweep's own scale, or else a logarithmic one if that spreads its values more evenly.

    With 0 or negative values, the logarithmic scale is `symlog`, which is linear around 0.
    """
    if "scale" in array.attrs or array.name not in array.coords:
        return str(array.attrs.get("scale", "linear"))
    values = array.values[np.isfinite(array.values)]
    sizes = np.unique(np.abs(values[values != 0])).astype(float)
    if len(sizes) + (values == 0).any() < 3 or sizes[-1] < _LEAST_RATIO * sizes[0]:
        return "linear"
    if len(sizes) > 2 and _unevenness(np.log(sizes)) >= _unevenness(sizes):
        return "linear"
    return "log" if values.min() > 0 else "symlog"


def _unevenness(rising: Floats) -> float:
    shares = (rising - rising[0]) / (rising[-1] - rising[0])
    return float(np.abs(shares - np.linspace(0, 1, len(shares))).sum())


def tick_the_list(axis: Axis, values: Floats) -> None:
    """Mark each value of a short list, of which a log scale's own ticks would name too few."""
    values = np.unique(values[np.isfinite(values)])
    gaps = np.diff(np.log(values))
    if len(values) <= _MOST_TICKS + 2 and gaps.min() > gaps.sum() / 10:
        axis.set_ticks(values, [value_text(value, 3) for value in values])
        axis.set_minor_locator(NullLocator())


def set_symlog(axis: Axis, values: Floats) -> float:
    """Put 0 about one step of the list from its smallest value, and return that value's size."""
    values = values[np.isfinite(values)]
    sizes = np.unique(np.abs(values[values != 0]))
    low, high = np.log10(sizes[[0, -1]])
    gap = max((high - low) / (len(sizes) - 1), (high - low) / 6)
    set_scale = getattr(axis.axes, f"set_{axis.axis_name}scale")  # type: ignore[attr-defined]
    set_scale("symlog", linthresh=sizes[0], linscale=0.9 * gap)  # Matplotlib divides it by 0.9.
    powers = np.arange(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1)
    most = _MOST_TICKS // 2 if values.min() < 0 < values.max() else _MOST_TICKS
    marks = 10.0 ** powers[:: math.ceil(len(powers) / most)] if len(powers) > 1 else sizes[[0, -1]]
    ticks = np.r_[-marks[::-1], 0, marks]
    ticks = ticks[(ticks >= 1.001 * min(values.min(), 0)) & (ticks <= 1.001 * max(values.max(), 0))]
    axis.set_ticks(ticks, [value_text(tick) for tick in ticks])
    axis.set_minor_locator(NullLocator())
    return float(sizes[0])
