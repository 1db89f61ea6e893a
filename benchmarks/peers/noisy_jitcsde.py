"""Extinction times against jitcsde's method for additive noise, in log densities."""

import contextlib
import math
import tempfile
from collections.abc import Iterator
from functools import cache

import numpy as np
import symengine
from jitcsde import jitcsde, y

from benchmarks.measure import Result
from benchmarks.peers.noisy import NOISE, START, STEP, compare, growth
from niche_pipeline.numerics.arrays import Floats

STEPS_BETWEEN_LOOKS = 128
RUNS = 200


@cache
def integrator() -> jitcsde:
    """jitcsde has no events, so a third variable remembers any dip below the barrier."""
    barrier = symengine.Symbol("barrier")
    dip = symengine.Max(0, barrier - y(0), barrier - y(1))
    drift = [*growth(symengine.exp(y(0)) + symengine.exp(y(1))), dip]
    sde = jitcsde(drift, [NOISE, 0, 0], control_pars=[barrier], additive=True, verbose=False)
    # Its build would read this project's pyproject.toml.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        sde.compile_C(simplify=False)
    sde.set_integration_parameters()
    return sde


def simulate(runs: int, threshold: float) -> Floats:
    """Call the compiled steps directly, since `integrate` controls each step from Python."""
    sde, times = integrator(), np.empty(runs)
    for replicate in range(runs):
        sde.set_seed(replicate)
        sde.set_initial_value([START, START, 0], 0.0)
        sde.set_parameters(math.log(threshold))
        core = sde.SDE
        propose, accept = core.get_next_step, core.accept_step
        while core.get_state()[2] == 0:
            for _ in range(STEPS_BETWEEN_LOOKS):
                propose(STEP)
                accept()
        times[replicate] = core.t - STEP * STEPS_BETWEEN_LOOKS / 2
    return times


def run() -> Iterator[Result]:
    yield from compare("against its compiled Runge-Kutta steps", simulate, RUNS)
