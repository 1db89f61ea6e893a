"""Eqs. 4.4-4.6 and 4.12 of Szilágyi 2010 as they stand: time integration, and 40-digit roots."""

import mpmath as mp
import numpy as np
from scipy.integrate import solve_ivp
from scipy.stats import norm


def intrinsic(strategies, d):
    return norm.pdf(np.subtract.outer(strategies, [d / 2, -d / 2]))


def integrated(strategies, d, mu, time=1e8):
    """Densities [type, patch] after a long time, in units that make α = 1."""
    rates = intrinsic(np.array(strategies), d)

    def change(_, logs):
        n = np.exp(logs.reshape(-1, 2))
        tilt = logs.reshape(-1, 2)[:, ::-1] - logs.reshape(-1, 2)
        return (rates - n.sum(axis=0) + mu * np.expm1(tilt)).ravel()

    def jacobian(_, logs):
        logs = logs.reshape(-1, 2)
        flow = mu * np.exp(logs[:, ::-1] - logs)
        matrix = -np.einsum("i,jk,lk->ijlk", np.ones(len(logs)), np.eye(2), np.exp(logs))
        for index, (into_a, into_b) in enumerate(flow):
            matrix[index, :, index, :] += [[-into_a, into_a], [into_b, -into_b]]
        return matrix.reshape(logs.size, logs.size)

    start = np.full(rates.size, -3.0)
    run = solve_ivp(change, (0, time), start, "LSODA", jac=jacobian, rtol=1e-9, atol=1e-11)
    assert run.success
    return np.exp(run.y[:, -1]).reshape(-1, 2)


def leading_rate(mutants, loads, d, mu):
    local = intrinsic(np.asarray(mutants), d) - loads
    return np.linalg.eigvalsh(local[..., None] * np.eye(2) + mu * np.array([[-1, 1], [1, -1]]))[
        ..., -1
    ]


def exact_fitness(mutant, loads, d, mu):
    a, b = mp.npdf(mutant, d / 2) - loads[0], mp.npdf(mutant, -d / 2) - loads[1]
    return (a + b) / 2 - mu + mp.hypot((a - b) / 2, mu)


def lone_loads(x, d, mu):
    a, b = mp.npdf(x, d / 2), mp.npdf(x, -d / 2)

    def loads(u):
        return a + mu * mp.expm1(-u), b + mu * mp.expm1(u)

    bound = abs(d * x) + 1
    tilt = mp.findroot(
        lambda u: loads(u)[0] * mp.exp(-u / 2) - loads(u)[1] * mp.exp(u / 2),
        (-bound, bound),
        solver="ridder",
        maxsteps=200,
    )
    return loads(tilt)


def mirrored_loads(x, d, mu):
    return [exact_fitness(x, (0, 0), d, mu)] * 2


@mp.workdps(40)
def classify(x, d, mu, loads_of):
    """Return Newton's correction to a singular strategy, and its kind, by finite differences."""
    x, d, mu, step = mp.mpf(x), mp.mpf(d), mp.mpf(mu), mp.mpf("1e-10")

    def derivative(resident, order):
        loads = loads_of(resident, d, mu)
        return mp.diff(lambda y: exact_fitness(y, loads, d, mu), resident, order)

    slope = (derivative(x + step, 1) - derivative(x - step, 1)) / (2 * step)
    kind = "repeller" if slope > 0 else "branching" if derivative(x, 2) > 0 else "ess"
    return float(derivative(x, 1) / slope), kind
