"""Writing and reading data.nc."""

from pathlib import Path
from typing import Any

import xarray as xr

from niche_pipeline.errors import InputError
from niche_pipeline.results.layout import FORMAT_VERSION, is_refined


def write_netcdf(data: xr.Dataset, file: Path) -> None:
    """Write a dataset as netCDF-4."""
    # CF allows a coordinate no missing values, and xarray would declare one.
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in data.coords}
    if is_refined(data):  # Most values are then NaN.
        numeric = [name for name, each in data.data_vars.items() if each.dtype.kind in "fi"]
        encoding |= {name: {"zlib": True, "complevel": 1} for name in numeric}
    data.to_netcdf(file, engine="netcdf4", encoding=encoding)


def open_netcdf(file: Path) -> xr.Dataset:
    """Open a data.nc of any released format. Values are read when they are used."""
    data = xr.open_dataset(file, engine="netcdf4")
    if data.attrs["format_version"] > FORMAT_VERSION:
        data.close()
        raise InputError(f"{file} was written by a later release. Upgrade niche-pipeline.")
    return data
