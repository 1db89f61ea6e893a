"""netCDF files of columns that end in their own checksum, so that damage is always noticed."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
from numpy.typing import NDArray

from niche_pipeline.errors import RunError
from niche_pipeline.results.files import written_aside

_SEAL_BYTES = hashlib.sha256().digest_size


def write_sealed(file: Path, columns: Mapping[str, NDArray[Any]], **attrs: Any) -> None:
    """Replace `file` with arrays that have one length."""
    # Built in memory, because HDF5's own file locking fails on network file systems.
    table = netCDF4.Dataset("sealed", "w", memory=0)
    table.setncatts(attrs)
    table.createDimension("row", len(columns["key"]))
    for name, array in columns.items():
        own = [f"{name} {axis}" for axis in range(1, array.ndim)]
        for dimension, size in zip(own, array.shape[1:], strict=True):
            table.createDimension(dimension, size)
        table.createVariable(name, array.dtype, ("row", *own), fill_value=False)[:] = array
    content = table.close()
    with written_aside(file) as partial, partial.open("wb") as stream:
        stream.write(content)
        stream.write(hashlib.sha256(content).digest())


@contextmanager
def open_sealed(file: Path) -> Iterator[netCDF4.Dataset | None]:
    """Open a file, or give None if it is damaged. HDF5 can crash on damage, so it sees none."""
    try:
        whole = memoryview(file.read_bytes())
    except FileNotFoundError:
        whole = memoryview(b"")
    except OSError as error:  # This may pass, so it must not be taken for damage.
        message = f"cannot read {file} ({error.strerror}). Check the disk and the permissions."
        raise RunError(message) from None
    content, seal = whole[:-_SEAL_BYTES], whole[-_SEAL_BYTES:]
    if hashlib.sha256(content).digest() != seal:
        yield None
        return
    with netCDF4.Dataset("sealed", memory=content) as table:
        table.set_auto_mask(False)
        yield table
