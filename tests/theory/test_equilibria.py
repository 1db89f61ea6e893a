"""The theory of equilibria, against the thesis's experiment: change a mortality, and watch."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime, fsolve

from niche_pipeline.numerics import stacks
from niche_pipeline.theory import fixed_point, structured
from niche_pipeline.theory.patches import Patches

generators = st.integers(0, 2**32).map(np.random.default_rng)


@given(generators, st.integers(1, 5), st.integers(1, 5))
def test_the_two_volumes_bound_the_regulation_strength(rng, species, factors):
    sensitivity, impact = rng.normal(size=(2, 3, species, factors))
    strength = fixed_point.regulation_strength(sensitivity, impact)
    plain = np.linalg.det(np.einsum("rik,rjk->rij", sensitivity, impact))
    assert_allclose(strength, plain, atol=1e-9)
    volumes = [fixed_point.niche_volume(vectors) for vectors in (sensitivity, impact)]
    assert_allclose(volumes[1] ** 2, np.linalg.det(impact @ impact.mT), atol=1e-9)
    assert (abs(strength) <= volumes[0] * volumes[1] * (1 + 1e-12)).all()


def test_lotka_volterra_in_closed_form():
    community = np.array([[1, 0.5], [0.5, 1]])
    assert_allclose(fixed_point.regulation_strength(community, np.eye(2)), 0.75)
    response = fixed_point.density_response(community, -np.eye(2))
    assert_allclose(response, [[-4 / 3, 2 / 3], [2 / 3, -4 / 3]])
    # The Jacobians at the densities (2, 2) and (3, 0), with both intrinsic rates 3.
    together, invadable = -2 * community, np.array([[-3, -1.5], [0, 1.5]])
    assert_allclose(fixed_point.leading_eigenvalue(np.stack([together, invadable])), [-1, 1.5])


def test_a_bad_matrix_spares_the_rest_of_its_stack():
    matrices = np.array([2 * np.eye(2), np.ones((2, 2)), np.full((2, 2), np.nan)])
    assert_allclose(stacks.inverse(matrices)[:, 0, 0], [0.5, np.nan, np.nan])
    assert_allclose(stacks.determinant(matrices), [4, 0, np.nan])
    assert_allclose(stacks.eigenvalues(matrices).real.max(axis=1), [2, 2, np.nan])
    assert_allclose(stacks.singular_values(matrices)[:, 0], [2, 2, np.nan])


@given(generators, st.integers(2, 5))
def test_the_bordered_solve_equals_the_sum_over_eigenvectors(rng, states):
    dynamics = rng.uniform(0.1, 1, (states, states)) - np.diag(rng.uniform(0, 3, states))
    values, right = np.linalg.eig(dynamics)
    left, lead = np.linalg.inv(right), values.real.argmax()
    structure = (right[:, lead] / right[:, lead].sum()).real
    response = sum(
        np.outer(right[:, j] - right[:, j].sum() * structure, left[j]) / (values[lead] - values[j])
        for j in range(states)
        if j != lead
    )
    at_rest = dynamics - values[lead].real * np.eye(states)
    population = structured.resident_population(at_rest, 3 * structure)
    assert_allclose(population.structure, structure)
    assert_allclose(population.reproductive_value, (left[lead] / (left[lead] @ structure)).real)
    assert_allclose(population.structure_response, response.real, atol=1e-10)


@given(generators, st.integers(2, 4), st.integers(2, 4))
def test_niche_vectors_predict_the_mortality_experiment(rng, states, factors):
    density = rng.uniform(0.5, 2, (2, states))
    transitions = rng.uniform(0.1, 1, (2, states, states))
    at_rest = transitions - (transitions @ density[..., None]) / density[..., None] * np.eye(states)
    state_sensitivity = rng.uniform(0, 1, (2, factors, states, states)) ** 4
    state_impact = rng.uniform(0, 1, (2, factors, states)) ** 4

    def factor_shift(densities):
        return np.einsum("imj,ij->m", state_impact, densities - density)

    def equilibrium(mortality):
        def change(flat):
            n = flat.reshape(2, states)
            dynamics = at_rest - np.einsum("imjk,m->ijk", state_sensitivity, factor_shift(n))
            return (np.einsum("ijk,ik->ij", dynamics, n) - mortality[:, None] * n).ravel()

        return fsolve(change, density.ravel(), xtol=1e-13, full_output=True)[0].reshape(2, states)

    population = structured.resident_population(at_rest, density)
    niches = structured.structured_niches(
        population, density.sum(1), state_sensitivity, state_impact
    )
    community = fixed_point.community_matrix(niches.sensitivity, niches.impact)
    predicted = fixed_point.density_response(community, -np.eye(2))
    step = 1e-5 / abs(predicted).max()
    for species, mortality in enumerate(step * np.eye(2)):
        more, less = equilibrium(mortality), equilibrium(-mortality)
        totals, shift = (more - less).sum(axis=1) / 2, (factor_shift(more) - factor_shift(less)) / 2
        assert_allclose(totals, step * predicted[:, species], atol=1e-10)
        assert_allclose(shift, totals @ niches.impact, atol=1e-10)
        assert_allclose(niches.sensitivity @ shift, -mortality, atol=1e-10)


@given(generators)
def test_patches_linearise_their_dynamics_and_have_the_simple_niches(rng):
    density, migration = rng.uniform(0.5, 2, (2, 3)), rng.uniform(0.1, 1, (3, 3))
    migration -= np.diag(migration.sum(axis=0))
    tolerance = 0.3 * density.sum(axis=0) - density @ migration.T / density
    patches = Patches(tolerance, migration, np.array(0.3))
    assert_allclose(patches.change(density), 0, atol=1e-12)
    assert_allclose(fixed_point.leading_eigenvalue(patches.dynamics(density)), 0, atol=1e-12)
    slopes = approx_fprime(density.ravel(), lambda n: patches.change(n.reshape(2, 3)).ravel())
    assert_allclose(patches.jacobian(density), slopes, atol=1e-6)
    population, niches = patches.niches(density)
    assert_allclose(niches.sensitivity, 0.3 * population.reproductive_value * population.structure)
    assert_allclose(niches.uncorrected_impact, density / density.sum(axis=1, keepdims=True))
