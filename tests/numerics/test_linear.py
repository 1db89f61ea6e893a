import numpy as np
import pytest

from niche_pipeline.numerics.linear import solve_in_place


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
