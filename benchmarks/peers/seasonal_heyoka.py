"""Periodic orbits against heyoka in SIMD batches: by long integration, and by Newton shooting.

The peer gives the mean densities, with invasion rates on the way if it shoots, and no other output.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import heyoka
import numpy as np

import niche_pipeline
from benchmarks.bench_seasonal import ACCURACY, PHASE
from benchmarks.measure import Result
from benchmarks.peers.race import agreement, race, speed
from benchmarks.peers.taylor import LANES, SIMD_WIDTH, batches
from niche_pipeline.numerics.arrays import Floats

STEP_TOLERANCE = 1e-7
PERIODS_BETWEEN_LOOKS, MOST_LOOKS = 100.0, 1000
LOGS, MEANS = heyoka.make_vars("x1", "x2"), heyoka.make_vars("mean1", "mean2")


def system() -> list[tuple[Any, Any]]:
    """Return Eq. 27 in log densities, and the integrals of the densities.

    The parameters are the phase difference, and for each species 1 if it is present, else 0.
    """
    phase, *present = (heyoka.par[index] for index in range(3))
    densities = [there * heyoka.exp(x) for there, x in zip(present, LOGS, strict=True)]
    seasons = heyoka.cos(math.tau * heyoka.time), heyoka.cos(math.tau * heyoka.time + phase)
    rates = [
        80.0 * (1.0 + 0.04 * season) * (1.0 - heyoka.sum(densities) / (size + 0.02 * size * season))
        for season, size in zip(seasons, (1.0001, 1.0), strict=True)
    ]
    return list(zip(LOGS + MEANS, rates + densities, strict=True))


@cache
def integrator(lanes: int, variational: bool = False) -> Any:
    equations = heyoka.var_ode_sys(system(), LOGS) if variational else system()
    return heyoka.taylor_adaptive_batch(
        equations, np.zeros((4, lanes)), tol=STEP_TOLERANCE, fast_math=True, compact_mode=False
    )


def carry(taylor: Any, logs: Floats, periods: float) -> Floats:
    """Return the log densities and integrals after some periods, and any derivatives of them."""
    taylor.set_time(0.0)
    taylor.state[:] = 0
    taylor.state[:2] = logs
    taylor.state[4:8:3] = 1  # The monodromy matrix starts as the identity.
    taylor.propagate_until(periods)
    return taylor.state.copy()


def integrate(phases: Floats) -> Floats:
    """Run until the geometric series of the changes still to come is below `ACCURACY`."""
    taylor = integrator(phases.size)
    taylor.pars[0], taylor.pars[1:] = phases, 1
    logs, change = np.full((2, phases.size), math.log(0.5)), np.nan
    for _ in range(MOST_LOOKS):
        before, last_change = logs, change
        logs = carry(taylor, logs, PERIODS_BETWEEN_LOOKS)[:2]
        change = np.abs(np.exp(logs) - np.exp(before)).max(axis=0)
        settled = change**2 < ACCURACY / 2 * (last_change - change)
        if (settled | (change < 1e-12)).all():
            break
    return carry(taylor, logs, 1.0)[2:]


def shoot(phases: Floats) -> Floats:
    """Find each species' orbit alone, and the joint one where each can invade the other's."""
    taylor = integrator(phases.size)
    taylor.pars[0] = phases
    alone, invasion, lone_means = np.empty((2, LANES)), np.empty((2, LANES)), []
    for resident, invader in ((0, 1), (1, 0)):
        taylor.pars[1 + resident], taylor.pars[1 + invader] = 1, 0
        # A lone species forgets its start within a period, which is quicker than Newton's method.
        alone[resident] = carry(taylor, np.zeros((2, LANES)), 1.0)[resident]
        end = carry(taylor, np.tile(alone[resident], (2, 1)), 1.0)
        invasion[invader] = end[invader] - alone[resident]
        lone_means.append(end[2:])
    means = np.where(invasion[1] > 0, lone_means[1], lone_means[0])
    if (both := (invasion > 0).all(axis=0)).any():
        # Lanes without a joint orbit repeat one that has it.
        lanes = np.where(both, np.arange(LANES), both.argmax())
        guess = alone[:, lanes] + np.log(invasion[:, lanes] / invasion[:, lanes].sum(axis=0))
        means = np.where(both, joint_means(phases[lanes], guess), means)
    return means


def joint_means(phases: Floats, logs: Floats) -> Floats:
    taylor = integrator(phases.size, variational=True)
    taylor.pars[0], taylor.pars[1:] = phases, 1
    for _ in range(50):
        end = carry(taylor, logs, 1.0)
        monodromy, mean_slopes = end[4:].T.reshape(LANES, 2, 2, 2).swapaxes(0, 1)
        step = np.linalg.solve(np.eye(2) - monodromy, (end[:2] - logs).T[..., None])
        logs = logs + step[..., 0].T
        if np.abs(step).max() < 1e-4:  # The error is about the square of that.
            return end[2:4] + (mean_slopes @ step)[..., 0].T
    return np.full((2, LANES), np.nan)


def direct(phases: Floats) -> Floats:
    axis = {"phase_difference": {"from": phases[0], "to": phases[-1], "points": phases.size}}
    study = {"model": "seasonal", "sweep": axis, "only": ["mean_density"]}
    return niche_pipeline.sweep(study).mean_density.values.T


def in_batches(method: Callable[[Floats], Floats], lanes: int, phases: Floats) -> Floats:
    return np.hstack([method(batch) for batch in batches(phases, lanes)])[:, : phases.size]


def run() -> Iterator[Result]:
    # Integration never settles at the edge of exclusion, so its phases stay above that.
    for name, method, lanes, phases in (
        ("long integration", integrate, SIMD_WIDTH, np.linspace(PHASE, math.pi, 512)),
        ("Newton shooting", shoot, LANES, np.linspace(0, math.pi, 512)),
    ):
        ours, theirs = race(partial(direct, phases), partial(in_batches, method, lanes, phases))
        yield speed(f"{phases.size} points against {name}", ours, theirs)
        yield agreement(ours, theirs, ACCURACY, relative=False)
