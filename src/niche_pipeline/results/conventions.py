"""The attribute `Conventions`, which names the CF conventions only for a file that keeps them."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.results.layout import FORMAT_VERSION, Layout

_CF = "CF-1.11"
_OUR_OWN = f"niche-pipeline-{FORMAT_VERSION}"
# CF asks for units that UDUNITS knows. These are all that the built-in models use.
_CF_UNITS = ("1", "rad")
_CF_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def conventions_of(layout: Layout) -> str:
    """Check what a study can change: the labels along its dimensions, its names and its units."""
    described = layout.coordinates | layout.variables
    along_dimensions = [each for name, each in layout.coordinates.items() if each.dimension == name]
    is_cf = (
        all(_is_monotonic_number(each.values) for each in along_dimensions)
        and all(_CF_NAME.fullmatch(name) for name in described)
        and all(each.attrs.get("units", "1") in _CF_UNITS for each in described.values())
    )
    return _CF if is_cf else _OUR_OWN


def _is_monotonic_number(values: NDArray[Any]) -> bool:
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        return False
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())
