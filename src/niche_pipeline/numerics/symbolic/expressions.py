"""Formulas of real numbers, as a graph in which equal parts are one node.

A condition is a number too: 1 where it holds, and 0 elsewhere.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.numerics.arrays import Floats

#: The operations that formulas are made of, and what each does to arrays.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "negative": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "arctan": np.arctan,
    "floor": np.floor,
    "less": lambda a, b: np.less(a, b) * 1.0,
    "less_equal": lambda a, b: np.less_equal(a, b) * 1.0,
    "equal": lambda a, b: np.equal(a, b) * 1.0,
    "where": lambda condition, a, b: np.where(condition != 0, a, b),
}
#: The operations whose results are random. generator.py makes them, and lane_tape.py runs them.
DRAWS = ("uniform", "poisson", "binomial", "gamma", "beta")


class Expression:
    """A constant, a variable, or an operation on other expressions. Equal ones are identical."""

    __slots__ = ("__weakref__", "arguments", "operation", "value")

    def __init__(self, operation: str, arguments: tuple["Expression", ...], value: Any) -> None:
        self.operation = operation
        self.arguments = arguments
        self.value = value  #: A constant's number, or a variable's name.


_NODES: WeakValueDictionary[tuple[Any, ...], Expression] = WeakValueDictionary()


def _node(operation: str, arguments: tuple[Expression, ...] = (), value: Any = None) -> Expression:
    key = (operation, repr(value), *map(id, arguments))
    return _NODES.setdefault(key, Expression(operation, arguments, value))


def constant(number: float) -> Expression:
    return _node("constant", value=float(number) + 0.0)


def variable(name: str) -> Expression:
    """Make a variable. Its name is its source code, such as `n[0]`."""
    return _node("variable", value=name)


ZERO, ONE = constant(0), constant(1)


def apply(operation: str, *operands: Expression | float) -> Expression:
    """Apply one of the OPERATIONS, leaving out what does nothing."""
    arguments = tuple(each if isinstance(each, Expression) else constant(each) for each in operands)
    if all(each.operation == "constant" for each in arguments):
        with np.errstate(all="ignore"):
            return constant(OPERATIONS[operation](*(each.value for each in arguments)))
    return _simplified(operation, *arguments) or _node(operation, arguments)


def _simplified(operation: str, a: Expression, *others: Expression) -> Expression | None:
    b = others[0] if others else None
    match operation:
        case "add" if ZERO in (a, b):
            return b if a is ZERO else a
        case "subtract" if b is ZERO:
            return a
        case "subtract" if a is ZERO:
            return apply("negative", *others)
        case "multiply" if ZERO in (a, b):
            return ZERO
        case "multiply" if ONE in (a, b):
            return b if a is ONE else a
        case "divide" if a is ZERO or b is ONE:
            return a
        case "negative" if a.operation == "negative":
            return a.arguments[0]
        case "power" if others[0].value == 0.5:
            return apply("sqrt", a)
        case "power" if others[0].value in (0, 1, 2, 3, 4):
            exponent = others[0].value
            return apply("multiply", apply("power", a, exponent - 1), a) if exponent else ONE
        case "where" if a.operation == "constant" or others[0] is others[1]:
            return others[1] if a is ZERO else others[0]
        case "poisson" | "binomial" | "gamma" if a is ZERO:
            return ZERO
    return None


def total(terms: Iterable[Expression]) -> Expression:
    result = ZERO
    for term in terms:
        result = apply("add", result, term)
    return result


def in_order(expressions: Iterable[Expression]) -> list[Expression]:
    """List every part of the expressions once, each after its own parts."""
    done: dict[Expression, None] = {}
    waiting = list(expressions)[::-1]
    while waiting:
        if missing := [each for each in waiting[-1].arguments if each not in done]:
            waiting += reversed(missing)
        else:
            done.setdefault(waiting.pop())
    return list(done)


def variables_in(expressions: Iterable[Expression]) -> set[str]:
    return {node.value for node in in_order(expressions) if node.operation == "variable"}


def substitute(
    expressions: Iterable[Expression], replacements: Mapping[Expression, Expression]
) -> list[Expression]:
    """Put other expressions in place of some variables, or of larger parts."""
    return rewrite(expressions, lambda node, *_: replacements.get(node))


def rewrite(
    expressions: Iterable[Expression], rule: Callable[..., Expression | None]
) -> list[Expression]:
    """Replace each part by `rule(part, *its rewritten arguments)`, unless that is None."""
    expressions = list(expressions)
    new: dict[Expression, Expression] = {}
    for node in in_order(expressions):
        arguments = [new[each] for each in node.arguments]
        new[node] = rule(node, *arguments) or (
            apply(node.operation, *arguments) if arguments else node
        )
    return [new[each] for each in expressions]


def evaluate(expressions: Iterable[Expression], values: Mapping[str, ArrayLike]) -> Floats:
    """Compute the expressions, along a new last axis, from arrays of the variables' values."""
    expressions = list(expressions)
    known: dict[Expression, Any] = {}
    with np.errstate(all="ignore"):
        for node in in_order(expressions):
            if node.arguments:
                known[node] = OPERATIONS[node.operation](*(known[each] for each in node.arguments))
            else:
                known[node] = node.value if node.operation == "constant" else values[node.value]
    result = np.full(
        (*np.broadcast_shapes(*map(np.shape, values.values())), len(expressions)), math.nan
    )
    for position, each in enumerate(expressions):
        result[..., position] = known[each]
    return result
