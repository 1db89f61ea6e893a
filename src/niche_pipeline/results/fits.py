"""Straight lines fitted to results along a swept axis, as a step of a study."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from niche_pipeline.errors import InputError, shorten, under, unknown_name
from niche_pipeline.notation import read_number
from niche_pipeline.results.layout import STATUS, Layout, Variable
from niche_pipeline.validation import Schema

if TYPE_CHECKING:  # Checking a study must not pay for importing xarray.
    import xarray as xr

Number = Annotated[float, BeforeValidator(read_number)]

_MEANINGS = {
    "intercept": "intercept of {line}",
    "intercept_error": "standard error of the intercept of {line}",
    "slope": "slope of {line}",
    "slope_error": "standard error of the slope of {line}",
    "points": "points in the fit of {line}",
}


class Fit(Schema):
    """y = intercept + slope × x, or × ln x, by least squares over `from` ≤ x ≤ `to`."""

    x: str
    y: str
    xscale: Literal["linear", "log"] = "linear"
    name: str | None = None
    start: Number | None = Field(default=None, alias="from")
    stop: Number | None = Field(default=None, alias="to")

    def variable(self, part: str) -> str:
        return f"{self.name or self.y + '_fit'}_{part}"

    def abscissa(self, values: Any) -> Any:
        """Put x on the fit's scale, with NaN where it is left out."""
        low = -np.inf if self.start is None else self.start
        high = np.inf if self.stop is None else self.stop
        low, high = sorted([low, high])
        used = (values >= low) & (values <= high) & ((values > 0) | (self.xscale == "linear"))
        values = np.where(used, values, np.nan)
        return np.log(values) if self.xscale == "log" else values


def with_fits(layout: Layout, fits: Sequence[Fit]) -> Layout:
    """Add the fits' variables to a layout, or raise InputError."""
    for position, fit in enumerate(fits):
        with under("fits", position):
            along = _check(layout, fit)
        dimensions = tuple(dim for dim in layout.variables[fit.y].dimensions if dim != along)
        line = f"{fit.y} against {'ln ' * (fit.xscale == 'log')}{fit.x}"
        added = {
            fit.variable(part): Variable(
                dimensions, {"long_name": meaning.format(line=line), "units": "1"}
            )
            for part, meaning in _MEANINGS.items()
        }
        layout = replace(layout, variables=layout.variables | added)
    return layout


def _check(layout: Layout, fit: Fit) -> str:
    if fit.y in layout.not_kept:
        raise InputError(f"this study does not keep {fit.y}. Add it to `outputs`.", ("y",))
    numeric = [name for name, variable in layout.variables.items() if not variable.categories]
    if fit.y not in numeric:
        raise InputError(unknown_name("numeric output", fit.y, numeric), ("y",))
    if "censored_by" in layout.variables[fit.y].attrs:
        raise InputError(f"{fit.y} may hold lower bounds, which would bias a fit. Remove it.")
    axes = {
        name: str(coordinate.dimension)
        for name, coordinate in layout.coordinates.items()
        if coordinate.dimension in set(layout.axes) & set(layout.variables[fit.y].dimensions)
        and coordinate.values.dtype.kind in "if"
    }
    if fit.x not in axes:
        raise InputError(unknown_name("numeric axis", fit.x, axes), ("x",))
    if fit.name is not None and not re.fullmatch(r"[A-Za-z]\w{0,59}", fit.name):
        raise InputError(f"{shorten(fit.name)} cannot name variables. Use letters, digits and _.")
    taken = {*layout.variables, *layout.coordinates, *layout.not_kept, STATUS}
    if clashes := taken & {fit.variable(part) for part in _MEANINGS}:
        raise InputError(f"the results already have {min(clashes)}. Give this fit a `name`.")
    return axes[fit.x]


def fitted_values(data: "xr.Dataset", fit: Fit) -> dict[str, Any]:
    """Fit one line for each combination of the other dimensions, passing over missing values."""
    y = data[fit.y].transpose(..., data[fit.x].dims[0]).to_numpy()
    x = fit.abscissa(data[fit.x].to_numpy())
    used = np.isfinite(x) & np.isfinite(y)

    def total(values: Any) -> Any:
        return np.where(used, values, 0).sum(axis=-1, keepdims=True)

    with np.errstate(all="ignore"):
        count = total(1.0)
        x_mean, y_mean = total(x) / count, total(y) / count
        spread = total((x - x_mean) ** 2)
        slope = total((x - x_mean) * (y - y_mean)) / spread
        scatter = total((y - y_mean - slope * (x - x_mean)) ** 2) / (count - 2)
        scatter = np.where(count > 2, scatter, np.nan)
        parts = {
            "intercept": y_mean - slope * x_mean,
            "intercept_error": np.sqrt(scatter * (1 / count + x_mean**2 / spread)),
            "slope": slope,
            "slope_error": np.sqrt(scatter / spread),
            "points": count,
        }
    return {fit.variable(part): values[..., 0] for part, values in parts.items()}
