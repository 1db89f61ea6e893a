"""Drawing results from Python."""

from typing import Any

import matplotlib.figure
import numpy as np
import xarray as xr

from niche_pipeline.errors import InputError
from niche_pipeline.figures.defaults import completed
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.notices import font_notice
from niche_pipeline.figures.sheet import SCREEN_DPI
from niche_pipeline.figures.spec import Figure, resolve_figure
from niche_pipeline.results.layout import COMPUTED, STATUS
from niche_pipeline.results.refined import refined_axes
from niche_pipeline.warning import warn


def plot(data: xr.Dataset, **keys: Any) -> matplotlib.figure.Figure:
    """Draw results, with the keys of one entry of a study's `figures`.

    What is left out is chosen as for the default figures, so `plot(data)` gives the first of
    those. The figure is not registered with pyplot: save it with its `savefig`, or make it the
    last value of a notebook's cell. Raises InputError, a ValueError, for unusable input.
    """
    data = _drawable(data)
    layout = layout_from(data)
    try:
        given = Figure.read(keys).model_dump(exclude_defaults=True)
        entry = completed(given, layout)
        figure = resolve_figure(entry, layout, slice_the_rest=entry != given)
    except InputError as error:
        where = ".".join(map(str, error.path))
        raise InputError(f"{where}: {error}" if where else str(error), error.path) from None
    try:
        sheet = draw_figure(figure, data)
    except (AttributeError, LookupError, ValueError) as error:
        if not figure.drawing:
            raise
        raise InputError(
            f"{figure.drawing} cannot draw these data ({error}). It needs the dimensions and "
            "attributes that the study gave them: narrow with lists, as in `sel(species=[1])`, "
            "or describe the figure with `x` and `y`.",
            ("drawing",),
        ) from error
    if sheet.missing_characters:
        warn(font_notice(sheet.missing_characters))
    sheet.set_dpi(SCREEN_DPI)
    return sheet


def _drawable(data: Any) -> xr.Dataset:
    """Give a copy in the form of data.nc, whatever xarray's operations have made of it."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="value" if data.name in (None, *data.coords) else data.name)
    if not isinstance(data, xr.Dataset):
        raise InputError(
            f"expected an xarray Dataset, not {type(data).__name__}. Pass what `run`, `sweep` or "
            "`evaluate` returned, or `xarray.open_dataset` of a data.nc."
        )
    if not set(data.data_vars) - {STATUS}:
        raise InputError("the dataset has no outputs. Keep at least one.")
    if empty := [name for name, size in data.sizes.items() if not size]:
        raise InputError(f"no value of {empty[0]} is left to draw. Widen the selection.")
    if refined_axes(data) and not data[COMPUTED].any():
        raise InputError(
            "`refine` computed no point of this slice. Pass the whole dataset, and slice it with "
            "`select`, which fills the gaps first."
        )
    data = data.assign_coords({d: np.arange(n) for d, n in data.sizes.items() if d not in data})
    for name, array in data.data_vars.items():
        if array.dtype.kind == "b":
            data[name] = array.astype(np.int8)
        elif array.dtype.kind == "O":  # `where` leaves NaN among words, and in the status.
            data[name] = array.fillna("")
        elif name == STATUS:
            data[name] = array.fillna(0)
    return data
