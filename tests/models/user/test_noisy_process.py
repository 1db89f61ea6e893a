"""Copies of a file with `noise`, against a plain loop and exact results."""

import numpy as np
import pytest
from models.user.test_noisy import (
    ALONE,
    CHEMOSTAT,
    PATCHY,
    PREDATOR_AND_PREY,
    STAGED,
    UNRELATED,
    UNTRACEABLE,
    Noisy,
    assert_mean,
    plain_rates,
    plain_steps,
    staged_course,
)
from numpy.testing import assert_allclose
from scipy import stats

from niche_pipeline.analyses.extinction.noise.process import NoisyProcess
from niche_pipeline.interface.batches import rows_of

NO_STREAMS = np.zeros((4, 0), np.uint64)


def process_of(description, batch, row):
    return NoisyProcess(description, rows_of(batch, [row]))


@pytest.fixture
def point(tmp_path):
    def make(source, **changes):
        (tmp_path / "model.py").write_text(source)
        model = Noisy(tmp_path / "model.py")
        return model.description, model.batch(2, **changes), 1

    return make


def run(process, count, end, steps=16, invader=None):
    """Advance by the process's own steps. Return the copies, and the chances of loss or rises."""
    rng, time, total = np.random.default_rng(1), 0.0, 0.0
    copies = process.start(np.zeros(count))
    while time < end * (1 - 1e-12):
        step = min(process.longest_step(copies, time), (end - time) / steps)
        normals = rng.standard_normal((steps, process.normals_per_step, count))
        arguments = copies, time, step, normals, NO_STREAMS
        if invader is None:
            total += process.advance(*arguments) * (1 - np.sum(total, axis=0))
        else:
            total += process.advance_with_invader(*arguments, invader)
        time += steps * step
    return copies, total


@pytest.mark.parametrize("source", [PATCHY, UNTRACEABLE], ids=["traced", "plain"])
def test_copies_follow_a_plain_loop(point, source):
    description, batch, row = point(source, sigma=[9, 0.3])
    process, step = process_of(description, batch, row), 0.02
    assert (process.period, process.normals_per_step, process.has_fixed_step) == (3, 2, False)
    copies, normals = process.start(np.zeros(64)), np.random.default_rng(0).normal(size=(35, 2, 64))
    assert not process.advance(copies, 0.7, step, normals, NO_STREAMS).any()
    rates, noise = plain_rates(description, batch, row)
    kicks = np.sqrt(step) * normals[..., 40] @ noise.T
    x = plain_steps(rates, np.zeros(4), 0.7, step, kicks[:32])[-1]
    x = plain_steps(rates, x, 0.7 + 32 * step, step, kicks[32:])[-1]
    assert_allclose(
        np.exp(process.log_totals(copies)[:, 40]), np.exp(x).reshape(2, 2).sum(1), 1e-12
    )


@pytest.mark.parametrize(("second_row", "chances"), [([0, 1], 2), ([1, 0], 1)])
def test_the_chance_of_loss_includes_crossings_between_steps(point, second_row, chances):
    options = {"extinction_threshold": np.exp(-3), "time_step": 1, "initial_density": [1, 1, 0]}
    process = process_of(*point(UNRELATED, mix=[1, 0, *second_row, 0, 0], **options))
    lost = run(process, 32_000, 4, steps=2)[1]
    assert process.has_fixed_step
    assert not lost[2].any()
    assert_mean(1 - lost.sum(axis=0), stats.invgauss(6 / 9, scale=9).sf(4) ** chances)


def test_its_own_steps_give_the_gamma_moments_whatever_max_time(point):
    options = {"rate": 1, "crowding": 0.5, "sigma": 0.5}
    processes = [process_of(*point(ALONE, max_time=each, **options)) for each in (1e-3, 1e9)]
    copies = run(processes[0], 16_000, 20)[0]
    n = np.exp(processes[0].log_totals(copies)[0])
    assert_mean(n, 2)
    assert_mean((n - 2) ** 2, 0.5)
    short, long = (each.longest_step(copies, 20.0) for each in processes)
    assert 0.02 < short == long < 0.25


def test_its_own_steps_do_not_damp_weakly_noisy_cycles(point):
    process = process_of(*point(PREDATOR_AND_PREY, initial_density=[2, 1]))
    x = process.log_totals(run(process, 512, 1500)[0])
    assert_mean((np.exp(x) - x).sum(axis=0) - (3 - np.log(2)), 0.01**2 * 1500)


@pytest.mark.parametrize("start", [[1, 1], [1, 0]])
def test_an_invader_grows_by_its_exact_rate_and_has_no_effect(point, start):
    process = process_of(*point(PREDATOR_AND_PREY, initial_density=start, sigma=0.1))
    # The prey grows freely for half a unit of time, and the predator by its density less 1.
    copies, rise = run(process, 4096, 0.5, invader=1)
    assert_mean(process.log_totals(copies)[0], 0.5)
    assert_mean(rise, np.expm1(0.5 * 1.005) / 1.005 - 0.5)
    assert rise.std() > 0.1 * np.sqrt(0.5)


def test_an_invader_with_stages_grows_by_the_leading_eigenvalue(point):
    process = process_of(*point(STAGED, sigma=0, initial_density=[1, 1, 0]))
    early, late = (run(process, 32, end, invader=0)[1] for end in (30, 2030))
    assert_allclose((late - early) / 2000, np.linalg.eigvals([[-0.6, 2], [0.5, -0.2]]).max(), 1e-6)


@pytest.mark.parametrize("time_step", [np.nan, 0.03125])
def test_copies_start_with_an_empty_stage(point, time_step):
    process = process_of(*point(STAGED, sigma=0, time_step=time_step))
    assert process.longest_step(process.start(np.zeros(32)), 0.0) > 1e-3
    totals = np.exp(process.log_totals(run(process, 32, 2)[0]))
    assert_allclose(totals, staged_course([2.0]).item(), 2e-3)


def test_variables_follow_their_own_equations(point):
    process = process_of(*point(CHEMOSTAT, sigma=0))
    copies = run(process, 32, 40, invader=-1)[0]
    assert_allclose(process.variables(copies)[:, 0], [0.1, -2], 1e-5)


def test_a_step_that_is_too_long_gives_nan(point):
    process = process_of(*point(ALONE, rate=1, crowding=1, time_step=3))
    copies = process.start(np.zeros(32))
    assert np.isnan(process.longest_step(copies, 0.0))
    process.advance(copies, 0.0, 3.0, np.ones((9, 1, 32)), NO_STREAMS)
    assert np.isnan(process.log_totals(copies)).all()
