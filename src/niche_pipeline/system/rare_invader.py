"""The formulas of a random step in which one species is too rare to affect the others.

The invader's densities are ε times its entries in the state, and all is taken to first order in ε.
A draw, or a rounding, is then its value without the invader plus what the invader adds to its
mean. So the residents keep their luck, a random environment is felt in full, and an invader of
whole individuals grows by its expected offspring, as a branching process does.
"""

import math

from niche_pipeline.numerics.symbolic.expressions import (
    DRAWS,
    ONE,
    ZERO,
    Expression,
    apply,
    constant,
    in_order,
    rewrite,
    substitute,
    total,
    variable,
)
from niche_pipeline.numerics.symbolic.factoring import linear_parts, terms_of
from niche_pipeline.numerics.symbolic.generator import mean_of
from niche_pipeline.numerics.symbolic.symbols import Symbol, expression_of, where

#: The total density of a rare invader.
RARE = 1e-100

_EPSILON = variable("ε")
_COMPARISONS = ("less", "less_equal", "equal")


def invader_formulas(
    formulas: list[Expression],
    own: list[Expression],
    residents: list[Expression],
    *,
    is_whole: bool,
    is_zero_sum: bool,
) -> list[Expression]:
    """Return the next entries of the species whose densities are `own`, from its `formulas`."""
    formulas = _without_least_count(formulas, own) if is_whole else formulas
    nodes = in_order(formulas)
    without = dict(zip(nodes, substitute(nodes, dict.fromkeys(own, ZERO)), strict=True))
    inputs = {each: apply("multiply", _EPSILON, each) for each in own}
    if is_zero_sum:  # The invader's places are taken from the residents.
        taken = Symbol(_EPSILON) * Symbol(total(own)) / Symbol(total(residents))
        inputs |= {each: (Symbol(each) * (1 - taken)).expression for each in residents}

    # The conditions that turn on uniform draws, with those and with the invader's effect.
    gambles: dict[Expression, tuple[set[Expression], Expression]] = {}

    def to_first_order(node: Expression, *arguments: Expression) -> Expression | None:
        if arguments == node.arguments:
            return inputs.get(node)
        if node.operation in (*DRAWS, "floor"):
            rise = _slope(mean_of(node.operation, *arguments))
            return apply("add", without[node], apply("multiply", _EPSILON, rise))
        if node.operation in _COMPARISONS:
            # Beside a larger number ε is lost to rounding, so the slopes decide a tie.
            sides = _at(RARE, *arguments)
            by_slopes = apply(node.operation, *map(_slope, arguments))
            holds = apply("where", _is_tie(*sides), by_slopes, apply(node.operation, *sides))
            if luck := _uniforms_in(*(without[each] for each in node.arguments)):
                gambles[holds] = luck, _slope(apply("subtract", *arguments))
            return holds
        return None

    scale = None if is_zero_sum else total(residents)
    results = []
    for formula in rewrite(formulas, to_first_order):
        jumps = (_jumps(formula, condition, *gambles[condition]) for condition in gambles)
        results.append(apply("where", total(jumps), math.nan, _per_head(formula, scale)))
    return results


def _jumps(
    formula: Expression, condition: Expression, luck: set[Expression], slope: Expression
) -> Expression:
    """Tell whether a whole individual comes or goes with a chance that the invader's density sets.

    That is so in `if rng.random() < b * n: n += 1`. No path at ε shows that part of the mean.
    """
    ends = [_at(0, *substitute([formula], {condition: each}))[0] for each in (ZERO, ONE)]
    if ends[0] is ends[1] or luck & _uniforms_in(*ends):  # The latter is a corner, as of `min`.
        return ZERO
    return expression_of((abs(Symbol(ends[0]) - Symbol(ends[1])) > 1e-9) * (Symbol(slope) != 0))


def _uniforms_in(*formulas: Expression) -> set[Expression]:
    """Find the uniform draws that act other than through a condition or another draw."""
    found: dict[Expression, set[Expression]] = {}
    for node in in_order(formulas):
        inner = node.arguments[node.operation == "where" :]
        inner = () if node.operation in (*DRAWS, *_COMPARISONS) else inner
        found[node] = (
            {node} if node.operation == "uniform" else set().union(*map(found.__getitem__, inner))
        )
    return set().union(*(found[each] for each in formulas))


def vanishing_arguments(formula: Expression, densities: list[Expression]) -> set[str]:
    """Name the functions without a finite slope at 0 whose arguments vanish with the densities."""
    steep = [x for x in in_order([formula]) if x.operation in ("log", "power", "sqrt")]
    limits = substitute((x.arguments[0] for x in steep), dict.fromkeys(densities, ZERO))
    return {node.operation for node, limit in zip(steep, limits, strict=True) if limit is ZERO}


def _is_tie(one: Expression, other: Expression) -> Expression:
    """Tell whether two numbers differ by no more than the rounding of their terms."""
    gap = apply("subtract", one, other)
    size = sum(abs(Symbol(term)) for _, term in terms_of(gap))
    return expression_of((abs(Symbol(gap)) <= 1e-12 * size) * (size < math.inf))


def _per_head(formula: Expression, scale: Expression | None) -> Expression:
    growth = Symbol(_slope(formula))
    if vanishing_arguments(formula, [_EPSILON]):
        # Under Gompertz's law, for one, growth has no bound as the density falls.
        is_unbounded = growth > 2 * abs(Symbol(_slope(formula, math.sqrt(RARE))))
        growth = where(is_unbounded, math.inf, growth)
    if scale and (rest := linear_parts(formula, [_EPSILON])[0]) is not ZERO:
        # What a species gains however rare it is has no rate per head.
        growth = where(abs(Symbol(rest)) > 1e-9 * Symbol(scale), math.nan, growth)
    return growth.expression


def _slope(formula: Expression, density: float = RARE) -> Expression:
    if "log" in vanishing_arguments(formula, [_EPSILON]):  # It has no value at 0 to start from.
        return _at(density, apply("divide", formula, _EPSILON))[0]
    return _at(density, linear_parts(formula, [_EPSILON])[1][0])[0]


def _at(density: float, *formulas: Expression) -> list[Expression]:
    return substitute(formulas, {_EPSILON: constant(density)})


def _without_least_count(formulas: list[Expression], own: list[Expression]) -> list[Expression]:
    """Write `n < 1` as `n <= 0`. For individuals they are the same, but not for their mean."""
    counts = set(own)
    for node in in_order(formulas):
        parts = node.arguments[node.operation == "where" :]
        is_sum = node.operation in ("add", "subtract", "negative", "where", "multiply")
        is_whole = (x in counts or (x.operation == "constant" and x.value % 1 == 0) for x in parts)
        if node.operation in ("poisson", "binomial", "floor") or (is_sum and all(is_whole)):
            counts.add(node)

    def against_zero(node: Expression, *sides: Expression) -> Expression | None:
        if node.operation not in ("less", "less_equal"):
            return None
        is_strict = node.operation == "less"
        low, high = (x.value if x.operation == "constant" else math.nan for x in sides)
        if (0 < high < 1 or (high == 1 and is_strict)) and node.arguments[0] in counts:
            return apply("less_equal", sides[0], 0)
        if (0 < low < 1 or (low == 1 and not is_strict)) and node.arguments[1] in counts:
            return apply("less", 0, sides[1])
        return None

    return rewrite(formulas, against_zero)
