"""Dividing a formula by a variable at which it vanishes, so that it stays exact down to 0.

1 - exp(-a x) is 0 in floating point once x is below 1e-16, but its quotient by x need not be.
"""

from collections.abc import Iterator, Sequence

from niche_pipeline.numerics.symbolic.derivatives import derivatives
from niche_pipeline.numerics.symbolic.expressions import (
    ONE,
    ZERO,
    Expression,
    apply,
    in_order,
    substitute,
    variable,
)

_SMALL_RISE = 1e-5  # Below this, a secant is the slope at its middle.


def linear_parts(
    formula: Expression, variables: Sequence[Expression]
) -> tuple[Expression, list[Expression]]:
    """Write a formula as rest + Σ coefficient × variable, where the rest has none of them.

    Each term of a sum goes to the first variable at which it vanishes.
    """
    rest, coefficients = ZERO, dict.fromkeys(variables, ZERO)
    for operation, term in terms_of(formula):
        for each in sorted(variables, key=lambda each: _at_zero(term, each)[term] is not ZERO):
            term, quotient = _divided(term, each)
            coefficients[each] = apply(operation, coefficients[each], quotient)
        rest = apply(operation, rest, term)
    return rest, list(coefficients.values())


def terms_of(formula: Expression) -> Iterator[tuple[str, Expression]]:
    """Take a sum apart. Each term comes with `add` or `subtract`."""
    waiting = [(True, formula)]
    while waiting:
        is_added, node = waiting.pop()
        if node.operation in ("add", "subtract"):
            first, second = node.arguments
            waiting += [(is_added == (node.operation == "add"), second), (is_added, first)]
        else:
            yield "add" if is_added else "subtract", node


def _at_zero(formula: Expression, by: Expression) -> dict[Expression, Expression]:
    """Give each part's limit as the variable goes to 0."""
    limits: dict[Expression, Expression] = {}
    for node in in_order([formula]):
        inner = tuple(limits[each] for each in node.arguments)
        if inner == node.arguments:
            limits[node] = ZERO if node is by else node
        elif ZERO in inner[: {"multiply": 2, "divide": 1, "power": 1}.get(node.operation, 0)]:
            limits[node] = ZERO  # Also for n log n and n / n.
        else:
            limits[node] = apply(node.operation, *inner)
    return limits


def _divided(formula: Expression, by: Expression) -> tuple[Expression, Expression]:
    """Return the formula at 0, and the slope of the secant from there."""
    limits, slopes = _at_zero(formula, by), dict[Expression, Expression]()
    has_root: set[Expression] = set()  # Their secants may be infinite at 0.
    for node in limits:
        if limits[node] is node:
            slopes[node] = ZERO
            continue
        if node.operation in ("power", "sqrt", "divide") or has_root.intersection(node.arguments):
            has_root.add(node)
        if node is by:
            slopes[node] = ONE
        elif node.operation == "multiply":
            a, b = sorted(node.arguments, key=lambda x: (limits[x] is not ZERO, x in has_root))
            slopes[node] = _sum(_product(slopes[a], b), _product(limits[a], slopes[b]))
        else:
            slopes[node] = _secant(node, by, limits, [slopes[each] for each in node.arguments])
    return limits[formula], slopes[formula]


def _secant(
    node: Expression, by: Expression, limits: dict[Expression, Expression], inner: list[Expression]
) -> Expression:
    a, b = node.arguments[0], node.arguments[-1]
    plain = apply("divide", apply("subtract", node, limits[node]), by)
    match node.operation:
        case "add" | "subtract" | "negative":
            return apply(node.operation, *inner)
        case "divide":
            return apply("divide", apply("subtract", inner[0], _product(limits[node], inner[1])), b)
        case "where":
            taken = apply("where", a, *inner[1:])
            if limits[a] is a or limits[node.arguments[1]] is limits[b]:
                return taken
            return apply("where", apply("equal", a, limits[a]), taken, plain)
        case "less" | "less_equal" | "equal" | "floor":
            return apply("where", apply("equal", node, limits[node]), 0, plain)
        case "power" if limits[a] is ZERO:
            return _product(inner[0], apply("power", a, apply("subtract", b, 1)))
        case "sqrt":
            return apply("divide", inner[0], _sum(node, limits[node]))
        case "power":  # As exp(b log a).
            log_slope = _log_slope(limits[a], inner[0], by)
            slope = _sum(_product(b, log_slope), _product(inner[1], apply("log", limits[a])))
            return _product(limits[node], _scaled("expm1", slope, by))
        case "exp" | "expm1":
            return _product(apply("exp", limits[a]), _scaled("expm1", inner[0], by))
        case "log":
            return _log_slope(limits[a], inner[0], by)
        case "log1p":
            return _log_slope(_sum(ONE, limits[a]), inner[0], by)
    rise, argument = _product(inner[0], by), variable("argument")
    middle = _sum(limits[a], apply("multiply", 0.5, rise))
    slopes = derivatives([apply(node.operation, argument)], argument)
    near = _product(inner[0], substitute(slopes, {argument: middle})[0])
    return apply("where", apply("less", _product(rise, rise), _SMALL_RISE**2), near, plain)


def _log_slope(start: Expression, slope: Expression, by: Expression) -> Expression:
    return _scaled("log1p", apply("divide", slope, start), by)


def _scaled(function: str, slope: Expression, by: Expression) -> Expression:
    """Return function(slope × by) / by, for a function that starts with a slope of 1."""
    rise = _product(slope, by)
    ratio = apply("divide", apply(function, rise), rise)
    # The series also keeps the derivative of the ratio finite.
    series = _sum(ONE, apply("multiply", 0.5 if function == "expm1" else -0.5, rise))
    return _product(
        slope, apply("where", apply("less", _product(rise, rise), 1e-16), series, ratio)
    )


def _sum(a: Expression, b: Expression) -> Expression:
    return apply("add", a, b)


def _product(a: Expression, b: Expression) -> Expression:
    return ZERO if ZERO in (a, b) else apply("multiply", a, b)
