"""A stand-in for NumPy's Generator, whose draws are formulas.

Each draw gets a variable that is named by its turn, so two draws are never taken for one, and
those before an `if` are the same on both of its branches. A standard normal number is that
variable itself. Any other draw is one of the DRAWS, with the variable as its last argument.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from niche_pipeline.numerics.symbolic.expressions import (
    ONE,
    Expression,
    apply,
    in_order,
    variable,
)
from niche_pipeline.numerics.symbolic.symbols import (
    Symbol,
    Untraceable,
    as_symbols,
    elementwise,
    expression_of,
    select,
    where,
)

#: How far probabilities may be from adding up to 1, or a covariance matrix from a valid one.
_SLACK = 1.5e-8
_NORMAL = "standard normal"


def normals_in(expressions: Iterable[Expression]) -> list[Expression]:
    """List the variables that stand for standard normal numbers."""
    nodes = in_order(expressions)
    return [x for x in nodes if x.operation == "variable" and x.value.startswith(_NORMAL)]


def mean_of(operation: str, *arguments: Expression) -> Expression:
    """Return the expected value of one of the DRAWS."""
    match operation:
        case "binomial":
            return apply("multiply", *arguments[:2])
        case "beta":
            return apply("divide", arguments[0], apply("add", *arguments[:2]))
        case "uniform":
            return apply("divide", 1, 2)
    return arguments[0]


class _Outcome(Symbol):
    """A whole number from a known range. As an index into a list, it branches."""

    def __init__(self, value: Symbol, low: int, high: int) -> None:
        self.expression, self._range = value.expression, range(low, high)

    def __index__(self) -> int:
        left = self._range
        while middle := len(left) // 2:
            left = left[:middle] if self < left[middle] else left[middle:]
        return left[0]


class SymbolicGenerator:
    """The methods have the arguments of NumPy's."""

    def __init__(self, name: str) -> None:
        """Generators of different names draw independently."""
        self._name, self._normal_turns, self._turns = name, count(), count()
        #: 1 if all draws so far had parameters that NumPy would accept, and else 0.
        self.is_valid = ONE

    def standard_normal(self, size: Any = None) -> Any:
        return self._each(self._normal, size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return self._each(self._scaled_normal, size, loc, scale)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))

    def multivariate_normal(self, mean: Any, cov: Any, size: Any = None, **_: Any) -> Any:
        mean, factor = _symbols(mean), self._cholesky(_symbols(cov))
        normals = _symbols(self.standard_normal((*_shape(size), len(mean))))
        return self._result(mean + normals @ factor.T)

    def random(self, size: Any = None) -> Any:
        return self._each(partial(self._draw, "uniform"), size)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        def one(low: Any, high: Any) -> Any:
            self._require(low <= high)
            return low + (high - low) * self._draw("uniform")

        return self._each(one, size, low, high)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        def one(scale: Any) -> Any:
            self._require(scale >= 0)
            return -scale * np.log(1 - self._draw("uniform"))

        return self._each(one, size, scale)

    def standard_exponential(self, size: Any = None) -> Any:
        return self.exponential(1.0, size)

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        def one(shape: Any, scale: Any) -> Any:
            self._require(scale >= 0)
            return scale * self._draw("gamma", shape)

        return self._each(one, size, shape, scale)

    def standard_gamma(self, shape: Any, size: Any = None) -> Any:
        return self.gamma(shape, 1.0, size)

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        return self._each(partial(self._draw, "beta"), size, a, b)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        return self._each(partial(self._draw, "poisson"), size, lam, kind=int)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        def one(n: Any, p: Any) -> Any:
            return _within(self._draw("binomial", n, p), 0, np.ceil(n) + 1)

        return self._each(one, size, n, p, kind=int)

    def negative_binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        def one(n: Any, p: Any) -> Any:
            self._require(p <= 1)
            return self._draw("poisson", self._draw("gamma", n) * (1 - p) / p)

        return self._each(one, size, n, p, kind=int)

    def multinomial(self, n: Any, pvals: Any, size: Any = None) -> Any:
        n, pvals = _symbols(n), _symbols(pvals)
        shape = np.broadcast_shapes(n.shape, pvals.shape[:-1], _shape(size))
        n, pvals = np.broadcast_to(n, shape), np.broadcast_to(pvals, (*shape, pvals.shape[-1]))
        counts = [self._shared_out(n[at], list(pvals[at])) for at in np.ndindex(shape)]
        return self._result(_symbols(counts).reshape(pvals.shape), int)

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = int, endpoint: bool = False
    ) -> Any:
        def one(low: Any, high: Any) -> Any:
            low, high = np.trunc(low), np.trunc(high) + endpoint
            self._require(low < high)
            return _within(low + np.floor((high - low) * self._draw("uniform")), low, high)

        return self._each(one, size, *((0, low) if high is None else (low, high)), kind=int)

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        if not replace:
            raise Untraceable("it chooses without replacement")
        length = len(a) if np.ndim(a) else a
        if p is None:
            places = self.integers(length, size=size)
        else:
            places = self._each(partial(self._place, _symbols(p)), size, length, kind=int)
        if not np.ndim(a):
            return places
        items = np.asarray(a)
        if np.asarray(places).dtype != object:
            return items[places]
        if items.dtype.kind in "iu" and size is None and items.ndim == 1:
            return _within(select(places, items), items.min(), items.max() + 1)
        if items.dtype.kind not in "biufO":  # Words can only be told apart by branching.
            return items[elementwise(_Outcome.__index__, places) if size is None else places]
        chosen = [select(each, items) for each in np.ravel(places)]
        return _symbols(chosen).reshape((*_shape(size), *items.shape[1:]))[()]

    def _normal(self) -> Symbol:
        return Symbol(variable(f"{_NORMAL} {next(self._normal_turns)} of {self._name}"))

    def _draw(self, operation: str, *arguments: Any) -> Symbol:
        turn = variable(f"draw {next(self._turns)} of {self._name}")
        value = Symbol(apply(operation, *map(expression_of, arguments), turn))
        if arguments:
            self._require(value == value)  # A sampler gives NaN for what it does not accept.
        return value

    def _require(self, condition: Any) -> None:
        self.is_valid = apply("multiply", self.is_valid, expression_of(condition))

    def _result(self, values: Any, kind: type = float) -> Any:
        return values

    def _each(self, draw: Callable[..., Any], size: Any, *given: Any, kind: type = float) -> Any:
        """Draw once for each entry of the parameters, broadcast to `size` if there is one."""
        arrays = [_symbols(each) for each in given]
        shape = np.broadcast_shapes(*(x.shape for x in arrays)) if size is None else _shape(size)
        arrays, values = [np.broadcast_to(x, shape) for x in arrays], np.empty(shape, object)
        for at in np.ndindex(shape):
            values[at] = draw(*(each[at] for each in arrays))
        return self._result(as_symbols(values)[()], kind)

    def _scaled_normal(self, loc: Any, scale: Any) -> Any:
        self._require((scale >= 0) * (loc == loc))
        return loc + scale * self._normal()

    def _place(self, chances: Any, length: Any) -> Any:
        self._require((chances.min() >= 0) * (abs(chances.sum() - 1) <= _SLACK))
        self._require(length == len(chances))
        point = self._draw("uniform") * chances.sum()
        passed = sum((edge <= point for edge in np.cumsum(chances)[:-1]), 0 * point)
        return _within(passed, 0, len(chances))

    def _shared_out(self, left: Any, chances: list[Any]) -> list[Any]:
        """Draw each class from those that the earlier ones have left. The last takes the rest."""
        rest = 1 - sum(chances[:-1], 0 * left)
        self._require((rest >= -_SLACK) * (chances[-1] >= 0))
        # A last chance that is right but for rounding is more accurate than the rest.
        chances[-1] = where(abs(rest - chances[-1]) <= _SLACK, chances[-1], np.maximum(rest, 0))
        tails, counts = np.cumsum(_symbols(chances[::-1]))[::-1], []
        left = self._whole(left)
        for chance, tail in zip(chances[:-1], tails, strict=False):
            self._require(chance >= 0)
            counts.append(self._draw("binomial", left, where(tail > 0, chance / tail, 0)))
            left = left - counts[-1]
        return [*counts, left]

    def _whole(self, trials: Any) -> Any:
        """Let a fraction of a trial take place with that probability."""
        return self._draw("binomial", trials, 1)

    def _cholesky(self, cov: Any) -> Any:
        """Factor a covariance matrix, which may be singular."""
        factor = _symbols(np.zeros(cov.shape))
        for j in range(len(cov)):
            left = [cov[i, j] - sum(factor[i, :j] * factor[j, :j]) for i in range(len(cov))]
            has_room = left[j] > 1e-14 * cov[j, j]
            for i in range(j, len(cov)):
                slack = _SLACK * np.sqrt(cov[i, i] * cov[j, j])
                self._require(abs(cov[i, j] - cov[j, i]) <= slack)
                self._require(where(has_room, 1, abs(left[i]) <= 10 * slack))
                factor[i, j] = where(has_room, left[i] / np.sqrt(left[j]), 0)
        return factor


def _symbols(values: Any) -> Any:
    """Return an array that holds nothing but symbols."""
    wrapped = elementwise(lambda each: Symbol(expression_of(each)), values)
    return as_symbols(np.array(wrapped, dtype=object))


def _shape(size: Any) -> tuple[int, ...]:
    if any(isinstance(each, Symbol) for each in np.ravel(np.array(size, object))):
        raise Untraceable("the number of its draws is not fixed")
    return () if size is None else np.broadcast_shapes(size)


def _within(value: Symbol, low: Any, high: Any) -> Symbol:
    ends = [expression_of(each) for each in (low, high)]
    if all(each.operation == "constant" and abs(each.value) < 1e15 for each in ends):
        return _Outcome(value, *(int(each.value) for each in ends))
    return value
