"""The files that hold a dataset."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import xarray as xr

from niche_pipeline.results.files import link_or_copy
from niche_pipeline.results.netcdf import write_netcdf
from niche_pipeline.results.tables import table_contents, write_table


def data_writers(
    data: xr.Dataset, written: Path | None = None
) -> dict[str, Callable[[Path], None]]:
    """Give each file's name, with the function that writes it to a path.

    If the dataset is already `written` as netCDF, that file serves as data.nc.
    """
    tables = {
        file: partial(write_table, data, names) for file, names in table_contents(data).items()
    }
    netcdf = partial(link_or_copy, written) if written else partial(write_netcdf, data)
    return {"data.nc": netcdf, **tables}
