"""What can be told of runs before they start: bounds on their steps, and a guess at their cost."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from niche_pipeline.models.interface import Batch
from niche_pipeline.models.user.dynamics import Dynamics
from niche_pipeline.models.user.noisy.field import inputs_of, log_rates
from niche_pipeline.models.user.noisy.steps import (
    FEWEST_STEPS,
    STEP_TIMES_RATE,
    STEP_TIMES_VARIANCE,
    STEPS_PER_PERIOD,
)
from niche_pipeline.models.user.rules import Rules
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import in_order

_PILOT_STEPS = 60
_MOST_PILOTS, _MOST_PLAIN_PILOTS = 256, 8
# Noise takes a run to faster rates than the pilot meets.
_RATE_MARGIN = 2.0
_SECONDS_PER_RUN = 2e-5
# For one step.
_SECONDS_PER_STATE, _SECONDS_PER_SOURCE, _SECONDS_PER_OPERATION = 8e-9, 4e-9, 3e-10
_SECONDS_IN_PLAIN_PYTHON = 1e-4


class Setting(NamedTuple):
    """Each row's start and noise, and the steps that these allow."""

    initial: Floats  #: (row, state)
    noise: Floats  #: (row, state, source), 0 for an absent species.
    variance: Floats  #: (row, species): that of the noise in the patch that has the most.
    first_step: Floats
    longest_step: Floats


@np.errstate(all="ignore")  # No noise sets no limit.
def setting_of(dynamics: Dynamics, batch: Batch) -> Setting:
    rules, p, initial = (
        dynamics.rules(batch),
        dynamics.table(batch),
        dynamics.initial_density(batch),
    )
    noise = np.where(initial[..., None] > 0, rules.noise(p), 0)
    variance = _by_species(rules, (noise**2).sum(axis=2)).max(axis=2)
    longest = np.fmin(
        STEP_TIMES_VARIANCE / variance.max(axis=1), rules.period(p) / STEPS_PER_PERIOD
    )
    # Noise must take many steps to reach a threshold that lies close by.
    totals = _by_species(rules, initial).sum(axis=2)
    room = np.log(totals) - np.log(batch["extinction_threshold"])[:, None]
    first = ((0.1 * np.maximum(room, 1e-9)) ** 2 / variance).min(axis=1)
    return Setting(initial, noise, variance, first, longest)


def _by_species(rules: Rules, values: Floats) -> Floats:
    return values.reshape(len(values), len(rules.species), -1)


def cost(dynamics: Dynamics, batch: Batch) -> Floats:
    """Estimate each row's seconds on one core."""
    rules = dynamics.rules(batch)
    per_step = _SECONDS_PER_STATE * rules.states
    if rules.formulas is None:
        per_step += _SECONDS_IN_PLAIN_PYTHON
    else:
        per_step += _SECONDS_PER_OPERATION * len(in_order(rules.formulas.growth))
    with suppress(Exception):  # Such a point fails by itself, and its status gives the cause.
        setting = setting_of(dynamics, batch)
        per_step += _SECONDS_PER_SOURCE * setting.noise.shape[2]
        return _SECONDS_PER_RUN + per_step * _step_count(dynamics, batch, setting)
    return np.full(batch.size, per_step * FEWEST_STEPS)


@np.errstate(all="ignore")
def _step_count(dynamics: Dynamics, batch: Batch, setting: Setting) -> Floats:
    """Expect a run to last until max_time, unless a species declines faster than noise can help."""
    rules = dynamics.rules(batch)
    most = _MOST_PILOTS if rules.formulas else _MOST_PLAIN_PILOTS
    stride = -(-batch.size // most)  # Rows in between borrow a neighbour's pilot.
    inputs = inputs_of(rules, dynamics.table(batch)[::stride])
    pilots = _pilot(rules, inputs, setting.initial[::stride], setting.longest_step[::stride])
    rate, growth = (each.repeat(stride, axis=0)[: batch.size] for each in pilots)

    totals = _by_species(rules, setting.initial).sum(axis=2)
    room = np.log(totals) - np.log(batch["extinction_threshold"])[:, None]
    decline = -growth - setting.variance.max(axis=1, keepdims=True)
    is_doomed = (decline > 0) & (totals > 0) & (not dynamics.is_forced)
    lifetime = np.where(is_doomed, room / decline, np.inf).min(axis=1)
    duration = np.minimum(lifetime, batch["max_time"])
    step = np.fmin(STEP_TIMES_RATE / (_RATE_MARGIN * rate), setting.longest_step)
    step = np.fmin(step, batch["max_time"] / FEWEST_STEPS)
    return np.maximum(duration / np.where(batch["time_step"] > 0, batch["time_step"], step), 200)


def _pilot(rules: Rules, inputs: Floats, n: Floats, longest: Floats) -> tuple[Floats, Floats]:
    """Leave the start behind in a few rough steps without noise.

    Return the fastest rate there, and the growth rate of each species' total.
    """
    time = np.zeros(len(n))
    for _ in range(_PILOT_STEPS):
        growth = log_rates(rules, n, inputs, time)
        # A direction with mixed signs feels competition as well as trade-offs.
        nudges = 1e-6 * np.array([np.ones(rules.states), np.cos(np.arange(rules.states) * 2.4)])
        changes = [log_rates(rules, n * (1 - each), inputs, time) - growth for each in nudges]
        rate = np.maximum(np.abs(changes).max(axis=0) / 1e-6, np.abs(growth)).max(axis=1)
        step = np.nan_to_num(np.fmin(0.7 / rate, 8 * longest), posinf=0)
        n, time = n * np.exp(step[:, None] * growth), time + step
    return rate, _by_species(rules, n * growth).sum(axis=2) / _by_species(rules, n).sum(axis=2)
