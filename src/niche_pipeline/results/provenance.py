"""The attributes that say what made a result. No date or host is among them, so reruns match."""

import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from niche_pipeline.results.layout import FORMAT_VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "xarray", "netCDF4")
_MOST_POINTS_REPEATED = 10_000


def provenance(record: Mapping[str, Any], code_hash: str, source: str) -> dict[str, Any]:
    """Give the global attributes of the dataset of the study `record`."""
    if any(len(cells) > _MOST_POINTS_REPEATED for cells in record.get("points", {}).values()):
        record = {**record, "points": "see the coordinates along `point`"}
    return {
        "title": f"A study of {record['model']}",
        "history": f"Written by niche-pipeline {_versions()['package_version']}",
        "format_version": FORMAT_VERSION,
        "model": record["model"],
        "model_code_hash": code_hash,
        **({"model_source": source} if source else {}),
        "study": json.dumps(record),
        **_versions(),
    }


@cache
def _versions() -> dict[str, str]:
    libraries = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    return {"package_version": version("niche-pipeline"), "library_versions": json.dumps(libraries)}
