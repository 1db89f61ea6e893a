"""Sobol indices: the shares of an output's variance that each sampled parameter explains."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from niche_pipeline.errors import InputError, counted, under, unknown_name
from niche_pipeline.results.layout import POINT, REPLICATE, STATUS, Coordinate, Layout, Variable

if TYPE_CHECKING:  # Checking a study must not pay for importing xarray.
    import xarray as xr

PARAMETER = "parameter"
UNUSABLE = "_unusable_points"

_ORDERS = {"first_order": "first-order", "total_order": "total-order"}
_RESAMPLES = 999
_ROUNDING = 1e-12


def with_indices(layout: Layout, outputs: Sequence[str], sampled: Sequence[str]) -> Layout:
    """Add the indices' variables to a layout, or raise InputError."""
    if not outputs:
        return layout
    if PARAMETER in {*layout.coordinates, *layout.variables}:
        message = f"its results need the name {PARAMETER}, which `response_to` or an axis has."
        raise InputError(f"{message} Split the study, or rename the axis.", ("indices",))
    attrs = {"long_name": "sampled parameter", "units": "1"}
    coordinates = layout.coordinates | {PARAMETER: Coordinate(PARAMETER, np.array(sampled), attrs)}
    variables = dict(layout.variables)
    for position, y in enumerate(outputs):
        with under("indices", position):
            _check(layout, y)
            added = _variables(layout, y)
            if clashes := added.keys() & {*variables, *coordinates, *layout.not_kept, STATUS}:
                raise InputError(f"the results already have {min(clashes)}. Rename that.")
        variables |= added
    return replace(layout, coordinates=coordinates, variables=variables)


def _check(layout: Layout, y: str) -> None:
    if y in layout.not_kept:
        raise InputError(f"this study does not keep {y}. Add it to `outputs`.")
    numeric = [
        name
        for name, variable in layout.variables.items()
        if POINT in variable.dimensions and not variable.categories
    ]
    if y not in numeric:
        raise InputError(unknown_name("numeric output", y, numeric))


def _variables(layout: Layout, y: str) -> dict[str, Variable]:
    others = [dim for dim in layout.variables[y].dimensions if dim not in (POINT, REPLICATE)]
    axes = [dim for dim in others if dim in layout.axes]
    dimensions = (*axes, PARAMETER, *others[len(axes) :])
    shared = {"units": "1", "table": f"data_{y}_indices.csv"}
    variables = {}
    for order, words in _ORDERS.items():
        meaning = f"{words} Sobol index of {y}"
        attrs = {"long_name": meaning, "sensitivity_of": y}
        variables[f"{y}_{order}"] = Variable(dimensions, attrs | shared)
        for end in ("low", "high"):
            attrs = {"long_name": f"{end} end of the 95% interval of the {meaning}"}
            variables[f"{y}_{order}_{end}"] = Variable(dimensions, attrs | shared)
    attrs = {"long_name": f"points at which {y} is censored or missing"}
    return variables | {y + UNUSABLE: Variable(tuple(others), attrs | shared)}


def index_values(data: "xr.Dataset", y: str) -> dict[str, "xr.DataArray"]:
    """Compute the indices of one output, for each combination of its other dimensions."""
    values = data[y]
    if censor := values.attrs.get("censored_by"):
        values = values.where(data[censor] == 0)
    if REPLICATE in values.dims:
        values = values.mean(REPLICATE, skipna=False)
    values = values.transpose(..., POINT)
    unusable = values.copy(data=~np.isfinite(values.to_numpy())).sum(POINT).astype(float)
    sampled = data[PARAMETER].to_numpy()
    table = values.to_numpy().reshape(unusable.size, -1, 2, len(sampled) + 1)
    with np.errstate(all="ignore"):
        varies = table[..., 0].std(axis=(1, 2)) > _ROUNDING * abs(table).max(axis=(1, 2, 3))
    found = np.full((3, len(_ORDERS), unusable.size, len(sampled)), np.nan)
    if varies.any():  # Never where a value is missing.
        found[:, :, varies] = _estimate(table[varies])
    found = found[..., np.argsort(np.argsort(sampled))]  # The sample's order is alphabetical.
    like = unusable.expand_dims({PARAMETER: len(sampled)}, axis=unusable.ndim)
    indices = {
        f"{y}_{order}{ending}": like.copy(data=found[i, j].reshape(like.shape))
        for j, order in enumerate(_ORDERS)
        for i, ending in enumerate(("", "_low", "_high"))
    }
    return indices | {y + UNUSABLE: unusable}


def _estimate(table: np.ndarray) -> np.ndarray:
    """From (output, base point, side, A then each AB) to (statistic, order, output, parameter).

    The statistics are the estimate and the ends of its interval. The two sides are alike but for
    A and B changing places, so SciPy takes them as twice the base points.
    """
    from scipy import stats

    outputs, count, _, width = table.shape
    # SciPy fails on a single index, so the only parameter then comes twice.
    by_column = np.moveaxis(table[..., [0, 1, 1]] if width == 2 else table, -1, 0).copy()

    def indices(base_points: Any) -> np.ndarray:
        drawn = by_column.take(base_points, axis=2)
        a, b, mixed = drawn[0], drawn[0, ..., ::-1], drawn[1:]
        given = {"f_A": a, "f_B": b, "f_AB": mixed}
        given = {name: each.reshape(*each.shape[:-2], -1) for name, each in given.items()}
        found = stats.sobol_indices(func=given, n=2 * count)
        return np.reshape([found.first_order, found.total_order], (2, outputs, -1))[
            ..., : width - 1
        ]

    every = np.arange(count)
    interval = stats.bootstrap(
        [every], indices, n_resamples=_RESAMPLES, batch=1, method="percentile", rng=0
    ).confidence_interval
    return np.array([indices(every), *interval])


def explain_missing_indices(data: "xr.Dataset") -> Iterator[str]:
    """Say which indices could not be given, and what to do."""
    for y in dict.fromkeys(each.attrs.get("sensitivity_of") for each in data.data_vars.values()):
        if y and (count := int(data[y + UNUSABLE].max())):
            is_censored = "censored_by" in data[y].attrs
            yield (
                f"{y} is {'censored or ' * is_censored}missing at {counted(count, 'point')}, so "
                "its Sobol indices are NaN: leaving those out would bias them. Narrow the ranges"
                + (", raise max_time or use mean_extinction_time." if is_censored else ".")
            )
        elif y and data[f"{y}_total_order"].isnull().any():
            yield f"some Sobol indices of {y} are NaN, since it does not vary there."
