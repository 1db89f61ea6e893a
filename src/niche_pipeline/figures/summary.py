"""From runs or draws to what is drawn: a value, its error, and the reasons to doubt it."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from niche_pipeline.figures.draws import interval, left_out
from niche_pipeline.results.layout import ERROR_SUFFIX, REPLICATE, STATUS


@dataclass(frozen=True)
class Summary:
    """An output reduced over replicates. Its arrays all have the dimensions of `value`."""

    value: xr.DataArray  #: The mean; for words, the position in `categories` of the commonest.
    error: xr.DataArray  #: The standard error of the mean, the output's own error, or NaN.
    lower_bound: xr.DataArray  #: True where any run was censored.
    status: xr.DataArray
    runs: int = 1
    categories: tuple[str, ...] = ()
    #: Whether some mean leaves out runs that have no value.
    incomplete: bool = False
    #: If the error is an output of its own, what that is called.
    error_meaning: str = ""
    #: If `value` is the median of draws, the ends of their central 95%.
    ends: tuple[xr.DataArray, ...] = ()
    #: With draws, the sentence that counts those without a value.
    gaps: str | None = None

    @property
    def extent(self) -> xr.DataArray:
        """All the values that a scale has to hold."""
        return xr.DataArray([self.value, *self.ends]) if self.ends else self.value

    def isel(self, where: dict[Any, Any]) -> "Summary":
        """Take positions along dimensions, passing over those that this output lacks."""
        names = ("value", "error", "lower_bound", "status")
        parts = {name: getattr(self, name).isel(where, missing_dims="ignore") for name in names}
        ends = tuple(end.isel(where, missing_dims="ignore") for end in self.ends)
        return replace(self, ends=ends, **parts)

    @property
    def flags(self) -> dict[int, str]:
        """The meaning of each status but 0 that occurs."""
        attrs, codes = self.status.attrs, self.status.values
        words = attrs.get("flag_meanings", "").split()
        meanings = dict(zip(np.atleast_1d(attrs.get("flag_values", [])), words, strict=False))
        found = np.unique(codes[codes != 0])
        return {int(c): meanings.get(c, f"status {c}").replace("_", " ") for c in found}

    def description(self, spread: str = "") -> str:
        """Say in a sentence how the runs were reduced, and how the error is shown."""
        if self.gaps is not None:
            what = "The commonest outcome" if self.categories else "Medians"
            span = f"; {spread} span the central 95% of the draws" if spread and self.ends else ""
            return f"{what} of {self.runs:,} draws{span}. {self.gaps}".strip()
        if self.error_meaning:
            return f"{spread.capitalize()} show ± the {self.error_meaning}."
        if self.categories:
            return f"The commonest outcome of {self.runs} runs."
        error = f"; {spread} show ± 1 standard error" if spread else ""
        gaps = " Runs without a value are left out." if self.incomplete else ""
        return f"Means of {self.runs} runs{error}.{gaps}"


def summarise(data: xr.Dataset, name: str, by_run: bool = False) -> Summary:
    """Reduce an output over its replicates, unless each is to be drawn (`by_run`)."""
    runs = data[name]
    censored_by = runs.attrs.get("censored_by")
    bound = data[censored_by] == 1 if censored_by in data else xr.DataArray(False)
    count = 1 if by_run else runs.sizes.get(REPLICATE, 1)
    over = [REPLICATE] if REPLICATE in runs.dims and not by_run else []
    error, incomplete = xr.DataArray(np.nan), False
    if categories := categories_of(runs):
        value = _commonest(runs, categories, over)
    elif over:
        known = runs.count(over)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            value = runs.sum(over) / known
            error = (((runs - value) ** 2).sum(over) / (known * (known - 1))) ** 0.5
        error = error.where(np.isfinite(value))
        incomplete = bool(((known > 0) & (known < count)).any())
    else:
        value = runs
    error_meaning = ""
    # The scatter between several runs already includes the error of each.
    if count == 1 and not categories and (own := error_of(data, name)) is not None:
        error = own.squeeze(over).where(np.isfinite(value))
        error_meaning = own.attrs.get("long_name") or str(own.name)
    value = value.rename(name)
    value.attrs = runs.attrs
    status = data.get(STATUS, xr.DataArray(0))
    bound = bound.any([d for d in bound.dims if d not in value.dims])
    status = status.max([d for d in status.dims if d not in value.dims], keep_attrs=True)
    error, bound, status = (spread_like(part, value) for part in (error, bound, status))
    return Summary(value, error, bound, status, count, categories, incomplete, error_meaning)


def summarise_draws(data: xr.Dataset, name: str, over: Sequence[str]) -> Summary:
    """Reduce an output to its median and central 95% over the dimensions of draws in `over`."""
    draws = data[name]
    over = [each for each in over if each in draws.dims]
    if (count := math.prod(draws.sizes[each] for each in over)) == 1:
        return summarise(data.squeeze(over), name, by_run=True)
    ends: tuple[xr.DataArray, ...] = ()
    if categories := categories_of(draws):
        value, known = _commonest(draws, categories, over), (draws != "").sum(over)
    else:
        known = draws.count(over)
        pooled = draws.transpose(*over, ...).values.reshape(count, *known.shape)
        low, value, high = (known.copy(data=each) for each in interval(pooled))
        ends = (low, high)
    value = value.rename(name)
    value.attrs = draws.attrs
    status = data.get(STATUS, xr.DataArray(0))
    status = status.max([d for d in status.dims if d not in value.dims], keep_attrs=True)
    error, bound, status = (
        spread_like(xr.DataArray(part), value) for part in (np.nan, False, status)
    )
    # Some draw has a status nearly everywhere. It is marked where it explains a gap.
    status = status.copy(data=np.where(known.values == 0, status.values, 0))
    counted = known.values[known.values > 0] if known.any() else 0
    gaps = left_out(counted, count, f"a value of {name}")
    return Summary(value, error, bound, status, count, categories, ends=ends, gaps=gaps)


def _commonest(runs: xr.DataArray, categories: tuple[str, ...], over: list[str]) -> xr.DataArray:
    votes = xr.concat([(runs == word).sum(over) for word in categories], "_category")
    return votes.reduce(np.argmax, "_category").where(votes.any("_category"))


def error_of(data: xr.Dataset, name: str) -> xr.DataArray | None:
    """Find an output's companion `<name>_error`, unless that says the output is exact."""
    error = data.data_vars.get(f"{name}{ERROR_SUFFIX}")
    if error is None or error.dims != data[name].dims or categories_of(error):
        return None
    return error if (error > 0).any() else None


def spread_like(array: xr.DataArray, model: xr.DataArray) -> xr.DataArray:
    """Broadcast without copying or aligning, since labels may repeat or be NaN."""
    spread = array.variable.set_dims(dict(model.sizes))
    return xr.DataArray(spread.data, dims=model.dims, attrs=array.attrs, name=array.name)


def categories_of(array: xr.DataArray) -> tuple[str, ...]:
    """List the words that an output holds; there are none if it holds numbers."""
    if array.dtype.kind not in "OUST":
        return ()
    if "categories" in array.attrs:  # All that it could hold, so that colours agree across studies.
        return tuple(array.attrs["categories"].split())
    return tuple(sorted(set(array.values.ravel().tolist()) - {""})) or ("none",)


def parameter(data: xr.Dataset, name: str) -> Any:
    """Read a parameter's value, be it swept, set by a case or fixed."""
    if name in data.coords:
        return data[name].values[()]
    return json.loads(data.attrs["study"])["parameters"][name]


def natural_scale(values: xr.DataArray) -> str:
    """Choose a log scale for positive values whose bulk spans over two orders of magnitude."""
    if values.dtype.kind != "f":
        return "linear"
    finite = values.values[np.isfinite(values.values)]
    if not finite.size or finite.min() <= 0:
        return "linear"
    low, high = np.percentile(finite[:: finite.size // 100_000 + 1], [10, 90])
    return "log" if high > 100 * low else "linear"
