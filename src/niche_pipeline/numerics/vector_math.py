"""Elementary functions that a compiler can vectorise, for use inside compiled loops.

A call into the C library stops a loop from being vectorised. These are polynomials without
branches, good to a few units in the last place, and give the same bits in every lane.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from niche_pipeline.numerics.jit import inline
from niche_pipeline.numerics.numba_internals import tuple_items

_LN2 = math.log(2)
_LN2_REST = 2.3190468138462996e-17  # What rounding took from _LN2.
# Adding this rounds a float to a whole number, which then stands in its lowest bits.
_ROUNDER = 1.5 * 2.0**52
_FRACTION_BITS = np.uint64(52)
_ONE_BITS = np.float64(1).view(np.uint64)
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_ROUNDER_BITS = np.float64(_ROUNDER).view(np.uint64)

# Taylor coefficients, lowest power first.
_EXP = tuple(1 / math.factorial(power) for power in range(13))
_ATANH = tuple(2 / power for power in range(1, 20, 2))
_SIN = tuple((-1) ** (k // 2) * math.tau**k / math.factorial(k) for k in range(1, 16, 2))
_COS = tuple((-1) ** (k // 2) * math.tau**k / math.factorial(k) for k in range(0, 17, 2))


@intrinsic
def fma(_context: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c, rounded once."""
    signature = types.float64(types.float64, types.float64, types.float64)
    return signature, lambda _context, builder, _signature, values: builder.fma(*values)


@inline
def bits_of(value: float) -> np.uint64:
    """Return the word that holds a float."""
    return np.float64(value).view(np.uint64)


@inline
def float_of(bits: np.uint64) -> float:
    """Return the float that a word holds."""
    return np.uint64(bits).view(np.float64)


@intrinsic
def _polynomial(_context: Any, x: Any, coefficients: Any) -> Any:
    """Evaluate by Estrin's scheme, whose products need not wait for each other as Horner's do."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        power, terms = values[0], tuple_items(builder, values[1])
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            unpaired = terms[-1:] if len(terms) % 2 else []
            terms = [builder.fma(high, power, low) for low, high in pairs] + unpaired
            power = builder.fmul(power, power)
        return terms[0]

    return types.float64(types.float64, coefficients), generate


@inline
def exp(x: float) -> float:
    """Return e**x; 0 below -708, where slow denormal numbers begin, and infinity above 709."""
    rounded = fma(x, 1 / _LN2, _ROUNDER)
    doublings = rounded - _ROUNDER
    rest = fma(doublings, -_LN2_REST, fma(doublings, -_LN2, x))
    value = _polynomial(rest, _EXP) * float_of((bits_of(rounded) << _FRACTION_BITS) + _ONE_BITS)
    value = math.inf if x > 709 else value
    return 0.0 if x < -708 else value


@inline
def log(x: float) -> float:
    """Return ln x. The caller ensures that x is finite and at least 2.3e-308."""
    # Split x into a power of two and a factor between √½ and √2.
    exponent = (bits_of(x) + (_ONE_BITS - _ROOT_HALF_BITS)) >> _FRACTION_BITS
    factor = float_of(bits_of(x) + _ONE_BITS - (exponent << _FRACTION_BITS))
    doublings = float_of(exponent + _ROUNDER_BITS) - (_ROUNDER + 1023)
    ratio = (factor - 1) / (factor + 1)
    return fma(doublings, _LN2, ratio * _polynomial(ratio * ratio, _ATANH))


@inline
def any_log(x: float) -> float:
    """Return ln x for any x, as NumPy would."""
    is_tiny = x < 1e-300
    value = log(x * 2.0**100 if is_tiny else x) - (100 * _LN2 if is_tiny else 0.0)
    value = value if x < math.inf else x
    value = -math.inf if x == 0 else value
    return math.nan if x < 0 else value


@inline
def sin_cos(turns: float) -> tuple[float, float]:
    """Return the sine and cosine of 2π × turns, for |turns| < 1e14."""
    rounded = fma(turns, 4.0, _ROUNDER)
    rest = fma(rounded - _ROUNDER, -0.25, turns)
    sine = rest * _polynomial(rest * rest, _SIN)
    cosine = _polynomial(rest * rest, _COS)
    quarters = bits_of(rounded)
    odd = quarters & np.uint64(1)
    sine, cosine = (cosine if odd else sine), (-sine if odd else cosine)
    sign = (quarters >> np.uint64(1)) << np.uint64(63)
    return float_of(bits_of(sine) ^ sign), float_of(bits_of(cosine) ^ sign)
