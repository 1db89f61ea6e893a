"""`invisible_niche` against exact values, 60-digit arithmetic and integration over time."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import plain_invisible_niche as plain
from numpy.testing import assert_allclose, assert_array_equal

import niche_pipeline
from niche_pipeline.errors import InputError
from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.loading import load
from niche_pipeline.models.invisible_niche import course
from niche_pipeline.models.invisible_niche.outputs import COURSE_UNFINISHED, NEUTRAL, UNSOLVED

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

STUDIES = Path(__file__).parents[2] / "config" / "studies"
COURSES = ["time", "resource_course", "log10_density_course"]


def point(**parameters):
    return niche_pipeline.evaluate("invisible_niche", **parameters)


def grid(**axes):
    return niche_pipeline.sweep({"model": "invisible_niche", "sweep": axes})


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


SYSTEMS = st.fixed_dictionaries(
    {
        "exponent": decades(-4, 0.5).map(lambda power: 1 + power),
        "exponent_y": st.none() | decades(-4, 0.5).map(lambda power: 1 + power),
        "mortality_x": st.floats(0, 1.5),
        "mortality_y": st.floats(0.1, 1.5),
        "nonlinear_mortality": decades(-2, 0.3),
        "nonlinear_mortality_y": decades(-2, 0.3),
        "turnover_rate": decades(-2, 2),
        "inflow_concentration": decades(0.8, 3),
        "max_uptake_x": st.floats(1.5, 4),
        "half_saturation_x": decades(-1, 0.6),
        "efficiency_y": st.floats(0.7, 2),
    }
)


def assert_equals_60_digits(system):
    found, (resource, logs, leading) = point(**system), plain.steady_state(**system)
    assert found.status == 0
    assert_allclose(found.resource, resource, rtol=1e-12)
    assert_allclose(found.log10_density, logs, rtol=1e-9, atol=1e-9)
    assert_allclose(found.leading_eigenvalue, leading, rtol=1e-8)


@pytest.mark.parametrize(
    ("mortality", "exponent", "resource", "digits", "powers"),
    [
        (1, 1.05, 7.29999761306, [3.05432270015, 2.60523707309], [1, -1]),
        (0.9, 1.01, 5.58364691339, [3.90522761985, 1.11811242665], [1, -56]),
        (1.2, 1.001, 7.51077962545, [5.59327185553, 3.12051261503], [-597, 1]),
    ],
)
def test_reference_steady_states(mortality, exponent, resource, digits, powers):
    found = point(mortality_x=mortality, exponent=exponent)
    assert_allclose(found.resource, resource, rtol=0, atol=5e-12)
    # Rounding p to a double moves a logarithm by 1e-16 / (p - 1) of itself.
    slack = 2.2e-16 / (exponent - 1) * np.abs(powers)
    error = np.abs(found.log10_density - powers - np.log10(digits))
    assert (error < 2e-12 + slack).all()
    assert found.species_count == sum(power > -3 for power in powers)


@given(SYSTEMS)
def test_steady_states_equal_60_digit_arithmetic(system):
    assert_equals_60_digits(system)


@pytest.mark.parametrize(
    "system",
    [
        {"exponent": 1 + 1e-14},
        {"exponent": 1 + 1e-9, "mortality_x": 1.2},
        {"nonlinear_mortality": 1e-20},
        {"nonlinear_mortality_y": 1e-20, "mortality_y": 1.1},
        {"exponent": 1.001, "mortality_x": 1.6, "mortality_y": 1.55},  # Both are very rare.
        {"exponent": 10, "mortality_x": 1.6},
        {"mortality_x": 3, "mortality_y": 1.7},  # Both die out.
        {"turnover_rate": 0.01, "mortality_x": 0.1, "mortality_y": 0.1, "exponent": 1.5},
        {"half_saturation_x": 5},
        {"exponent": 1 + 1e-9, "exponent_y": 10},
        {"mortality_x": 0, "mortality_y": 0, "exponent": 1.001, "exponent_y": 1.002},  # Eq. 4.
    ],
)
def test_hard_steady_states_equal_60_digit_arithmetic(system):
    assert_equals_60_digits(system)


@pytest.mark.parametrize(
    "system",
    [
        {},
        {"exponent": 2},
        {"mortality_x": 0.7},
        {"exponent": 1},
        {"nonlinear_mortality_y": 0},
        {"exponent_y": 1.5},
        {"exponent": 1, "exponent_y": 1.5},
        {"exponent": 1.5, "exponent_y": 1},
    ],
)
def test_courses_follow_the_plain_equations_to_the_steady_state(system):
    short = point(outputs=COURSES, max_time=50, **system)
    resource, *densities = plain.integrated(short.time.values, **system)
    assert_allclose(short.resource_course, resource, rtol=1e-7)
    assert_allclose(10**short.log10_density_course.T, densities, rtol=1e-7)
    steady = [short.resource, *10**short.log10_density]
    assert_allclose(plain.integrated([2e4], **system)[:, 0], steady, rtol=1e-8, atol=1e-20)


def test_separate_exponents_give_an_exact_steady_state():
    # At R = 5 both take up 1 and grow at 1, so Eq. 8 gives X = 0.8 / 0.2 and Y = √(0.8 / 0.2).
    rates = {"mortality_x": 0.2, "mortality_y": 0.2, "half_saturation_x": 5}
    found = point(exponent=2, exponent_y=3, inflow_concentration=7, **rates)
    assert_allclose([found.resource, *10**found.log10_density], [5, 4, 2], rtol=1e-14)


def test_one_nonlinear_species_is_enough_to_open_an_interval():
    # Y holds R at 7.5, where X grows at 1.25 and a density of 30 would use up the supply.
    found = point(exponent=1.1, exponent_y=1, density_threshold=0)
    limits = [found.mortality_x_min, found.mortality_x_max]
    assert_allclose(limits, [1.25 - 0.2 * 30**0.1, 1.25], rtol=1e-14)


@pytest.mark.parametrize(
    ("mortality", "stronger", "weaker"),
    [(0.7, "exponent", "exponent_y"), (1.3, "exponent_y", "exponent")],
)
def test_the_critical_exponent_is_the_stronger_species(mortality, stronger, weaker):
    critical = point(mortality_x=mortality).critical_exponent.item()
    axes = {weaker: [1.001, 3], stronger: [critical - 1e-8, critical + 1e-8]}
    counts = grid(mortality_x=[mortality], density_threshold=[0], **axes).species_count
    assert counts.values.ravel().tolist() == [1, 2, 1, 2]


def test_a_course_goes_below_the_smallest_double_at_the_leading_rate():
    run = point(outputs=COURSES, mortality_x=1.2, exponent=1.001, max_time=4e5)
    gap = (run.log10_density_course - run.log10_density).sel(species="X").values
    assert abs(gap[-1]) < 1e-4
    rate = np.log(gap[500] / gap[400]) / (run.time[500] - run.time[400])
    assert_allclose(rate, run.leading_eigenvalue, rtol=1e-3)


def test_the_invasion_rate_is_growth_where_the_other_species_settles_alone():
    run = point(outputs=COURSES, initial_density=[1, 0])
    assert (run.log10_density_course.sel(species="Y") == -np.inf).all()
    level = run.resource_course[-1]
    assert_allclose(run.invasion_rate.sel(species="Y"), 2 * level / (5 + level) - 1, rtol=1e-8)


def test_a_course_out_of_budget_spares_the_steady_state(monkeypatch):
    monkeypatch.setattr(course, "_MAX_STEPS_A_SAMPLE", 2)
    run = point(outputs=COURSES)
    assert run.status == COURSE_UNFINISHED.code
    assert run.resource_course.isnull().all()
    assert run.resource == point().resource


@pytest.mark.parametrize(("mortality", "expected"), [(0.7, 1.151012172), (1.3, 1.068630381)])
def test_coexistence_begins_at_the_critical_exponent(mortality, expected):
    assert_allclose(point(mortality_x=mortality).critical_exponent, expected, rtol=0, atol=5e-10)
    sides = [expected - 1e-8, expected + 1e-8]
    counts = grid(mortality_x=[mortality], density_threshold=[0], exponent=sides).species_count
    assert counts.values.ravel().tolist() == [1, 2]


def test_the_critical_exponent_where_any_or_none_will_do():
    assert_array_equal(grid(mortality_x=[1, 1.7, 3]).critical_exponent, [1, np.nan, np.nan])
    assert point(mortality_x=0.7, nonlinear_mortality=0).critical_exponent.isnull()


@given(SYSTEMS, st.sampled_from([0, 1e-30, 1e-3, 1]))
def test_both_exceed_the_threshold_just_within_the_interval(system, threshold):
    system = system | {"density_threshold": threshold}
    found = point(**system)
    low, high = found.mortality_x_min.item(), found.mortality_x_max.item()
    tried = np.r_[np.linspace(0, 4, 41), low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9]
    tried = np.unique(tried[tried >= 0])
    tried = tried[tried != high]
    axes = {name: [value] for name, value in system.items()} | {"mortality_x": tried.tolist()}
    both = grid(**axes).species_count.values.ravel() == 2
    assert_array_equal(both, (tried >= low) & (tried < high))


def test_the_interval_stays_open_as_p_nears_1_and_is_a_point_at_1():
    near = point(exponent=1 + 1e-12, density_threshold=0)
    assert_allclose([near.mortality_x_min, near.mortality_x_max], [0.8526316, 1.25], atol=5e-8)
    for linear in point(exponent=1, density_threshold=0), point(exponent=1):
        assert_allclose([linear.mortality_x_min, linear.mortality_x_max], 1.05, rtol=1e-14)


def test_the_interval_closes_in_proportion_to_m():
    found = grid(nonlinear_mortality=[0, 1e-8], half_saturation_x=[5], density_threshold=[0])
    width = (found.mortality_x_max - found.mortality_x_min).values.ravel()
    assert_allclose(width, [0, 2e-8 * 45**0.05], rtol=1e-6, atol=1e-15)  # Eq. 15, with X₊ = 45.


@pytest.mark.parametrize(
    ("system", "resource", "densities"),
    [
        ({"exponent": 1}, 6.75, [33.125, 0]),
        ({"exponent": 1, "mortality_x": 1.1}, 7.5, [0, 31.25]),
        ({"nonlinear_mortality": 0}, 4.5, [46.5, 0]),
        ({"exponent": 1, "nonlinear_mortality": 0.7}, 20, [0, 0]),
    ],
)
def test_with_linear_mortality_the_lower_break_even_level_wins(system, resource, densities):
    found = point(**system)
    assert found.status == 0
    assert found.leading_eigenvalue < 0
    assert_allclose([found.resource, *10**found.log10_density], [resource, *densities], rtol=1e-14)


@pytest.mark.parametrize("exponent", [1, 1 + 1e-15])
def test_a_tie_without_density_dependence_is_neutral(exponent):
    tie = point(exponent=exponent, mortality_x=1.05)
    assert tie.status == NEUTRAL.code
    assert tie.log10_density.isnull().all()
    assert_allclose(tie.resource, 7.5)


def test_extreme_parameters_give_a_stable_state_or_say_why_not():
    ends = [1e-12, 1.1, 1e12]
    names = ["turnover_rate", "inflow_concentration", "max_uptake_x", "half_saturation_x"]
    names += ["efficiency_y", "mortality_y"]
    with pytest.warns(RuntimeWarning, match="unsolved"):
        found = grid(
            exponent=[1, 1 + 1e-12, 1.05, 10],
            mortality_x=ends,
            nonlinear_mortality=[0, 1e-300, *ends],
            **dict.fromkeys(names, ends),
        )
    saturated = found.inflow_concentration / found.half_saturation_x > 1e11
    assert (found.status.isin([0, NEUTRAL.code]) | saturated).all()
    assert 0 < (found.status == UNSOLVED.code).mean() < 1e-3
    assert ((found.leading_eigenvalue <= 0) == (found.status == 0)).all()


def test_a_rows_bits_do_not_depend_on_its_batch():
    exponents, mortalities = np.linspace(1, 2, 71).tolist(), np.linspace(0.5, 1.7, 73).tolist()
    many = grid(exponent=exponents, mortality_x=mortalities)
    for i, j in [(0, 0), (1, 30), (35, 41), (56, 8), (70, 72)]:
        one = point(exponent=exponents[i], mortality_x=mortalities[j])
        for name in many.data_vars:
            assert_array_equal(many[name][i, j], one[name])


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        ({"exponent": 0.99}, "as a species becomes rare"),
        ({"exponent_y": 0.99}, "exponent_y"),
        ({"mortality_y": 0, "nonlinear_mortality_y": 0}, "never dies"),
    ],
)
def test_a_meaningless_system_is_refused_with_the_reason(system, reason):
    with pytest.raises(InputError, match=reason):
        point(**system)


@pytest.mark.parametrize("smoke", [False, True])
@pytest.mark.parametrize("number", range(1, 5))
def test_each_paper_study_draws(number, smoke):
    request = load(STUDIES / f"gross2009_fig_{number}.yaml", smoke=smoke)
    (figure,) = request.figures
    data = compute_study(request.study)
    sheet = draw_figure(figure, data)
    assert figure.name == f"gross2009_fig_{number}"
    assert not data.status.any()
    assert all(panel.collections for panel in sheet.panels.flat)
    if number == 3:
        assert np.isfinite(data.log10_density).all()


def test_each_edge_of_the_drawn_range_follows_one_exponent():
    request = load(STUDIES / "gross2009_exponents.yaml", smoke=True)
    sheet = draw_figure(request.figures[0], compute_study(request.study))
    lowest, highest = np.transpose([panel.dataLim.intervaly for panel in sheet.panels.flat])
    assert (np.diff(lowest) < 0).all()
    assert_allclose(highest, 0.2 * 45**0.3, rtol=1e-12)  # Eq. 14, with X₊ = 45.
