"""Running a plain function on symbols, along every branch, to find the formulas of its result."""

import builtins
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, reduce, wraps
from types import ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from niche_pipeline.numerics.symbolic.expressions import Expression, apply
from niche_pipeline.numerics.symbolic.symbols import (
    DECIDE,
    Symbol,
    Symbols,
    Untraceable,
    as_symbols,
    elementwise,
    expression_of,
    where,
)

MAX_BRANCHES = 256
_MAX_DECISIONS = 64


def trace(
    call: Callable[[], Any],
    namespaces: list[dict[str, Any]],
    *,
    with_counts: bool = False,
    try_first: Callable[[Callable[[], object]], None] = lambda follow_all: None,
) -> list[Expression]:
    """Return the flattened formulas of `call()`, whose code has its globals in `namespaces`.

    `with_counts` lets `int`, as a function or a dtype, take symbols. If the code has branches,
    `try_first` first gets a function that follows them all, and may raise to keep this from it.
    """
    branches = iter(range(MAX_BRANCHES))

    def follow(answers: dict[Expression, bool]) -> list[Expression]:
        def decide(condition: Expression) -> bool:
            if condition not in answers:
                raise _Fork(condition)
            return answers[condition]

        DECIDE.set(decide)
        try:
            result = np.array(call(), dtype=object)
        except _Fork as fork:
            condition = fork.condition
        else:
            return [expression_of(each) for each in result.flat]
        if next(branches, None) is None or len(answers) >= _MAX_DECISIONS:
            raise Untraceable("it has too many branches, or a loop of unknown length")

        def follow_both() -> list[list[Expression]]:
            return [follow(answers | {condition: answer}) for answer in (True, False)]

        if not answers:
            try_first(follow_both)
        yes, no = follow_both()
        return [apply("where", condition, *pair) for pair in zip(yes, no, strict=True)]

    built_in = _BUILTINS | ({"int": _Int} if with_counts else {})
    with _stand_ins(namespaces, built_in), np.errstate(all="ignore"):
        return follow({})


class _Fork(BaseException):
    """Not an Exception, so that the traced code does not swallow it."""

    def __init__(self, condition: Expression) -> None:
        self.condition = condition


@contextmanager
def _stand_ins(namespaces: list[dict[str, Any]], built_in: dict[str, Any]) -> Iterator[None]:
    """Replace, for a while, the globals that would insist on plain numbers."""
    originals = [dict(namespace) for namespace in namespaces]

    def with_real_globals(compiled: Callable[..., Any]) -> Callable[..., Any]:
        """numba reads a function's globals at its first call, and remembers a failure."""

        @wraps(compiled)  # The model may use its attributes, such as `py_func`.
        def call(*arguments: Any, **options: Any) -> Any:
            _fill(namespaces, originals)
            try:
                return compiled(*arguments, **options)
            finally:
                _fill(namespaces, replaced)

        return call

    replaced = [
        built_in
        | {
            name: with_real_globals(value) if is_jitted(value) else _stand_in(value)
            for name, value in original.items()
        }
        for original in originals
    ]
    _fill(namespaces, replaced)
    try:
        yield
    finally:
        _fill(namespaces, originals)


def _fill(namespaces: list[dict[str, Any]], contents: list[dict[str, Any]]) -> None:
    for namespace, content in zip(namespaces, contents, strict=True):
        namespace.clear()
        namespace |= content


class _Library:
    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _stand_in(getattr(self._module, name))


def _stand_in(value: Any) -> Any:
    if isinstance(value, ModuleType):
        return _Library(value) if value in (math, np, np.linalg) else value
    if isinstance(value, np.ndarray):
        return as_symbols(value.copy())
    if isinstance(value, type) or not callable(value):
        return value
    module, name = getattr(value, "__module__", None) or "", getattr(value, "__name__", "")
    if module == "math" and name in _MATH:
        return _MATH[name]
    if isinstance(value, np.ufunc) or module.startswith("numpy"):
        return _Function(value)
    return value


class _Function:
    """A NumPy function whose results can hold symbols."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __getattr__(self, name: str) -> "_Function":
        return _Function(getattr(self._function, name))

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if options.get("dtype") is _Int or (arguments and arguments[-1] is _Int):
            options.pop("dtype", None)
            result = self(*(each for each in arguments if each is not _Int), **options)
            return result.astype(int)
        arguments = tuple(_argument(each) for each in arguments if not _is_float_type(each))
        options = {key: value for key, value in options.items() if not _is_float_type(value)}
        if self._function is np.where and len(arguments) == 3:
            return elementwise(where, *arguments)
        result = self._function(*arguments, **options)
        is_creation = self._function in (np.array, np.asarray)
        if is_creation and result.dtype == object and result.ndim == 0:
            return result.item()
        return as_symbols(result)


def _is_float_type(value: Any) -> bool:
    return value is _float or value is float or value is np.float64


def _argument(value: Any) -> Any:
    """Give NumPy plain floats where it can have them, so that all its functions work."""
    if not isinstance(value, list | tuple | Symbols):
        return value
    try:
        array = np.array(value, dtype=object)
    except ValueError:  # A ragged list, as for `concatenate`.
        return value
    if any(
        isinstance(each, Symbol) and each.expression.operation != "constant" for each in array.flat
    ):
        return array.view(Symbols)
    return array.astype(float) if isinstance(value, Symbols) else value


def _float(value: Any) -> Any:
    return Symbol(expression_of(value)) if isinstance(value, Symbol | Symbols) else float(value)


class _Int:
    """Stands for `int`."""

    dtype = np.dtype(int)

    def __new__(cls, value: Any) -> Any:
        if not isinstance(value, Symbol | Symbols):
            return int(value)
        whole = np.trunc(Symbol(expression_of(value))).expression
        if whole.operation == "constant":
            return int(whole.value)
        return value if isinstance(value, Symbol) and hasattr(value, "__index__") else Symbol(whole)


def _extreme(name: str, *arguments: Any, **options: Any) -> Any:
    values = list(arguments[0] if len(arguments) == 1 else arguments)
    if options or not any(isinstance(value, Symbol) for value in values):
        return getattr(builtins, name)(values, **options)
    return reduce(getattr(np, f"{name}imum"), values)


_BUILTINS = {"float": _float, "min": partial(_extreme, "min"), "max": partial(_extreme, "max")}
_SAME_NAMES = "exp expm1 log2 log10 log1p sqrt sin cos tan sinh cosh tanh fabs hypot radians"
_MATH: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in _SAME_NAMES.split()} | {
    "atan": np.arctan,
    "pow": np.float_power,
    "log": lambda x, base=math.e: np.log(x) / np.log(base),
    "floor": lambda x: np.floor(x) if isinstance(x, Symbol) else math.floor(x),
    "ceil": lambda x: np.ceil(x) if isinstance(x, Symbol) else math.ceil(x),
}
