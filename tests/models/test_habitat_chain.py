"""Known values, limits, precision and the studies of the chain of habitats."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from models.plain_habitat_chain import Plain
from scipy.spatial import ConvexHull, HalfspaceIntersection

from niche_pipeline import evaluate, plot, sweep
from niche_pipeline.errors import InputError
from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.loading import load
from niche_pipeline.models.habitat_chain.simplex import integrate, maximise
from niche_pipeline.models.habitat_chain.solve import (
    IMPRECISE,
    NO_EQUILIBRIUM,
    UNRESOLVED,
    UNSTABLE,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STUDIES = Path(__file__).parents[2] / "config" / "studies"


def chain(**parameters):
    return evaluate("habitat_chain", **parameters)


@pytest.mark.parametrize(
    ("rate", "volume", "strength"),
    [
        (0.01, "3.5996e-08", "2.26822e-13"),
        (0.05, "1.03169e-11", "1.26590e-16"),
        (0.1, "4.3537e-13", "5.90959e-18"),
    ],
)
def test_three_patches_give_the_known_values(rate, volume, strength):
    point = chain(migration_rate=rate, volume_precision=1e-6)
    assert f"{point.regulation_strength.item():.5e}" == strength
    assert f"{point.coexistence_volume.item():.{len(volume) - 6}e}" == volume


def test_five_patches_give_the_known_volume():
    point = chain(patches=5, tolerance_width=0.5)
    assert abs(point.coexistence_volume - 8.59e-20) < 0.02e-20
    assert 0 < point.coexistence_volume_error < 0.003 * point.coexistence_volume


def test_fig_4_2_needs_extra_mortality():
    point = chain()
    assert point.extra_mortality.round(6).values.tolist() == [-0.002239, 0.000831, 0.001408]
    assert point.species.values.tolist() == point.patch.values.tolist() == [1, 2, 3]
    totals = Plain().integrate(np.zeros(3), 1e6).sum(axis=1)
    assert (totals > 1e-9).tolist() == [False, False, True]


def agrees_with_80_digits(parameters, tolerance):
    point = chain(**parameters, volume_precision=0.05)
    start = point.density.values, point.extra_mortality.values
    strength, eigenvalue = Plain(**parameters).precisely(*start)
    assert point.status == 0
    np.testing.assert_allclose(point.regulation_strength, strength, rtol=tolerance)
    np.testing.assert_allclose(point.leading_eigenvalue, eigenvalue, rtol=tolerance)
    assert abs(point.regulation_strength / strength - 1) < (
        point.coexistence_volume_error / point.coexistence_volume
    )


@pytest.mark.parametrize(
    ("parameters", "tolerance"),
    [
        ({}, 1e-9),
        ({"migration_rate": 1e-7}, 1e-9),
        ({"migration_rate": 1e6}, 1e-5),
        ({"tolerance_width": 90}, 1e-3),  # Near the limit of what is reported.
        ({"patches": 4, "migration_bias": 0.1}, 1e-9),
        ({"patches": 5, "tolerance_width": 6}, 1e-6),
    ],
)
def test_tiny_determinants_and_eigenvalues_are_not_noise(parameters, tolerance):
    agrees_with_80_digits(parameters, tolerance)


@pytest.mark.exhaustive
@pytest.mark.parametrize("width", [1, 3])
def test_ten_patches_are_not_noise(width):
    agrees_with_80_digits({"patches": 10, "tolerance_width": width}, 1e-6)


@pytest.mark.parametrize(
    "parameters",
    [
        {"tolerance_width": 300},
        {"tolerance_width": 1e12},
        {"migration_rate": 1e10},
        {"patches": 10, "tolerance_width": 10},
        {"regulation": 1e-120},
    ],
)
def test_what_doubles_cannot_resolve_is_left_out(parameters):
    point = chain(**parameters)
    assert point.status == UNRESOLVED.code
    assert point[["coexistence_volume", "regulation_strength"]].to_dataarray().isnull().all()
    assert (point.density > 0).all()


def test_a_failed_solve_says_so():
    with pytest.warns(RuntimeWarning, match="Newton"):
        assert chain(migration_rate=1e-200).status == NO_EQUILIBRIUM.code


def test_a_missed_precision_says_so_and_keeps_the_volume():
    point = chain(migration_rate=0, volume_precision=1e-9)
    assert point.status == IMPRECISE.code
    assert 1e-9 < point.coexistence_volume_error / point.coexistence_volume < 1e-3


def test_an_unstable_equilibrium_would_be_flagged(monkeypatch):
    module = sys.modules["niche_pipeline.models.habitat_chain.solve"]
    monkeypatch.setattr(module, "slowest_decay", lambda *_: 1.0)
    assert chain().status == UNSTABLE.code


def polytope_volume(plain):
    """The extra mortalities at which each species grows in its own patch, and is the best there."""
    size, growth = plain.patches, plain.community(np.zeros(plain.patches)).tolerance / plain.peak
    full = np.vstack([np.eye(size - 1), -np.ones(size - 1)])
    pairs = [(i, k) for i in range(size) for k in range(size) if i != k]
    faces = [[*(full[k] - full[i]), growth[i, k] - 1] for i, k in pairs] + [[*f, -1] for f in full]
    corners = HalfspaceIntersection(np.array(faces), np.zeros(size - 1)).intersections
    return ConvexHull(corners).volume * plain.peak ** (size - 1)


@pytest.mark.parametrize(
    ("patches", "width", "rate"), [(3, 1, 0), (5, 1, 0), (4, 0.3, 0), (3, 2, 1e-8), (4, 0.7, 1e-8)]
)
def test_slow_migration_approaches_the_exact_polytope(patches, width, rate):
    point = chain(
        patches=patches, tolerance_width=width, migration_rate=rate, volume_precision=0.01
    )
    exact = polytope_volume(Plain(patches, width))
    assert point.status == 0
    assert abs(point.coexistence_volume - exact) < 3 * point.coexistence_volume_error


def test_no_migration_is_the_limit_of_slow_migration():
    isolated, slow = (chain(migration_rate=rate, volume_precision=0.03) for rate in (0, 1e-11))
    for name in set(isolated.data_vars) - {"coexistence_volume", "coexistence_volume_error"}:
        scale = max(np.abs(isolated[name]).max(), 1e-6 * (name == "extra_mortality"))
        np.testing.assert_allclose(slow[name], isolated[name], rtol=0, atol=1e-3 * scale)


def test_reversing_the_bias_mirrors_the_chain():
    right, left = (chain(patches=4, migration_rate=0.004, migration_bias=c) for c in (2, 0.5))
    np.testing.assert_allclose(left.density, right.density[::-1, ::-1], rtol=1e-10)
    np.testing.assert_allclose(left.regulation_strength_max, right.regulation_strength_max, 1e-4)
    error = math.hypot(left.coexistence_volume_error, right.coexistence_volume_error)
    assert abs(left.coexistence_volume - right.coexistence_volume) < 3 * error


def test_the_error_of_an_integral_is_honest():
    rng, scores = np.random.default_rng(0), []
    for size in [2, 3, 5, 8] * 10:
        powers = rng.uniform(0, 1, size) * 10 ** rng.uniform(-1, 2)
        found = integrate(lambda w, powers=powers: (w[:, 0], np.log(w) @ powers), size, 3e-3)
        exact = sum(map(math.lgamma, powers + 1)) - math.lgamma(powers.sum() + size)
        scores.append((found.log_mass - exact) / found.relative_error)
        assert found.mean == pytest.approx((powers[0] + 1) / (powers.sum() + size), rel=0.02)
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.5


@pytest.mark.parametrize("top", [[0.2, 0.5, 0.3], [0.6, 0, 0.4], [0, 0, 1]])
def test_a_maximum_is_found_inside_or_on_the_edge(top):
    found = maximise(lambda shares: 1 - ((shares - top) ** 2).sum(axis=1), np.array([1.0, 0, 0]))
    assert found == pytest.approx(1, abs=1e-4)


def test_a_point_does_not_depend_on_its_batch():
    rates = [0, 1e-3, 0.05]
    grid = sweep({"model": "habitat_chain", "sweep": {"patches": [2, 3], "migration_rate": rates}})
    for rate in rates:
        row = grid.sel(patches=3, migration_rate=rate, drop=True)
        xr.testing.assert_equal(row, chain(migration_rate=rate))


@pytest.mark.parametrize("patches", [1, 21])
def test_the_number_of_patches_is_bounded(patches):
    with pytest.raises(InputError, match="out of range"):
        chain(patches=patches)


@pytest.mark.parametrize("name", ["fig_4_2", "fig_4_3", "fig_4_4", "habitat_chain_map"])
def test_a_study_draws_one_figure_named_like_its_file(name):
    request = load(STUDIES / f"{name}.yaml", smoke=True)
    data, (figure,) = compute_study(request.study), request.figures
    sheet = draw_figure(figure, data)
    assert figure.name == name
    assert not data.status.any()
    assert "Szilágyi 2010" in sheet.get_supxlabel()
    assert all(panel.has_data() for panel in sheet.panels.flat)


def test_fig_4_2_has_the_bars_of_one_chain_for_each_migration_rate():
    request = load(STUDIES / "fig_4_2.yaml")
    both = draw_figure(request.figures[0], compute_study(request.study))
    one = plot(sweep({"model": "habitat_chain"}), drawing="szilagyi2010_chain.fig_4_2")

    def heights(panels):
        return np.array([[bar.get_height() for bar in panel.patches] for panel in panels.flat])

    np.testing.assert_allclose(heights(both.panels[2:]), heights(one.panels))
    assert heights(both.panels[1])[:, 3:].argmax(axis=1).tolist() == [0, 1, 2]


def test_a_decade_is_as_long_for_the_volume_as_for_the_regulation_strength():
    request = load(STUDIES / "fig_4_3.yaml", smoke=True)
    data = compute_study(request.study)
    strength, _, volume = draw_figure(request.figures[0], data).axes
    np.testing.assert_allclose(volume.lines[0].get_ydata(), data.coexistence_volume)
    factor = (data.coexistence_volume / data.regulation_strength_mean).median()
    np.testing.assert_allclose(np.divide(volume.get_ylim(), strength.get_ylim()), factor)
