"""The kernel against plain versions, and its promise that a row's bits are its own."""

import importlib
from dataclasses import replace

import numpy as np
import pytest
from models.plain_relative_nonlinearity import batch_of, plain_path
from pytest import approx
from scipy.integrate import solve_ivp

import niche_pipeline
from niche_pipeline.analyses.extinction import scheduler
from niche_pipeline.models.relative_nonlinearity import MODEL

simulate = MODEL.simulate.compute
TRAJECTORY = ("time", "log10_density", "environment")
METHODS = [{}, {"forcing": "red"}, {"forcing": "sine", "noise_1": 0.01}, {"scheme": "euler"}]


def evaluate(**point):
    return niche_pipeline.evaluate(MODEL.name, **point)


def mixed_batch(method, outputs=()):
    shared = method | {"extinction_threshold": 1e-3, "max_time": 4000}
    return batch_of([shared | {"capacity_2": k} for k in np.linspace(0.2, 0.3, 71)], outputs)


def select(batch, rows):
    values = {k: v if isinstance(v, str) else v[rows] for k, v in batch.values.items()}
    streams, state = batch.streams[rows], batch.state[rows]
    return replace(batch, size=len(rows), values=values, streams=streams, state=state)


def assert_same_bits(found, expected, rows=slice(None)):
    for name in found.keys() & expected.keys():
        np.testing.assert_array_equal(found[name], expected[name][rows], err_msg=name)


@pytest.mark.parametrize("scheme", ["accurate", "euler"])
def test_path_matches_the_plain_version_on_the_same_noise(scheme):
    point = {"scheme": scheme, "time_step": 0.5, "max_time": 1000}
    batch = batch_of([point | {"quadratic_2": 0.02, "noise_2": 0.05}] * 5, TRAJECTORY)
    found, path = simulate(batch), plain_path(batch, 2000)
    assert found["log10_density"][0] * np.log(10) == approx(path, abs=1e-10)
    mean = np.trapezoid(np.exp(path), axis=0) / 2000
    assert found["mean_density"][0] == approx(mean, rel=1e-4)
    variance = np.trapezoid((np.exp(path) - mean) ** 2, axis=0) / 2000
    assert found["density_variance"][0] == approx(variance, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_row_does_not_depend_on_its_company_or_on_the_outputs(method):
    whole = simulate(mixed_batch(method, TRAJECTORY))
    assert 0 < whole["censored"].sum() < 71
    for rows in (np.random.default_rng(0).permutation(71), [70], [3, 69], list(range(60, 67))):
        for outputs in ((), TRAJECTORY):
            assert_same_bits(simulate(select(mixed_batch(method, outputs), rows)), whole, rows)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("outputs", [(), TRAJECTORY])
def test_a_run_resumes_from_any_reported_state(method, outputs, monkeypatch):
    whole = simulate(mixed_batch(method, outputs))
    module = importlib.import_module(simulate.__module__)
    monkeypatch.setattr(scheduler, "SLICE_SECONDS", 0)
    monkeypatch.setattr(module, "SLICE_BLOCKS", 20_000 if "scheme" in method else 300)
    batch, shares, states = mixed_batch(method, outputs), [], []

    def report(share):
        shares.append(share)
        states.append(batch.state.copy())

    assert_same_bits(simulate(replace(batch, report=report)), whole)
    assert len(shares) > 3
    assert 0 < shares[0] < shares[len(shares) // 2] < shares[-1] == 1
    rows = np.arange(70, 0, -3)
    for state in states[:: len(states) // 3]:
        assert_same_bits(simulate(select(replace(batch, state=state), rows)), whole, rows)


def solve_plainly(end, start=(0.15, 0.15), noise=0.0, frequency=0.0, threshold=1e-300):
    """Integrate the default species under sine forcing, tightly."""

    def rates(time, x):
        total = np.exp(x).sum()
        first = noise * np.sin(frequency * time) - 0.1 * (total - 0.3) - 0.1 * (total - 0.3) ** 2
        return first, -0.1 * (total - 0.29)

    def lost(time, x):
        return x.min() - np.log(threshold)

    lost.terminal = True
    options = {"rtol": 1e-11, "atol": 1e-11, "events": lost, "dense_output": True}
    return solve_ivp(rates, (0, end), np.log(start), "LSODA", **options)


@pytest.mark.parametrize(("scheme", "order"), [("accurate", 2), ("euler", 1)])
def test_order_of_convergence(scheme, order):
    point = {"forcing": "sine", "frequency": 0.05, "max_time": 200, "scheme": scheme}
    exact = solve_plainly(200, noise=0.1, frequency=0.05).y[:, -1] / np.log(10)
    found = simulate(batch_of([point | {"time_step": h} for h in (0.4, 0.2, 0.1)], TRAJECTORY))
    errors = abs(found["log10_density"][:, -1] - exact).max(axis=1)
    assert np.log2(errors[:-1] / errors[1:]) == approx(order, abs=0.1)


@pytest.mark.parametrize(("noise", "frequency"), [(0.1, 0.01), (0.1, 5), (1, 0.3)])
def test_default_step_follows_sine_forcing(noise, frequency):
    end = 100 / frequency
    found = evaluate(
        forcing="sine", noise_1=noise, frequency=frequency, max_time=end, replicates=1
    ).squeeze()
    exact = solve_plainly(end, noise=noise, frequency=frequency).sol(found.time.values).T
    np.testing.assert_allclose(found.log10_density, exact / np.log(10), rtol=0, atol=0.005)
    np.testing.assert_allclose(found.environment, np.sin(frequency * found.time), atol=1e-12)


@pytest.mark.parametrize(
    ("start", "threshold"),
    [((0.15, 0.15), 1e-300), ((0.15, 0.15), 0.149), ((5, 5), 1e-6), ((1e4, 1e4), 1e-10)],
)
def test_default_step_times_an_exclusion_without_noise(start, threshold):
    found = evaluate(noise_1=0, initial_density=start, extinction_threshold=threshold, replicates=1)
    exact = solve_plainly(1e7, start, threshold=threshold)
    assert found.extinction_time.item() == approx(exact.t[-1], rel=0.005)
    assert found.first_extinct.item() == 1 + exact.y[:, -1].argmin()


def test_censoring_and_the_end_of_a_trajectory():
    found = simulate(mixed_batch({}, TRAJECTORY))
    censored = found["censored"] == 1
    np.testing.assert_array_equal(found["extinction_time"] == 4000, censored)
    np.testing.assert_array_equal(np.isnan(found["first_extinct"]), censored)
    ended = found["time"] > found["extinction_time"][:, None]
    np.testing.assert_array_equal(np.isnan(found["log10_density"]).any(axis=2), ended)
    np.testing.assert_array_equal(np.isnan(found["environment"]), ended)


@pytest.mark.parametrize(
    "point",
    [
        {"time_step": 50},
        {"time_step": 50, "scheme": "euler"},
        {"time_step": 1, "initial_density": 100},
        {"time_step": 10, "scheme": "euler", "capacity_2": 0.295},  # It goes negative on the way.
    ],
)
def test_a_long_step_fails_rather_than_cause_an_extinction(point):
    with pytest.warns(RuntimeWarning, match="step_too_long.*Shorten"):
        found = evaluate(replicates=4, **point)
    assert found.extinction_time.isnull().all()


def test_a_step_that_only_biases_is_flagged_and_kept():
    found = simulate(batch_of([{"time_step": step, "max_time": 1e3} for step in (1, 10)]))
    assert found["status"].tolist() == [0, 11]
    assert np.isfinite(found["extinction_time"]).all()


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"initial_density": 0}, "absent"),
        ({"extinction_threshold": 0.15}, "extinct from the start"),
        ({"time_step": 1e-12}, "1e14 steps"),
        ({"noise_1": 1e200}, "1e14 steps"),
    ],
)
def test_meaningless_runs_are_refused(point, message):
    with pytest.raises(ValueError, match=message):
        evaluate(**point)
