"""Keeping the data and figures that other results are about to replace."""

import json
import re
import time
from collections.abc import Collection
from pathlib import Path

import numpy as np
import xarray as xr

from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.results.files import duplicate, file_hash
from niche_pipeline.results.layout import COMPUTED, STATUS, is_refined
from niche_pipeline.results.netcdf import open_netcdf
from niche_pipeline.results.slabs import slabs
from niche_pipeline.workflow.stamps import Stamp

EARLIER = "earlier"
_VALUES_AT_A_TIME = 8_000_000


def keep_unless_contained(
    folder: Path, new: xr.Dataset, code_hashes: Collection[str], study_file: str
) -> list[str]:
    """Keep the folder's results, unless the same study and code have only added to them.

    Return where they are kept, relative to the folder.
    """
    stamp, attrs = Stamp.found_in(folder), read_attributes(folder / "data.nc")
    if not attrs or "data.nc" not in stamp.names():
        return []
    is_same_study = stamp.notes().get("study_file", study_file) == study_file
    if is_same_study and attrs["model_code_hash"] in code_hashes:
        with open_netcdf(folder / "data.nc") as old:
            if _contains(new, old):
                return []
    place = _place(folder, attrs["model"])
    figures = Stamp.found_in(folder / "figures")
    for each in [stamp, *([figures] if figures.notes().get("data") == stamp.content() else [])]:
        for file in filter(Path.is_file, [each.folder / name for name in each.names()]):
            duplicate(file, place / file.relative_to(folder))
        duplicate(each.file, place / each.file.relative_to(folder))
    return [str(place.relative_to(folder))]


def _place(folder: Path, model: str) -> Path:
    """Name a folder by the data's date, model and hash. The same data are kept only once."""
    file = folder / "data.nc"
    ending = "_" + re.sub(r"\W", "_", Path(model).stem)[:40] + "_" + file_hash(file)[:8]
    date = time.strftime("%Y-%m-%d_%H%M", time.localtime(file.stat().st_mtime))
    return next((folder / EARLIER).glob(f"*{ending}"), folder / EARLIER / (date + ending))


def _contains(new: xr.Dataset, old: xr.Dataset) -> bool:
    """Tell whether every computed value of `old` is in `new`, under the same labels."""
    axes = set(json.loads(old.attrs["axes"]))
    markers = {STATUS, COMPUTED} if is_refined(old) else {STATUS}
    for name, before in old.data_vars.items():
        if name in markers or not axes <= set(before.dims):  # A fit can be made again.
            continue
        if name not in new or new[name].dims != before.dims:
            return False
        moved = [dim for dim in before.dims if not old[dim].equals(new[dim])]
        for slab in slabs(before.shape, _VALUES_AT_A_TIME):
            some = before[slab.where]
            box = {
                dim: i for dim, i in zip(before.dims, slab.where, strict=True) if dim not in moved
            }
            try:
                after = new[name].isel(box).sel({dim: some[dim].values for dim in moved}).to_numpy()
            except (KeyError, ValueError, TypeError):
                return False
            values = some.to_numpy()
            is_blank = np.isnan(values) if values.dtype.kind == "f" else values == ""
            if after.shape != values.shape or not (is_blank | (values == after)).all():
                return False
    return True
