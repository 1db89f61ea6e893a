"""The parts of the weighted ensemble, against plain versions and what they must conserve."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.plain_relative_nonlinearity import batch_of
from pytest import approx
from scipy import signal, stats
from scipy.integrate import solve_ivp

from niche_pipeline.analyses.copies import Copies, OutOfWork, Work
from niche_pipeline.analyses.extinction.splitting.piece import estimate_if_short
from niche_pipeline.analyses.extinction.splitting.resampling import (
    rank_copies,
    remove_losses,
    resample,
)
from niche_pipeline.analyses.extinction.splitting.steering import Steering
from niche_pipeline.models.relative_nonlinearity.process import ForcedPair
from niche_pipeline.numerics.batch_means import variance_of_mean

# Species 2 is absent, and species 1 is too rare to be regulated: ln n is Brownian motion.
BROWNIAN = {"capacity_1": 0, "quadratic_1": 0, "noise_1": 1, "initial_density": [1e-20, 0]}


def copies_of(count, **point):
    work = Work(0, lambda: None)
    return Copies(ForcedPair(batch_of([point])), np.random.default_rng(1), work, count)


def ranked(seed, count, tails):
    """Levels with ties, and weights over 40 orders of magnitude, of which one is 0."""
    rng = np.random.default_rng(seed)
    levels = rng.integers(0, count, (tails, count)).astype(float)
    weights = np.append(0, 10 ** rng.uniform(-40, 0, count - 1))
    weights /= weights.sum()
    tail = np.zeros(count, np.int64)
    found = rank_copies(levels, np.argsort(levels), weights, 1e-30, tail, np.zeros(count))
    return levels, weights, found


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(2, 60), st.integers(1, 3))
def test_a_rank_is_the_rarity_of_a_copy_in_its_rarest_tail(seed, count, tails):
    levels, weights, (ranks, _, order, claims, _) = ranked(seed, count, tails)
    at_or_below = (levels[:, None, :] <= levels[:, :, None]) @ weights
    assert ranks[1:] == approx(-np.log(at_or_below + 1e-30).min(axis=0)[1:], abs=1e-12)
    assert sorted(order) == list(range(1, count))
    assert ((claims > 0) == (weights > 0)).all()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(2, 60), st.integers(1, 3), st.integers(1, 90))
def test_resampling_keeps_the_total_weight_and_revives_no_copy(seed, count, tails, new_count):
    _, weights, (_, _, order, claims, _) = ranked(seed, count, tails)
    uniforms = np.random.default_rng(seed).random(new_count)
    parents, new_weights = resample(order, weights, claims, uniforms)
    assert new_weights.sum() == approx(1, rel=1e-12)
    assert (weights[parents] > 0).all()


def test_resampling_keeps_each_weight_on_average():
    rng, weights = np.random.default_rng(0), np.array([0.02, 0.08, 0.3, 0.1, 0.5])
    claims, order = np.array([3, 0.2, 0.3, 0.1, 1.0]), np.array([0, 3, 1, 2, 4])
    kept = [np.bincount(*resample(order, weights, claims, rng.random(3)), 5) for _ in range(4000)]
    assert (abs(np.mean(kept, axis=0) - weights) < 4 * stats.sem(kept) + 1e-12).all()


def test_losses_give_the_hazard_of_the_species_that_is_followed():
    lost, weights = np.array([[1, 0.5, 0], [0, 0, 0.25]]), np.array([0.2, 0.4, 0.4])
    hazard, descent = remove_losses(lost, np.array([0]), weights, np.array([1.0, 3, 0]), 4.0)
    assert hazard == approx(0.8 * np.log(2))
    assert descent / hazard == approx(2)
    assert weights == approx([0, 0.4, 0.6])


def test_neighbours_draw_opposite_normal_numbers():
    copies = copies_of(4096, **BROWNIAN)
    copies.advance(0.25, 4)
    moves = copies.states[0] - np.log(1e-20)
    assert moves[::2] == approx(-moves[1::2], abs=1e-12)
    assert stats.kstest(moves[::2], "norm").pvalue > 1e-3


@pytest.mark.parametrize("reach", [0, 20])
def test_weights_make_up_for_steering_and_for_wide_draws(reach):
    copies = copies_of(2**16, extinction_threshold=1e-99, **BROWNIAN)
    steering = Steering(1, 1, copies.rng)
    tail, ranks = np.zeros(len(copies), np.int64), np.full(len(copies), 5.0)

    def advance():
        draw, before = steering.draw(tail, ranks, 0.25, 4, reach), copies.states[0].copy()
        outcome = copies.advance(0.25, 4, draw.shifts)
        falls = before - copies.states[0]
        steering.learn(draw, tail, ranks, 4 * falls, outcome.normal_sums)
        return falls, np.exp(draw.log_likelihood(outcome))

    advance()
    falls, weights = advance()
    assert np.median(falls) == approx(4, rel=0.25)
    assert np.mean(weights * (falls > 5)) == approx(stats.norm.sf(5), rel=0.05)


def test_copies_lose_the_share_that_brownian_motion_does():
    copies = copies_of(2**14, extinction_threshold=1e-20 / np.e, **BROWNIAN)
    lost = copies.advance(0.5, 2).result
    assert lost[0].mean() == approx(2 * stats.norm.sf(1), abs=4 * stats.sem(lost[0]))
    assert not lost[1].any()


def test_copies_follow_the_equations_under_a_steady_push():
    def rates(time, x):
        excess = np.exp(x).sum() - np.array([0.3, 0.29])
        return [0.1 * 0.3, 0] - 0.1 * excess - [0.1, 0] * excess**2

    copies, step = copies_of(64), 0.05
    copies.push(step, 500, np.full((1, 64), 0.3 * step**0.5))
    exact = solve_ivp(rates, (0, 25), np.log([0.15, 0.15]), rtol=1e-10, atol=1e-10).y[:, -1]
    assert copies.states[:2, 40] == approx(exact, abs=1e-5)


def short_piece(draw, seed):
    """Runs last `draw(rng, count)` steps of 1. Their mean can be afforded up to 1000."""
    rng, process = np.random.default_rng(seed), ForcedPair(batch_of([{"time_step": 1}]))

    def plain_runs(count, max_time):
        times = draw(rng, count)
        return np.minimum(times, max_time), times > max_time

    return estimate_if_short(process, plain_runs, variance=0.08, most_steps=64_000)


@pytest.mark.parametrize("mean", [10, 1000])
def test_choosing_plain_runs_biases_neither_the_time_nor_its_error(mean):
    pieces = (short_piece(lambda rng, n: rng.exponential(mean, n), seed) for seed in range(2000))
    times, variances = np.array([(each.early, each.covariance[0]) for each in pieces if each]).T
    assert len(times) > 800
    assert times.mean() == approx(mean, abs=3 * stats.sem(times))
    assert variances.mean() == approx(times.var(), rel=0.15)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, count: rng.exponential(1e5, count),
        lambda rng, count: np.where(rng.random(count) < 0.3, 1e9, 1.0),
        lambda rng, count: np.full(count, np.nan),
    ],
    ids=["long", "bad start", "broken"],
)
def test_plain_runs_answer_for_short_times_only(draw):
    assert not any(short_piece(draw, seed) for seed in range(100))


def test_work_is_limited_by_a_count_and_not_by_the_clock():
    copies = copies_of(64)
    copies.work.allow(64 * 100)
    copies.advance(1, 50)
    with pytest.raises(OutOfWork):
        copies.advance(1, 50)


def test_batch_means_see_correlation():
    values = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal(200_000))
    assert len(values) * variance_of_mean(values, 40) == approx(1 / 0.2**2, rel=0.1)
