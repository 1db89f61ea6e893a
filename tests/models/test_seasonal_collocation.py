"""The seasonal model's quick solver against shooting, plain integration and exact results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from niche_pipeline.analyses.periodic.community import Outcome, find_community
from niche_pipeline.interface.batches import rows_of
from niche_pipeline.interface.model import Batch
from niche_pipeline.models.seasonal import MODEL, collocation, fourier
from niche_pipeline.models.seasonal.collocation import smooth_community
from niche_pipeline.models.seasonal.dynamics import system_of
from niche_pipeline.models.seasonal.solve import PRIORITY_EFFECT, solve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DEFAULTS = {parameter.name: parameter.default for parameter in MODEL.parameters}
OUTPUTS = frozenset(output.name for output in MODEL.solve.outputs if output.weight != "long")
GAPS = np.outer([-1, 1], np.logspace(-15, -3, 13)).ravel()


def batch_of(**parameters):
    values = DEFAULTS | parameters
    columns = [np.array(each, float) for each in np.broadcast_arrays(*values.values(), [0])[:-1]]
    return Batch(len(columns[0]), dict(zip(values, columns, strict=True)), OUTPUTS)


def random_batch(seed, size):
    """Draw pairs that are alike enough for every outcome, in any units."""
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return 10 ** rng.uniform(low, high, size)

    def sometimes(values):
        return values * (rng.random(size) < 0.4)

    period, capacity = spread(-20, 20), spread(-25, 25)
    rate = spread(-2, 2.7) / period
    other, dying = rate * (1 + sometimes(rng.uniform(-0.9, 3, size))), sometimes(rng.random(size))
    return batch_of(
        phase_difference=rng.uniform(-7, 7, size),
        capacity_1=capacity * (1 + rng.choice([-1, 1], size) * spread(-7, -0.3)),
        capacity_2=capacity,
        growth_rate_1=rate,
        growth_rate_2=other,
        growth_amplitude=rng.random(size),
        capacity_amplitude=rng.random(size) ** 2,
        period=period,
        extra_mortality_1=1.1 * dying * rate,
        extra_mortality_2=1.1 * dying * other,
    )


def community_of(batch):
    return smooth_community(system_of(batch).parameters)[0]


def shot(batch, monkeypatch):
    """Solve every row with the general solver."""
    with monkeypatch.context() as patch:
        patch.setattr(collocation, "_STEPS_FOR_NODES", {})
        return solve(batch)


@pytest.mark.parametrize("seed", range(3))
def test_every_output_is_that_of_shooting(seed, monkeypatch):
    batch = random_batch(seed, 120)
    batch = rows_of(batch, np.flatnonzero(community_of(batch).steps))
    batch = Batch(batch.size, batch.values, OUTPUTS)
    quick, general = solve(batch), shot(batch, monkeypatch)
    assert batch.size > 80
    assert set(quick["status"]) == {0, PRIORITY_EFFECT.code}
    assert set(quick["species_count"]) == {1, 2}
    assert_array_equal(quick["status"], general["status"])
    for name in ("species_count", "mean_density", "invasion_rate", "floquet_multiplier"):
        assert_allclose(quick[name], general[name], rtol=1e-7, atol=1e-300, err_msg=name)
    for name in OUTPUTS:
        assert_allclose(quick[name], general[name], rtol=1e-5, atol=1e-300, err_msg=name)


@pytest.mark.parametrize(
    "parameters",
    [
        {"capacity_1": 1 + GAPS, "phase_difference": 0},
        {"capacity_1": 1, "growth_amplitude": 0.02 + GAPS},
        {"capacity_1": 1, "phase_difference": np.sqrt(np.abs(GAPS))},
        {"capacity_1": 1 + GAPS, "growth_amplitude": 0.02 + 1e-7},
        {"extra_mortality_1": 80 + GAPS, "extra_mortality_2": 79},
    ],
)
def test_near_a_tie_the_outcome_is_that_of_shooting(parameters, monkeypatch):
    batch = batch_of(**parameters)
    quick, general = solve(batch), shot(batch, monkeypatch)
    assert_array_equal(quick["status"], general["status"])
    assert_array_equal(quick["species_count"], general["species_count"])
    assert_allclose(quick["mean_density"], general["mean_density"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("growth_amplitude", [0.01, 0.04])
def test_at_the_edge_of_invasion_the_outcome_is_that_of_shooting(growth_amplitude, monkeypatch):
    """Species 1 starts to invade, which ends a priority effect or brings coexistence."""
    seasons = {"growth_amplitude": growth_amplitude, "extra_mortality_2": 0.02}
    edge = 0.02 + community_of(batch_of(**seasons, extra_mortality_1=0.02)).invasion_rate[0, 0]
    batch = batch_of(**seasons, extra_mortality_1=edge + GAPS)
    quick, general = solve(batch), shot(batch, monkeypatch)
    assert len(set(zip(quick["status"], quick["species_count"], strict=True))) == 2
    assert_array_equal(quick["status"], general["status"])
    assert_array_equal(quick["species_count"], general["species_count"])
    assert_allclose(quick["mean_density"], general["mean_density"], rtol=0, atol=1e-10)


def test_equal_amplitudes_give_exact_means_and_invasion_rates():
    # With rₑ = Kₑ, s is constant and the mean of n is κ(1 - Δ/ρ) at any amplitude.
    amplitude = np.array([0.01, 0.3, 0.9])
    batch = batch_of(
        growth_amplitude=amplitude,
        capacity_amplitude=amplitude,
        growth_rate_1=10,
        growth_rate_2=4,
        capacity_1=3,
        extra_mortality_1=5,
    )
    community, density = smooth_community(system_of(batch).parameters)
    assert (community.outcome == Outcome.UNIQUE).all()
    assert_allclose(density, [[1.5, 0]] * 3, rtol=1e-13)
    assert_allclose(community.invasion_rate, [[5 - 10 / 3, 4 - 4 * 1.5]] * 3, rtol=1e-13)


@pytest.mark.parametrize(("r", "k", "nodes"), [(0.04, 0.02, 19), (0.5, 0.1, 39), (1, 0.45, 79)])
def test_plain_integration_returns_to_the_start_with_the_same_means(r, k, nodes):
    batch = batch_of(growth_amplitude=r, capacity_amplitude=k, phase_difference=2, period=0.5)
    community, density = smooth_community(system_of(batch).parameters)
    assert community.steps == collocation._STEPS_FOR_NODES[nodes]

    def slope(t, state):
        season, n = np.cos(4 * np.pi * t + np.array([0, 2])), np.exp(state[:2])
        return [*80 * (1 + r * season) * (1 - n.sum() / ([1.0001, 1] * (1 + k * season))), *n]

    start = [*community.start[0], 0, 0]
    end = solve_ivp(slope, (0, 0.5), start, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    assert_allclose(end[:2], start[:2], rtol=0, atol=1e-9)
    assert_allclose(end[2:] / 0.5, density[0], rtol=1e-9)


def test_the_saddle_of_a_priority_effect_is_found_and_refused(monkeypatch):
    batch = batch_of(growth_amplitude=0, capacity_1=1)
    rates = collocation._rates(system_of(batch).parameters, 39)
    guide = collocation._alone(rates)[0], np.ones((2, 1, 1))
    assert not collocation._together(rates, *guide)[1]
    monkeypatch.setattr(collocation, "_CLEAR_DETERMINANT", -np.inf)
    assert collocation._together(rates, *guide)[1]


def test_an_unfinished_or_unresolved_orbit_is_left_to_shooting(monkeypatch):
    abrupt = batch_of(period=100)
    assert community_of(abrupt).outcome == Outcome.NOT_FOUND
    assert find_community(system_of(abrupt)).outcome == Outcome.UNIQUE
    assert community_of(batch_of()).outcome == Outcome.UNIQUE
    monkeypatch.setattr(collocation, "_MAX_ITERATIONS", 1)
    assert community_of(batch_of()).outcome == Outcome.NOT_FOUND


def test_a_row_does_not_depend_on_its_lane_or_on_the_outputs_asked_for():
    batch = random_batch(7, 75)
    full = solve(batch)
    for rows in [np.arange(75)[::-1], *np.arange(0, 75, 3)[:, None]]:
        part = solve(rows_of(batch, rows))
        for name in ("mean_density", "invasion_rate", "species_count", "status"):
            assert_array_equal(part[name], full[name][rows], name)


def test_the_integral_equation_is_solved_in_every_lane():
    outer, inner, sides = np.random.default_rng(0).uniform(1, 2, (3, 2, 19, 70))
    solutions, _ = fourier.solve_integral_equation(outer, inner, sides)
    for y, side in zip(solutions, sides, strict=True):
        assert_allclose(y + (outer * fourier.integral(inner * y)).sum(axis=0), side, rtol=1e-12)
