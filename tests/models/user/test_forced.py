"""A file with a `period`."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import niche_pipeline
from niche_pipeline import evaluate, sweep

SEASONAL = Path(niche_pipeline.__file__).parent / "models/seasonal/equations.py"
EXAMPLE = Path(niche_pipeline.__file__).parent / "examples" / "forced.py"
NEUTRAL, SEVERAL, OSCILLATING, UNBOUNDED, NOT_SOLVED, NOT_FINITE = range(10, 16)
RANGE = ["mortality_min", "mortality_max"]
PLAIN = "assert n.sum() >= 0"
plain_python = pytest.mark.filterwarnings("ignore:.*runs as plain Python")

LOTKA_VOLTERRA = """
parameters = {"r": [1.0, 1.0], "a": [[1, 0.5], [0.4, 1]], "amplitude": 0.5, "lag": 2.0, "T": 2.0}
species, period = 2, "T"
def regulation(n, p, t):
    return p.a @ n
def growth(crowding, p, t):
    return p.r * (1 + p.amplitude * np.cos(2 * np.pi * t / p.T + np.array([0, p.lag]))) - crowding
"""
PREDATION = """
parameters = {"half": 0.3, "amplitude": 0.1, "T": 2 * np.pi, "initial_density": 0.3}
species, period = ["prey", "predator"], "T"
def regulation(n, p, t):
    return n
def growth(n, p, t):
    rate, attack = 1 + p.amplitude * np.sin(2 * np.pi * t / p.T), 2 / (p.half + n[0])
    return [rate * (1 - n[0]) - attack * n[1], attack * n[0] - 1]
"""
STEPS = """
parameters = {"begin": 0.0, "end": 0.3, "good": 5.0}
species, period = 1, 1
def regulation(n, p, t):
    CHECK
    return n[0]
def growth(n, p, t):
    return (p.good if p.begin <= t % 1 < p.end else -1) - n
"""
PATCHES = """
parameters = {"r": [[1, 0.4, 0.2], [0.3, 0.5, 1]], "m": 0.1, "rival": 1.0, "amplitude": 0.8}
species, patches, period = 2, 3, 3
def regulation(n, p, t):
    CHECK
    return n + p.rival * n[::-1]
def growth(crowding, p, t):
    return p.r + p.amplitude * np.cos(2 * np.pi * t / 3 + np.arange(3)) - crowding
def migration(p):
    return p.m * np.array([[0, 1, 0], [2, 0, 1], [0.5, 1, 0]])
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forced")

    def write(source, check="pass"):
        source = "import numpy as np\n" + source.replace("CHECK", check)
        path = folder / f"m{abs(hash(source))}.py"
        if not path.exists():
            path.write_text(source)
        return path

    return write


def single(growth, check="pass"):
    return STEPS[: STEPS.rindex("return")].replace("CHECK", check) + f"return {growth}\n"


def integrated(slope, start, end, times=None):
    run = solve_ivp(slope, (0, end), start, "LSODA", times, rtol=1e-11, atol=1e-12)
    return run.y


@pytest.mark.parametrize("phase", [1, 0.5, 0.32, 0.2])
def test_it_agrees_with_the_built_in_model(phase):
    own, built_in = (evaluate(m, phase_difference=phase * np.pi) for m in (SEASONAL, "seasonal"))
    assert own.species_count == (2 if phase > 0.3 else 1)
    for name in own.data_vars.keys() & built_in.data_vars.keys():
        assert_allclose(own[name].squeeze(), built_in[name], rtol=1e-8, err_msg=name)
    assert_allclose(own.mortality_max[0], built_in.invasion_rate[0], 1e-4)


def test_the_example_coexists_because_of_its_winter():
    data = sweep({"model": str(EXAMPLE), "sweep": {"winter_share": [0, 0.55]}})
    assert data.species_count.values.tolist() == [1, 2]
    xr.testing.assert_equal(
        data.mean_density.isel(winter_share=1, drop=True), evaluate(EXAMPLE).mean_density
    )


def between(low, high):
    return st.integers(int(20 * low), int(20 * high)).map(lambda twentieths: twentieths / 20)


@settings(max_examples=10)
@given(
    st.tuples(between(-1, 2), between(-1, 2)), between(0, 0.8), between(-0.8, 0.8), between(0, 3)
)
def test_the_orbit_is_where_long_integration_ends(model, r, harm, other, amplitude):
    a = np.array([[1, harm], [other, 1]])
    data = evaluate(model(LOTKA_VOLTERRA), r=list(r), a=a.tolist(), amplitude=amplitude)
    assert data.status == 0
    assume(np.abs(data.invasion_rate).min() > 0.1)

    def slope(t, x):
        return r * (1 + amplitude * np.cos(np.pi * t + np.array([0, 2]))) - a @ np.exp(x)

    end = 2 * np.ceil(1 - 20 / np.log(data.floquet_multiplier.values[0]))
    path = integrated(slope, [0, 0], end, end - 2 + 2 * data.phase.values)
    assert_allclose(data.density, np.exp(path.T), atol=1e-6)


@pytest.mark.parametrize(
    ("size", "pace", "amplitude"),
    [(1, 1, 0), (1e-9, 1, 0.5), (1e9, 1, 0.5), (1, 1e-4, 0.5), (1e9, 1e-4, 0.5), (1e-9, 1e3, 0.2)],
)
def test_mean_densities_obey_the_averaged_equations_in_any_units(model, size, pace, amplitude):
    a = np.array([[1, 0.5], [0.4, 1]]) * pace / size
    data = evaluate(model(LOTKA_VOLTERRA), r=[pace, pace], a=a.tolist(), amplitude=amplitude)
    assert_allclose(data.mean_density / size, [0.625, 0.75], rtol=1e-6)
    assert_allclose(data.invasion_rate / pace, [0.5, 0.6], rtol=1e-6)


def test_without_forcing_it_is_the_equilibrium(model):
    data = evaluate(model(LOTKA_VOLTERRA), amplitude=0)
    density, a = np.array([0.625, 0.75]), np.array([[1, 0.5], [0.4, 1]])
    assert_allclose(data.density, np.tile(density, (129, 1)))
    assert_allclose(data.impact[7], density[:, None] * a.T)
    assert_allclose(data.regulation_strength, np.linalg.det(2 * a * density))
    rates = np.sort(np.linalg.eigvals(density[:, None] * a))
    assert_allclose(data.floquet_multiplier, np.exp(-2 * rates), rtol=1e-7)


def test_the_range_of_mortality_is_exact_for_lotka_volterra(model):
    data = evaluate(model(LOTKA_VOLTERRA), outputs=RANGE)
    assert_allclose(data.mortality_max, [0.5, 0.6], rtol=1e-5)
    assert_allclose(data.mortality_min, [-1.5, -1], rtol=1e-5)
    alone = evaluate(model(LOTKA_VOLTERRA), r=[1, 0.1], outputs=RANGE)
    assert_allclose(alone.mortality_max, [0.95, np.nan], rtol=1e-5)  # The other invades at 0.75.
    assert_allclose(alone.mortality_min, [-np.inf, np.nan])


@pytest.mark.parametrize(
    ("parameters", "status"),
    [
        ({"a": [[1, 2], [2, 1]], "lag": 0}, SEVERAL),
        ({"a": [[1, 1], [1, 1]], "lag": 0}, NEUTRAL),
        ({"a": [[0, 1], [-1, 0]], "r": [1, -1], "amplitude": 0}, NEUTRAL),
        ({"a": [[1, -2], [-2, 1]]}, UNBOUNDED),
        ({"a": [[0, 0], [0, 1]]}, UNBOUNDED),
        ({"a": [[0, 0], [0, 1]], "r": [1e-4, 1]}, UNBOUNDED),
    ],
)
def test_no_single_orbit_gives_a_status_and_no_densities(model, parameters, status):
    data = evaluate(model(LOTKA_VOLTERRA), outputs=RANGE, **parameters)
    assert data.status == status
    for name in ("density", "impact", "regulation_strength", *RANGE):
        assert data[name].isnull().all()
    assert data.mean_density.isnull().all() == (status == UNBOUNDED)


def test_founder_control_keeps_its_invasion_rates(model):
    assert_allclose(evaluate(model(LOTKA_VOLTERRA), a=[[1, 2], [3, 1]]).invasion_rate, [-1, -2])


@pytest.mark.parametrize(("r", "density"), [([0, 0], [0, 0]), ([1, 0.4], [1, 0])])
def test_a_species_on_the_very_edge_dies_out(model, r, density):
    assert_allclose(evaluate(model(LOTKA_VOLTERRA), r=r).mean_density, density, atol=1e-9)


def test_a_threshold_is_not_taken_for_two_attractors(model):
    data = evaluate(model(LOTKA_VOLTERRA), r=[0.2, 0.8], a=[[1, 0.25], [-0.15, 1]], amplitude=2.3)
    assert_allclose(data.mean_density, [0, 0.8], atol=1e-8)


def test_total_extinction_is_an_outcome(model):
    data = evaluate(model(LOTKA_VOLTERRA), r=[-1, -2])
    assert data.status == data.species_count == 0
    assert_allclose(data.floquet_multiplier, np.exp([-2, -4]))


@pytest.mark.parametrize("start", [0.01, 1])
def test_an_allee_effect_is_seen_from_either_side(model, start):
    path = model(single("(n - 0.2) * (1 - n) + 0.05 * np.sin(2 * np.pi * t)"))
    assert evaluate(path, initial_density=start).status == SEVERAL


def predation(half, amplitude, periods, start=(0.3, 0.3), period=2 * np.pi):
    """Return the log densities after each of the last 8 periods."""

    def slope(t, x):
        prey, predator = np.exp(x)
        attack = 2 / (half + prey)
        rate = 1 + amplitude * np.sin(2 * np.pi * t / period)
        return [rate * (1 - prey) - attack * predator, attack * prey - 1]

    times = period * np.arange(periods - 7, periods + 1)
    return integrated(slope, np.log(start), times[-1], times).T


def test_a_locked_predator_needs_its_prey(model):
    data = evaluate(model(PREDATION), half=0.5, amplitude=0.5)
    assert_allclose(np.log(data.density[0]), predation(0.5, 0.5, 60)[-1], atol=1e-6)
    assert_allclose(data.invasion_rate, [1, 2 / 1.5 - 1])


def test_a_stable_orbit_beside_a_doubled_period_is_not_the_whole_story(model):
    near, far = (predation(0.36, 0.4, 120, start, 6.5) for start in ([0.3, 0.3], [0.002, 1]))
    assert np.ptp(near, axis=0).max() < 0.01 < 1 < np.ptp(far, axis=0).max()
    assert evaluate(model(PREDATION), half=0.36, amplitude=0.4, T=6.5).status == SEVERAL


@pytest.mark.parametrize(
    ("half", "amplitude"),
    [(0.2, 0), (0.2, 0.3), pytest.param(0.1, 0.9, marks=pytest.mark.exhaustive)],
)
def test_cycles_that_are_not_locked_get_a_status(model, half, amplitude):
    assert np.ptp(predation(half, amplitude, 50), axis=0).max() > 0.5
    data = evaluate(model(PREDATION), half=half, amplitude=amplitude)
    assert data.status == OSCILLATING
    assert data.density.isnull().all()
    assert data.present.all()


@plain_python
@pytest.mark.parametrize("check", ["pass", PLAIN])
@pytest.mark.parametrize(("begin", "end"), [(0, 0.3), (0.25, 0.5), (0.123, 0.777)])
def test_step_like_seasons_are_exact(model, check, begin, end):
    data = evaluate(model(STEPS, check), begin=begin, end=end)
    assert_allclose([data.mean_density, data.invasion_rate], 6 * (end - begin) - 1, rtol=1e-7)
    # The reciprocal of a logistic density obeys a linear equation.
    inverse = 1 / data.density.values[0, 0]
    for rate, time in ((-1, begin), (5, min(end, 0.5) - begin), (-1, max(0.5 - end, 0))):
        inverse = 1 / rate + (inverse - 1 / rate) * np.exp(-rate * time)
    assert_allclose(data.density.sel(phase=0.5), 1 / inverse, rtol=1e-7)


def test_a_brief_pulse_is_not_missed(model):
    data = evaluate(model(STEPS), begin=0.4, end=0.40001, good=2e5 - 1)
    assert_allclose(data.mean_density, 1, rtol=1e-7)


@plain_python
def test_plain_python_gives_the_same(model):
    source = LOTKA_VOLTERRA.replace("    return p.a", f"    {PLAIN}\n    return p.a")
    compiled = evaluate(model(LOTKA_VOLTERRA)).drop_vars(RANGE)
    xr.testing.assert_allclose(evaluate(model(source)), compiled, rtol=1e-6)


@plain_python
def test_only_an_exception_on_the_way_from_the_initial_density_fails_the_point(model):
    path = model(single("p.good - n", check="assert n[0] < 50, 'too dense'"))
    assert_allclose(evaluate(path).mean_density, 5)
    with pytest.warns(RuntimeWarning, match="too dense"):
        assert evaluate(path, good=100).mean_density.isnull()


def test_nan_from_the_model_fails_the_point(model):
    with pytest.warns(RuntimeWarning, match="not_finite"):
        assert evaluate(model(single("1 + np.sqrt(p.good - n)"))).status == NOT_FINITE


@plain_python
@pytest.mark.parametrize(
    ("second", "count", "check"),
    [
        ([0.3, 0.5, 1], 2, "pass"),
        ([0.3, 0.1, 0], 1, "pass"),
        pytest.param([0.3, 0.5, 1], 2, PLAIN, marks=pytest.mark.exhaustive),
    ],
)
def test_patches_equal_long_integration(model, second, count, check):
    r = np.array([[1, 0.4, 0.2], second])
    data = evaluate(model(PATCHES, check), r=r.tolist())
    moves = 0.1 * np.array([[-2.5, 1, 0], [2, -2, 1], [0.5, 1, -1]])

    def slope(t, flat, felt=1):
        n = flat.reshape(2, 3)
        rate = r + 0.8 * np.cos(2 * np.pi * t / 3 + np.arange(3)) - (felt * n).sum(axis=0)
        return (rate * n + n @ moves.T).ravel()

    path = integrated(slope, np.ones(6), 300, 297 + 3 * data.phase.values).T
    assert data.species_count == count
    assert_allclose(data.density, path.reshape(-1, 2, 3), atol=1e-7)
    assert_allclose(data.mean_density, path[:-1].mean(axis=0).reshape(2, 3), atol=1e-7)
    shifts = 1e-4 * np.eye(6)
    ends = [[integrated(slope, path[0] + s * h, 3)[:, -1] for h in shifts] for s in (1, -1)]
    moduli = np.abs(np.linalg.eigvals(np.subtract(*ends) / 2e-4))
    assert_allclose(data.floquet_multiplier, np.sort(moduli)[::-1], atol=1e-5)

    # Species 1 as a ghost, which feels species 2 but is felt by nobody.
    ghost = integrated(lambda t, n: slope(t, n, [[0], [1]]), np.ones(6), 240, [237, 240])
    assert_allclose(data.invasion_rate[0], np.log(ghost[0, 1] / ghost[0, 0]) / 3, rtol=1e-5)


def test_in_patches_a_species_tolerates_its_invasion_rate(model):
    data = evaluate(model(PATCHES), outputs=RANGE)
    assert_allclose(data.mortality_max, data.invasion_rate, rtol=1e-5)


def test_founder_control_within_patches_is_found(model):
    data = evaluate(model(PATCHES), r=[[1, 0.8, 0.3], [0.3, 0.8, 1]], m=0.003, rival=2)
    assert (data.invasion_rate > 0).all()
    assert data.status == SEVERAL


def test_isolated_patches_each_keep_their_best_species(model):
    data = evaluate(model(PATCHES), m=0)
    assert_allclose(data.mean_density, [[1, 0, 0], [0, 0.5, 1]], atol=1e-7)
