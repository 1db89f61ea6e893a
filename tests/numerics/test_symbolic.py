"""Traced formulas, their derivatives and their compiled code equal the plain function."""

import math
from math import exp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import maximum

from niche_pipeline.numerics.symbolic.code import compile_formulas
from niche_pipeline.numerics.symbolic.derivatives import derivatives
from niche_pipeline.numerics.symbolic.expressions import evaluate, variable
from niche_pipeline.numerics.symbolic.symbols import symbols
from niche_pipeline.numerics.symbolic.tracing import trace

MATRIX = np.array([[1.0, 0.5, 0.2], [0.3, 1.0, 0.1], [0.0, 0.4, 2.0]])
X = [variable(f"x[{i}]") for i in range(3)]


def filled_in_a_loop(x):
    result = np.zeros(3, dtype=float)
    for i in range(len(x)):
        result[i] += float(x[i]) * math.sin(x[i - 1])
    result *= 2
    return result


def with_branches(x):
    if x[0] > 1 and x[1] < x[2]:
        return [x[0], 0]
    return [-x[0] if x[2] >= 1 else 1, sorted(x)[1]]


def with_an_alias(x):
    first = x[0]
    second = first
    second += 1
    return np.array([first, second])


FUNCTIONS = [
    filled_in_a_loop,
    with_branches,
    with_an_alias,
    lambda x: 1 - MATRIX @ x + np.dot(x, MATRIX) + MATRIX.dot(x),
    lambda x: np.linalg.inv(MATRIX) @ x + np.linalg.norm(MATRIX) * np.outer(x, x).sum(axis=0),
    lambda x: (MATRIX * x / (1 + x)).min(axis=1) + np.max(MATRIX * x) + x.mean() + np.prod(x),
    lambda x: [min(x[0], x[1], 1), max(x), sum(x), abs(x[0] - 1), maximum(x[0], 1.1)],
    lambda x: np.where((x > 1) & ~(x > 2) | (x < 0.4), x**2, -x) + np.clip(x, 0.7, 1.3),
    lambda x: np.concatenate([np.exp([x[0], 0.5]), x[::-1] ** x, [2 ** x[1], x[0] ** -1.5]]),
    lambda x: [exp(x[0]), math.log(x[1], 2), math.sqrt(x[2]), math.pow(x[0], 3), x[0] % 0.77],
    lambda x: np.tanh(x) + np.arctan(x) + np.log1p(x) + np.expm1(x) + np.cos(x) + np.log10(x),
    lambda x: np.sinh(x) / np.cosh(x) + np.tan(x / 3) + np.sign(x - 1) + np.ceil(x) + x**0.5,
    lambda x: (
        np.cumsum(x) * np.ones_like(x) + np.full(3, x[0]) + np.roll(x, 1)[np.array([0, 2, 1])]
    ),
    lambda x: np.diag(x) @ np.array([x[0], 1, 2.5], float) + np.einsum("ij,j", MATRIX, x),
    lambda x: np.stack([x, 2 * x]).T.ravel() * (x[0] < 1) + np.asarray(x[0]) + x.astype(float)[1],
]


def formulas_of(function):
    x = symbols(np.array(X, object))
    return trace(lambda: function(x.copy()), [globals()])


def at(formulas, x):
    return evaluate(formulas, {f"x[{i}]": value for i, value in enumerate(x)})


@pytest.mark.parametrize("function", FUNCTIONS, ids=range(len(FUNCTIONS)))
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_formulas_and_their_derivatives_equal_the_function(function, seed):
    x = np.random.default_rng(seed).uniform(0.2, 2.5, 3)
    formulas = formulas_of(function)
    np.testing.assert_allclose(at(formulas, x), function(x), rtol=1e-13, atol=1e-14)
    for by, shift in zip(X, 1e-7 * np.eye(3), strict=True):
        slope = np.subtract(function(x + shift), function(x - shift)) / 2e-7
        np.testing.assert_allclose(at(derivatives(formulas, by), x), slope, rtol=1e-6, atol=1e-6)


def test_compiled_formulas_equal_the_functions():
    formulas = [each for function in FUNCTIONS[8:12] for each in formulas_of(function)]
    formulas += formulas_of(with_branches)
    field = compile_formulas("x, out", {f"out[{i}]": each for i, each in enumerate(formulas)})
    x, out = np.array([1.2, 0.3, 2.1]), np.empty(len(formulas))
    field(x, out)
    np.testing.assert_allclose(out, at(formulas, x), rtol=1e-14)


def endless(x):
    while x[0] < 10:
        x = x * 2
    return x


@pytest.mark.parametrize(
    "function", [endless, lambda x: np.linalg.solve(MATRIX, x), lambda x: math.gamma(x[0])]
)
def test_what_has_no_formula_raises_and_leaves_the_globals_as_they_were(function):
    before = dict(globals())
    with pytest.raises(TypeError):
        formulas_of(function)
    assert globals().keys() == before.keys()
    assert all(globals()[name] is value for name, value in before.items())
