"""Singular strategies and invasion fitness of `evolving_tolerance`."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from models.plain_evolving_tolerance import (
    classify,
    integrated,
    intrinsic,
    leading_rate,
    lone_loads,
    mirrored_loads,
)

from niche_pipeline import evaluate, sweep
from niche_pipeline.errors import InputError
from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.loading import load
from niche_pipeline.models.evolving_tolerance import singular

NAME = "evolving_tolerance"
STUDIES = Path(__file__).parents[2] / "config" / "studies"
RANDOM = np.random.default_rng(4)
POINTS = list(zip(RANDOM.uniform(0.5, 2.8, 24), 10 ** RANDOM.uniform(-2, 0, 24), strict=True))

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def at(d, mu, **others):
    return evaluate(NAME, patch_difference=d, migration_rate=mu, replicates=0, **others)


def over(differences, rates, **study):
    axes = {"patch_difference": list(differences), "migration_rate": list(rates)}
    return sweep({"model": NAME, "sweep": axes, **study})


def lone_strategies(point):
    found = [(0.0, point.central_strategy.item())]
    if np.isfinite(x := point.monomorphic_strategy.item()):
        found += [(side * x, point.monomorphic_kind.item()) for side in (-1, 1)]
    return found


def test_reference_strategies_and_thresholds():
    point = evaluate(NAME)
    assert point.monomorphic_strategy == pytest.approx(0.480331, abs=5e-7)
    assert point.dimorphic_strategy == pytest.approx(0.689587, abs=5e-7)
    assert 1 / point.ess_migration_rate == pytest.approx(2.58280, abs=5e-6)
    assert 1 / point.repeller_migration_rate == pytest.approx(4.22640, abs=5e-6)


def test_the_central_strategy_changes_kind_at_the_thresholds():
    line = over([1.5], 1 / np.array([2.58279, 2.58281, 4.22639, 4.22641])).squeeze()
    assert list(line.central_strategy) == ["ess", "branching", "branching", "repeller"]
    assert list(line.dimorphic_kind) == ["", "ess", "ess", "ess"]
    assert list(line.monomorphic_kind) == ["", "", "", "branching"]
    assert 0 < line.dimorphic_strategy[1] < 0.01
    assert 0 < line.monomorphic_strategy[3] < 0.01


def test_the_random_points_hold_every_kind():
    kinds = {tuple(kind for _, kind in lone_strategies(at(*point)))[:2] for point in POINTS}
    assert kinds == {("ess",), ("branching",), ("repeller", "ess"), ("repeller", "branching")}


@pytest.mark.parametrize(("d", "mu"), POINTS)
def test_strategies_and_kinds_agree_with_40_digit_differences(d, mu):
    point = at(d, mu)
    for x, kind in lone_strategies(point)[:2]:
        assert classify(x, d, mu, lone_loads) == (pytest.approx(0, abs=1e-12), kind)
    if point.central_strategy != "ess":
        found = classify(point.dimorphic_strategy.item(), d, mu, mirrored_loads)
        assert found == (pytest.approx(0, abs=1e-12), point.dimorphic_kind.item())


@pytest.mark.parametrize(("d", "mu"), POINTS)
def test_the_invasibility_plot_shows_the_same_strategies_and_kinds(d, mu):
    strategies = lone_strategies(at(d, mu))
    for x, kind in strategies:
        near = at(d, mu, strategy_range=[x - 1e-3, x + 1e-3]).pairwise_invasibility.values
        assert (near[100, [0, 200]] > 0).tolist() == [kind != "ess"] * 2
        assert (near[[0, 200], [1, 199]] > 0).tolist() == [kind != "repeller"] * 2
    plot = at(d, mu, strategy_range=[-1.5, 1.5]).pairwise_invasibility.values
    rising = np.diagonal(plot, 1)[1:] > np.diagonal(plot, -1)[:-1]
    assert np.count_nonzero(np.diff(rising)) == len(strategies)


@pytest.mark.parametrize(("d", "mu"), POINTS)
def test_fitness_equals_the_eigenvalue_after_long_integration(d, mu):
    point = at(d, mu)
    for curve, resident in [(point.fitness, 0), (point.pairwise_invasibility[130], 0.9)]:
        loads = integrated([resident], d, mu)[0]
        np.testing.assert_allclose(curve, leading_rate(point.mutant, loads, d, mu), atol=1e-9)
    if np.isfinite(x := point.dimorphic_strategy.item()):
        loads = integrated([-x, x], d, mu).sum(axis=0)
        assert leading_rate(np.linspace(-4, 4, 2001), loads, d, mu).max() < 1e-9


def test_no_second_root_hides_beside_the_one_found():
    """Solved for μ, both conditions fall along the curve of singular points."""
    for h in np.linspace(0.02, 5, 250):
        t = np.linspace(0.01, 3 * h * h + 10, 4000)
        x = h * np.tanh(t)
        u, (a, b) = t - h * x, intrinsic(x, 2 * h).T
        paired = (a - b) / (2 * np.sinh(u))
        lone = (a - b * np.exp(u)) / (np.expm1(u) * np.exp(u) - np.expm1(-u))
        assert (np.diff(paired[u > 0]) < 0).all()
        assert (np.diff(lone[(u > 0) & (u < 2 * h * x)]) < 0).all()


@given(st.floats(1e-3, 100), st.floats(-30, 6))
def test_strategies_lie_in_order_between_the_centre_and_the_optimum(d, log_mu):
    point = at(d, 10**log_mu)
    lone, pair = np.nan_to_num([point.monomorphic_strategy, point.dimorphic_strategy])
    assert point.status == 0
    assert 0 <= lone <= pair <= d / 2
    assert (pair > 0) == (point.central_strategy != "ess")
    assert (lone > 0) == (point.central_strategy == "repeller")


def test_zero_migration_is_the_limit_of_rare_migration():
    data = over([0.5, 1.5, 3], [0, 1e-14], outputs=["pairwise_invasibility"])
    none, rare = (data.isel(migration_rate=index, drop=True) for index in (0, 1))
    xr.testing.assert_allclose(none, rare, atol=1e-6)
    np.testing.assert_allclose(none.dimorphic_strategy, [0.25, 0.75, 1.5], rtol=1e-15)


def test_equal_patches_select_for_their_optimum():
    data = over([0], [0, 0.1, 1e6], outputs=["fitness"])
    assert (data.central_strategy == "ess").all()
    assert data.dimorphic_strategy.isnull().all()
    gain = intrinsic(data.mutant.values, 0)[:, 0] - intrinsic(0, 0)[0]
    np.testing.assert_allclose(data.fitness[0], [gain] * 3, atol=1e-15)


def test_distant_patches_have_a_specialist_each():
    data = over([30, 100], [1e-6, 0.1, 1e6])
    assert (data.central_strategy == "repeller").all()
    assert (data.monomorphic_kind == "ess").all()
    assert (data.monomorphic_strategy == data.patch_difference / 2).all()
    assert (data.dimorphic_strategy == data.patch_difference / 2).all()


def test_a_root_that_is_off_fails_its_check(monkeypatch):
    bisect = singular._bisect

    def slightly_off(*arguments):
        bisect(*arguments)
        arguments[-1][:] += 1e-6

    monkeypatch.setattr(singular, "_bisect", slightly_off)
    with pytest.warns(RuntimeWarning, match="2 points failed with unsolved"):
        over([1.5], [0.1, 0.3, 1])


def test_a_plain_sweep_simulates_nothing_and_a_row_ignores_its_batch():
    assert set(over([1, 2], [0.1, 1]).dims) == {"patch_difference", "migration_rate"}
    outputs = ["fitness", "pairwise_invasibility", "trajectory"]
    data = over([0, 1, 1.5, 2.5], [0, 0.1, 0.3], outputs=outputs)
    for d, mu in [(1.5, 0.1), (1, 0), (2.5, 0.3)]:
        alone = evaluate(NAME, patch_difference=d, migration_rate=mu, outputs=outputs)
        for name in data.data_vars:
            within = data[name].sel(patch_difference=d, migration_rate=mu)
            np.testing.assert_array_equal(within, alone[name])


@pytest.mark.parametrize("ends", [1, [1, -1], [0, 0], [-1, 0, 1]])
def test_a_strategy_range_needs_two_rising_ends(ends):
    with pytest.raises(InputError, match="Give two numbers"):
        evaluate(NAME, strategy_range=ends)


def drawn(name):
    request = load(STUDIES / f"{name}.yaml", smoke=True)
    (figure,) = request.figures
    data = compute_study(request.study)
    assert figure.name == name
    assert not data.status.any()
    return data, draw_figure(figure, data)


def test_fig_4_10_has_one_peak_only_where_the_centre_is_an_ess():
    for panel in drawn("fig_4_10")[1].panels.flat:
        rising = np.diff(panel.lines[-1].get_ydata()) > 0
        peaks = np.count_nonzero(rising[:-1] & ~rising[1:])
        assert peaks == (1 if "ESS" in panel.get_title("left") else 2)


def test_fig_4_11_draws_the_pair_against_the_inverse_migration_rate():
    panel = drawn("fig_4_11")[1].panels[0, 1]
    pair = [line for line in panel.lines if line.get_label() == "two types, ESS"]
    assert pair[1].get_xydata()[1] == pytest.approx([10, 0.689587], abs=1e-6)


def test_the_branching_figure_shows_a_generalist_and_two_pairs():
    data, sheet = drawn("evolutionary_branching")
    end = data.trajectory[:, 0, -1]
    np.testing.assert_allclose(end.max("type"), data.dimorphic_strategy.fillna(0), atol=2e-3)
    np.testing.assert_array_equal(
        sheet.panels[1, 2].lines[0].get_xdata(), data.trajectory[2, 0, :, 0]
    )
