"""Words and numbers as they appear on a figure."""

import math
import textwrap
from typing import Any

import numpy as np
import xarray as xr

SUPERSCRIPTS = str.maketrans("-−0123456789", "⁻⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain(text: str, width: int = 40) -> str:
    """Wrap text, and keep matplotlib from reading it as mathematics."""
    lines = [textwrap.fill(line, width) for line in text.splitlines()]
    return "\n".join(lines).replace("$", r"\$")


def value_text(value: Any, digits: int = 5) -> str:
    """Write a name as it is, and a number as in print: 0.25, 10⁻⁶, 2×10⁷."""
    if not isinstance(value, int | float | np.number):
        return str(value)
    if math.isnan(value):
        return "none"
    mantissa, _, exponent = f"{value:.{digits}g}".replace("inf", "∞").partition("e")
    mantissa = mantissa.replace("-", "−")
    if not exponent:
        return mantissa
    power = "10" + str(int(exponent)).translate(SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}×{power}"


def value_texts(values: Any) -> list[str]:
    """Write values with enough digits to tell them apart."""
    for digits in (4, 6, 9, 17):
        texts = [value_text(value, digits) for value in values]
        if len(set(texts)) >= len(np.unique(values)):
            break
    return texts


def axis_label(array: xr.DataArray) -> str:
    """Name a quantity in full: meaning, symbol and units."""
    label = str(array.attrs.get("long_name") or array.name)
    first_word = label.partition(" ")[0]
    if first_word.isascii() and first_word.isalpha() and first_word.islower():
        label = label[0].upper() + label[1:]
    if symbol := array.attrs.get("symbol"):
        label += f", {symbol}"
    units = array.attrs.get("units", "1")
    return label if units in ("1", "") else f"{label} ({units})"


def setting(coordinate: xr.DataArray, text: str) -> str:
    """Say briefly which value a coordinate has, as in `K₂ = 0.29`."""
    if symbol := coordinate.attrs.get("symbol"):
        return f"{symbol} = {text}"
    return f"{str(coordinate.name).replace('_', ' ')}: {text}"
