"""Reading the global attributes of a data.nc, without the time that it takes to import xarray."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import netCDF4


def read_attributes(file: Path) -> dict[str, Any]:
    """Give nothing for a file that is missing, damaged, or not this package's."""
    with suppress(OSError, RuntimeError, UnicodeError), netCDF4.Dataset(file) as data:
        if {"format_version", "model_code_hash", "study"} <= set(data.ncattrs()):
            return {name: data.getncattr(name) for name in data.ncattrs()}
    return {}
