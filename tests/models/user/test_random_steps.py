"""Runs, invasion and the long run of a model whose `step` or `pulse` takes `rng`."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp
from support.rng_models import (
    BIRTHS,
    LOTTERY,
    SERIAL_TRANSFER,
    WRIGHT_FISHER,
    RngModel,
    untraceable,
    written,
)

import niche_pipeline
from niche_pipeline.analyses.extinction import scheduler
from niche_pipeline.errors import InputError
from niche_pipeline.models.user import load_user_model

DROUGHTS = """
parameters = {"births": 2.0, "loss": 0.9, "initial_density": [30]}
species = 1
def step(s, p, t, rng):
    n = int(s.n[0])
    if n < 1:
        return [0]
    births = p.births * (1 - p.loss * rng.binomial(1, 0.3)) / (1 + n / 50)
    return [rng.binomial(n, 0.4) + rng.poisson(births * n)]
"""
RICKER = """
parameters = {"rate": 0.5, "overlap": 0.5, "sigma": 0.05}
species = 2
def step(s, p, t, rng):
    return s.n * np.exp(p.rate * (1 - s.n - p.overlap * s.n[::-1]) + rng.normal(0, p.sigma, 2))
"""
MORAN = """
parameters, species = {"fitness": [1.1, 1.0], "initial_density": [3, 3]}, 2
def step(s, p, t, rng):
    n, offspring = s.n.copy(), p.fitness * s.n
    n[rng.choice(2, p=offspring / offspring.sum())] += 1
    n[rng.choice(2, p=s.n / s.n.sum())] -= 1
    return n
"""
PARASITOID = """
parameters, species = {"attack": 0.01, "initial_density": [100, 20]}, ["host", "wasp"]
def step(s, p, t, rng):
    hosts, wasps = s.n
    escaped, n = rng.binomial(round(hosts), np.exp(-p.attack * wasps)), np.zeros(2, dtype=int)
    n[0], n[1] = rng.poisson(2 * escaped * np.exp(-escaped / 400)), hosts - escaped
    return n
"""
# Stages in patches, with a season of two steps, a pulse and a variable.
MEADOWS = """
parameters = {"seeds": [3.0, 0.5], "initial_density": [[0, 20]]}
species, stages, patches, period, migration = 1, ["young", "old"], 2, 2, 0.2
variables = {"rain": 0.0}
def step(s, p, t, rng):
    young, old = s.n[0]
    born = rng.poisson(p.seeds[t] * old * np.exp(s.rain - old / 30) * np.array([1, 0.5]))
    grown = rng.binomial(young.astype(int), 0.5) + rng.binomial(old.astype(int), 0.6)
    return {"n": [[born, grown]], "rain": 0.5 * s.rain + rng.normal(0, 0.3)}
def pulse(s, p, t, rng):
    return rng.binomial(s.n.astype(int), 0.9)
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder, made = tmp_path_factory.mktemp("rng"), {}

    def of(source):
        if source not in made:
            made[source] = RngModel(folder, source)
            assert bool(made[source].obstacle) == ("float(str(" in source)
        return made[source]

    return of


def births_chain(capacity, births=1.5):
    """The transitions between 1, 2, ... individuals."""
    n = np.arange(1, 12 * capacity + 40)
    return stats.poisson.pmf(n, (births * n / (1 + 0.5 * n / capacity))[:, None])


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4 * stats.sem(values)


def test_the_mean_time_is_that_of_the_markov_chain(model):
    chain = births_chain(10)
    exact = np.linalg.solve(np.eye(len(chain)) - chain, np.ones(len(chain)))[9]
    assert exact == pytest.approx(116.90, abs=0.005)
    results = model(BIRTHS).runs(20_000)
    assert_mean(results["extinction_time"], exact)
    assert (results["first_extinct"] == 1).all()
    assert not results["censored"].any()


def test_plain_python_gives_the_same_distribution_and_repeats(model):
    changes = {"capacity": 2, "initial_density": 2}
    plain = model(untraceable(BIRTHS)).runs(300, **changes)["extinction_time"]
    compiled = model(BIRTHS).runs(5000, **changes)["extinction_time"]
    assert stats.ks_2samp(plain, compiled, method="asymp").pvalue > 1e-3
    again = model(untraceable(BIRTHS)).runs(5, **changes)["extinction_time"]
    np.testing.assert_equal(again, plain[:5])


def test_a_neutral_type_is_fixed_with_the_chance_of_its_frequency(model):
    results = model(WRIGHT_FISHER).runs(4000, places=20, gain=0, initial_density=[5, 15])
    assert_mean(results["first_extinct"] == 2, 0.25)


def test_species_that_are_lost_in_one_step_are_first_equally_often(model):
    source = BIRTHS.replace("[10]", "[1, 1, 1]").replace("species = 1", "species = 3")
    lost = model(source).runs(3000, births=0)["first_extinct"]
    assert stats.chisquare(np.bincount(lost.astype(int))[1:]).pvalue > 1e-3


def test_the_lottery_follows_a_numpy_loop_with_the_same_normals(model):
    process = model(LOTTERY).process()
    states, (normals, streams) = process.start(np.zeros(64)), model(LOTTERY).luck(process, 70, 64)
    n = states.copy()
    assert not process.advance(states, 0, 1, normals, streams).any()
    for z in normals:
        larvae = np.exp(np.array([[0.1], [0]]) + 0.8 * z) * n
        n = 0.8 * n + 0.2 * larvae / larvae.sum(axis=0)
    np.testing.assert_allclose(states, n, rtol=1e-12)


def test_stages_patches_seasons_and_pulses_follow_a_numpy_loop(model):
    ours, rng = model(MEADOWS).after(5, 4096), np.random.default_rng(0)
    n, rain = np.tile([[0], [20]], (4096, 1, 2)), np.zeros((4096, 1))
    for t in range(5):
        young, old = n[:, 0], n[:, 1]
        born = rng.poisson([3, 0.5][t % 2] * old * np.exp(rain - old / 30) * [1, 0.5])
        n = np.stack([born, rng.binomial(young, 0.5) + rng.binomial(old, 0.6)], axis=1)
        rain, leaving = 0.5 * rain + rng.normal(0, 0.3, rain.shape), rng.binomial(n, 0.2)
        n = rng.binomial(n - leaving + leaving[..., ::-1], 0.9 if t % 2 else 1)
    assert (ours[:4] % 1 == 0).all()
    for one, other in zip(ours, np.hstack([n.reshape(-1, 4), rain]).T, strict=True):
        assert stats.ks_2samp(one, other, method="asymp").pvalue > 1e-4


def test_a_tiny_density_stays_accurate_down_to_its_threshold(model):
    source = """
    parameters, species = {"rate": 0.5}, 1
    def step(s, p, t, rng):
        return 1 - np.exp(-rng.uniform(p.rate, p.rate) * s.n)
    """
    results = model(source).runs(1, initial_density=2.0**-60, extinction_threshold=1.5 * 2.0**-800)
    assert results["extinction_time"] == 740


@pytest.mark.parametrize("form", [str, untraceable])
def test_a_period_between_pulses_agrees_with_scipy(model, form):
    source = SERIAL_TRANSFER.replace("rng.binomial(cells, 0.1) / p.volume", "0.1 * s.n")
    results = model(form(source)).runs(1, ["time"], max_time=24, initial_density=[0.01, 1e-9])
    change = model(source).description.file.names["change"]
    p = SimpleNamespace(uptake=np.array([0.8, 0.6]), half=np.array([0.5, 0.15]))

    def rates(t, y):
        given = change(SimpleNamespace(n=y[:2], sugar=y[2]), p, t)
        return [*given["n"], given["sugar"], *y[:2]]

    y = np.array([0.01, 1e-9, 1, 0, 0])
    for _ in range(3):
        for span in [(0, 2), (2, 2.1), (2.1, 8)]:
            y = solve_ivp(rates, span, y, "DOP853", rtol=1e-10, atol=1e-25).y[:, -1]
        y = y * [0.1, 0.1, 0.1, 1, 1] + [0, 0, 0.9, 0, 0]
    np.testing.assert_allclose(10 ** results["log10_density"][0, -1], y[:2], rtol=1e-5)
    np.testing.assert_allclose(results["average_density"][0], y[3:] / 24, rtol=1e-5)


def test_a_bottleneck_passes_whole_cells_and_loses_a_species_at_a_pulse(model):
    cells = model(SERIAL_TRANSFER).after(3, 64, volume=512)[:2] * 512
    assert (cells % 1 == 0).all()
    assert cells.std(axis=1).all()
    times = model(SERIAL_TRANSFER).runs(32, volume=100)["extinction_time"]
    assert (times % 8 == 0).all()
    assert times.max() < 1e4


@pytest.mark.parametrize("source", [MEADOWS, SERIAL_TRANSFER], ids=["step", "change"])
def test_a_row_depends_on_neither_its_batch_nor_slices_nor_outputs(model, source, monkeypatch):
    stage = model(source).stage
    batch = model(source).batch(40, max_time=np.linspace(50, 900, 40), volume=200)
    together, checkpoints = stage.compute(batch), []
    monkeypatch.setattr(scheduler, "SLICE_SECONDS", 1e-9)
    state = np.zeros_like(batch.state)
    report = lambda share: checkpoints.append(state.copy())  # noqa: E731
    others = [stage.compute(replace(batch, state=state, report=report))]
    assert len(checkpoints) > 1
    others.append(stage.compute(replace(batch, state=checkpoints[0])))
    others.append(stage.compute(replace(batch, outputs=frozenset({"time"}))))
    last = {name: values[-1:] for name, values in batch.values.items()}
    alone = replace(batch, size=1, values=last, streams=batch.streams[-1:], state=0 * state[-1:])
    for name, values in together.items():
        np.testing.assert_equal([each[name] for each in others], [values] * 3)
        np.testing.assert_equal(stage.compute(alone)[name], values[-1:])


@settings(max_examples=10)
@given(st.integers(1, 12), st.floats(0.5, 2), st.sampled_from([20, 250, 2000]))
def test_a_time_course_tells_the_same_story_as_the_other_outputs(model, start, births, end):
    results = model(BIRTHS).runs(8, ["time"], initial_density=start, births=births, max_time=end)
    course, times = 10 ** results["log10_density"][..., 0], results["extinction_time"]
    np.testing.assert_allclose(course[:, 0], start)
    is_shown = (results["time"] < times[:, None]) | (results["censored"][:, None] == 1)
    np.testing.assert_equal(np.isfinite(course), is_shown)
    for n, time, average in zip(course, times, results["average_density"], strict=True):
        assert n[:: 2000 // end][: int(time)].mean() == pytest.approx(average[0])


def test_a_species_that_starts_absent_is_never_lost(model):
    results = model(LOTTERY).runs(2, initial_density=[1, 0], max_time=50)
    assert results["censored"].all()
    np.testing.assert_allclose(results["average_density"], [[1, 0]] * 2)


@pytest.mark.parametrize("result", ["s.n * rng.normal(-1, 0.1)", "s.n * 1e200 * rng.lognormal()"])
def test_a_negative_or_infinite_density_is_no_extinction(model, result):
    source = f"parameters, species = {{}}, 1\ndef step(s, p, t, rng):\n    return {result}"
    results = model(source).runs(3)
    assert (results["status"] == 34).all()
    assert np.isnan(results["extinction_time"]).all()
    assert np.isnan(model(source).after(3, 32)).all()


@pytest.mark.parametrize(("invader", "exact"), [(0, 0.126388), (1, 0.076958)])
def test_the_lotterys_invasion_rates(model, invader, exact):
    rate, error = model(LOTTERY).invasion_rate(invader, 5000, 256)
    assert abs(rate - exact) < 4 * error < 2e-3


def test_in_plain_python_an_invader_is_followed_unless_it_is_counted(model):
    rate, _ = model(untraceable(RICKER)).invasion_rate(0, 1, sigma=0)
    assert rate == pytest.approx(0.25)
    assert np.isnan(model(untraceable(DROUGHTS)).invasion_rate(0, 1)[0])


@pytest.mark.parametrize("form", [str, untraceable])
def test_single_births_by_chance_give_no_invasion_rate_in_place_of_a_wrong_one(model, form):
    assert np.isnan(model(form(MORAN)).invasion_rate(0, 1)[0])


def test_morans_model_fixes_the_fitter_type_as_often_as_it_should(model):
    assert_mean(model(MORAN).runs(8000)["first_extinct"] == 2, (1 - 1.1**-3) / (1 - 1.1**-6))


@pytest.mark.parametrize(
    "result",
    [
        "np.floor(1.5 * s.n + rng.random())",
        "np.floor(1.5 * s.n) + (rng.random() < 1.5 * s.n % 1)",
        "np.minimum(rng.poisson(1.5 * s.n), rng.uniform(20, 30))",
        "s.n * (0.1 if rng.random() < s.n[0] / 100 else 1.5)",
        "rng.lognormal(np.log(1.5 * s.n), 0)",
    ],
)
def test_rounding_ceilings_and_outbreaks_leave_a_rare_species_its_mean(model, result):
    source = f"parameters, species = {{}}, 1\ndef step(s, p, t, rng):\n    return {result}"
    assert model(source).invasion_rate(0)[0] == pytest.approx(np.log(1.5))


def test_whole_individuals_invade_by_their_mean_in_each_kind_of_year(model):
    rate, error = model(DROUGHTS).invasion_rate(0, 2000, 64)
    assert abs(rate - (0.7 * np.log(2.4) + 0.3 * np.log(0.6))) < 4 * error < 0.01


@settings(max_examples=5)
@given(st.integers(10, 10**9), st.floats(-0.5, 0.5), st.floats(0, 0.5))
def test_either_wright_fisher_type_invades_at_its_fitness(model, places, gain, rarity):
    changes = {"places": places, "gain": gain, "rarity": rarity, "initial_density": [3, 4]}
    rates = [model(WRIGHT_FISHER).invasion_rate(each, **changes)[0] for each in (0, 1)]
    assert rates == pytest.approx([rarity + gain, rarity - gain], abs=1e-9)


def test_an_invader_with_stages_and_patches_grows_at_its_leading_eigenvalue(model):
    moves, product = np.kron(np.eye(2), [[0.8, 0.2], [0.2, 0.8]]), 0.9 * np.eye(4)
    for seeds in (3, 0.5):
        local = np.kron([[0, seeds], [0, 0]], np.diag([1, 0.5]))
        product = moves @ (local + np.kron([[0, 0], [0.5, 0.6]], np.eye(2))) @ product
    rate, _ = model(MEADOWS.replace("0, 0.3", "0, 0")).invasion_rate(0)
    assert rate == pytest.approx(np.log(np.linalg.eigvals(product).real.max()) / 2)


def test_a_bottleneck_of_many_cells_gives_the_invasion_rate_of_plain_dilution(model):
    smooth = SERIAL_TRANSFER.replace("rng.binomial(cells, 0.1) / p.volume", "0.1 * s.n")
    states = model(smooth).after(60, 32, initial_density=[1e-60, 0.01])
    later = model(smooth).after(61, 32, initial_density=[1e-60, 0.01])
    rate, _ = model(SERIAL_TRANSFER).invasion_rate(0, 5, volume=1e12)
    assert rate == pytest.approx(np.log(later[0, 0] / states[0, 0]), abs=1e-5)


@pytest.mark.parametrize("count", [1, pytest.param(200, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("capacity", [3, 10])
def test_the_mean_of_whole_individuals_is_the_quasi_stationary_one(model, capacity, count):
    values, vectors = np.linalg.eig(births_chain(capacity).T)
    shares = vectors[:, values.real.argmax()].real
    exact = shares @ np.arange(1, len(shares) + 1) / shares.sum()
    results = model(BIRTHS).long_run(count, capacity=capacity)
    assert not results["status"].any()
    assert (results["present"] == 1).all()
    misses = (results["mean_density"] - exact) / results["mean_density_error"]
    assert np.sqrt((misses**2).mean()) < 1.1 + 2.5 / np.sqrt(count)
    assert results["mean_density_error"].max() < 0.01 * exact


def test_the_long_run_of_the_lottery_and_of_a_variable(model):
    results = model(LOTTERY).long_run(3, variability=[0, 0.3, 0.4])
    assert results["present"].tolist() == [[1, 0], [1, 0], [1, 1]]
    assert not results["status"].any()
    np.testing.assert_allclose(results["mean_density"].sum(axis=1), 1)
    results = model(MEADOWS).long_run()
    assert abs(results["mean_rain"]) < 4 * results["mean_rain_error"] < 0.05


@pytest.mark.parametrize(
    ("source", "changes", "status", "present"),
    [
        (BIRTHS, {"births": 0.95}, 0, [0]),
        (PARASITOID, {}, 0, [1, 1]),
        (PARASITOID, {"attack": 0.003}, 0, [1, 0]),
        (WRIGHT_FISHER, {}, 0, [1, 0]),
        (WRIGHT_FISHER, {"gain": 0.01, "rarity": 0.05}, 0, [1, 1]),
        (RICKER, {"overlap": 1.5, "initial_density": [1, 0.1]}, 0, [1, 0]),
        (RICKER, {"overlap": 1.5}, 11, [np.nan] * 2),
        (RICKER, {"overlap": 1.5, "initial_density": [1, 0.85]}, 11, [np.nan] * 2),
        (RICKER.replace("1 - s.n - p.overlap * s.n[::-1]", "1"), {}, 13, [np.nan] * 2),
        (BIRTHS, {"births": -1}, 33, [np.nan]),
        pytest.param(WRIGHT_FISHER, {"gain": 0}, 16, [np.nan] * 2, marks=pytest.mark.exhaustive),
    ],
    ids=lambda each: "" if isinstance(each, str) else str(each),
)
def test_who_persists(model, source, changes, status, present):
    results = model(source).long_run(**changes)
    assert results["status"] == status
    np.testing.assert_equal(results["present"][0], present)


def test_a_study_without_replicates_gives_the_long_run(tmp_path):
    study = {"model": str(written(tmp_path, BIRTHS)), "sweep": {"births": [0.5, 2]}}
    data = niche_pipeline.sweep(study | {"replicates": 0})
    assert data.species_count.values.tolist() == [0, 1]
    assert (data.attractor == "random").all()
    assert "extinction_time" not in data


def test_a_resident_that_holds_all_sites_counts_as_settled(tmp_path):
    study = {"model": str(written(tmp_path, LOTTERY)), "replicates": 0}
    data = niche_pipeline.sweep(study)
    assert data.status == 0
    misses = (data.stochastic_invasion_rate - [0.126388, 0.076958]).values
    assert (np.abs(misses) < 4 * data.stochastic_invasion_rate_error).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rng.poisson", "rng.poison", "line 6.*no method 'poison'. Did you mean 'poisson'"),
        ("return ", "return rng.randn() if s.n[0] > 999 else ", "mean 'standard_normal'"),
        ("rng.poisson(", "np.random.random() * (", "two results.*`rng`"),
        ("p.births * s.n", "-s.n", "line 6.*rng.poisson"),
        ("p.births * s.n", "(0.01 + s.n)", "where it is absent"),
        ("def step", "def change", "change takes three arguments.*pulse"),
        ("def step", "noise = 0.1\ndef step", "noise cannot be combined"),
    ],
)
def test_a_faulty_file_is_explained(tmp_path, old, new, message):
    source = BIRTHS.replace(old, new)
    with pytest.raises(InputError, match=message):
        load_user_model(written(tmp_path, source))


@pytest.mark.parametrize(
    ("source", "parameters", "message"),
    [
        (SERIAL_TRANSFER, {"max_time": 5}, "1 to 1e14 periods"),
        (MEADOWS, {"extinction_threshold": 40}, "extinct from the start"),
        (
            BIRTHS.replace("return", "return 0 * s.n if rng.random() < 1e-3 * t else"),
            {},
            "`period`",
        ),
    ],
    ids=["max_time", "threshold", "time"],
)
def test_a_point_that_cannot_run_is_refused(tmp_path, source, parameters, message):
    with pytest.raises(InputError, match=message):
        niche_pipeline.sweep({"model": str(written(tmp_path, source)), "parameters": parameters})


@pytest.mark.parametrize(
    "functions",
    [
        "def step(s, p, t, extra=1):\n    return 2 * s.n / (extra + s.n)",
        "def step(s, p, t, rng=None):\n    return 2 * s.n / (1 + s.n)",
        "def pulse(a, b, c, rng): return a\ndef step(s, p, t): return pulse(s.n, 0, 0, 0)",
        "def pulse(a, b, c, d): ...\nregulation = growth = lambda n, p, t: 1 - n",
    ],
)
def test_other_fourth_arguments_leave_a_model_deterministic(tmp_path, functions):
    loaded, _ = load_user_model(written(tmp_path, f"parameters, species = {{}}, 1\n{functions}"))
    assert loaded.solve
    assert not loaded.simulate
    assert ("has a default" in loaded.notice) == ("rng=None" in functions)
