"""Writing and reading data.nc."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np
import xarray as xr

from niche_pipeline.errors import InputError
from niche_pipeline.results.layout import COMPUTED, FORMAT_VERSION, Layout, is_refined

_COMPRESSED: dict[str, Any] = {"zlib": True, "complevel": 1}


def write_netcdf(data: xr.Dataset, file: Path, *, append: bool = False) -> None:
    """Write a dataset as netCDF-4, or add it to a file."""
    # CF allows a coordinate no missing values, and xarray would declare one.
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in data.coords}
    if is_refined(data):  # Most values are then NaN.
        numeric = [name for name, each in data.data_vars.items() if each.dtype.kind in "fi"]
        encoding |= dict.fromkeys(numeric, _COMPRESSED)
    data.to_netcdf(file, "a" if append else "w", engine="netcdf4", encoding=encoding)


class SlabWriter:
    """Writes variables in parts, as `write_netcdf` would write them whole."""

    def __init__(self, file: Path, layout: Layout) -> None:
        self._file, self._layout = netCDF4.Dataset(file, "w"), layout
        self._file.set_fill_off()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._file.close()

    def write(self, variables: Mapping[str, xr.Variable], index: tuple[slice, ...]) -> None:
        for name, variable in variables.items():
            if name not in self._file.variables:
                self._create(name, variable)
            self._file[name][(*index, ...)] = variable.values

    def _create(self, name: str, variable: xr.Variable) -> None:
        layout, dimensions = self._layout, self._layout.variables[name].dimensions
        for dimension, size in zip(dimensions, layout.shape(dimensions), strict=True):
            if dimension not in self._file.dimensions:
                self._file.createDimension(dimension, size)
        is_text, options = variable.dtype.kind in "OU", dict[str, Any]()
        if variable.dtype.kind == "f":
            options["fill_value"] = np.nan
        if COMPUTED in layout.variables and not is_text:
            options |= _COMPRESSED | {"chunksizes": variable.shape, "chunk_cache": 1}
        kind: Any = str if is_text else variable.dtype
        created = self._file.createVariable(name, kind, dimensions, **options)
        created.setncatts(dict(variable.attrs))
        if beside := [
            other
            for other, each in layout.coordinates.items()
            if each.dimension != other and set(np.atleast_1d(each.dimension)) <= set(dimensions)
        ]:
            created.coordinates = " ".join(beside)


def open_netcdf(file: Path) -> xr.Dataset:
    """Open a data.nc of any released format. Values are read when they are used."""
    data = xr.open_dataset(file, engine="netcdf4")
    if data.attrs["format_version"] > FORMAT_VERSION:
        data.close()
        raise InputError(f"{file} was written by a later release. Upgrade niche-pipeline.")
    return data
