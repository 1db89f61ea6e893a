"""Stand-ins for numbers and arrays, which note down the formula that plain NumPy code computes."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from niche_pipeline.numerics.symbolic.expressions import OPERATIONS, Expression, apply, constant

#: Answers an `if` whose condition is not known yet.
DECIDE: ContextVar[Callable[[Expression], bool]] = ContextVar("decide")


class Untraceable(TypeError):
    """The code does something that no formula stands for."""


class Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    """A number whose value is a formula."""

    shape, ndim, size = (), 0, 1

    def __init__(self, expression: Expression) -> None:
        self.expression = expression

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _ufunc(ufunc, method, inputs, options)

    def __bool__(self) -> bool:
        if self.expression.operation == "constant":
            return bool(self.expression.value)
        return DECIDE.get()(self.expression)

    def __float__(self) -> float:
        if self.expression.operation != "constant":
            raise Untraceable("it needs a plain number")
        return float(self.expression.value)

    def sum(self) -> "Symbol":
        return self

    item = copy = sum

    def astype(self, kind: Any, *_: Any, **__: Any) -> Any:
        return np.trunc(self) if _is_int(kind) else self

    def round(self, decimals: int | None = 0, out: None = None) -> Any:
        return _rounded(self, decimals or 0)

    __round__ = round


class Symbols(np.ndarray):
    """An array of symbols and numbers."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _ufunc(ufunc, method, inputs, options)

    def __getitem__(self, key: Any) -> Any:
        keys = key if isinstance(key, tuple) else (key,)
        for axis, index in enumerate(keys):
            if isinstance(index, Symbol):
                # A place outside the array gives NaN.
                length = self.shape[
                    axis - len(keys) if any(x is ... for x in keys[:axis]) else axis
                ]
                items = [self[(*keys[:axis], k, *keys[axis + 1 :])] for k in range(length)]
                return select(where(index < 0, index + length, index), items)
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        if not isinstance(key, Symbol):
            return super().__setitem__(key, value)
        place = where(key < 0, key + len(self), key)
        for each in range(len(self)):
            self[each] = elementwise(where, place == each, value, self[each])
        return None

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        return np.trunc(self).view(_WholeSymbols) if _is_int(dtype) else self.copy().view(Symbols)

    def round(self, decimals: Any = 0, out: Any = None) -> Any:
        return _rounded(self, decimals)


class _WholeSymbols(Symbols):
    """Like an array of integers, it drops the fraction of what is put into it."""

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, elementwise(_FUNCTIONS["trunc"], value))


def select(place: Any, items: Any) -> Any:
    """Return `items[place]`, where the place is a symbol."""
    chosen = math.nan
    for each, item in enumerate(items):
        chosen = elementwise(where, place == each, item, chosen)
    return chosen


def _is_int(kind: Any) -> bool:
    # While tracing, `float` is a function.
    return not isinstance(kind, FunctionType) and np.dtype(kind).kind in "iu"


def _rounded(values: Any, decimals: int) -> Any:
    return np.rint(values * 10.0**decimals) / 10.0**decimals


def _is_whole(a: Symbol) -> bool:
    return a.expression.operation in ("less", "less_equal", "equal", "floor", "poisson", "binomial")


def _nearest_whole(a: Any) -> Any:
    """Round as NumPy does, with halves going to the even side."""
    up = np.floor(a + 0.5)
    return a if _is_whole(a) else where(up - a == 0.5, 2 * np.floor((a + 0.5) / 2), up)


def symbols(expressions: Any) -> Any:
    """Wrap an expression, or an array of them."""
    return as_symbols(np.frompyfunc(Symbol, 1, 1)(expressions))


def as_symbols(value: Any) -> Any:
    """Let an array of floats or objects hold symbols. Anything else is left as it is."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fO":
        return (
            value.astype(object, copy=False).view(Symbols) if type(value) is np.ndarray else value
        )
    return value


def expression_of(value: Any) -> Expression:
    if isinstance(value, np.ndarray):
        value = value.item()
    return value.expression if isinstance(value, Symbol) else constant(value)


def operate(operation: str, *operands: Any) -> Symbol:
    return Symbol(apply(operation, *map(expression_of, operands)))


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    return as_symbols(np.frompyfunc(function, len(operands), 1)(*map(_objects, operands)))


def _objects(value: Any) -> Any:
    return np.asarray(value, dtype=object)


def _ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    (out,) = options.pop("out", (None,))
    if options.pop("where", True) is not True:
        raise Untraceable(f"{ufunc.__name__} has a `where` argument")
    for irrelevant in ("dtype", "casting", "subok"):
        options.pop(irrelevant, None)
    if ufunc.__name__ in _FUNCTIONS:
        identity = {} if ufunc.identity is None else {"identity": ufunc.identity}
        ufunc = np.frompyfunc(_FUNCTIONS[ufunc.__name__], ufunc.nin, 1, **identity or _ANY_ORDER)
    elif not ufunc.signature:  # Products of matrices need only + and *.
        raise Untraceable(f"{ufunc.__name__} has no formula")
    result = as_symbols(getattr(ufunc, method)(*map(_objects, inputs), **options))
    if not isinstance(out, np.ndarray):  # A symbol, like a float, is never changed in place.
        return result
    out[...] = result
    return out


def _both(a: Any, b: Any) -> Symbol:
    return operate("where", a, _truth(b), 0)


def _either(a: Any, b: Any) -> Symbol:
    return operate("where", a, 1, _truth(b))


def _truth(a: Any) -> Symbol:
    return operate("where", a, 1, 0)


def _symbolic(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: function(*(Symbol(expression_of(each)) for each in operands))


where = partial(operate, "where")

# This lets `min` and `max` reduce over several axes at once.
_ANY_ORDER = {"identity": None}
_DERIVED: dict[str, Callable[..., Any]] = {
    "positive": lambda a: a,
    "conjugate": lambda a: a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "float_power": lambda a, b: a**b,
    "exp2": lambda a: np.exp(a * math.log(2)),
    "log2": lambda a: np.log(a) / math.log(2),
    "log10": lambda a: np.log(a) / math.log(10),
    "tan": lambda a: np.sin(a) / np.cos(a),
    "sinh": lambda a: (np.expm1(a) - np.expm1(-a)) / 2,
    "cosh": lambda a: (np.exp(a) + np.exp(-a)) / 2,
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "radians": lambda a: a * (math.pi / 180),
    "deg2rad": lambda a: a * (math.pi / 180),
    "absolute": lambda a: where(a < 0, -a, a),
    "fabs": abs,
    "sign": lambda a: (a > 0) - (a < 0),
    "heaviside": lambda a, middle: where(a == 0, middle, a > 0),
    "minimum": lambda a, b: where(b < a, b, a),
    "maximum": lambda a, b: where(b > a, b, a),
    "fmin": np.minimum,
    "fmax": np.maximum,
    "clip": lambda a, low, high: np.minimum(np.maximum(a, low), high),
    "ceil": lambda a: -np.floor(-a),
    "trunc": lambda a: a if _is_whole(a) else where(a < 0, np.ceil(a), np.floor(a)),
    "rint": _nearest_whole,
    "floor_divide": lambda a, b: np.floor(a / b),
    "remainder": lambda a, b: a - a // b * b,
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "not_equal": lambda a, b: 1 - (a == b),
    **dict.fromkeys(("logical_not", "invert"), lambda a: a == 0),
    **dict.fromkeys(("logical_and", "bitwise_and"), _both),
    **dict.fromkeys(("logical_or", "bitwise_or"), _either),
}
_FUNCTIONS = {name: partial(operate, name) for name in OPERATIONS} | {
    name: _symbolic(function) for name, function in _DERIVED.items()
}
