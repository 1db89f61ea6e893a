"""Calling a function by its address, so that one compiled kernel serves every model.

The function takes three arrays of floats, and may be compiled or plain Python.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.numba_internals import array_data, c_address, ir


def compiled_address(function: Any) -> int:
    """Compile a `kernel` that only indexes its three arguments, and return its address."""
    return c_address(function, *[types.CPointer(types.float64)] * 3)


@contextmanager
def python_address(
    function: Callable[[Floats, Floats, Floats], None], *arrays: Floats
) -> Iterator[int]:
    """Give an address that calls `function(*arrays)`, whatever it is passed.

    An exception cannot cross compiled code. So from then on the last array is filled with NaN,
    and the exception is raised on leaving the block.
    """
    errors: list[BaseException] = []

    def guarded(*_: Any) -> None:
        try:
            if not errors:
                return function(*arrays)
        except BaseException as error:
            errors.append(error)
        return arrays[-1].fill(np.nan)

    callback = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(guarded)
    yield ctypes.cast(callback, ctypes.c_void_p).value or 0
    if errors:
        raise errors[0]


def _call(typing: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    """Call the function at `address` with three contiguous arrays."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        arrays = zip(signature.args[1:], values[1:], strict=True)
        data = [array_data(context, builder, kind, each) for kind, each in arrays]
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in data])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), data)

    return types.void(address, first, second, third), generate


call: Any = intrinsic(_call)


def _pointer_to(typing: Any, array: Any) -> Any:
    """Point at the first entry of an array, which the caller must keep alive."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return array_data(context, builder, array, values[0])

    return types.CPointer(array.dtype)(array), generate


pointer_to: Any = intrinsic(_pointer_to)
