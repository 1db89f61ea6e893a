"""Reading from a dataset which points failed, and why."""

import json
from typing import Any

import numpy as np
import xarray as xr

from niche_pipeline.errors import counted
from niche_pipeline.results.layout import STATUS


def status_meanings(data: xr.Dataset) -> dict[int, str]:
    """Give the meaning of each value of `status`."""
    attrs = data[STATUS].attrs
    codes = np.atleast_1d(attrs["flag_values"]).tolist()
    return dict(zip(codes, attrs["flag_meanings"].split(), strict=True))


def count_statuses(data: xr.Dataset) -> dict[str, int]:
    """Count the points by the meaning of their status, leaving out those that do not occur."""
    status = data[STATUS].to_numpy()
    counts = {
        name: int(np.count_nonzero(status == code)) for code, name in status_meanings(data).items()
    }
    return {name: count for name, count in counts.items() if count}


def count_failures(data: xr.Dataset) -> dict[str, int]:
    """Count the failed points by the meaning of their status."""
    failures = data[STATUS].attrs["failure_meanings"].split()
    return {name: count for name, count in count_statuses(data).items() if name in failures}


def explain_failures(data: xr.Dataset, examples: int) -> str:
    """For each kind of failure, say what to do and list the first points with their causes."""
    attrs, status = data[STATUS].attrs, data[STATUS].to_numpy().ravel()
    remedies, causes = (json.loads(attrs.get(name, "{}")) for name in ("remedies", "causes"))
    codes = {name: code for code, name in status_meanings(data).items()}
    lines = []
    for name, count in count_failures(data).items():
        lines.append(f"{counted(count, 'point')} failed with {name}. {remedies.get(name, '')}")
        for point in np.flatnonzero(status == codes[name])[:examples]:
            said = filter(None, [_place(data, point), causes.get(str(point))])
            lines += [f"  {line}" for line in [": ".join(said)] if line]
        if count > examples:
            lines.append(f"  and {count - examples:,} more")
    return "\n".join(lines)


def summarise_statuses(data: xr.Dataset) -> dict[str, Any]:
    """Count the statuses, explain the failures, and give the remedies for the other statuses."""
    counts, failures = count_statuses(data), count_failures(data)
    remedies = json.loads(data[STATUS].attrs.get("remedies", "{}"))
    others = [name for name in counts if name in remedies and name not in failures]
    return {
        "statuses": counts,
        "failures": explain_failures(data, examples=3),
        "remedies": {name: remedies[name] for name in others},
    }


def _place(data: xr.Dataset, point: int) -> str:
    status = data[STATUS]
    here = status[np.unravel_index(point, status.shape)] if status.ndim else status
    return ", ".join(f"{name} = {value.item()}" for name, value in here.coords.items())
