"""The studies and drawings of Figs. 5.1-5.7, on their smoke grids."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from figures.synthetic import marked

from niche_pipeline import plot, sweep
from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.figures.marks import LOWER_BOUND
from niche_pipeline.figures.papers.szilagyi2010.robustness import _error_of_share
from niche_pipeline.loading import load

STUDIES = Path(__file__).parents[2] / "config" / "studies"
EXCLUDED = "K₂ = 0.19,\nno mutual invasibility"


@cache
def smoke(number):
    request = load(STUDIES / f"fig_5_{number}.yaml", smoke=True)
    data = compute_study(request.study)
    return data, draw_figure(request.figures[0], data)


def heights(panel, label):
    return np.array(marked(panel, label))[:, 1]


@pytest.mark.parametrize("number", range(1, 8))
def test_a_study_gives_one_captioned_figure_named_like_its_file(number):
    (figure,) = load(STUDIES / f"fig_5_{number}.yaml").figures
    assert figure.name == f"fig_5_{number}"
    data, sheet = smoke(number)
    assert not data.status.any()
    assert f"Fig. 5.{number}" in sheet.get_supxlabel()
    assert all(panel.lines and panel.get_ylabel() for panel in sheet.panels.flat)


def test_fig_5_1_shows_the_printed_pair_and_one_with_mutual_invasibility():
    data, sheet = smoke(1)
    assert "K₂ = 0.298: ρ₁ = −9.7×10⁻⁵" in sheet.panels[0, 0].get_title("left")
    assert "−" not in sheet.panels[1, 0].get_title("left")
    short = data.log10_density.sel(capacity_2=0.293, max_time=1000, replicate=0, species=2)
    np.testing.assert_allclose(heights(sheet.panels[1, 1], "species 2"), 10**short)


def test_fig_5_2_shades_mutual_invasibility_and_marks_every_censored_mean():
    data, sheet = smoke(2)
    for panel in sheet.panels.flat:
        shade = panel.patches[0].get_bbox()
        np.testing.assert_allclose([shade.x0, shade.x1], [0.28607734, 0.3], rtol=1e-6)
    for panel in sheet.panels[0, :2]:
        assert len(marked(panel, LOWER_BOUND)) == data.censored.any("replicate").sum() > 0


def test_fig_5_2_adds_the_uncensored_times_and_sets_their_slope_beside_the_exponents():
    data, sheet = smoke(2)
    log, _, exponents = sheet.panels[0]
    low, high = (data.mean_extinction_time.sel(extinction_threshold=x) for x in (1e-5, 1e-2))
    np.testing.assert_allclose(heights(log, "10⁻⁵"), low)
    first, second, slope = (line.get_ydata() for line in exponents.lines)
    np.testing.assert_allclose(np.c_[first, second], data.threshold_exponent[:, 0])
    np.testing.assert_allclose(slope, np.log(low / high) / np.log(1000))


@pytest.mark.parametrize(("number", "panels", "label"), [(2, 2, "10⁻⁵"), (4, 1, EXCLUDED)])
def test_a_study_with_only_runs_still_draws_their_means(number, panels, label):
    data = smoke(number)[0].drop_vars(["mean_extinction_time", "threshold_exponent"])
    sheet = draw_figure(load(STUDIES / f"fig_5_{number}.yaml").figures[0], data)
    line = {"extinction_threshold": 1e-5} if number == 2 else {"capacity_2": 0.19}
    assert sheet.panels.size == panels
    np.testing.assert_allclose(
        heights(sheet.panels[0, -1], label), data.extinction_time.sel(line).mean("replicate")
    )


def test_fig_5_3_shows_the_forcing_times_its_strength():
    time, forcing = smoke(3)[1].panels[2, 0].lines[0].get_xydata().T
    np.testing.assert_allclose(forcing, 0.1 * np.sin(0.01 * time), atol=1e-12)


def test_fig_5_4_tells_the_pairs_apart_by_their_invasion_rates():
    data, sheet = smoke(4)
    excluded = heights(sheet.panels[0, 0], EXCLUDED)
    np.testing.assert_allclose(excluded, data.mean_extinction_time.sel(capacity_2=0.19))
    assert "K₂ = 0.29,\nmutual invasibility" in sheet.keys


def test_fig_5_4_predicts_the_slope_from_the_smaller_exponent():
    data, sheet = smoke(4)
    x, y = np.array(marked(sheet.panels[0, 0], "predicted slope,\nθ = 0.0781")).T
    np.testing.assert_allclose(np.diff(np.log(y)) / np.diff(np.log(x)), -0.07808, rtol=1e-4)
    assert y[0] == data.mean_extinction_time.sel(capacity_2=0.29, extinction_threshold=x[0])


def test_fig_5_4_shows_the_inverse_proportion_that_the_thesis_states():
    data, sheet = smoke(4)
    (line,) = (each for each in sheet.panels[0, 0].lines if "inverse" in each.get_label())
    time = data.mean_extinction_time.sel(capacity_2=0.29, extinction_threshold=1e-2)
    np.testing.assert_allclose(np.prod([line.get_xy1(), line.get_xy2()], axis=1), 1e-2 * time)


def test_the_map_draws_the_exact_bounds_over_the_times():
    request = load(STUDIES / "extinction_time_map.yaml", smoke=True)
    data = compute_study(request.study)
    panel = draw_figure(request.figures[0], data).panels[0, 0]
    np.testing.assert_allclose(panel.collections[0].get_array(), data.mean_extinction_time.T)
    lower, upper = (line.get_xydata() for line in panel.lines)
    np.testing.assert_allclose([lower[-1], upper[-1]], [[0.28607734, 1], [0.3, 1]], rtol=1e-6)
    np.testing.assert_allclose(panel.get_ylim(), [0.25, 1.25])


def test_fig_5_5_sets_simulation_beside_the_exact_and_closure_moments():
    data, sheet = smoke(5)
    mean, variance = sheet.panels[0]
    alone = data.sel(species=1)
    np.testing.assert_allclose(heights(mean, "moment closure"), 0.3 / (1 + 5 * data.noise_1**2))
    np.testing.assert_allclose(heights(variance, "exact"), alone.resident_variance)
    simulated = alone.density_variance.mean("replicate")
    np.testing.assert_allclose(heights(variance, "simulation"), simulated)


def test_fig_5_6_shows_eq_5_45_and_the_simulated_total():
    data, sheet = smoke(6)
    panel = sheet.panels[0, 0]
    np.testing.assert_allclose(heights(panel, "species 1, closure"), 10 * data.linear_1**2)
    total = data.mean_density.sum("species").mean("replicate")
    np.testing.assert_allclose(heights(panel, "total, simulation"), total)


def test_fig_5_7_integrates_the_band_that_counting_invasible_pairs_finds():
    def centres(cells):
        return ((np.arange(cells) + 0.5) * 0.3 / cells).tolist()

    def study(cells_1, cells_2, replicates):
        axes = {"dissimilarity": [0, 1], "capacity_1": centres(cells_1)}
        axes["capacity_2"] = centres(cells_2)
        fixed = {"model": "relative_nonlinearity", "parameters": {"max_time": 10}}
        return sweep(fixed | {"sweep": axes, "replicates": replicates})

    counted = 100 * (study(16, 1001, 0).invasion_rate > 0).all("species")[1].mean()
    data = study(8, 3, 1)
    data.censored.values[0] = 0
    data.censored.values[0, 0] = 1
    panel = plot(data, drawing="szilagyi2010.fig_5_7").panels[0, 0]
    exact, simulated = (line.get_ydata() for line in panel.lines)
    np.testing.assert_allclose(exact, [0, counted], rtol=0.02, atol=1e-9)
    np.testing.assert_allclose(simulated, [100 / 8, 100])


def test_the_band_of_fig_5_7_holds_mutual_invasibility_and_is_weighted_by_its_width():
    request = load(STUDIES / "fig_5_7.yaml")
    study = request.study.record()
    data = sweep({key: study[key] for key in ("model", "sweep", "derived")} | {"replicates": 0})
    invades = (data.invasion_rate > 0).all("species")
    panel = draw_figure(request.figures[0], data.assign(censored=1.0 * invades)).panels[0, 0]
    exact, counted = (line.get_ydata() for line in panel.lines)
    np.testing.assert_allclose(counted, exact, rtol=0.01, atol=1e-3)


def test_the_error_of_fig_5_7_is_that_of_the_share_on_a_shifted_grid():
    """Pairs last by chance within a made-up band, whose area is known."""
    rng, grids = np.random.default_rng(1), 400
    first = (np.arange(16)[:, None] + 0.5) / 16
    second = (np.arange(201) + rng.random((grids, 1, 1))) / 201
    lasts = (abs(second - 0.1 - 0.77 * first) < 0.02 * first) & (rng.random((grids, 16, 201)) < 0.7)
    strips = xr.DataArray(100 * lasts.mean(axis=2), {"grid": range(grids), "capacity_1": range(16)})
    missed = strips.mean("capacity_1") - 100 * 0.7 * 0.02
    ratio = np.sqrt((_error_of_share(strips, 201) ** 2).mean() / (missed**2).mean())
    assert 0.9 < ratio < 1.4  # An even grid does somewhat better than its scatter suggests.
