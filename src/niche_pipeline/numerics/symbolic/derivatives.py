"""Exact derivatives of formulas. At a corner, they are those of the branch that is taken."""

from collections.abc import Iterable, Sequence

from niche_pipeline.numerics.symbolic.expressions import (
    ONE,
    ZERO,
    Expression,
    apply,
    in_order,
    total,
)


def derivatives(expressions: Iterable[Expression], by: Expression) -> list[Expression]:
    """Differentiate each expression by a variable."""
    return jacobian(expressions, [by])[0]


def jacobian(expressions: Iterable[Expression], by: Sequence[Expression]) -> list[list[Expression]]:
    """Differentiate each expression by each variable, as (variable, expression)."""
    expressions = list(expressions)
    # A part has slopes only by the variables that it holds, which in a large model are few.
    slopes = {each: {each: ONE} for each in by}
    for node in in_order(expressions):
        inner = [slopes[each] for each in node.arguments]
        own = slopes.setdefault(node, {})
        for x in {x for each in inner for x in each}:
            if (slope := _chain_rule(node, *(each.get(x, ZERO) for each in inner))) is not ZERO:
                own[x] = slope
    return [[slopes[each].get(x, ZERO) for each in expressions] for x in by]


def _chain_rule(node: Expression, *inner: Expression) -> Expression:
    if node.operation in ("add", "subtract", "negative"):
        return apply(node.operation, *inner)
    if node.operation == "where":
        return apply("where", node.arguments[0], *inner[1:])
    outer = _partial_derivatives(node)
    return total(apply("multiply", a, b) for a, b in zip(outer, inner, strict=True))


def _partial_derivatives(node: Expression) -> list[Expression | float]:
    a, b = node.arguments[0], node.arguments[-1]
    match node.operation:
        case "multiply":
            return [b, a]
        case "divide":
            inverse = apply("divide", 1, b)
            return [inverse, apply("negative", apply("multiply", node, inverse))]
        case "power":
            lower = apply("power", a, apply("subtract", b, 1))
            return [apply("multiply", b, lower), apply("multiply", node, apply("log", a))]
        case "sqrt":
            return [apply("divide", 0.5, node)]
        case "exp":
            return [node]
        case "expm1":
            return [apply("exp", a)]
        case "log":
            return [apply("divide", 1, a)]
        case "log1p":
            return [apply("divide", 1, apply("add", 1, a))]
        case "sin":
            return [apply("cos", a)]
        case "cos":
            return [apply("negative", apply("sin", a))]
        case "tanh":
            return [apply("subtract", 1, apply("power", node, 2))]
        case "arctan":
            return [apply("divide", 1, apply("add", 1, apply("power", a, 2)))]
    return [0.0] * len(node.arguments)  # Conditions and `floor` are steps.
