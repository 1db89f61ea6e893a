"""What can be told of runs before they start: bounds on their steps, and a guess at their cost."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.extinction.noise.steps import (
    FEWEST_STEPS,
    STEP_TIMES_RATE,
    STEP_TIMES_VARIANCE,
    STEPS_PER_PERIOD,
)
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import in_order
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.system import System

_PILOT_STEPS = 60
_MOST_PILOTS, _MOST_PLAIN_PILOTS = 256, 8
# Noise takes a run to faster rates than the pilot meets.
_RATE_MARGIN = 2.0
_SECONDS_PER_RUN = 2e-5
# For one step.
_SECONDS_PER_STATE, _SECONDS_PER_SOURCE, _SECONDS_PER_OPERATION = 2.5e-9, 1.5e-9, 1e-10
_SECONDS_IN_PLAIN_PYTHON = 1e-4


class RunBounds(NamedTuple):
    """Each row's start and noise, and the steps that these allow."""

    initial: Floats  #: (row, density)
    variables: Floats  #: (row, variable)
    noise: Floats  #: (row, density, source)
    variance: Floats  #: (row, species): that of the noise in the patch that has the most.
    first_step: Floats
    longest_step: Floats


@np.errstate(all="ignore")  # No noise sets no limit.
def bounds_of(description: ModelDescription, batch: Batch, with_absent: bool = False) -> RunBounds:
    """Unless `with_absent`, a species that is absent has no noise."""
    system, p, initial = (
        description.system(batch),
        description.table(batch),
        description.initial_density(batch),
    )
    totals = _by_species(system, initial).sum(axis=2)
    has_noise = (totals > 0).repeat(system.layout.classes, axis=1) | with_absent
    noise = np.where(has_noise[..., None], system.noise(p), 0)
    variance = _by_species(system, (noise**2).sum(axis=2)).max(axis=2)
    longest = np.fmin(
        STEP_TIMES_VARIANCE / variance.max(axis=1), system.period(p) / STEPS_PER_PERIOD
    )
    # Noise must take many steps to reach a threshold that lies close by.
    room = np.log(totals) - np.log(batch["extinction_threshold"])[:, None]
    first = np.where(totals > 0, (0.1 * np.maximum(room, 1e-9)) ** 2 / variance, np.inf).min(axis=1)
    variables = description.start(batch)[:, system.layout.densities :]
    return RunBounds(initial, variables, noise, variance, first, longest)


def filled(n: Floats, species: int) -> Floats:
    """Give each of a species' stages and patches its total."""
    totals = n.reshape(len(n), species, -1).sum(axis=2)
    return totals.repeat(n.shape[1] // species, axis=1)


def _by_species(system: System, values: Floats) -> Floats:
    return values.reshape(len(values), len(system.layout.species), -1)


def seconds_a_step(description: ModelDescription, batch: Batch) -> float:
    system = description.system(batch)
    seconds = _SECONDS_PER_STATE * system.layout.size
    seconds += _SECONDS_PER_SOURCE * len(system.layout.species)
    if system.rule_formulas is None:
        return seconds + _SECONDS_IN_PLAIN_PYTHON
    return seconds + _SECONDS_PER_OPERATION * len(in_order(system.rule_formulas))


def cost(description: ModelDescription, batch: Batch) -> Floats:
    """Estimate each row's seconds on one core."""
    per_step = seconds_a_step(description, batch)
    with suppress(Exception):  # Such a point fails by itself, and its status gives the cause.
        steps = _step_count(description, batch, bounds_of(description, batch))
        return _SECONDS_PER_RUN + per_step * steps
    return np.full(batch.size, per_step * FEWEST_STEPS)


@np.errstate(all="ignore")
def _step_count(description: ModelDescription, batch: Batch, bounds: RunBounds) -> Floats:
    """Expect a run to last until max_time, unless a species declines faster than noise can help."""
    system = description.system(batch)
    most = _MOST_PILOTS if not system.obstacle else _MOST_PLAIN_PILOTS
    n = filled(bounds.initial, len(system.layout.species)) / system.layout.classes
    p, state = description.table(batch), np.hstack([n, bounds.variables])
    # Replicates share a pilot. Of many points, those in between borrow a neighbour's.
    is_new = np.r_[True, (np.diff(np.hstack([p, state]), axis=0) != 0).any(axis=1)]
    stride = -(-is_new.sum() // most)
    rows = np.flatnonzero(is_new)[::stride]
    pilots = _pilot(system, system.inputs(p[rows]), state[rows], bounds.longest_step[rows])
    rate, growth = (each[(is_new.cumsum() - 1) // stride] for each in pilots)

    totals = _by_species(system, bounds.initial).sum(axis=2)
    room = np.log(totals) - np.log(batch["extinction_threshold"])[:, None]
    decline = -growth - bounds.variance.max(axis=1, keepdims=True)
    is_doomed = (decline > 0) & (totals > 0) & (not description.is_forced)
    lifetime = np.where(is_doomed, room / decline, np.inf).min(axis=1)
    duration = np.minimum(lifetime, batch["max_time"])
    step = np.fmin(STEP_TIMES_RATE / (_RATE_MARGIN * rate), bounds.longest_step)
    step = np.fmin(step, batch["max_time"] / FEWEST_STEPS)
    return np.maximum(duration / np.where(batch["time_step"] > 0, batch["time_step"], step), 200)


def _pilot(system: System, inputs: Floats, state: Floats, longest: Floats) -> tuple[Floats, Floats]:
    """Leave the start behind in a few rough steps without noise.

    Return the fastest rate there, and the growth rate of each species' total.
    """
    time, size, count = np.zeros(len(state)), system.layout.size, system.layout.densities
    # A direction with mixed signs feels competition as well as trade-offs.
    nudges = 1e-6 * np.array([np.zeros(size), np.ones(size), np.cos(np.arange(size) * 2.4)])
    inputs = np.tile(inputs, (len(nudges), 1))
    for _ in range(_PILOT_STEPS):
        nudged = state * (1 - nudges[:, None])
        found = system.log_rates(nudged.reshape(-1, size), inputs, np.tile(time, len(nudges)))
        rates, *others = found.reshape(nudged.shape)
        speeds = np.maximum(np.abs(others - rates).max(axis=0) / 1e-6, np.abs(rates))
        n, variables, growth = state[:, :count], state[:, count:], rates[:, :count]
        # A variable's speed counts against its size, or against how far it will soon have come.
        reach = (
            np.abs(variables)
            + np.abs(rates[:, count:]) / speeds[:, :count].max(axis=1)[:, None] / 8
        )
        speeds[:, count:] = np.nan_to_num(speeds[:, count:] / reach)
        rate = speeds.max(axis=1)
        step = np.nan_to_num(np.fmin(0.7 / rate, 8 * longest), posinf=0)
        n = n * np.exp(step[:, None] * growth)
        state, time = np.hstack([n, variables + step[:, None] * rates[:, count:]]), time + step
    return rate, _by_species(system, n * growth).sum(axis=2) / _by_species(system, n).sum(axis=2)
