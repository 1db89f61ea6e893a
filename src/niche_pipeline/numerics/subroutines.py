"""A decorator for the parts of a large kernel, which makes them quick to compile and to call."""

from typing import cast

from numba.extending import register_jitable

from niche_pipeline.numerics.jit import Function


def subroutine(function: Function) -> Function:
    """Compile `function` only into the kernels that call it. It must not allocate arrays.

    It gets no entry point for Python, no version for each constant argument, and no reference
    counts, which take two atomic operations for each array in each call.
    """
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, register_jitable(**options)(function))
