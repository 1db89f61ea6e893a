"""Means over many runs, against exact results and independently computed ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from models.plain_relative_nonlinearity import batch_of, mean_first_passage, plain_moments
from pytest import approx

from niche_pipeline.models.relative_nonlinearity import MODEL
from niche_pipeline.models.relative_nonlinearity.cost import expected_duration
from niche_pipeline.models.relative_nonlinearity.steps import steps_of

LONE = {"initial_density": (0.3, 0), "extinction_threshold": 1e-300}
EULER = {"scheme": "euler", "time_step": 1}
exhaustive = pytest.mark.exhaustive


def replicate(count, point, outputs=(), seed=0):
    one = batch_of([point], outputs)
    values = {k: v if isinstance(v, str) else v.repeat(count, 0) for k, v in one.values.items()}
    streams = np.random.default_rng(seed).integers(0, 2**64, (count, 2), np.uint64)
    state = one.state.repeat(count, 0)
    found = MODEL.simulate.compute(
        replace(one, size=count, values=values, streams=streams, state=state)
    )
    assert not found["status"].any()
    return found


def mean_time(count, point, seed=0):
    found = replicate(count, {"max_time": 1e9} | point, seed=seed)
    assert not found["censored"].any()
    times = found["extinction_time"]
    return times.mean(), times.std() / math.sqrt(count)


@pytest.mark.parametrize(
    ("point", "count", "expected", "expected_error"),
    [
        ({"extinction_threshold": 1e-3}, 20_000, 4420, 20),
        ({"extinction_threshold": 1e-6}, 12_000, 28_700, 120),
        ({}, 10_000, 123_000, 600),
        ({"capacity_2": 0.19, "extinction_threshold": 1e-6}, 10_000, 1321, 4),
        ({"capacity_2": 0.19, "extinction_threshold": 1e-20}, 10_000, 4682, 8),
        ({"scheme": "euler", "extinction_threshold": 1e-6, "capacity_2": 0.19}, 3000, 1321, 4),
        pytest.param({"extinction_threshold": 1e-20}, 10_000, 1.24e6, 3e4, marks=exhaustive),
        # These two come without an error; 1% and 2% are about those of their neighbours.
        pytest.param(EULER, 10_000, 139_000, 1400, marks=exhaustive),
        pytest.param(EULER | {"extinction_threshold": 1e-20}, 4000, 1.99e6, 4e4, marks=exhaustive),
    ],
)
def test_reference_extinction_times(point, count, expected, expected_error):
    mean, error = mean_time(count, point)
    assert abs(mean - expected) < 3 * math.hypot(error, expected_error)
    assert abs(mean - expected) < 0.03 * expected + expected_error


@pytest.mark.parametrize(("point", "expected"), [({}, 1.24e6), (EULER, 1.99e6)])
def test_times_to_a_deep_threshold_in_a_small_sample(point, expected):
    mean, error = mean_time(100 if point else 300, point | {"extinction_threshold": 1e-20})
    assert abs(mean - expected) < 3 * error


@pytest.mark.parametrize("noise", [0.1, 0.2, 0.6])
def test_a_lone_species_has_the_exact_stationary_moments(noise):
    found = replicate(64, LONE | {"noise_1": noise, "max_time": 2e4 / noise**2})
    assert found["censored"].all()
    assert not found["mean_density"][:, 1].any()
    exact = plain_moments(0.3, 0.1, 0.1, noise)
    for name, expected in zip(("mean_density", "density_variance"), exact, strict=True):
        values = found[name][:, 0]
        assert abs(values.mean() - expected) < 0.002 * expected + 3 * values.std() / 8


@pytest.mark.parametrize(
    ("start", "threshold", "capacity", "linear", "quadratic", "noise"),
    [
        (0.15, 0.08, 0.3, 0.1, 0.1, 0.1),
        (0.15, 0.01, 0.3, 0.1, 0.1, 0.2),
        (0.15, 0.14, 0.3, 0.1, 0.1, 0.1),
        (0.3, 0.26, 0.3, 0.1, 0.1, 0.012),
        (0.15, 1e-3, 0.3, 0.1, 0.1, 3.0),
        (15.0, 0.01, 0.3, 0.1, 0.1, 0.3),
        (15.0, 3.0, 20.0, 5.0, 0.1, 8.0),
        (0.3, 1e-6, 0.3, 0.1, 0.5, 0.1),
    ],
)
def test_a_lone_species_has_the_exact_mean_first_passage_time(
    start, threshold, capacity, linear, quadratic, noise
):
    point = {"initial_density": (start, 0), "extinction_threshold": threshold, "noise_1": noise}
    point |= {"capacity_1": capacity, "linear_1": linear, "quadratic_1": quadratic}
    mean, error = mean_time(20_000, point)
    exact = mean_first_passage(start, threshold, capacity, linear, quadratic, noise)
    assert abs(mean - exact) < 0.005 * exact + 3 * error


@pytest.mark.parametrize(
    "point",
    [
        {"noise_1": 1, "extinction_threshold": 1e-3},
        {"noise_1": 0.4, "noise_2": 0.3, "quadratic_2": 0.05, "extinction_threshold": 0.01},
        {"linear_2": 3, "extinction_threshold": 0.01},
        {"extinction_threshold": 0.05},
        {"forcing": "red", "noise_1": 0.3, "extinction_threshold": 1e-3},
        {"forcing": "red", "correlation_time": 0.3, "extinction_threshold": 0.05},
        {"forcing": "red", "correlation_time": 0.02, "extinction_threshold": 0.1},
    ],
)
def test_default_step_agrees_with_a_far_shorter_one(point):
    step = steps_of(batch_of([point])).longest[0] / 5
    step = min(step, point.get("correlation_time", np.inf) / 2)
    mean, error = mean_time(20_000, point)
    fine, fine_error = mean_time(5000, point | {"time_step": step}, seed=1)
    assert abs(mean - fine) < 3 * math.hypot(error, fine_error)


def test_red_noise_turns_white():
    point = {"forcing": "red", "correlation_time": 1e-6, "extinction_threshold": 1e-3}
    mean, error = mean_time(20_000, point)
    assert abs(mean - 4420) < 3 * math.hypot(error, 20)


def test_red_noise_has_its_variance_and_memory():
    point = LONE | {"forcing": "red", "correlation_time": 20, "max_time": 2e4, "time_step": 0.5}
    forcing = replicate(200, point, ["environment"])["environment"]
    assert forcing.var() == approx(1 / 40, rel=0.02)
    assert np.mean(forcing[:, 2:] * forcing[:, :-2]) == approx(math.exp(-1) / 40, rel=0.04)


@pytest.mark.parametrize(
    ("point", "time"),
    [({}, 123_000), ({"extinction_threshold": 1e-20}, 1.24e6), ({"capacity_2": 0.19}, 2300)],
)
def test_cost_knows_roughly_how_long_runs_last(point, time):
    assert time / 3 < expected_duration(batch_of([point]))[0] < 3 * time
