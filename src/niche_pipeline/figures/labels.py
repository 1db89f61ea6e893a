"""Words and numbers as they appear on a figure."""

import math
import textwrap
from typing import Any

import numpy as np
import xarray as xr

SUPERSCRIPTS = str.maketrans("-−0123456789", "⁻⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: The attribute of a coordinate that holds another's values: that one's name, if it has one.
STANDS_FOR = "stands_for"
#: The attribute of a quantity that a built-in model named, so that its label may get a capital.
BUILT_IN = "built_in"
#: The attribute of numbers that only label things, such as treatments 1 and 2.
NAMED = "named"


def plain(text: str, width: int = 40) -> str:
    """Wrap text, and keep matplotlib from reading it as mathematics."""
    lines = [textwrap.fill(line, width) for line in text.splitlines()]
    return "\n".join(lines).replace("$", r"\$")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 10]}…{text[-9:]}"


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
    name = str(array.attrs.get(STANDS_FOR) or array.name)
    label = str(array.attrs.get("long_name") or name)
    first_word = label.partition(" ")[0]
    symbol = array.attrs.get("symbol")
    # A bare name is the user's, for whom r is not R.
    is_name = not symbol and label.replace("_", " ") == name.replace("_", " ")
    is_name = is_name and BUILT_IN not in array.attrs
    is_word = first_word.isascii() and first_word.isalpha() and len(first_word) > 1
    if is_word and first_word.islower() and not is_name:
        label = label[0].upper() + label[1:]
    if symbol:
        label += f", {symbol}"
    units = array.attrs.get("units", "1")
    return label if units in ("1", "") else f"{label} ({units})"


def setting(coordinate: xr.DataArray, text: str) -> str:
    """Say briefly which value a coordinate has, as in `K₂ = 0.29`."""
    if symbol := coordinate.attrs.get("symbol"):
        return f"{symbol} = {text}"
    name = str(coordinate.attrs.get(STANDS_FOR, coordinate.name)).replace("_", " ")
    return f"{name}: {text}" if name else text
