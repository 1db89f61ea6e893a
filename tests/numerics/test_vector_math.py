import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from niche_pipeline.numerics.forcing import red_step, sine_integral
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.vector_math import exp, log, sin_cos


@kernel
def apply_all(values):
    results = np.empty((4, len(values)))
    for index in range(len(values)):
        results[0, index] = exp(values[index])
        results[1, index] = log(values[index])
        results[2, index], results[3, index] = sin_cos(values[index])
    return results


def test_exp_is_accurate_over_its_range():
    x = np.linspace(-708, 709, 200_001)
    np.testing.assert_allclose(apply_all(x)[0], np.exp(x), rtol=1e-15)


def test_exp_at_its_limits():
    x = np.array([-np.inf, -1e300, -709, 0, 710, np.inf, np.nan])
    np.testing.assert_array_equal(apply_all(x)[0], [0, 0, 0, 1, np.inf, np.inf, np.nan])


def test_log_is_accurate_over_its_range():
    x = np.concatenate([np.geomspace(1e-307, 1e308, 100_000), np.linspace(0.5, 2, 100_000)])
    x = np.append(x, [1, 1 - 2.0**-52])
    np.testing.assert_allclose(apply_all(x)[1], np.log(x), rtol=1e-15)


@pytest.mark.parametrize("whole_turns", [0, -7, 2**30])
def test_sine_and_cosine_are_accurate(whole_turns):
    turns = np.arange(-(2**15), 2**15) / 2**16
    expected = [np.sin(math.tau * turns), np.cos(math.tau * turns)]
    np.testing.assert_allclose(apply_all(turns + whole_turns)[2:], expected, rtol=0, atol=1e-15)


@given(st.floats(0, 100), st.floats(1e-3, 5), st.floats(1e-6, 3))
def test_sine_integral_matches_quadrature(start, step, frequency):
    expected = quad(lambda time: math.sin(frequency * time), start, start + step)[0]
    assert sine_integral(start, step, frequency) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("step", [1e-4, 5e-3, 0.1, 3, 1e4])
def test_a_red_step_has_the_exact_variances(step):
    memory = 3.0
    decay, kick, weight, spread = red_step(step, memory)
    variance = 1 / (2 * memory)
    assert decay**2 * variance + kick**2 == pytest.approx(variance, rel=1e-12)
    of_integral = 2 * weight**2 * (1 + decay) * variance + spread**2
    assert of_integral == pytest.approx(step + memory * math.expm1(-step / memory), rel=1e-9, abs=0)
