"""Numbers as users write them."""

import math
import numbers
import re
from typing import Any

from niche_pipeline.errors import InputError, shorten

_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?)?"
    r"(?P<pi> ?\*? ?(pi|π)( ?/ ?(?P<divisor>[1-9]\d*))?)?"
)
# What a word processor or an East Asian keyboard puts in place of a hyphen or a point.
LOOK_ALIKES = str.maketrans("−–－．", "---.")


def split_number(value: Any) -> tuple[float, float]:
    """Read a finite number as a coefficient and its unit: `0.32pi` is (0.32, π), `2` is (2, 1)."""
    coefficient, unit = math.nan, 1.0
    if isinstance(value, str):
        match = _NUMBER.fullmatch(value.strip().lower().translate(LOOK_ALIKES))
        if match and (match["digits"] or match["pi"]):
            coefficient = float(match["sign"] + (match["digits"] or "1"))
            coefficient /= float(match["divisor"] or 1)
            unit = math.pi if match["pi"] else 1.0
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        coefficient = float(value) if -1e308 < float(str(value)) < 1e308 else math.nan
    if not math.isfinite(coefficient * unit):
        raise InputError(
            f"{shorten(value)} is not a finite number. Write it like 0.3, 1e-6 or 0.32pi."
        )
    return coefficient + 0.0, unit  # Adding zero turns -0.0 into 0.0, so both give one point.


def read_number(value: Any) -> float:
    """Read a finite number, which may be written `1e-6` or `0.32pi`."""
    coefficient, unit = split_number(value)
    return coefficient * unit


def read_whole_number(value: Any) -> int:
    """Read an integer, which may be written `1e6`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    number = read_number(value)
    if not number.is_integer():
        raise InputError(f"{shorten(value)} is not a whole number. Round it.")
    return int(number)
