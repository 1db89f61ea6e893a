"""The numbers of `community`, against closed forms, counting and the dynamics themselves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.plain_community import (
    counted_volume,
    equal_off_diagonals,
    log_volume_of_equal_off_diagonals,
    settled,
)

import niche_pipeline
from niche_pipeline.results.failures import status_meanings
from niche_pipeline.theory.feasibility import feasibility_volume
from niche_pipeline.theory.saturation import nearly_saturated_states, stable_states

seeds = given(st.integers(0, 2**32))
quickly = settings(max_examples=10, deadline=None, derandomize=True)


def evaluate(matrix, rates=None):
    return niche_pipeline.evaluate("community", interactions=matrix, growth_rates=rates)


def status(point):
    return status_meanings(point)[int(point.status)]


def random_matrix(rng, count, low=-0.1, high=0.6):
    return np.where(np.eye(count), 1.0, rng.uniform(low, high, (count, count)))


@pytest.mark.parametrize("count", [1, 2, 20, 67])
def test_the_identity(count):
    point = evaluate(np.eye(count))
    assert point.feasibility_volume.item() * 2.0**count == pytest.approx(1, rel=1e-9)
    assert point.feasibility_radius.item() == pytest.approx(np.arcsin(count**-0.5))
    assert point.regulation_strength == 1


@pytest.mark.parametrize(
    ("count", "alpha"),
    [(2, 0.5), (10, -0.1), (10, 0.5), (20, 0.1), (20, 0.5), (20, 0.9), (40, 0.3), (5, 0.999999)],
)
def test_the_volume_of_equal_off_diagonals(count, alpha):
    volume = feasibility_volume(equal_off_diagonals(count, alpha))
    miss = abs(volume.log - log_volume_of_equal_off_diagonals(count, alpha))
    assert miss < 0.01
    assert miss < 5 * volume.relative_error


@pytest.mark.parametrize("width", [1, 1e-2, 1e-4, 1e-7, 1e-10])
def test_the_volume_of_three_species_is_a_solid_angle(width):
    matrix = 1 + width * np.random.default_rng(3).standard_normal((3, 3))
    a, b, c = (matrix / np.linalg.norm(matrix, axis=0)).T
    triple = abs(np.linalg.det([a, b - a, c - a]))
    exact = np.arctan2(triple, 1 + a @ b + b @ c + c @ a) / (2 * np.pi)
    assert np.exp(feasibility_volume(matrix).log) / exact == pytest.approx(1, abs=0.005)


@quickly
@seeds
def test_the_volume_is_the_share_of_feasible_rates(seed):
    matrix = random_matrix(np.random.default_rng(seed), 4, -1, 0.7)
    share, error = counted_volume(matrix, 200_000)
    assert np.exp(feasibility_volume(matrix).log) == pytest.approx(share, abs=5 * error)


def test_the_error_accounts_for_what_the_order_of_the_species_changes():
    rng = np.random.default_rng(0)
    matrix = random_matrix(rng, 12)
    rotations = [np.linalg.qr(rng.standard_normal((12, 12)))[0] for _ in range(3)]
    first = feasibility_volume(matrix)
    assert feasibility_volume(matrix) == first
    for rotation in rotations:
        order = rng.permutation(12)
        for other in (matrix[np.ix_(order, order)], rotation @ matrix * rng.uniform(1, 1e3, 12)):
            assert feasibility_volume(other).log == pytest.approx(
                first.log, abs=first.relative_error
            )


@pytest.mark.exhaustive
def test_the_error_is_honest():
    cases = [(n, alpha) for n in range(3, 31) for alpha in (-0.5 / n, 0.05, 0.3, 0.7)]
    scores = []
    for case in cases:
        volume = feasibility_volume(equal_off_diagonals(*case))
        scores.append(
            (volume.log - log_volume_of_equal_off_diagonals(*case)) / volume.relative_error
        )
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.5


def test_a_pair_by_hand():
    point = evaluate([[2, 0.5], [0.8, 1]], [1, 1.5])
    assert point.density.values == pytest.approx([0.15625, 1.375])
    assert point.invasion_rate.values == pytest.approx([0.25, 1.1])
    assert point.mortality_max.values == pytest.approx([0.25, 1.1])
    assert point.mortality_min.values == pytest.approx([-2.75, -0.5])
    assert point.niche_overlap.values[0, 1] == pytest.approx(np.sqrt(0.2))
    assert point.fitness_ratio.values[0, 1] == pytest.approx(np.sqrt(0.8) / 1.5)
    assert point.regulation_strength.item() == pytest.approx(1.6)
    assert point.leading_eigenvalue.item() == pytest.approx(np.roots([1, 1.6875, 0.34375]).max())
    assert (point.species_count, point.globally_stable, point.status) == (2, 1, 0)


@quickly
@seeds
def test_a_species_invades_where_its_fitness_ratio_exceeds_the_overlap(seed):
    rng = np.random.default_rng(seed)
    point = evaluate(rng.uniform(0.1, 2, (2, 2)), rng.uniform(0.5, 2, 2))
    exceeds = (point.fitness_ratio > point.niche_overlap).any("neighbour")
    assert exceeds.values.tolist() == (point.invasion_rate > 0).values.tolist()


def test_facilitation_has_no_overlap():
    point = evaluate([[1, -0.2, 0.1], [-0.3, 1, -0.1], [0.4, 0.2, 1]])
    expected = [[False, False, True], [False, False, False], [True, False, False]]
    assert point.niche_overlap.notnull().values.tolist() == expected
    assert point.fitness_ratio.notnull().values.tolist() == expected


@settings(quickly, max_examples=4)
@seeds
def test_the_equilibrium_and_its_margins_are_those_of_the_dynamics(seed):
    rng = np.random.default_rng(seed)
    matrix, rates = random_matrix(rng, 5), rng.uniform(0.3, 1, 5)
    point = evaluate(matrix, rates)
    assert point.density.values == pytest.approx(settled(matrix, rates), abs=1e-6)
    present = point.density.values > 0
    for i, alone in enumerate(np.eye(5)):
        others = settled(matrix, rates - 1e3 * alone)
        assert point.invasion_rate[i] == pytest.approx(rates[i] - matrix[i] @ others, abs=1e-6)
        for limit in filter(
            np.isfinite, (point.mortality_min[i].item(), point.mortality_max[i].item())
        ):
            assert settled(matrix, rates - 0.98 * limit * alone, 1e7)[present].min() > 1e-9
            assert settled(matrix, rates - 1.02 * limit * alone, 1e7)[present].min() < 1e-9


@quickly
@seeds
def test_trying_every_subset_finds_the_proven_state(seed):
    rng = np.random.default_rng(seed)
    matrix, rates = random_matrix(rng, 8, high=0.5), rng.uniform(-0.2, 1, 8)
    point = evaluate(matrix, rates)
    assert point.globally_stable == 1
    candidates = nearly_saturated_states(matrix, rates)
    (state,) = stable_states(matrix, rates, candidates, np.ones(8, bool))
    assert state == pytest.approx(point.density.values)


@pytest.mark.parametrize(
    ("matrix", "rates", "expected"),
    [
        ([[1, 2], [2, 1]], 1, "several_stable_states"),
        ([[1, 0.8, 1.4], [1.4, 1, 0.8], [0.8, 1.4, 1]], 1, "no_stable_state"),
        ([[0, 1], [-1, 0]], [1, -1], "no_stable_state"),
        ([[1, -2], [-2, 1]], 1, "unbounded"),
        ([[1, -2], [-2, 1]], -1, "unbounded"),
        ([[-1]], 1, "unbounded"),
        ([[1, 1], [1, 1]], 1, "singular"),
        ([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]], [0.6, 1.5, 2.4], "singular"),
        ([[0]], 1, "singular"),
        (equal_off_diagonals(21, 2), 1, "undecided"),
    ],
)
def test_no_equilibrium_is_made_up(matrix, rates, expected):
    point = evaluate(matrix, rates)
    assert status(point) == expected
    assert point.density.isnull().all()
    assert point.species_count.isnull()
    assert (point.feasibility_volume == 0) == (expected == "singular")


@pytest.mark.parametrize(
    ("matrix", "rates", "density"),
    [
        ([[1, 0.5], [0.5, 1]], [-1, -2], [0, 0]),
        ([[1, 0.5], [0.5, 1]], [1, 0.5], [1, 0]),
        ([[1, 1], [2, 1]], 1, [1, 0]),
        ([[1, 1], [1, 1]], [1, 2], [0, 2]),
        ([[1, 1], [-1, 0]], [2, -1], [1, 1]),
        ([[1e-9, 5e8], [5e-10, 1e9]], 3e-20, [2e-11, 2e-29]),
    ],
)
def test_edge_cases_with_one_state(matrix, rates, density):
    assert evaluate(matrix, rates).density.values == pytest.approx(density, rel=1e-9, abs=0)


def test_the_proof_of_stability_reaches_past_the_limit_of_the_search():
    hierarchy = np.eye(22) + 1.5 * np.eye(22, k=-1)  # A + Aᵀ is not positive definite.
    point = evaluate(hierarchy, 1)
    assert point.globally_stable == 1
    assert point.density.values == pytest.approx(11 * [1, 0])


def test_the_regulation_strength_keeps_its_sign():
    founder_control = evaluate([[1, 2], [2, 1]])
    assert founder_control.regulation_strength.item() == pytest.approx(-3)
