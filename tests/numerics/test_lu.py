import numpy as np
import pytest

from niche_pipeline.numerics.lu import factorise, solve_in_place, substitute


@pytest.mark.parametrize("size", [1, 2, 5, 21])
def test_the_solution_is_lapacks(size):
    system = np.random.default_rng(size).normal(size=(size, size + 3))
    expected = np.linalg.solve(system[:, :size], system[:, size:])
    solve_in_place(system)
    np.testing.assert_allclose(system[:, size:], expected, rtol=1e-10)


def test_a_zero_on_the_diagonal_is_pivoted_away():
    system = np.array([[0.0, 2, 6], [4, 0, 8]])
    solve_in_place(system)
    assert system[:, -1].tolist() == [2, 3]


def test_a_singular_system_has_no_finite_solution():
    system = np.array([[1.0, 2, 1], [2, 4, 1]])
    solve_in_place(system)
    assert not np.isfinite(system[:, -1]).any()


@pytest.mark.parametrize("size", [1, 2, 5])
def test_the_factors_of_a_corner_serve_again_and_spare_the_rest(size):
    rng = np.random.default_rng(size)
    matrix = rng.normal(size=(6, 6))
    factors, pivots = matrix.copy(), np.empty(6, int)
    factorise(factors, size, pivots)
    for vector in rng.normal(size=(2, size)):
        expected = np.linalg.solve(matrix[:size, :size], vector)
        substitute(factors, size, pivots, vector)
        np.testing.assert_allclose(vector, expected, rtol=1e-10)
    assert (factors[size:] == matrix[size:]).all()
    assert (factors[:, size:] == matrix[:, size:]).all()
