"""Computing a claim's formula from results, with its uncertainty.

Formulas are Python, so they are taken only from the package's own files.
"""

import math
import warnings
from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.report.claims import Claim
from niche_pipeline.results.layout import REPLICATE

_RESAMPLES = 100


class Measured(NamedTuple):
    value: float
    error: float = 0.0
    #: For a paper's single run: the value of each of our runs.
    runs: Floats | None = None
    #: Why there is no value.
    fault: str = ""


def measure(claim: Claim, results: Mapping[str, xr.Dataset]) -> Measured:
    """Compute a claim's measure. Its error joins the stated one with that of the replicates."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _measure(claim, results)
    except (ArithmeticError, LookupError, NameError, TypeError, ValueError) as error:
        return Measured(math.nan, fault=f"{type(error).__name__}: {error}")


def _measure(claim: Claim, results: Mapping[str, xr.Dataset]) -> Measured:
    data = results[claim.study]
    inputs: dict[str, Any] = {name: data[name].load() for name in claim.names if name in data}
    for name in claim.names & results.keys():
        inputs[name] = results[name].load()
    found = _evaluate(claim.measure, inputs)
    if claim.rule == "one_run":
        runs = np.ravel(found)
        return Measured(float(runs.mean()), float(runs.std(ddof=1) / math.sqrt(len(runs))), runs)
    stated = _evaluate(claim.error, inputs).item() if claim.error else 0.0
    return Measured(found.item(), math.hypot(stated, _sampling_error(claim.measure, inputs)))


def _evaluate(formula: str, inputs: Mapping[str, Any]) -> Floats:
    return np.asarray(eval(formula, {**VOCABULARY, **inputs}), float)


def _sampling_error(formula: str, inputs: Mapping[str, Any]) -> float:
    """Estimate the standard error by resampling the replicates."""
    random = {name: each for name, each in inputs.items() if each.sizes.get(REPLICATE, 0) > 1}
    if not random:
        return 0.0

    def resampled(array: Any, seed: int) -> Any:
        count = array.sizes[REPLICATE]
        drawn = np.random.default_rng(seed).integers(count, size=count)
        return array.drop_vars(REPLICATE).isel({REPLICATE: drawn})

    values = [
        _evaluate(
            formula, {**inputs, **{name: resampled(each, seed) for name, each in random.items()}}
        )
        for seed in range(_RESAMPLES)
    ]
    return float(np.nanstd(values, ddof=1))


def mean(runs: xr.DataArray) -> xr.DataArray:
    """The mean over replicates."""
    return runs.mean(REPLICATE, skipna=False)


def slope(y: xr.DataArray, x: xr.DataArray) -> xr.DataArray:
    """The least-squares slope of y against x, along the one dimension of x."""
    y, x = xr.align(y, x)
    centred = x - x.mean()
    return (centred * y).sum(x.dims, skipna=False) / (centred**2).sum()


def intercept(y: xr.DataArray, x: xr.DataArray) -> xr.DataArray:
    """The value at x = 0 of the line that has that `slope`."""
    return (y - slope(y, x) * x).mean(x.dims, skipna=False)


def edge(holds: xr.DataArray) -> float:
    """The point, midway between two along an axis, at which a condition first changes."""
    (first, *_) = np.flatnonzero(np.diff(holds.values.astype(int)))
    return float(holds[holds.dims[0]][first : first + 2].mean())


def half_step(axis: xr.DataArray) -> float:
    """Half the widest gap in an axis: the uncertainty of an `edge` along it."""
    return float(np.abs(np.diff(axis)).max() / 2)


def rising(y: xr.DataArray, dimension: str) -> xr.DataArray:
    """The share of the steps along a dimension at which y rises."""
    return (y.diff(dimension) > 0).mean()


def angle(vectors: xr.DataArray) -> xr.DataArray:
    """The direction, in degrees, of vectors whose two components are the last dimension."""
    radians: xr.DataArray = xr.apply_ufunc(np.arctan2, vectors[..., 1], vectors[..., 0])
    return radians * (180 / math.pi)


def sequence(values: xr.DataArray) -> list[Any]:
    """The values met along an axis, with each run of equal ones given once."""
    return [value for value, _ in groupby(values.values.tolist())]


def change(y: xr.DataArray, dimension: str) -> xr.DataArray:
    """The last value along a dimension, less the first."""
    return y.isel({dimension: -1}, drop=True) - y.isel({dimension: 0}, drop=True)


VOCABULARY: dict[str, Any] = {"np": np, "xr": xr, "pi": math.pi} | {
    function.__name__: function
    for function in (mean, change, slope, intercept, edge, half_step, rising, angle, sequence)
}
