"""The results that need no simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models.plain_relative_nonlinearity import batch_of, plain_moments
from pytest import approx

from niche_pipeline.models.relative_nonlinearity import MODEL

FIGURE_5_1 = {"quadratic_2": 0.02, "noise_2": 0.05, "capacity_2": 0.298}


def solve(**point):
    return {name: value[0] for name, value in MODEL.solve.compute(batch_of([point])).items()}


@pytest.mark.parametrize(
    ("noise", "mean", "variance", "closure"),
    [(0.1, 0.28607734, 0.01372882, 0.28571429), (0.2, 0.25440500, 0.04351610, 0.25)],
)
def test_reference_moments(noise, mean, variance, closure):
    found = solve(noise_1=noise)
    assert found["resident_mean"] == approx([mean, 0.29], rel=1e-6)
    assert found["resident_variance"] == approx([variance, 0], rel=1e-6)
    assert found["closure_resident_mean"] == approx([closure, 0.29], rel=1e-6)


def test_figure_5_1_lies_outside_mutual_invasibility():
    found = solve(**FIGURE_5_1)
    assert found["invasion_rate"][0] == approx(-9.670e-5, abs=5e-9)
    assert [found["capacity_2_min"], found["capacity_2_max"]] == approx(
        [0.28882, 0.29704], abs=5e-6
    )


@given(st.floats(0.1, 2), st.floats(0.1, 2), st.floats(0, 0.9), st.floats(0.01, 0.15))
def test_moments_match_plain_quadrature(capacity, linear, curvature, noise):
    quadratic = curvature * linear / capacity  # Above 0.5, Eq. 5.3 is violated.
    found = solve(capacity_1=capacity, linear_1=linear, quadratic_1=quadratic, noise_1=noise)
    moments = [found["resident_mean"][0], found["resident_variance"][0]]
    assert moments == approx(plain_moments(capacity, linear, quadratic, noise), rel=1e-7)


@pytest.mark.parametrize("noise", [1e-12, 1e-7, 1e-4, 0.1, 0.3, 3, 1e3])
def test_a_linear_resident_is_gamma_distributed(noise):
    found = solve(quadratic_1=0, noise_1=noise)
    assert found["resident_mean"][0] == approx(0.3, rel=1e-7)
    assert found["resident_variance"][0] == approx(0.3 * noise**2 / 0.2, rel=1e-7, abs=0)


@given(st.floats(0, 0.08), st.floats(0, 0.08), st.floats(0.05, 0.2))
def test_capacity_interval_is_where_both_invade(quadratic, noise, linear):
    point = {"quadratic_2": quadratic * linear / 0.1, "noise_2": noise, "linear_2": linear}
    found = solve(**point)
    low, high = found["capacity_2_min"], found["capacity_2_max"]
    capacities = np.linspace(0.2, 0.4, 400)
    if low < high:
        capacities = np.append(capacities, np.add.outer([low, high], [-1e-9, 1e-9]))
    rates = MODEL.solve.compute(batch_of([point | {"capacity_2": k} for k in capacities]))
    inside = (low < capacities) & (capacities < high)
    np.testing.assert_array_equal((rates["invasion_rate"] > 0).all(axis=1), inside)


def test_closure_community_follows_equation_5_45_until_a_species_is_lost():
    assert solve()["closure_mean_density"] == approx([0.2, 0.09])
    assert solve(capacity_2=0.31)["closure_mean_density"] == approx([0, 0.31])
    assert solve(capacity_2=0.2)["closure_mean_density"] == approx([2 / 7, 0])


def test_niches_follow_equations_5_47_to_5_52():
    found = solve(**FIGURE_5_1 | {"capacity_2": 0.295})
    variance = 0.005 / (1 - 0.2)
    mean = 0.3 - variance
    assert found["closure_mean_density"] @ found["impact"] == approx([mean, variance])
    slopes = [0.1 + 0.2 * (mean - 0.3), 0.1 + 0.04 * (mean - 0.295)]
    assert found["sensitivity"] == approx(np.column_stack([slopes, [0.1, 0.02]]))
    assert found["regulation_strength"] == approx(0.01 * (0.8 + 0.4 * 0.005) * (0.05 - 0.0125))


def test_the_advantage_of_rarity_at_equal_capacities_follows_from_plain_quadrature():
    """Eq. 5.17 is exact there with the mean of (n - K)² in place of the variance."""
    found = solve(**FIGURE_5_1 | {"capacity_2": 0.3, "linear_2": 0.2})
    means, variances = np.transpose(
        [plain_moments(0.3, 0.1, 0.1, 0.1), plain_moments(0.3, 0.2, 0.02, 0.05)]
    )
    squares = variances + (means - 0.3) ** 2
    assert found["rarity_advantage"] == approx(0.9 * (squares[0] - squares[1]), rel=1e-6)
    assert found["weak_noise_rarity_advantage"] == approx(
        0.9 * (variances[0] - variances[1]), rel=1e-6
    )


def test_equation_5_15_errs_by_the_square_of_the_variance():
    def gap(noise):
        unlike = {"capacity_2": 0.2, "linear_2": 0.2, "quadratic_2": 0.08}
        found = solve(**unlike, noise_1=noise, noise_2=noise / 2)
        return found["rarity_advantage"] - found["weak_noise_rarity_advantage"]

    assert gap(0) == approx(0, abs=1e-15)
    assert gap(0.004) / gap(0.002) == approx(16, rel=0.01)


def test_dissimilarity_scales_curvature_and_noise():
    np.testing.assert_equal(solve(dissimilarity=0.5), solve(quadratic_1=0.05, noise_1=0.05))


def test_identical_species_have_no_room_to_coexist():
    found = solve(dissimilarity=0)
    assert found["invasion_rate"] == approx([0.001, -0.001])
    assert found["regulation_strength"] == 0
    assert np.isnan(found["capacity_2_min"])


@pytest.mark.parametrize("point", [{"capacity_1": 0}, {"quadratic_1": 0.4}])
def test_a_resident_that_cannot_persist_leaves_an_empty_habitat(point):
    found = solve(**point)
    assert found["resident_mean"][0] == found["resident_variance"][0] == 0
    assert found["invasion_rate"][1] == approx(0.029)


@pytest.mark.parametrize("forcing", ["sine", "red"])
def test_white_noise_results_are_not_passed_off_under_other_forcing(forcing):
    found = solve(forcing=forcing)
    np.testing.assert_allclose(found.pop("resident_mean"), [np.nan, 0.29])
    np.testing.assert_allclose(found.pop("resident_variance"), [np.nan, 0])
    np.testing.assert_allclose(found.pop("invasion_rate"), [0.00099, np.nan])
    assert all(np.isnan(value).all() for value in found.values())
