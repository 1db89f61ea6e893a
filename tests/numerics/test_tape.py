"""The tape against NumPy and exact derivatives, and quotients against high precision."""

import mpmath
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from niche_pipeline.numerics.interpreter import interpret
from niche_pipeline.numerics.symbolic.derivatives import derivatives
from niche_pipeline.numerics.symbolic.expressions import OPERATIONS, apply, evaluate, variable
from niche_pipeline.numerics.symbolic.factoring import linear_parts
from niche_pipeline.numerics.symbolic.symbols import Symbol
from niche_pipeline.numerics.symbolic.tape import play, record

X, Y, P = map(variable, "xyp")
TWO = ("add", "subtract", "multiply", "divide", "power", "less", "less_equal", "equal")


@pytest.mark.parametrize("operation", OPERATIONS)
@given(x=st.floats(0.1, 3), y=st.floats(0.1, 3))
def test_each_operation_with_its_derivatives(operation, x, y):
    scaled = apply("multiply", X, apply("exp", P))
    operands = [scaled, Y][: 1 + (operation in TWO)]
    formula = apply(
        operation, *([apply("less", X, Y), scaled, Y] if operation == "where" else operands)
    )
    tape = record([[formula]], [X, Y], [P])
    registers = np.zeros((len(tape.constants), 3))
    registers[:, 0] = tape.constants
    registers[:3] = [[x, 1, 0], [y, 0, 1], [0.3, 0, 0]]
    interpret(play, (tape.code, *tape.spans[1], registers, 1), 1e3)
    interpret(play, (tape.code, *tape.spans[0], registers, 3), 1e3)
    exact = [formula, *derivatives([formula], X), *derivatives([formula], Y)]
    assert_allclose(
        registers[tape.outputs[0, 0]], evaluate(exact, {"x": x, "y": y, "p": 0.3}), 1e-12
    )


def test_many_derivatives_in_vectors_have_the_bits_of_plain_python():
    tape = record([[apply("divide", apply("sqrt", X), apply("add", X, Y))]], [X, Y], [])
    plain = np.zeros((len(tape.constants), 37))
    plain[:2] = np.random.default_rng(0).random((2, 37)) * (np.arange(37) % 3 < 2)
    compiled = plain.copy()
    numba.njit(lambda *arguments: play(*arguments))(tape.code, *tape.spans[0], compiled, 37)
    interpret(play, (tape.code, *tape.spans[0], plain, 37), 1e3)
    assert plain[tape.outputs[0, 0], -1] != 0
    np.testing.assert_array_equal(compiled, plain)


VANISHING = [
    lambda x, y, f: y * (1 - f.exp(-2 * x)),
    lambda x, y, f: y - y * (1 + x / 3) ** -y,
    lambda x, y, f: f.log(1 + x * y) + x**1.5,
    lambda x, y, f: f.sqrt(y + x) - f.sqrt(y),
    lambda x, y, f: f.tanh(x) / (x + y),
    lambda x, y, f: 1 - 1 / (1 + x * y),
    lambda x, y, f: x * f.log(y / x),
    lambda x, y, f: x ** (y - 1) * x,
]


@pytest.mark.parametrize("function", VANISHING, ids=range(len(VANISHING)))
@pytest.mark.parametrize("x", [1e-300, 1e-20, 1e-8, 1e-4, 0.7, 50])
def test_a_quotient_is_exact_at_any_density(function, x):
    rest, (quotient,) = linear_parts(function(Symbol(X), Symbol(Y), np).expression, [X])
    with mpmath.workdps(400):
        exact = float(function(mpmath.mpf(x), mpmath.mpf(1.25), mpmath) / x)
    assert_allclose(evaluate([rest, quotient], {"x": x, "y": 1.25}), [0, exact], 1e-10)


@pytest.mark.parametrize("x", [1e-300, 0.5, 3])
def test_a_ceiling_has_a_quotient_on_both_sides(x):
    _, (quotient,) = linear_parts(np.minimum(2 * Symbol(X), Symbol(Y)).expression, [X])
    assert_allclose(evaluate([quotient], {"x": x, "y": 1.5}), min(2, 1.5 / x))
