"""Bootstrap and posterior draws, which figures sum up by their median and central 95%."""

from typing import Any

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.layout import REPLICATE, Layout

DRAWS = "draws"  #: The `role` of a dimension of draws.
MEMBERS = "members"  #: The dimension of a community's subsets.
_QUANTILES = (0.025, 0.5, 0.975)


def is_measured(layout: Layout) -> bool:
    """Whether results come from measured tables, whose replicates draw from the errors in them."""
    return "community.matrix" in layout.drawings


def draw_dimensions(layout: Layout) -> list[str]:
    """List the dimensions whose values are draws, in no meaningful order."""
    return [
        name
        for name, each in layout.coordinates.items()
        if each.dimension == name
        and (each.attrs.get("role") == DRAWS or (name == REPLICATE and is_measured(layout)))
    ]


def treatments(layout: Layout) -> list[str]:
    """List the axes of a few whole numbers from a table's column: labels, with nothing between."""
    axes = {name: layout.coordinates[name] for name in layout.axes if is_measured(layout)}
    return [
        name
        for name, each in axes.items()
        if each.values.dtype.kind in "iu" and len(each.values) <= 20 and "scale" not in each.attrs
    ]


def interval(values: Floats, axis: int = 0) -> Floats:
    """Stack the 2.5% quantile, the median and the 97.5% quantile, leaving out NaN.

    NumPy's `nanquantile` loops over cells in Python, and turns infinite values into NaN.
    """
    ranked = np.sort(np.moveaxis(np.asarray(values, float), axis, 0), axis=0)
    places = np.multiply.outer(_QUANTILES, np.maximum((~np.isnan(ranked)).sum(axis=0) - 1, 0))
    below, above, nearest = (
        np.take_along_axis(ranked, rounded(places).astype(int), axis=0)
        for rounded in (np.floor, np.ceil, np.round)
    )
    with np.errstate(invalid="ignore", over="ignore"):
        between = below + places % 1 * (above - below)
    is_count = np.array_equal(ranked, ranked.round(), equal_nan=True)  # No 4.57 species.
    return nearest if is_count else np.where(np.isfinite(between), between, nearest)


def left_out(known: Any, count: int, what: str = "a value") -> str:
    """Say how many of `count` draws lack a value, from the number `known` at each place."""
    lacking = (count - np.asarray(known)).ravel()
    if not np.any(lacking):
        return ""
    least, most = lacking.min(), lacking.max()
    number = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return f"Draws without {what} are left out: {number} of the {count:,}."
