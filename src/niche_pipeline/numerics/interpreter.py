"""Running a kernel as the plain Python that it is, with the numbers of its machine code.

The kernel's own bytecode runs, among stand-ins for the global names that it reads. Its floats are
NumPy's, which overflow and divide by zero as compiled ones do. What has no exact stand-in raises.
"""

import dis
import math
import time
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import is_jitted

from niche_pipeline.numerics import addresses, libm
from niche_pipeline.numerics.arrays import Floats

_deadline = 0.0


def interpret(kernel: Any, arguments: tuple[Any, ...], seconds: float) -> Any:
    """Call a kernel, or raise TimeoutError. Pass a function itself in place of its address."""
    global _deadline
    _deadline = time.thread_time() + seconds
    with np.errstate(all="ignore"):
        return _plain(kernel)(*(_plain(each) if is_jitted(each) else each for each in arguments))


@cache
def _plain(kernel: Any) -> Callable[..., Any]:
    source = kernel.py_func
    instructions = list(dis.get_instructions(source))
    # numba multiplies whole powers out, and Python does not.
    if source.__closure__ or any(each.argrepr in ("**", "**=") for each in instructions):
        raise NotImplementedError(f"{source.__name__} has a closure or a power")
    names = {each.argval for each in instructions if each.opname == "LOAD_GLOBAL"}
    known = source.__globals__
    stand_ins = {name: _stand_in(known[name]) for name in names & known.keys()}
    function = FunctionType(source.__code__, stand_ins, argdefs=source.__defaults__)

    def timed(*arguments: Any) -> Any:
        if time.thread_time() > _deadline:
            raise TimeoutError
        return function(*arguments)

    return function if kernel.targetoptions.get("forceinline") else timed


def _stand_in(value: Any) -> Any:
    if is_jitted(value):
        return _plain(value)
    if id(value) in _STAND_INS:
        return _STAND_INS[id(value)]
    if isinstance(value, ModuleType) or (callable(value) and not isinstance(value, type)):
        raise NotImplementedError(f"{value} has no stand-in")
    return value


def _of_libm(exact: Callable[..., float], special: np.ufunc) -> Callable[..., np.float64]:
    """`math` has the C library's bits but raises for infinities and NaN. NumPy rounds otherwise."""

    def function(*arguments: float) -> np.float64:
        try:
            return np.float64(exact(*arguments))
        except (ValueError, OverflowError):
            return np.float64(special(*arguments))

    return function


def _call(function: Any, first: Floats, second: Floats, third: Floats) -> None:
    _plain(function)(first.ravel(), second.ravel(), third.ravel())


_MATH = SimpleNamespace(
    **{name: getattr(math, name) for name in ("inf", "nan", "isnan", "isfinite")},
    **{
        name: _of_libm(getattr(math, name), getattr(np, name))
        for name in ("sqrt", "exp", "expm1", "log", "log1p", "tanh", "atan")
    },
)
_STAND_INS = {
    id(math): _MATH,
    id(np): SimpleNamespace(inf=np.inf, nan=np.nan, floor=np.floor, float64=np.float64, uint64=int),
    id(libm.power): _of_libm(math.pow, np.power),
    id(libm.sine): _of_libm(math.sin, np.sin),
    id(libm.cosine): _of_libm(math.cos, np.cos),
    id(addresses.call): _call,
}
