"""The direct solution of the chain against its dynamics and the general theory."""

from dataclasses import asdict

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from models.plain_habitat_chain import Plain
from scipy.optimize import root

from niche_pipeline import evaluate
from niche_pipeline.models.habitat_chain.chain import Chain
from niche_pipeline.theory.fixed_point import community_matrix, leading_eigenvalue, niche_volume

CHAINS = st.builds(
    Plain,
    patches=st.integers(2, 5),
    tolerance_width=st.floats(0.4, 1.2),
    growth_scale=st.floats(0.02, 0.05),
    regulation=st.floats(1e-4, 1e-2),
    migration_rate=st.floats(0.001, 0.01),
    migration_bias=st.floats(0.6, 1.6),
)
FEW = settings(max_examples=10)


def solved(plain):
    point = evaluate("habitat_chain", **asdict(plain), volume_precision=0.02)
    assert point.status == 0
    return point


def scaled(plain):
    migration = plain.migration_rate / plain.peak
    return Chain.gaussian(plain.patches, plain.tolerance_width, migration, plain.migration_bias)


def random_shares(plain, rows, seed):
    return np.random.default_rng(seed).dirichlet(np.full(plain.patches, 2), rows)


@FEW
@given(CHAINS)
def test_the_direct_solution_is_where_long_integration_ends(plain):
    point = solved(plain)
    final = plain.integrate(point.extra_mortality.values, -100 / point.leading_eigenvalue.item())
    np.testing.assert_allclose(final, point.density, rtol=1e-6, atol=1e-9 * final.max())
    np.testing.assert_allclose(final.sum(axis=1), final.sum() / plain.patches, rtol=1e-6)
    assert abs(point.extra_mortality.sum()) < 1e-12 * plain.peak


@FEW
@given(CHAINS)
def test_the_kernel_agrees_with_the_general_theory(plain):
    point = solved(plain)
    community, density = plain.community(point.extra_mortality.values), point.density.values
    population, niches = community.niches(density)
    expected = {
        "reproductive_value": population.reproductive_value,
        "sensitivity": niches.sensitivity,
        "impact": niches.impact,
        "sensitivity_volume": niche_volume(niches.sensitivity),
        "impact_volume": niche_volume(niches.impact),
        "leading_eigenvalue": leading_eigenvalue(community.jacobian(density)),
    }
    for name, value in expected.items():
        np.testing.assert_allclose(point[name], value, rtol=0, atol=1e-8 * np.abs(value).max())


@FEW
@given(CHAINS)
def test_the_niche_vectors_predict_the_response_to_extra_mortality(plain):
    point, size = solved(plain), plain.patches
    nudge = 1e-4 * point.leading_eigenvalue.item()

    def settle(change):
        community = plain.community(point.extra_mortality.values + change)
        return root(
            lambda n: community.change(n.reshape(size, size)).ravel(),
            point.density.values.ravel(),
            jac=lambda n: community.jacobian(n.reshape(size, size)),
            tol=1e-14,
        ).x.reshape(size, size)

    responses = (
        np.array([settle(step) - settle(-step) for step in nudge * np.eye(size)]) / nudge / 2
    )
    of_totals, of_crowding = responses.sum(axis=2), responses.sum(axis=1)
    np.testing.assert_allclose(np.linalg.solve(of_totals, of_crowding), point.impact, atol=1e-5)
    sensitivity = -np.linalg.inv(of_crowding).T
    np.testing.assert_allclose(sensitivity, point.sensitivity, atol=1e-5 * plain.regulation)


@FEW
@given(CHAINS)
def test_the_niche_volumes_bound_the_strength_and_with_a_species_a_patch_attain_it(plain):
    point = solved(plain)
    sensitivity, impact = point.sensitivity.values, point.impact.values
    strength = np.linalg.det(community_matrix(sensitivity, impact))
    np.testing.assert_allclose(point.regulation_strength, strength, rtol=1e-7)
    np.testing.assert_allclose(point.sensitivity_volume * point.impact_volume, strength, rtol=1e-7)
    fewer = abs(np.linalg.det(community_matrix(sensitivity[1:], impact[1:])))
    assert fewer <= niche_volume(sensitivity[1:]) * niche_volume(impact[1:]) * (1 + 1e-9)
    assert 0 < point.regulation_strength_mean < point.regulation_strength_max


@FEW
@given(CHAINS, st.integers(0, 99))
def test_all_persist_just_inside_the_coexistence_set_and_one_is_lost_just_outside(plain, seed):
    rare = seed % plain.patches
    shares = np.repeat(random_shares(plain, 1, seed), 2, axis=0)
    shares[:, rare] = 1e-3, 0
    found = scaled(plain).equilibria(shares / shares.sum(axis=1, keepdims=True))
    inside, edge = plain.peak * found.extra_mortality
    duration = 1e4 / np.abs(edge - inside).max()
    for extra_mortality, lost in [(inside, []), (2 * edge - inside, [rare])]:
        totals = plain.integrate(extra_mortality, duration).sum(axis=1)
        assert np.flatnonzero(totals < 1e-7 * totals.sum()).tolist() == lost


@given(CHAINS, st.integers(0, 99))
def test_equilibria_are_stable_all_over_the_coexistence_set(plain, seed):
    chain, shares = scaled(plain), random_shares(plain, 8, seed)
    found = chain.equilibria(shares)
    densities = (found.total[:, None] * shares)[..., None] * found.structure
    for density, extra_mortality in zip(densities, found.extra_mortality, strict=True):
        community = chain.with_mortality(extra_mortality)
        assert np.abs(community.change(density)).max() < 1e-12
        assert leading_eigenvalue(community.jacobian(density)) < 0


@given(CHAINS, st.integers(0, 99))
def test_the_integrand_is_the_jacobian_of_the_extra_mortalities(plain, seed):
    chain, shares = scaled(plain), random_shares(plain, 1, seed)
    steps = 1e-5 * (np.eye(plain.patches)[:-1] - np.eye(plain.patches)[-1])
    up, down = (chain.equilibria(shares + sign * steps).extra_mortality for sign in (1, -1))
    expected = abs(np.linalg.det((up - down)[:, :-1] / 2e-5))
    np.testing.assert_allclose(chain.equilibria(shares).strength_and_volume()[1], expected, 1e-4)
