"""The two-patch model against known values, time integration and the niche theory's claims."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from models import plain_two_patch as plain
from numpy.testing import assert_allclose, assert_array_equal

from niche_pipeline import evaluate, sweep
from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch
from niche_pipeline.models.two_patch import MODEL
from niche_pipeline.models.two_patch import solve as solve_stage
from niche_pipeline.models.two_patch.outcome import _is_stable, is_sound
from niche_pipeline.models.two_patch.outputs import NEUTRAL, UNSOLVED
from niche_pipeline.theory.patches import Patches
from niche_pipeline.theory.structured import resident_population, structured_niches

pytestmark = pytest.mark.filterwarnings("error")

TOLERANCE = np.array([[0.04, 0.01], [0.02, 0.036]])
seeds = st.integers(0, 2**32)


def solve_rows(tolerance, regulation, migration):
    size = len(tolerance)
    values = {
        "tolerance_1": tolerance[:, 0],
        "tolerance_2": tolerance[:, 1],
        "tolerance_angle": np.full(size, np.nan),
        "regulation": np.full(size, regulation, float),
        "migration_rate": np.full(size, migration, float),
        "extra_mortality_1": np.zeros(size),
    }
    return solve_stage(Batch(size, values, frozenset(MODEL.outputs)))


def solve(tolerance, regulation=0.008, migration=0.01):
    rows = solve_rows(np.array([tolerance], float), regulation, migration)
    return {name: values[0] for name, values in rows.items()}


def any_point(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(-0.02, 0.06, (2, 2)), 10 ** rng.uniform(-4, 0), 10 ** rng.uniform(-4, -1)


def with_mortality(tolerance, first, second=0.0):
    return tolerance - np.array([[first], [second]])


def coexisting_point(seed):
    """Draw specialists on different patches, and give the first a mortality that suits both."""
    rng = np.random.default_rng(seed)
    good, poor = rng.uniform(0.035, 0.06, 2), rng.uniform(-0.01, 0.02, 2)
    tolerance = rng.permutation([[good[0], poor[0]], [poor[1], good[1]]])
    rest = 10 ** rng.uniform(-4, 0), 10 ** rng.uniform(-7, -1.3)
    ends = solve(tolerance, *rest)
    mortality = ends["mortality_min"] + rng.uniform(0.1, 0.9) * ends["mortality_range"]
    return with_mortality(tolerance, mortality), *rest


def test_the_defaults_give_the_reference_values():
    data = evaluate("two_patch")
    assert_allclose(data.density, [[2.9565263, 0.9760213], [1.2061291, 2.8104307]], 0, 5e-8)
    assert_allclose(data.sensitivity, [[0.0072138, 0.0007862], [0.0012443, 0.0067557]], 0, 5e-8)
    assert_allclose(data.impact, [[0.6369376, 0.3630624], [0.3913943, 0.6086057]], 0, 5e-8)
    assert_allclose(data.regulation_strength, 1.1726271e-5, 0, 5e-13)
    assert_allclose([data.mortality_min, data.mortality_max], [-0.01191521, 0.00850421], 0, 5e-9)
    assert (data.species.values.tolist(), data.patch.values.tolist()) == ([1, 2], ["A", "B"])


def test_strong_migration_excludes_species_1_unless_it_is_compensated():
    data = sweep({"model": "two_patch", "sweep": {"migration_rate": [0.04071345, 0.04071355, 0.1]}})
    assert data.species_count.values.tolist() == [2, 1, 1]
    assert not data.status.any()
    last = data.sel(migration_rate=0.1)
    assert_allclose([last.mortality_min, last.mortality_max], [-0.00262601, -0.00197531], 0, 5e-9)
    assert last.regulation_strength == last.sensitivity_volume == last.impact_volume == 0
    assert last.impact.sel(species=1).isnull().all()
    assert_allclose(last.impact.sel(species=2), last.impact_alone.sel(species=2), 1e-12)
    helped = evaluate("two_patch", migration_rate=0.1, extra_mortality_1=-0.0023)
    assert helped.species_count == 2
    assert (helped.mortality_min, helped.mortality_max) == (last.mortality_min, last.mortality_max)


@pytest.mark.parametrize("draw", [any_point, coexisting_point])
@given(seeds)
def test_direct_solutions_equal_long_integration(draw, seed):
    tolerance, regulation, migration = draw(seed)
    result = solve(tolerance, regulation, migration)
    assert result["status"] == 0
    close = {"rtol": 1e-7, "atol": 1e-12 / regulation}
    assert_allclose(result["density"], plain.integrate(*draw(seed), 1e8), **close)
    for resident, invader in ((0, 1), (1, 0)):
        alone = plain.integrate(tolerance[resident], regulation, migration, 1e8)[0]
        assert_allclose(result["density_alone"][resident], alone, **close)
        matrix = plain.dynamics(tolerance[invader], regulation * alone, migration)
        assert_allclose(result["invasion_rate"][invader], np.linalg.eigvalsh(matrix)[-1], 0, 1e-9)


@given(seeds)
def test_the_leading_eigenvalue_is_that_of_the_differenced_dynamics(seed):
    point = any_point(seed)
    result = solve(*point)
    density, steps = result["density"], np.eye(4).reshape(4, 2, 2)
    # Central differences are exact, since the dynamics are quadratic.
    columns = [
        (plain.change(density + step, *point) - plain.change(density - step, *point)).ravel() / 2
        for step in steps
    ]
    assert_allclose(result["leading_eigenvalue"], np.linalg.eigvals(columns).real.max(), 0, 1e-11)
    assert result["leading_eigenvalue"] < 0


@given(seeds)
def test_niche_vectors_equal_the_mortality_experiment(seed):
    tolerance, *rest = coexisting_point(seed)
    result = solve(tolerance, *rest)
    step = 1e-5 * result["mortality_range"]

    def response(name, mortalities):
        up, down = (
            solve(with_mortality(tolerance, *m), *rest) for m in (mortalities, -mortalities)
        )
        return (up[name] - down[name]) / (2 * step)

    together = np.array([response("density", change) for change in step * np.eye(2)])
    factors, totals = together.sum(axis=1), together.sum(axis=2)  # A row for each experiment.
    assert_allclose(result["impact"], np.linalg.solve(totals, factors), 0, 1e-6)
    assert_allclose(result["sensitivity"], -np.linalg.inv(factors).T, 0, 1e-6 * rest[0])
    assert_allclose(result["regulation_strength"], 1 / np.linalg.det(totals), 1e-5)
    alone = response("density_alone", np.full(2, step))
    assert_allclose(result["impact_alone"], alone / alone.sum(axis=1, keepdims=True), 0, 1e-6)


@given(seeds)
def test_niche_vectors_equal_box_4_2(seed):
    tolerance, *rest = coexisting_point(seed)
    result = solve(tolerance, *rest)
    density = result["density"]
    expected = plain.box_4_2(density, tolerance, *rest)
    assert_allclose([result["sensitivity"], result["impact"]], expected, 1e-8, 1e-11 * rest[0])
    assert_allclose(result["uncorrected_impact"], density / density.sum(1, keepdims=True))
    value = density * (density.sum(1) / (density**2).sum(1))[:, None]
    assert_allclose(result["reproductive_value"], value, 1e-8)
    for one in ([0], [1]):
        expected = plain.box_4_2(result["density_alone"][one], tolerance[one], *rest)
        assert_allclose([result["sensitivity_alone"][one], result["impact_alone"][one]], expected)


@given(seeds)
def test_the_volumes_bound_the_regulation_strength(seed):
    result = solve(*coexisting_point(seed))
    sensitivity, impact = result["sensitivity"], result["impact"]
    for name, (first, second) in {"sensitivity": sensitivity, "impact": impact}.items():
        area = np.sqrt((first @ first) * (second @ second) - (first @ second) ** 2)
        assert_allclose(result[f"{name}_volume"], area, 1e-9)
    strength = np.linalg.det(sensitivity @ impact.T)
    assert_allclose(result["regulation_strength"], strength, 1e-9)
    assert 0 < strength <= result["sensitivity_volume"] * result["impact_volume"] * (1 + 1e-9)


@settings(max_examples=8)
@given(seeds)
def test_coexistence_ends_at_the_mortality_limits(seed):
    tolerance, *rest = any_point(seed)
    ends = solve(tolerance, *rest)
    assume(ends["mortality_range"] > 1e-5)
    for name, inwards, left in (("mortality_min", 1, [1, 0]), ("mortality_max", -1, [0, 1])):
        for side, survivors in ((inwards, [1, 1]), (-inwards, left)):
            nudge = side * ends["mortality_range"]
            near = solve(with_mortality(tolerance, ends[name] + 1e-8 * nudge), *rest)
            assert near["density"].any(axis=1).tolist() == survivors
            run = plain.integrate(with_mortality(tolerance, ends[name] + 1e-2 * nudge), *rest, 1e10)
            assert (run.sum(axis=1) * rest[0] > 1e-12).tolist() == survivors


@pytest.mark.parametrize("migration", [0, 1e-300, 1e-14])
def test_without_migration_each_species_takes_its_better_patch(migration):
    result = solve(TOLERANCE, migration=migration)
    expected = {
        "status": 0,
        "density": [[5, 0], [0, 4.5]],
        "density_alone": TOLERANCE / 0.008,
        "sensitivity": 0.008 * np.eye(2),
        "impact": np.eye(2),
        "impact_alone": 0.5,
        "regulation_strength": 0.008**2,
        "mortality_min": -0.026,
        "mortality_max": 0.02,
    }
    for name, value in expected.items():
        assert_allclose(result[name], value, 0, 1e-10, err_msg=name)


def test_without_migration_a_patch_of_zero_growth_is_no_refuge():
    result = solve([[0.04, 0.01], [0.03, 0]], migration=0)
    assert_allclose([result["mortality_min"], result["mortality_max"]], [0.01, 0.01])
    assert result["species_count"] == 1


def test_strong_migration_averages_the_patches():
    result = solve(TOLERANCE, migration=1e6)
    assert result["status"] == 0
    assert_allclose(result["density"], [[0, 0], [3.5, 3.5]], 1e-7)
    assert_allclose([result["mortality_min"], result["mortality_max"]], -0.003, 1e-7)


@pytest.mark.parametrize(
    "same", [{"tolerance_angle": 0}, {"tolerance_angle": "2pi"}, {"tolerance_2": [0.04, 0.01]}]
)
@pytest.mark.parametrize("migration", [0, 0.01])
def test_identical_species_are_neutral(same, migration):
    data = evaluate("two_patch", migration_rate=migration, **same)
    assert data.status == NEUTRAL.code
    assert data.density.isnull().all()
    assert data.regulation_strength == data.leading_eigenvalue == 0
    assert_allclose([*data.invasion_rate, data.mortality_min, data.mortality_range], 0, 0, 1e-16)
    assert_allclose(data.impact, data.impact_alone)
    tipped = evaluate("two_patch", migration_rate=migration, extra_mortality_1=1e-12, **same)
    assert tipped.status == 0
    assert tipped.density.any("patch").values.tolist() == [False, True]


def test_total_extinction_is_a_result():
    data = evaluate("two_patch", tolerance_1=[0.005, -0.1], tolerance_2=-0.01)
    assert data.status == data.species_count == data.mortality_range == 0
    assert not data.density.any()
    assert data.mortality_min.isnull()
    assert data.sensitivity_alone.isnull().all()
    assert data.invasion_rate.sel(species=2) == -0.01
    assert_allclose(data.leading_eigenvalue, data.invasion_rate.max())


def test_the_angle_turns_the_tolerance_before_extra_mortality():
    turned = evaluate("two_patch", tolerance_angle="pi/2", extra_mortality_1=0.002)
    assert_allclose(turned.density, solve([[0.038, 0.008], [-0.01, 0.04]])["density"])
    with pytest.raises(InputError, match="Leave one of them out"):
        evaluate("two_patch", tolerance_angle=0.3, tolerance_2=0.02)
    with pytest.raises(InputError, match="radians"):
        evaluate("two_patch", tolerance_angle=45)


def awkward_rows(count):
    """Ties, zeros and near twins, at migration rates of every size."""
    rng = np.random.default_rng(0)
    blur = rng.choice([0, 1e-17, 1e-12, 1e-2], (count, 1, 1)) * rng.normal(size=(count, 2, 2))
    migration = rng.choice([0, 1e-300, 1e-20, 1e-7, 0.01, 0.02, 1, 1e6], count)
    return 0.01 * rng.integers(-2, 5, (count, 2, 2)) + blur, migration


def test_no_awkward_point_fails_its_check():
    tolerance, migration = awkward_rows(20_000)
    result = solve_rows(tolerance, 0.008, migration)
    assert set(result["status"]) == {0, NEUTRAL.code}
    good = result["status"] == 0
    present = result["density"][good].any(axis=-1)
    assert_array_equal(np.isfinite(result["impact"][good]).all(axis=-1), present)


def test_a_row_does_not_depend_on_its_batch():
    tolerance, migration = awkward_rows(67)
    together = solve_rows(tolerance, 0.008, migration)
    for row in range(len(migration)):
        alone = solve(tolerance[row], 0.008, migration[row])
        for name in MODEL.outputs:
            assert_array_equal(alone[name], together[name][row], err_msg=name)


def test_the_check_catches_a_wrong_equilibrium():
    right = solve(TOLERANCE)
    pair, alone = right["density"], right["density_alone"]

    def passes(density, lone):
        return is_sound(
            tuple(np.ravel(TOLERANCE)), 0.01, 0.008, tuple(density.flat), tuple(lone.flat)
        )

    assert passes(pair, alone)
    assert not passes(pair * (1 + 1e-7), alone)
    assert not passes(pair, alone * (1 + 1e-7))
    assert not passes(alone * [[1], [0]], alone)  # The absent species can invade.
    assert solve([[np.nan, 0.01], [0.02, 0.036]])["status"] == UNSOLVED.code


@given(seeds)
def test_the_check_of_stability_agrees_with_the_eigenvalues(seed):
    rng = np.random.default_rng(seed)
    density, mu = rng.uniform(0, 1, (2, 2)) * (rng.random((2, 1)) < 0.8), rng.uniform(0, 1)
    patches = Patches(rng.uniform(0, 2, (2, 2)), mu * np.array([[-1, 1], [1, -1]]), np.array(1.0))
    leading = np.linalg.eigvals(patches.jacobian(density)).real.max()
    left = tuple((patches.tolerance - density.sum(axis=0)).flat)
    for margin in (-1e-9, 1e-9):
        assert _is_stable.py_func(left, tuple(density.flat), mu, leading + margin) == (margin > 0)


@given(seeds)
def test_the_theory_s_shortcuts_for_two_states_hold_without_symmetry(seed):
    rng = np.random.default_rng(seed)
    transitions, density = rng.uniform(0.1, 1, (2, 2, 2)), rng.uniform(0.5, 2, (2, 2, 1))
    dynamics = transitions - transitions @ density / density * np.eye(2)
    population = resident_population(dynamics, density[..., 0])
    for matrix, structure, value, response in zip(dynamics, *population, strict=True):
        bordered = np.block([[-matrix, structure[:, None]], [1, 1, 0]])
        assert_allclose(np.vstack([response, value]), np.linalg.inv(bordered)[:, :2])
    niches = structured_niches(population, np.ones(2), rng.random((2, 2, 2, 2)), transitions)
    assert_allclose(niches.impact @ (np.eye(2) + niches.correction).T, niches.uncorrected_impact)
