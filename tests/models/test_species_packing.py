"""Species packing against known values, exact results and a plain version."""

import tracemalloc

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import plain_species_packing as plain
from scipy.integrate import solve_ivp
from scipy.special import ndtr

import niche_pipeline
from niche_pipeline.errors import InputError
from niche_pipeline.models.species_packing import MODEL, active_set, growth, landscape

CODES = {status.name: status.code for status in MODEL.statuses}
HALF_DECADES = {"from": 1e-6, "to": 1, "points": 13, "scale": "log"}
PERTURBATIONS = ["spike", "gaussian", "fractal", "comb"]


def evaluate(**parameters):
    return niche_pipeline.evaluate("species_packing", **parameters).squeeze()


def sweep(**study):
    return niche_pipeline.sweep({"model": "species_packing", **study})


def dense(point, width=0.08):
    return point.carrying_capacity.values, plain.matrix(point.phenotype.values, width)


def test_the_default_equilibrium():
    point = evaluate()
    assert (point.status, point.species_count, (point.density > 0).sum()) == (0, 19, 33)
    assert point.total_density == pytest.approx(3.8119256, abs=5e-8)
    assert point.species_count_spacing == pytest.approx(13.90, abs=5e-3)
    assert point.spacing == pytest.approx(2 / 13.90, rel=1e-3)
    assert point.residual < 3e-15


@pytest.mark.parametrize(
    ("parameters", "count", "alpha", "beta"),
    [
        ({}, "species_count_spacing", 11.59, "1.04"),
        ({"perturbation": "gaussian"}, "species_count_spacing", 11.52, "1.06"),
        ({"peaks": [-0.5]}, "species_count_spacing", 9.31, "1.12"),
        ({"peaks": [-0.2, 0.2]}, "species_count", 15.86, "0.745"),
    ],
)
def test_fits_of_the_logarithmic_law(parameters, count, alpha, beta):
    fit = {"x": "epsilon", "y": count, "xscale": "log", "name": "law"}
    data = sweep(parameters=parameters, sweep={"epsilon": HALF_DECADES}, fits=[fit])
    assert data.law_points == 13
    assert data.law_intercept == pytest.approx(alpha, abs=5e-3)
    assert f"{-data.law_slope.item():.{len(beta) - 2}f}" == beta


def test_a_weak_comb_holds_more_species_than_teeth():
    data = sweep(parameters={"perturbation": "comb"}, sweep={"epsilon": [0.1, 1e-5]})
    assert data.species_count.values.tolist() == [20, 31]


@pytest.mark.parametrize("perturbation", PERTURBATIONS)
def test_the_solver_equals_a_plain_one(perturbation):
    point = evaluate(perturbation=perturbation, epsilon=0.01, phenotypes=301)
    np.testing.assert_allclose(point.density, plain.active_set(*dense(point)), atol=1e-8)


@settings(max_examples=40)
@given(
    perturbation=st.sampled_from(PERTURBATIONS),
    epsilon=st.just(0) | st.floats(-14, 3).map(lambda power: 10**power),
    competition_width=st.floats(0.02, 2),
    capacity_width=st.floats(0.02, 5),
    peaks=st.lists(st.floats(-1, 1), min_size=1, max_size=3),
    phenotypes=st.integers(3, 300),
)
def test_nobody_grows_and_no_survivor_declines(**parameters):
    point = evaluate(**parameters)
    capacity, competition = dense(point, parameters["competition_width"])
    density = point.density.values
    growth = capacity - competition @ density
    rounding = 1e-14 * max(1, capacity.max())
    assert density.min() >= 0
    assert max(growth.max(), -growth[density > 0].min(initial=0), point.residual) < rounding
    assert np.isfinite(point.species_count) == (point.status == 0)


def test_the_survivors_at_the_weakest_spike_are_those_of_40_digit_arithmetic():
    point = evaluate(epsilon=1e-8)
    alive = np.flatnonzero(point.density.values).tolist()
    with mpmath.workdps(40):
        bell, capacity = (
            [mpmath.exp(-((mpmath.mpf(i - centre) / width) ** 2) / 2) for i in range(1001)]
            for centre, width in ((0, 40), (500, 150))
        )
        capacity[500] += mpmath.mpf("1e-8")
        block = [[bell[abs(i - j)] for j in alive] for i in alive]
        density = mpmath.lu_solve(block, [capacity[i] for i in alive])
        growth = [
            capacity[i] - mpmath.fdot([bell[abs(i - j)] for j in alive], density)
            for i in range(1001)
        ]
    assert point.status == 0 and min(density) > 0 and max(growth) < 1e-30
    np.testing.assert_allclose(point.density[alive], list(map(float, density)), atol=1e-3)


def test_the_equilibrium_is_where_the_dynamics_end():
    point = evaluate(phenotypes=41, competition_width=0.15)
    capacity, competition = dense(point, 0.15)
    run = solve_ivp(
        lambda _, log: capacity - competition @ np.exp(log),
        (0, 1e8),
        np.full(41, -5.0),
        method="LSODA",
        jac=lambda _, log: -competition * np.exp(log),
        rtol=1e-9,
        atol=1e-9,
    )
    np.testing.assert_allclose(np.exp(run.y[:, -1]), point.density, atol=1e-7)


@pytest.mark.parametrize("epsilon", [0, 0.5])
def test_continuous_coexistence_follows_eqs_5_and_11(epsilon):
    point = evaluate(perturbation="gaussian", peak_width=0.15, epsilon=epsilon)
    assert point.status == CODES["continuous"]
    assert np.isnan([point.species_count, point.species_count_spacing, point.spacing]).all()

    # Rounding gathers the density into clumps, so the sum is indeterminate over half of σ.
    blur, trait = 0.04, point.phenotype.values
    inner = np.linspace(-0.7, 0.7, 29)
    expected = sum(
        weight * width / 0.08 * ndtr(inner / np.sqrt(width**2 - 0.08**2 + blur**2))
        for weight, width in ((1, 0.3), (epsilon, 0.15))
    )
    cumulative = ndtr((inner[:, None] - trait) / blur) @ point.density.values
    np.testing.assert_allclose(cumulative, expected, atol=2e-3)


@pytest.mark.parametrize(
    ("parameters", "status"),
    [
        ({"epsilon": 1e-14}, "beyond_precision"),
        ({"perturbation": "gaussian", "peak_width": 0.079}, "beyond_precision"),
        ({"phenotypes": 41}, "grid_too_coarse"),
        ({"phenotypes": 3}, "grid_too_coarse"),
        ({"method": "euler", "max_steps": 10}, "not_converged"),
    ],
)
def test_an_unresolved_point_has_densities_but_no_counts(parameters, status):
    point = evaluate(**parameters)
    assert point.status == CODES[status]
    assert np.isnan([point.species_count, point.species_count_spacing]).all()
    assert point.total_density == pytest.approx(point.density.sum()) and point.total_density > 0


def test_the_spacing_outlasts_the_count_of_distant_species():
    point = evaluate(competition_width=0.02, capacity_width=0.3)
    assert point.status == CODES["beyond_precision"] and np.isnan(point.species_count)
    assert point.spacing / 0.02 == pytest.approx(evaluate().spacing.item() / 0.08, rel=0.03)


def test_wide_competition_leaves_one_species():
    point = evaluate(competition_width=0.5, epsilon=0)
    assert (point.status, point.species_count, point.density.sel(phenotype=0)) == (0, 1, 1)
    assert np.isnan(point.spacing)


def test_total_extinction_is_a_result():
    point = evaluate(capacity_width=1e-6, phenotypes=4, epsilon=0)
    assert (point.status, point.species_count, point.total_density) == (0, 0, 0)


@pytest.mark.parametrize(("phenotypes", "steps"), [(101, 3000), (501, 200)])
def test_euler_steps_equal_plain_ones(phenotypes, steps):
    point = evaluate(method="euler", phenotypes=phenotypes, max_steps=steps)
    np.testing.assert_allclose(point.density, plain.euler(*dense(point), steps), rtol=1e-9)


@pytest.mark.parametrize(
    ("phenotypes", "width"), [(1001, 0.08), (301, 0.08), (800, 0.03), (401, 0.3)]
)
def test_the_overlap_in_resources_is_the_competition_kernel(phenotypes, width):
    use, stride = growth.utilisation(landscape.competition_by_offset(phenotypes, width))
    trait, found = landscape.traits(phenotypes), np.empty(phenotypes)
    for source in (0, 7, phenotypes // 2, phenotypes - 1):
        alone = 1.0 * (trait == trait[source])
        growth.fill_growth_by_resources(np.zeros(phenotypes), use, stride, alone, found)
        exact = np.exp(-0.5 * ((trait - trait[source]) / width) ** 2)
        np.testing.assert_allclose(-found, exact, rtol=0, atol=1e-14)


def test_a_converged_euler_run_equals_the_exact_equilibrium():
    small = {"phenotypes": 31, "competition_width": 0.2}
    run, exact = evaluate(method="euler", **small), evaluate(**small)
    assert (run.status, run.species_count) == (0, exact.species_count)
    np.testing.assert_allclose(run.density, exact.density, atol=1e-6)


def test_a_high_threshold_loses_species_for_good():
    small = {"phenotypes": 31, "competition_width": 0.2, "epsilon": 0.003}
    run = evaluate(method="euler", extinction_threshold=9e-3, **small)
    assert run.status == CODES["invadable"] and run.residual > 1e-6
    assert run.species_count < evaluate(**small).species_count


def test_the_papers_step_diverges_at_a_strong_spike():
    with pytest.warns(RuntimeWarning, match="Shorten time_step"):
        assert evaluate(method="euler", epsilon=1).status == CODES["diverged"]


def test_too_many_survivors_fail(monkeypatch):
    monkeypatch.setattr(active_set, "MAX_SURVIVORS", 10)
    with pytest.warns(RuntimeWarning, match="Raise competition_width"):
        assert evaluate().status == CODES["too_many_species"]


def test_the_fractal_has_the_spectrum_of_eq_14():
    # On an envelope this wide, f(x) - f(x + h) has a known mean square over the phases.
    data = evaluate(perturbation="fractal", capacity_width=1e6, epsilon=1, replicates=60, seed=1)
    capacity, orders = data.carrying_capacity.values, np.arange(1, 1002)
    for lag in (1, 10):
        expected = (orders**-3.0 * (1 - np.cos(orders * lag * 0.002))).sum()
        measured = ((capacity[:, lag:] - capacity[:, :-lag]) ** 2).mean(axis=1)
        assert abs(measured.mean() - expected) < 4 * measured.std() / np.sqrt(60)


def test_common_random_numbers_keep_the_phases_across_epsilon():
    data = sweep(
        parameters={"perturbation": "fractal", "phenotypes": 101},
        sweep={"epsilon": [0, 0.1, 0.2]},
        replicates=2,
        common_random_numbers=True,
        outputs=["carrying_capacity"],
    )
    smooth, weak, strong = data.carrying_capacity.values
    np.testing.assert_allclose(strong - smooth, 2 * (weak - smooth), atol=1e-14)
    assert np.abs(weak[0] - weak[1]).max() > 0.01


@pytest.mark.parametrize("perturbation", ["spike", "fractal"])
def test_a_row_does_not_depend_on_its_batch(perturbation):
    fixed = {"perturbation": perturbation, "phenotypes": 201}
    axes = {"epsilon": [1e-3, 0.1], "competition_width": [0.1, 0.2]}
    data = sweep(parameters=fixed, sweep=axes, replicates=2, outputs=["density"])
    for width in axes["competition_width"]:
        alone = evaluate(epsilon=0.1, competition_width=width, replicates=2, **fixed)
        together = data.density.sel(epsilon=0.1, competition_width=width)
        np.testing.assert_array_equal(together, alone.density)


def test_grids_of_different_sizes_match_by_trait():
    data = sweep(sweep={"phenotypes": [101, 301]}, outputs=["carrying_capacity"])
    assert data.sizes["phenotype"] == 301
    assert data.carrying_capacity.sel(phenotype=0.3).values == pytest.approx([np.exp(-0.5)] * 2)


def test_memory_does_not_grow_as_the_square_of_the_grid():
    evaluate()
    tracemalloc.start()
    point = evaluate(phenotypes=20_001)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert point.species_count == 19 and peak < 50e6  # The matrix would take 3.2e9 bytes.


@pytest.mark.parametrize(
    "bad", [{"epsilon": -1}, {"peaks": [1.5]}, {"phenotypes": 2}, {"competition_width": 0}]
)
def test_bad_input_is_refused(bad):
    with pytest.raises(InputError, match="out of range"):
        evaluate(**bad)
