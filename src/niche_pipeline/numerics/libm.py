"""Functions of the C library that a kernel calls as written, so that Python gives the same bits.

LLVM would turn `math.pow(2, x)` into `exp2`, or a sine and a cosine into one `sincos`, and those
round differently.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from niche_pipeline.numerics.numba_internals import call_c


def _calling(name: str) -> Any:
    return lambda context, builder, signature, values: call_c(builder, name, *values)


def _power(typing: Any, base: Any, exponent: Any) -> Any:
    return types.float64(types.float64, types.float64), _calling("pow")


def _sine(typing: Any, angle: Any) -> Any:
    return types.float64(types.float64), _calling("sin")


def _cosine(typing: Any, angle: Any) -> Any:
    return types.float64(types.float64), _calling("cos")


power: Any = intrinsic(_power)
sine: Any = intrinsic(_sine)
cosine: Any = intrinsic(_cosine)
