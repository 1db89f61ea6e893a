"""The periodic theory on three species that share three resources."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from niche_pipeline.analyses.periodic.community import Outcome, find_community
from niche_pipeline.analyses.periodic.measures import profiles, robustness, temporal_niches
from niche_pipeline.analyses.periodic.shooting import shoot
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.radau import integrate, python_field
from niche_pipeline.theory import fixed_point

USE = np.array([[1.0, 0.3, 0.1], [0.2, 1.0, 0.3], [0.1, 0.4, 1.0]])
OVERLAP = USE @ USE.T
PHASES = np.array([0.0, 2.0, 4.0])
PERIOD = 2.0


def regulation(n, p, t):
    return n @ USE


def growth(factors, p, t):
    """p holds the amplitude and then each species' intrinsic rate."""
    return p[1:] - (1 + p[0] * np.cos(2 * np.pi * t / PERIOD + PHASES)) * (USE @ factors)


@numba.njit
def field(t, x, p, rate, jacobian):
    for i in range(3):
        season = 1 + p[0] * np.cos(2 * np.pi * t / PERIOD + PHASES[i])
        rate[i] = p[1 + i]
        for j in range(3):
            jacobian[i, j] = -season * OVERLAP[i, j] * np.exp(x[j])
            rate[i] += jacobian[i, j]


def exact_niches(density, parameters, time):
    wave = np.cos(2 * np.pi * time[..., None] / PERIOD + PHASES)
    return (1 + parameters[:, :1, None] * wave)[..., None] * USE, density[..., None] * USE


few = settings(max_examples=6)
amplitudes = st.floats(0.1, 0.5)
rates = st.tuples(st.floats(1.9, 2.1), st.floats(2.3, 2.4), st.floats(2.1, 2.3))


def system_with(amplitude, intrinsic):
    parameters = np.array([[amplitude, *intrinsic]])
    return PeriodicSystem(field, exact_niches, parameters, np.array([PERIOD]), np.ones((1, 3)))


def measured(system, community):
    return robustness(system, community.start, community.steps)


def test_the_integrator_has_order_nine_and_differentiates_its_flow():
    def logistic(t, x, p, slope, jacobian):
        slope[0], jacobian[0, 0] = 1 - np.exp(x[0]), -np.exp(x[0])

    wrapped, start, end = python_field(logistic), np.log([[0.01]]), np.array([[0, 8.0]])
    flows = [integrate(wrapped, np.zeros((1, 1)), start, end, steps) for steps in (8, 16)]
    final = 1 / (1 + 99 * np.exp(-8))
    coarse, fine = (abs(flow.change[0, -1, 0] - np.log(100 * final)) for flow in flows)
    assert 8 < np.log2(coarse / fine) < 10
    assert_allclose(1 + flows[1].derivative[0, -1, 0, 0], 100 * final * np.exp(-8), rtol=1e-8)


@few
@given(amplitudes, st.tuples(*3 * [st.floats(0.5, 3)]))
def test_the_orbit_is_where_long_integration_ends(amplitude, intrinsic):
    system = system_with(amplitude, intrinsic)
    community, p = find_community(system), system.parameters[0]
    assert community.outcome == Outcome.UNIQUE
    slowest = measured(system, community)["floquet_multiplier"][0, 0]
    assume(slowest < 0.7)  # Otherwise the integration takes too long.
    end = PERIOD * np.ceil(-20 / np.log(slowest))

    def slope(t, x):
        return growth(regulation(np.exp(x), p, t), p, t)

    run = solve_ivp(slope, (0, end), np.zeros(3), "LSODA", rtol=1e-10, atol=1e-10)
    assert_allclose(np.exp(community.start[0]), np.exp(run.y[:, -1]), atol=1e-7)
    assert ((community.invasion_rate > 0) == np.isfinite(community.start)).all()


@few
@given(rates)
def test_without_forcing_it_is_the_theory_of_fixed_points(intrinsic):
    system = system_with(0, intrinsic)
    found = measured(system, find_community(system))
    density = np.linalg.solve(OVERLAP, intrinsic)
    impact = density[:, None] * USE
    jacobian = -density[:, None] * OVERLAP
    expected = {
        "mean_density": density,
        "regulation_strength": PERIOD**3 * fixed_point.regulation_strength(USE, impact),
        "sensitivity_volume": PERIOD**1.5 * fixed_point.niche_volume(USE),
        "impact_volume": PERIOD**1.5 * fixed_point.niche_volume(impact),
        "floquet_multiplier": np.sort(np.exp(PERIOD * np.linalg.eigvals(jacobian)))[::-1],
        "stroboscopic_strength": np.linalg.det(np.eye(3) - expm(PERIOD * jacobian)),
    }
    for name, value in expected.items():
        assert_allclose(found[name][0], value, rtol=1e-7, err_msg=name)


@few
@given(amplitudes, rates)
def test_niche_vectors_predict_what_extra_mortality_does(amplitude, intrinsic):
    system, extra = system_with(amplitude, intrinsic), 1e-4
    start = find_community(system).start
    assert np.isfinite(start).all()
    niches = temporal_niches(system, start, 16)

    def orbit_with(mortality):
        changed = replace(system, parameters=system.parameters - [0, mortality, 0, 0])
        return temporal_niches(changed, shoot(changed, start, 16).start, 16).density

    more, less = orbit_with(extra), orbit_with(-extra)
    factor_response = (more - less) @ USE / (2 * extra)
    predicted = (np.log(more / less)[..., None] / (2 * extra) * niches.impact).sum(axis=2)
    assert_allclose(predicted, factor_response, atol=1e-5)
    # The factors shift just enough to make up for the mortality, and leave the others unharmed.
    relief = -niches.cycle.integral((niches.sensitivity * factor_response[:, :, None]).sum(axis=3))
    assert_allclose(relief[0], [PERIOD, 0, 0], atol=1e-6)


def test_stroboscopic_impacts_are_the_response_to_initial_densities():
    system = system_with(0.4, (2.0, 2.35, 2.2))
    community = find_community(system)
    niches = temporal_niches(system, community.start, 16)
    for species, shift in enumerate(1e-5 * np.eye(3)):
        up, down = (temporal_niches(system, community.start + s, 16) for s in (shift, -shift))
        response = (up.density - down.density) @ USE / 2e-5
        assert_allclose(niches.stroboscopic_impact[:, :, species], response, atol=1e-8)
    vectors = niches.vectors(niches.sensitivity), niches.vectors(niches.stroboscopic_impact)
    matrix = fixed_point.community_matrix(*vectors)
    assert_allclose(matrix, -niches.cycle.derivative[:, -1], atol=1e-8)  # Eq. 72.
    sampled = profiles(system, community.start, community.steps)["stroboscopic_impact"]
    assert_allclose(sampled[:, -1], niches.stroboscopic_impact[:, -1], atol=1e-8)


@pytest.mark.parametrize("intrinsic", [(-1, -2, -3), (2, -2, -3), (2, 2, 0.1)])
def test_an_absent_species_multiplier_is_its_decline(intrinsic):
    system = system_with(0.3, intrinsic)
    community = find_community(system)
    found = measured(system, community)
    assert community.outcome == Outcome.UNIQUE
    assert (found["mean_density"][0] > 0).tolist() == [rate == 2 for rate in intrinsic]
    assert found["regulation_strength"] == found["impact_volume"] == 0
    decline = np.exp(PERIOD * community.invasion_rate[0, 2])
    assert np.isclose(found["floquet_multiplier"], decline, rtol=1e-7, atol=0).any()


def test_too_small_a_budget_finds_nothing():
    system = system_with(0.3, (2.0, 2.35, 2.2))
    community = find_community(system, max_steps=8)
    assert community.outcome == Outcome.NOT_FOUND
    assert np.isnan(measured(system, community)["mean_density"]).all()
