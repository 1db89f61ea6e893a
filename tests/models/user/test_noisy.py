from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import cumulative_trapezoid, solve_ivp, trapezoid

import niche_pipeline
from niche_pipeline.analyses.extinction.noise import NOISE_PARAMETERS, code, noisy_analysis
from niche_pipeline.analyses.extinction.noise.lanes import BLOCK
from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.streams import fill_normals, next_uniform, start_stream
from niche_pipeline.numerics.vector_math import any_log
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.file import ModelFile

THESIS = Path(niche_pipeline.__file__).parent / "models/relative_nonlinearity/equations.py"
EXAMPLE = Path(niche_pipeline.__file__).parent / "examples/noisy.py"

# One species with constant, logistic or Gompertz growth, and a sudden drop at n = 1.
ALONE = """
import numpy as np
parameters = {"rate": 0.0, "crowding": 0.0, "gompertz": 0.0, "drop": 0.0, "sigma": 1.0}
species = 1
def regulation(n, p, t):
    return n
def growth(n, p, t):
    return p.rate - p.crowding * n - p.gompertz * np.log(n) - p.drop * (n > 1)
def noise(p):
    return p.sigma
"""
UNRELATED = """
import numpy as np
parameters = {"rates": [-0.5, -0.5, 0.0], "mix": [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]}
species = ["a", "b", "c"]
def regulation(n, p, t):
    return n.sum()
def growth(total, p, t):
    return p.rates
def noise(p):
    return p.mix
"""
PREDATOR_AND_PREY = """
import numpy as np
parameters = {"sigma": 0.01}
species = ["prey", "predator"]
def regulation(n, p, t):
    return n
def growth(n, p, t):
    return [1 - n[1], n[0] - 1]
def noise(p):
    return p.sigma * np.eye(2)
"""
PATCHY = """
import numpy as np
parameters = {"sigma": 0.3, "flow": 0.2, "limit": 1e9, "shift": 0.0, "season": 0.5}
species, patches, period = 2, 2, 3.0
def regulation(n, p, t):
    return n.sum(axis=0)
def growth(total, p, t):
    best = np.array([[1.0, 0.2], [0.4, 0.9]]) * np.exp(p.season * np.sin(2 * np.pi * t / 3))
    return best + p.shift - total
def migration(p):
    return p.flow * np.array([[0, 1], [0.5, 0]])
def noise(p):
    return p.sigma * np.array([[[1, 0], [0, 1]], [[0.5, 0.5], [-1, 0]]])
"""
UNTRACEABLE = PATCHY.replace(
    "    return n.sum(axis=0)",
    "    if float(str(n.max())) > p.limit:\n        raise ValueError('too crowded')\n"
    "    return n.sum(axis=0)",
)
# Nothing enters the third stage.
STAGED = """
parameters = {"sigma": 0.2, "mutant": -1.0, "initial_density": [[0.0, 1.0, 0.0]]}
species, stages = 1, ["juvenile", "adult", "mutant"]
def change(s, p, t):
    young, old, mutant = s.n[0]
    return [[2 * old - (0.6 + old) * young, 0.5 * young - 0.2 * old, p.mutant * mutant]]
def noise(p):
    return p.sigma
"""
CHEMOSTAT = """
parameters = {"sigma": 0.2, "half": 0.1, "unit": 1.0, "initial_density": 0.01}
species, variables = 1, {"nutrient": 1.0, "trait": 1.0}
def change(s, p, t):
    rate = 2 * s.nutrient / (p.half * p.unit + s.nutrient)
    nutrient = p.unit - s.nutrient - p.unit * rate * s.n[0]
    return {"n": (rate - 1) * s.n, "nutrient": nutrient, "trait": -2 - s.trait}
def noise(p):
    return p.sigma
"""
DELAYED = """
import numpy as np
parameters, species, variables = {"sigma": 0.5}, 1, {"stress": 0.0}
def change(s, p, t):
    return {"n": -s.stress * s.n, "stress": np.log(s.n[0]) - s.stress}
def noise(p):
    return p.sigma
"""


class Noisy:
    """A file's `simulate` stage, without the pipeline."""

    def __init__(self, path):
        self.description = ModelDescription(ModelFile(path), NOISE_PARAMETERS)
        self.stage = noisy_analysis(self.description).stage

    def batch(self, size, outputs=(), **changes):
        values = {
            name: np.broadcast_to(changes.get(name, value), (size, *value.shape[1:])).astype(float)
            for name, value in self.description.file_parameters.defaults().values.items()
        }
        streams = np.random.default_rng(0).integers(0, 2**64, (size, 2), np.uint64)
        state = np.zeros((size, self.stage.state_size))
        return Batch(size, values, frozenset(outputs), streams, state)

    def __call__(self, size, outputs=(), **changes):
        return self.stage.compute(self.batch(size, outputs, **changes))


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noisy")
    sources = {"alone": ALONE, "unrelated": UNRELATED, "patchy": PATCHY, "plain": UNTRACEABLE}
    sources |= {"staged": STAGED, "chemostat": CHEMOSTAT}
    for name in ("staged", "chemostat"):
        sources[f"plain_{name}"] = sources[name].replace("t):", "t):\n    float(str(s.n.sum()))")
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source)
    return {name: Noisy(folder / f"{name}.py") for name in sources}


def assert_mean(values, expected, error=0.0):
    sampling = values.std() / np.sqrt(len(values))
    assert abs(values.mean() - expected) < 3.5 * np.hypot(sampling, error)


def assert_same(results, others, rows=slice(None)):
    for name, values in results.items():
        np.testing.assert_array_equal(values, others[name][rows], name)


def plain_rates(description, batch, row):
    """Return the rates of change of ln n in a row of PATCHY, and its noise."""
    system, p = description.system(batch), description.table(batch)
    migration = system.migration(p)[row]

    def rates(x, t):
        n = np.exp(x)
        moved = np.einsum("sij,sj->si", migration, n.reshape(2, 2)).ravel()
        return system.per_capita.rates(n, p[row], t) + moved / n

    return rates, system.noise(p)[row]


def plain_steps(rates, x, time, step, kicks):
    """Return ln n after each of the steps of one block."""
    path, growth = [x], rates(x, time)
    for kick in kicks:
        old = growth
        for _ in range(2):
            growth = rates(path[-1] + kick + step * (old + growth) / 2, time + len(path) * step)
        path.append(path[-1] + kick + step * (old + growth) / 2)
    return path[1:]


def plain_run(description, batch, step, blocks):
    """Return ln n at the start and after each step, for the first row."""
    rates, noise = plain_rates(description, batch, 0)
    stream, normals = np.zeros((4, 1), np.uint64), np.zeros((2 * BLOCK, 1))
    start_stream(stream, 0, *batch.streams[0])
    next_uniform(stream, 0)
    path = [np.log(description.initial_density(batch)[0])]
    for block in range(blocks):
        fill_normals(stream, normals, 1)
        kicks = np.sqrt(step) * (noise @ normals.reshape(2, BLOCK)).T
        path += plain_steps(rates, path[-1], block * BLOCK * step, step, kicks)
    return np.array(path)


def staged_course(times):
    """Return the total density of STAGED without noise."""

    def change(t, n):
        return 2 * n[1] - (0.6 + n[1]) * n[0], 0.5 * n[0] - 0.2 * n[1]

    return solve_ivp(change, (0, times[-1]), [0, 1], t_eval=times, rtol=1e-10).y.sum(axis=0)


@pytest.mark.parametrize("name", ["patchy", "plain"])
def test_the_kernel_follows_a_plain_loop(models, name):
    model, step = models[name], 0.02
    batch = model.batch(1, ["log10_density"], time_step=step, max_time=100 * step)
    assert bool(model.description.system(batch).obstacle) == (name == "plain")
    results = model.stage.compute(batch)
    totals = (
        np.exp(plain_run(model.description, batch, step, 4)[:101]).reshape(-1, 2, 2).sum(axis=2)
    )
    np.testing.assert_allclose(10 ** results["log10_density"][0, ::20], totals, 1e-11)
    np.testing.assert_allclose(results["average_density"][0], trapezoid(totals.T) / 100, 1e-4)
    assert (results["censored"], results["extinction_time"], results["status"]) == (1, 2, 0)


@pytest.mark.parametrize(
    "source",
    [
        PATCHY,
        pytest.param(THESIS.read_text(), marks=pytest.mark.exhaustive),
        pytest.param(CHEMOSTAT, marks=pytest.mark.exhaustive),
        pytest.param(PATCHY.replace("np.exp", "np.tanh"), marks=pytest.mark.exhaustive),
    ],
    ids=["patchy", "thesis", "chemostat", "library_call"],
)
def test_a_models_own_steps_give_the_bits_of_the_shared_ones(source, tmp_path, monkeypatch):
    (tmp_path / "model.py").write_text(source)
    model, results = Noisy(tmp_path / "model.py"), []
    system = model.description.system(model.batch(1))
    sources = system.noise(model.description.table(model.batch(1))).shape[2]
    for seconds in (np.inf, 0):
        monkeypatch.setattr(code, "SECONDS_BEFORE_OWN_STEPS", seconds)
        results.append(model(43, ["log10_density"], max_time=300, extinction_threshold=0.005))
        with code.lane_model_of(system, sources).code(None) as addresses:
            assert bool(addresses.steps) == (seconds == 0)
    assert not results[0]["status"].any()
    assert_same(*results)


def test_a_constant_drift_gives_inverse_gaussian_times(models):
    times = models["alone"](20_000, rate=-0.5, extinction_threshold=np.exp(-3))["extinction_time"]
    assert stats.kstest(times, stats.invgauss(6 / 9, scale=9).cdf).pvalue > 1e-3
    assert_mean(times, 6)


def test_crossings_between_long_steps_count(models):
    options = {"rate": -0.5, "extinction_threshold": np.exp(-3), "time_step": 1, "max_time": 4}
    lost = 1 - models["alone"](20_000, **options)["censored"]
    assert_mean(lost, stats.invgauss(6 / 9, scale=9).cdf(4))


@pytest.mark.parametrize(
    ("changes", "threshold"),
    [
        ({"rate": 1, "crowding": 1}, 0.02),
        ({"rate": 1, "crowding": 1, "sigma": 3}, 1e-6),
        ({"gompertz": 1, "sigma": 0.001}, 0.998),
        ({"gompertz": 1, "sigma": 2}, 0.02),
        ({"rate": 0.1, "drop": 10}, 0.05),
    ],
)
@pytest.mark.parametrize("size", [4000, pytest.param(100_000, marks=pytest.mark.exhaustive)])
def test_mean_times_match_the_exact_integral(models, changes, threshold, size):
    p = {"rate": 0, "crowding": 0, "gompertz": 0, "drop": 0, "sigma": 1} | changes
    x = np.linspace(np.log(threshold), 5 * min(p["sigma"], 1.5), 200_001)
    drift = p["rate"] - p["crowding"] * np.exp(x) - p["gompertz"] * x - p["drop"] * (x > 0)
    weight = np.exp(2 * cumulative_trapezoid(drift, x, initial=0) / p["sigma"] ** 2)
    above = -cumulative_trapezoid(weight[::-1], x[::-1], initial=0)[::-1]
    exact = 2 / p["sigma"] ** 2 * trapezoid(above[x < 0] / weight[x < 0], x[x < 0])
    results = models["alone"](size, extinction_threshold=threshold, **changes)
    assert not results["status"].any()
    assert_mean(results["extinction_time"], exact)


def test_the_noisy_logistic_has_its_gamma_moments(models):
    results = models["alone"](64, ["log10_density"], rate=1, crowding=0.5, sigma=0.5, max_time=2e4)
    densities = 10 ** results["log10_density"][:, 10:, 0]
    assert_mean(results["average_density"], 2)
    # Samples lie between steps, which takes a few percent off the variance of 0.5.
    assert densities.var() == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(("second_row", "copies"), [([0, 1], 2), ([1, 0], 1)])
def test_independent_noises_give_two_chances_and_a_shared_one_gives_one(models, second_row, copies):
    options = {"extinction_threshold": np.exp(-3), "max_time": 4, "time_step": 1}
    results = models["unrelated"](20_000, mix=[1, 0, *second_row, 0, 0], **options)
    assert_mean(results["censored"], stats.invgauss(6 / 9, scale=9).sf(4) ** copies)


def test_the_first_loss_is_named_and_an_absent_species_is_never_lost(models):
    options = {"rates": [-9, -1, -2], "mix": 0, "initial_density": [0, 1, 1]}
    results = models["unrelated"](1, ["log10_density"], max_time=20, **options)
    assert results["first_extinct"] == 3
    assert results["extinction_time"] == pytest.approx(np.log(1e10) / 2, rel=1e-12)
    assert results["average_density"][0] == pytest.approx(
        np.array([0, 1, 0.5]) / results["extinction_time"], rel=2e-3
    )
    time, course = results["time"][0], results["log10_density"][0]
    alive = time <= results["extinction_time"]
    assert np.isnan(course[~alive]).all()
    assert (course[alive, 0] == -np.inf).all()
    assert course[alive, 1] == pytest.approx(-time[alive] / np.log(10))


def test_a_species_is_lost_when_its_total_over_patches_is(models):
    options = {"sigma": 0, "shift": -2, "extinction_threshold": 1e-3, "max_time": 10}
    results = models["patchy"](1, ["log10_density"], **options)
    lost = results["log10_density"][0, :, int(results["first_extinct"][0]) - 1]
    assert np.nanmin(lost) == pytest.approx(-3, abs=0.005)


@pytest.mark.parametrize(
    ("changes", "expected", "error"),
    [
        ({"extinction_threshold": 1e-3}, 4420, 20),
        ({"extinction_threshold": 1e-6, "capacity_2": 0.19}, 1321, 4),
    ],
)
def test_the_thesis_model_agrees_with_the_built_in_one(changes, expected, error):
    results = Noisy(THESIS)(8000, **changes)
    assert_mean(results["extinction_time"], expected, error)
    built_in = niche_pipeline.evaluate("relative_nonlinearity", replicates=8000, **changes)
    for ours, theirs in [
        (results["extinction_time"], built_in.extinction_time.values),
        (results["average_density"][:, 1], built_in.mean_density.values[:, 1]),
    ]:
        assert_mean(ours, theirs.mean(), theirs.std() / np.sqrt(len(theirs)))


def test_weak_noise_on_neutral_cycles_is_not_damped_away(tmp_path):
    (tmp_path / "cycles.py").write_text(PREDATOR_AND_PREY)
    options = {"initial_density": [2, 1], "max_time": 1500}
    course = 10 ** Noisy(tmp_path / "cycles.py")(400, ["log10_density"], **options)["log10_density"]
    # Only noise changes this sum, and raises it by σ²/2 times the total density, whose mean is 2.
    energy = (course - np.log(course)).sum(axis=2)
    assert_mean(energy[:, -1] - energy[:, 0], 0.01**2 * 1500)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(-9, 9), st.floats(-6, 6))
def test_units_change_nothing(models, log_density, log_rate):
    def times(density, rate):
        results = models["alone"](
            8,
            rate=rate,
            crowding=rate / density,
            sigma=np.sqrt(rate),
            initial_density=density,
            extinction_threshold=0.05 * density,
            max_time=1e4 / rate,
        )
        return results["extinction_time"] * rate

    assert times(10**log_density, 10**log_rate) == pytest.approx(times(1, 1), rel=1e-3)


@pytest.mark.parametrize("start", [1e-8, 1e8])
def test_a_stiff_model_far_from_its_capacity_is_not_lost(models, start):
    results = models["alone"](8, rate=1e4, crowding=1e4, initial_density=start, max_time=2)
    assert results["censored"].all()
    # The integral of n is (rate × time + ln(start / end) + noise) / crowding.
    assert results["average_density"] == pytest.approx(1 + np.log(start) / 2e4, abs=4e-4)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"time_step": 0.1}, 0),
        ({"time_step": 0.9}, 31),
        ({"time_step": 3}, 30),
        ({"time_step": 0.1, "initial_density": 500}, 30),
        ({"time_step": 30, "initial_density": 1e-6}, 30),
        ({"crowding": 0, "max_time": 1e4}, 32),
        ({"crowding": -1}, 32),
    ],
)
def test_a_bad_step_or_a_runaway_gets_a_status(models, changes, status):
    options = {"rate": 1, "crowding": 1, "sigma": 0.1, "max_time": 300} | changes
    results = models["alone"](4, **options)
    assert (results["status"] == status).all()
    assert np.isnan(results["extinction_time"]).all() == (status in (30, 32))


@pytest.mark.parametrize(
    ("name", "time_step"), [("staged", np.nan), ("staged", 0.02), ("plain_staged", 0.02)]
)
def test_an_empty_stage_fills_only_if_something_enters_it(models, name, time_step):
    options = {"sigma": 0, "mutant": 9, "time_step": time_step, "max_time": 5}
    results = models[name](1, ["log10_density"], **options)
    assert results["status"] == 0
    expected = staged_course(results["time"][0])
    np.testing.assert_allclose(10 ** results["log10_density"][0, :, 0], expected, 5e-4)


def test_a_start_by_stage_counts_by_its_total(models):
    def holds(start):
        batch = models["staged"].batch(1, initial_density=start, extinction_threshold=1)
        constraints = noisy_analysis(models["staged"].description).constraints
        return all(each.holds(batch) for each in constraints)

    assert holds([0.6, 0.6, 0])
    assert not holds([0.4, 0.4, 0])


@pytest.mark.parametrize(("half", "unit"), [(0.1, 1), (1e-4, 1e9), (1e-4, 1e-9)])
def test_a_resource_runs_out_as_in_scipy(models, half, unit):
    def change(t, y):
        rate = 2 * y[1] / (half + y[1])
        return (rate - 1) * y[0], 1 - y[1] - rate * y[0]

    options = {"half": half, "unit": unit, "initial_nutrient": unit, "sigma": 0}
    results = models["chemostat"](1, ["log10_density"], max_time=200, **options)
    exact = solve_ivp(
        change, (0, 200), [0.01, 1], "LSODA", results["time"][0], rtol=1e-9, atol=1e-12
    )
    assert results["status"] == 0
    np.testing.assert_allclose(10 ** results["log10_density"][0, :, 0], exact.y[0], 5e-3)


def test_variables_in_plain_python_give_the_same_run(models):
    traced, plain = (
        models[name](1, ["log10_density"], time_step=0.02, max_time=2)["log10_density"]
        for name in ("chemostat", "plain_chemostat")
    )
    assert models["plain_chemostat"].description.system(models["chemostat"].batch(1)).obstacle
    np.testing.assert_allclose(plain, traced, 1e-10, equal_nan=False)


def test_a_variable_of_either_sign_gives_the_exact_variance(tmp_path):
    (tmp_path / "delayed.py").write_text(DELAYED)
    results = Noisy(tmp_path / "delayed.py")(3000, ["log10_density"], max_time=40)
    # From the Lyapunov equation of this linear system in ln n and the variable.
    assert not results["status"].any()
    assert_mean((results["log10_density"][:, -1, 0] * np.log(10)) ** 2, 0.5**2)


def test_a_row_does_not_depend_on_its_batch_or_on_the_outputs(models):
    model = models["patchy"]
    options = {"sigma": np.linspace(0, 2, 70), "extinction_threshold": 0.01, "max_time": 60}
    batch = model.batch(70, **options)
    together = model(70, ["log10_density"], **options)
    assert 0 < together["censored"].sum() < 70
    for rows in ([0], [69], [50, 3, 41], list(range(69, 20, -1))):
        values = {name: value[rows] for name, value in batch.values.items()}
        part = Batch(len(rows), values, streams=batch.streams[rows])
        assert_same(model.stage.compute(part), together, rows)


@pytest.mark.parametrize("reports", [1, 2])
def test_a_run_goes_on_from_a_checkpoint_with_the_same_bits(models, reports):
    model, options = models["alone"], {"rate": 0.3, "drop": 10, "extinction_threshold": 1e-3}
    batch, states = model.batch(50, **options), []
    whole = model.stage.compute(replace(batch, report=lambda _: states.append(batch.state.copy())))
    assert len(states) > reports
    assert_same(model.stage.compute(replace(batch, state=states[reports - 1])), whole)
    # Had the finished rows started over, other streams would show.
    finished = replace(batch, state=states[-1], streams=batch.streams + np.uint64(1))
    assert_same(model.stage.compute(finished), whole)


def test_an_exception_in_plain_python_reaches_the_pipeline(models):
    with pytest.raises(ValueError, match="too crowded"):
        models["plain"](2, limit=1.5, shift=5, max_time=10)


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"initial_density": 0}, "All species are absent"),
        ({"extinction_threshold": 500}, "extinct from the start"),
        ({"correlation": 2}, "noise must give finite numbers"),
        ({"time_step": 1e-12}, "over 1e14 steps"),
    ],
)
def test_bad_settings_are_refused(changes, remedy):
    with pytest.raises(InputError, match=remedy):
        niche_pipeline.evaluate(EXAMPLE, **changes)


def test_outputs_that_ignore_the_noise_say_so():
    data = niche_pipeline.evaluate(EXAMPLE, replicates=2, max_time=1)
    for name in ("density", "species_count", "invasion_rate", "mean_density", "attractor"):
        assert data[name].long_name.startswith("noise-free ")
    assert "noise-free" not in data.average_density.long_name


def test_the_cost_follows_the_rates_and_not_the_start(models):
    def cost(**changes):
        model = models["alone"]
        options = {"rate": 1, "crowding": 1, "sigma": 0.1} | changes
        return model.stage.cost(model.batch(1, **options))[0]

    assert 0.01 < cost() < 1
    assert cost(initial_density=1e9) == pytest.approx(cost(), rel=0.1)
    assert cost(rate=100) == pytest.approx(100 * cost(), rel=0.1)
    assert cost(rate=-1) < cost() / 1000


@pytest.mark.parametrize("x", [0.0, 5e-324, 1e-305, 0.3, 1e308, np.inf, -1.0, -np.inf, np.nan])
def test_any_log_is_numpys(x):
    with np.errstate(all="ignore"):
        assert any_log(x) == pytest.approx(np.log(x), rel=1e-15, nan_ok=True)
