"""The seasonal model against reference values, exact results and plain integration."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import simpson, solve_ivp

from niche_pipeline import evaluate, sweep
from niche_pipeline.errors import InputError
from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.loading import load
from niche_pipeline.models.seasonal import MODEL
from niche_pipeline.models.seasonal.solve import NEUTRAL, NO_ORBIT, PRIORITY_EFFECT
from niche_pipeline.results.refined import filled

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

STUDIES = Path(__file__).parents[2] / "config" / "studies"
DEFAULTS = {parameter.name: parameter.default for parameter in MODEL.parameters}

strong_seasons = st.fixed_dictionaries(
    {
        "phase_difference": st.floats(2.5, 3.8),
        "growth_rate_1": st.floats(8, 12),
        "growth_rate_2": st.floats(8, 12),
        "capacity_1": st.floats(0.99, 1.01),
        "growth_amplitude": st.floats(0.85, 1),
        "capacity_amplitude": st.floats(0.3, 0.45),
        "period": st.floats(1, 2),
    }
)
any_seasons = st.fixed_dictionaries(
    {
        "phase_difference": st.floats(0.1, 6),
        "growth_rate_1": st.floats(0.1, 200),
        "growth_rate_2": st.floats(0.1, 200),
        "capacity_1": st.floats(0.99, 1.01),
        "growth_amplitude": st.floats(0.01, 1),
        "capacity_amplitude": st.floats(0.01, 0.8),
    }
)


def seasonal(**parameters):
    return evaluate("seasonal", **parameters)


def plain_run(parameters, density, periods=1):
    """Integrate Eq. 27; return the last period's densities and sensitivities (species, time)."""
    p = DEFAULTS | parameters
    rho, kappa, mortality = (
        np.array([p[f"{name}_1"], p[f"{name}_2"]])
        for name in ("growth_rate", "capacity", "extra_mortality")
    )

    def rate_and_capacity(t):
        season = np.cos(2 * np.pi * t / p["period"] + np.array([0, p["phase_difference"]]))
        rate = rho * (1 + p["growth_amplitude"] * season)
        return rate, kappa * (1 + p["capacity_amplitude"] * season)

    def slope(t, x):
        rate, capacity = rate_and_capacity(t)
        return rate * (1 - np.exp(x).sum() / capacity) - mortality

    time = p["period"] * np.linspace(periods - 1, periods, 129)
    run = solve_ivp(slope, (0, time[-1]), np.log(density), "LSODA", time, rtol=1e-12, atol=1e-12)
    return np.exp(run.y), np.divide(*rate_and_capacity(time[:, None])).T


@pytest.mark.parametrize(
    ("phase", "densities", "strength", "rates", "multiplier"),
    [
        (1, [0.62402268, 0.37622741], 0.03758280, [0.03980902, 0.02381618], 0.98542218),
        (0.5, [0.70973426, 0.29041973], 0.01064354, [0.02265433, 0.00915786], 0.99354134),
        (0.32, [0.96999578, 0.03010781], 5.301950e-4, [0.01432641, 4.395554e-4], 0.99957380),
    ],
)
def test_reference_values(phase, densities, strength, rates, multiplier):
    data = seasonal(phase_difference=phase * np.pi)
    found = [*data.mean_density, data.regulation_strength, *data.invasion_rate]
    expected = np.array([*densities, strength, *rates, multiplier])
    half_a_digit = np.where(expected < 1e-3, 5e-11, 5e-9)
    error = np.abs([*found, data.floquet_multiplier.sel(mode="slow")] - expected)
    assert (error <= half_a_digit).all(), error
    assert (data.status, data.species_count) == (0, 2)


def test_species_2_is_lost_below_the_critical_phase():
    below, above = (seasonal(phase_difference=0.973871 + gap) for gap in (-5e-7, 5e-7))
    assert (below.species_count, above.species_count) == (1, 2)
    for name in ("regulation_strength", "stroboscopic_strength", "impact_volume"):
        assert below[name] == 0 < above[name] < 1e-6
    assert below.status == above.status == 0


@settings(max_examples=4)
@given(strong_seasons)
def test_the_orbit_is_where_long_integration_ends(parameters):
    data = seasonal(**parameters)
    periods = int(-20 / np.log(data.floquet_multiplier.values[0])) + 2
    density, sensitivity = plain_run(parameters, [0.1, 0.7], periods)
    assert_allclose(data.density.T, density, atol=1e-7)
    assert_allclose(data.sensitivity.T, sensitivity, atol=1e-10)
    matrix = simpson(sensitivity[:, None] * density, x=data.time.values)
    assert_allclose(data.regulation_strength, np.linalg.det(matrix), rtol=1e-6)


def plain_monodromy(parameters, data):
    start = data.density.values[0]
    ends = [
        [np.log(plain_run(parameters, start * np.exp(s))[0][:, -1]) for s in (shift, -shift)]
        for shift in 1e-4 * np.eye(2)
    ]
    return np.transpose([(up - down) / 2e-4 for up, down in ends])


def test_det_a_can_be_negative_on_a_stable_orbit():
    parameters = {"growth_rate_1": 2.25, "growth_rate_2": 3.5, "growth_amplitude": 0.17}
    parameters |= {"capacity_amplitude": 0.065, "capacity_1": 1.001, "phase_difference": 2.7}
    data = seasonal(**parameters)
    density, sensitivity = plain_run(parameters, data.density.values[0])
    assert_allclose(density[:, -1], density[:, 0], rtol=1e-9)
    matrix = simpson(sensitivity[:, None] * density, x=data.time.values)
    assert_allclose(data.regulation_strength, np.linalg.det(matrix), rtol=1e-5)
    monodromy = plain_monodromy(parameters, data)
    assert_allclose(data.floquet_multiplier, np.sort(np.linalg.eigvals(monodromy))[::-1], atol=1e-7)
    assert_allclose(data.stroboscopic_strength, np.linalg.det(monodromy - np.eye(2)), atol=1e-7)
    assert data.regulation_strength < 0 < data.stroboscopic_strength
    assert data.floquet_multiplier.max() < 1


@given(any_seasons)
def test_volumes_bound_det_a_and_invasion_decides_who_stays(parameters):
    data = seasonal(**parameters)
    assert abs(data.regulation_strength) <= data.sensitivity_volume * data.impact_volume + 1e-10
    if data.status == 0:
        assert_array_equal(data.mean_density > 0, data.invasion_rate > 0)
        assert data.floquet_multiplier.max() < 1
        assert_allclose(data.density[0], data.density[-1], rtol=1e-6)
    else:
        assert (data.invasion_rate < 1e-9).all()


@settings(max_examples=8)
@given(strong_seasons, st.sampled_from([1, 2]))
def test_mortality_excludes_a_species_just_beyond_its_invasion_rate(parameters, species):
    limit = seasonal(**parameters).invasion_rate.sel(species=species).item()
    inside, outside = (
        seasonal(**parameters, **{f"extra_mortality_{species}": limit * share})
        for share in (1 - 1e-6, 1 + 1e-6)
    )
    assert 0 < inside.mean_density.sel(species=species) < 1e-4
    assert outside.mean_density.sel(species=species) == 0
    assert (inside.species_count, outside.species_count) == (2, 1)


@settings(max_examples=4)
@given(strong_seasons)
def test_sensitivities_predict_what_extra_mortality_does(parameters):
    less, middle, more = (seasonal(**parameters, extra_mortality_1=m) for m in (0, 1e-5, 2e-5))
    crowding = (more.density - less.density).sum("species") / 2e-5
    relief = -(middle.sensitivity * crowding).isel(sample=slice(1, None)).mean("sample")
    assert_allclose(relief, [1, 0], atol=1e-6)


def test_the_stroboscopic_impacts_give_the_monodromy():
    data = seasonal(growth_rate_1=5, growth_rate_2=5, growth_amplitude=0.8, capacity_amplitude=0.3)
    products = data.sensitivity.values[:, :, None] * data.stroboscopic_impact.values[:, None]
    matrix = simpson(products, x=data.time.values, axis=0)
    assert_allclose(np.linalg.det(matrix), data.stroboscopic_strength, rtol=1e-5)


def test_the_storage_effect_is_the_invasion_rate_of_equals_in_weak_seasons():
    data = seasonal(
        capacity_1=1, growth_amplitude=4e-4, capacity_amplitude=2e-4, phase_difference=2
    )
    # To second order in the amplitudes, n follows K with the lag of a linear filter.
    lag = 1 / (1 + 2j * np.pi / 80)
    expected = 80 * 2e-4 * 2e-4 / 2 * (lag * (1 - np.exp([2j, -2j]))).real
    assert_allclose(data.storage_effect, expected, rtol=1e-3)
    assert_allclose(data.invasion_rate, expected, rtol=1e-3)


def test_without_seasons_the_higher_capacity_wins():
    data = seasonal(growth_amplitude=0, capacity_amplitude=0, capacity_2=2, period=0.1)
    rates = [80 * (1 - 2 / 1.0001), 80 * (1 - 1.0001 / 2)]
    assert_allclose(data.mean_density, [0, 2], rtol=1e-13)
    assert_allclose(data.invasion_rate, rates, rtol=1e-12)
    assert_allclose(data.floquet_multiplier, np.exp([0.1 * rates[0], -8]), rtol=1e-12)
    assert data.status == data.regulation_strength == 0


@pytest.mark.parametrize(
    "parameters",
    [
        {"phase_difference": 0},
        {"phase_difference": "2pi", "period": 1e-3, "capacity_amplitude": 0.7},
        {"growth_amplitude": 0, "capacity_amplitude": 0, "growth_rate_2": 3},
        {"growth_amplitude": 0.02},
    ],
)
def test_equivalent_species_are_neutral(parameters):
    data = seasonal(capacity_1=1, **parameters)
    assert data.status == NEUTRAL.code
    assert data.mean_density.isnull().all()
    assert_allclose(data.invasion_rate, 0, atol=1e-11)


def test_a_negative_storage_effect_gives_a_priority_effect():
    parameters = {"growth_amplitude": 0, "capacity_amplitude": 0.3}
    data = seasonal(**parameters)
    assert (data.status, data.species_count) == (PRIORITY_EFFECT.code, 1)
    assert (data.storage_effect < 0).all()
    assert plain_run(parameters, [1, 1e-8], 3)[0][1, -1] < 1e-12
    assert plain_run(parameters, [1e-20, 1], 3)[0][0, -1] < 1e-24


def test_total_extinction_is_a_result():
    data = seasonal(extra_mortality_1=81, extra_mortality_2=80)
    assert data.status == data.species_count == data.mean_density.sum() == 0
    assert_allclose(data.invasion_rate, [-1, 0], atol=1e-12)


@pytest.mark.parametrize("period", [1e-6, 1e-25])
def test_fast_seasons_average_out(period):
    data = seasonal(period=period)
    mean_sensitivity = 2 - 1 / np.sqrt(1 - 0.02**2)  # Of (1 + 2a cos) / (1 + a cos).
    assert_allclose(data.mean_density, [1.0001 / mean_sensitivity, 0], rtol=1e-9)
    assert_allclose(data.invasion_rate, [80e-4 / 1.0001, -80e-4], rtol=1e-8)


def test_in_slow_seasons_total_density_follows_the_higher_capacity():
    data = seasonal(period=1000)
    assert_allclose(data.invasion_rate, [0.04, 0.024], rtol=1e-3)
    season = np.cos(2 * np.pi * data.time / 1000)
    assert_allclose(data.density.sum("species")[16], 1.0001 * (1 + 0.02 * season[16]), rtol=1e-5)


@pytest.mark.parametrize(("time", "density"), [(1e9, 1e-20), (1e-9, 1e20)])
def test_units_do_not_matter(time, density):
    rates = {"growth_rate_1": 80 / time, "growth_rate_2": 80 / time}
    data = seasonal(period=time, capacity_1=1.0001 * density, capacity_2=density, **rates)
    assert_allclose(data.mean_density / density, seasonal().mean_density, rtol=1e-9)
    assert_allclose(data.regulation_strength, seasonal().regulation_strength, rtol=1e-8)


def test_too_abrupt_an_orbit_has_a_status_or_is_refused():
    with pytest.warns(RuntimeWarning, match=NO_ORBIT.name):
        assert seasonal(period=1e6).status == NO_ORBIT.code
    with pytest.raises(InputError, match="Lower the growth rates"):
        seasonal(period=1e7)


def test_a_point_does_not_depend_on_its_batch():
    axes = {"phase_difference": [0.0, 1.0, 3.0], "capacity_amplitude": [0.0, 0.02, 0.6]}
    grid = sweep({"model": "seasonal", "parameters": {"growth_amplitude": 0.5}, "sweep": axes})
    for phase in axes["phase_difference"]:
        for amplitude in axes["capacity_amplitude"]:
            point = {"phase_difference": phase, "capacity_amplitude": amplitude}
            alone = seasonal(growth_amplitude=0.5, **point)
            for name in grid.data_vars:
                assert_array_equal(grid[name].sel(point), alone[name], name)


def test_a_second_process_compiles_nothing():
    seasonal()
    script = "import niche_pipeline; niche_pipeline.evaluate('seasonal')"
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    log = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert log.count("data loaded") == 4
    assert "data saved" not in log


@pytest.mark.parametrize("name", ["barabas2012_fig_3", "barabas2012_fig_4", "seasonal_map"])
def test_a_study_gives_one_captioned_figure_named_like_its_file(name):
    request = load(STUDIES / f"{name}.yaml", smoke=True)
    (figure,) = request.figures
    data = compute_study(request.study)
    sheet = draw_figure(figure, data)
    assert figure.name == name
    assert not filled(data).status.any()
    assert "Ostling" in sheet.get_supxlabel()
    assert all(panel.has_data() and panel.get_ylabel() for panel in sheet.panels.flat)


def test_the_counterexample_to_appendix_2_crosses_zero_on_stable_orbits():
    request = load(STUDIES / "barabas2012_appendix_2.yaml", smoke=True)
    data = compute_study(request.study)
    assert (data.species_count == 2).all() and (data.floquet_multiplier < 1).all()
    _, det_a, stroboscopic = draw_figure(request.figures[0], data).panels[0, 0].lines
    assert det_a.get_ydata()[0] > 0 > det_a.get_ydata()[-1]
    assert min(stroboscopic.get_ydata()) > 0


def test_the_variants_are_titled_in_words():
    request = load(STUDIES / "barabas2012_variants.yaml", smoke=True)
    sheet = draw_figure(request.figures[0], compute_study(request.study))
    titles = [panel.get_title("left") for panel in sheet.panels.flat]
    assert titles == ["(a) Equal capacities", "(b) No seasons"]
