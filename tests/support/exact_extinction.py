"""Random models whose mean time to extinction is known exactly.

`python tests/support/exact_extinction.py SEEDS [CASE ...]` tells how well the estimates of so many
seeds cover the truth.
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.integrate import cumulative_trapezoid, trapezoid

import niche_pipeline

SOURCES = {
    # Logistic growth, less a loss to predators that weighs most on a sparse population.
    "lone": """
parameters = {"rate": 0.1, "predation": 0.0, "sigma": 0.5}
species = 1
def regulation(n, p, t):
    return n
def growth(n, p, t):
    return p.rate * (1 - n) - p.predation / (1 + 10 * n)
def noise(p):
    return p.sigma
""",
    # The commonest species feels no other, and has much the strongest noise.
    "three": """
import numpy as np
parameters = {"initial_density": [0.01, 1.0, 0.2], "extinction_threshold": 1e-5}
species = ["rare", "common", "middling"]
def regulation(n, p, t):
    return n
def growth(n, p, t):
    return [0.3 - 30 * n[0] - 0.01 * n[1], 0.1 * (1 - n[1]), 0.3 - 1.5 * n[2] - n[0]]
def noise(p):
    return np.diag([0.2, 0.45, 0.25])
""",
    "ricker": """
import numpy as np
parameters = {"rate": 0.5, "sigma": 0.3}
species = 1
def step(s, p, t, rng):
    return s.n * np.exp(p.rate * (1 - s.n) + rng.normal(0, p.sigma))
""",
    "individuals": """
parameters = {"capacity": 10.0}
species = 1
def step(s, p, t, rng):
    return rng.poisson(1.5 * s.n / (1 + 0.5 * s.n / p.capacity))
""",
}


def first_passage_time(threshold, start=1.0, rate=0.1, predation=0.0, sigma=0.5):
    """Integrate the backward equation of the model `lone` in ln n."""
    x = np.linspace(np.log(threshold), 4, 400_001)
    drift = rate * (1 - np.exp(x)) - predation / (1 + 10 * np.exp(x))
    log_weight = 2 * cumulative_trapezoid(drift, x, initial=0) / sigma**2
    weight = np.exp(log_weight - log_weight.max())
    above = -cumulative_trapezoid(weight[::-1], x[::-1], initial=0)[::-1]
    below = x < np.log(start)
    return 2 / sigma**2 * trapezoid(above[below] / weight[below], x[below])


def absorption_times(moves, losses):
    """Solve a Markov chain by removing its states in turn, which subtracts nothing."""
    table = np.column_stack([np.ones(len(moves)), losses, moves])
    for state in reversed(range(len(moves))):
        row = table[state, : 2 + state]
        row /= row[1:].sum()
        table[:state, : 2 + state] += np.outer(table[:state, 2 + state], row)
    times = np.zeros(len(moves))
    for state in range(len(moves)):
        times[state] = table[state, 0] + table[state, 2 : 2 + state] @ times[:state]
    return times


def markov_chain_time(capacity):
    """Solve the model `individuals`, from its capacity."""
    n = np.arange(1, 3 * capacity + 50)
    means = 1.5 * n / (1 + 0.5 * n / capacity)
    return absorption_times(stats.poisson.pmf(n, means[:, None]), np.exp(-means))[capacity - 1]


def ricker_time(threshold, rate, sigma):
    """Solve the model `ricker` from n = 1, on Gauss-Legendre nodes in ln n."""
    nodes, weights = np.polynomial.legendre.leggauss(700)
    low, high = np.log(threshold), 2 + 8 * sigma
    x = np.append(low + (high - low) * (nodes + 1) / 2, 0)
    next_x = stats.norm((x + rate * (1 - np.exp(x)))[:, None], sigma)
    moves = next_x.pdf(x) * np.append(weights * (high - low) / 2, 0)
    return absorption_times(moves, next_x.cdf(low)[:, 0])[-1]


class Case(NamedTuple):
    model: str
    parameters: dict
    exact: float


def lone(threshold, start=1.0, **changes):
    parameters = {"extinction_threshold": threshold, "initial_density": start, **changes}
    return Case("lone", parameters, first_passage_time(threshold, start, **changes))


def individuals(capacity):
    parameters = {"capacity": capacity, "initial_density": capacity}
    return Case("individuals", parameters, markov_chain_time(capacity))


def ricker(threshold, rate, sigma):
    parameters = {"extinction_threshold": threshold, "rate": rate, "sigma": sigma}
    return Case("ricker", parameters, ricker_time(threshold, rate, sigma))


ALLEE = {"rate": 1.0, "predation": 2.0, "sigma": 0.2}
CASES = {
    "logistic": lone(1e-3),
    "logistic_deep": lone(1e-20),
    "allee": lone(1e-4, **ALLEE),
    # Most runs from here die at once, and the others last.
    "allee_low_start": lone(1e-4, start=0.11, **ALLEE),
    "three_species": Case("three", {}, first_passage_time(1e-5, sigma=0.45)),
    "ricker": ricker(1e-4, rate=0.3, sigma=0.35),
    "individuals_10": individuals(10),
    "individuals_60": individuals(60),
}


def file_of(model, folder):
    file = folder / f"{model}.py"
    if not file.exists():
        file.write_text(SOURCES[model])
    return file


def estimate(case, folder, seed=0, **changes):
    """Return the mean time, its stated error and the status."""
    file = file_of(case.model, folder)
    data = niche_pipeline.evaluate(
        file, replicates=0, seed=seed, outputs="mean_extinction_time", **case.parameters | changes
    )
    return (
        float(data.mean_extinction_time),
        float(data.mean_extinction_time_error),
        int(data.status),
    )


class Coverage(NamedTuple):
    covered: float  #: The share of estimates within 2 stated errors of the truth.
    bias: float  #: Relative to the truth, as are the others.
    bias_error: float
    stated_error: float
    flagged: int  #: By a status of the estimate's own.


def coverage(case, folder, seeds):
    means, errors, statuses = np.array([estimate(case, folder, seed) for seed in range(seeds)]).T
    misses, errors = means / case.exact - 1, errors / case.exact
    return Coverage(
        np.mean(np.abs(misses) < 2 * errors),
        misses.mean(),
        stats.sem(misses),
        errors.mean(),
        np.sum(statuses >= 40),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[2:] or CASES:
            found = coverage(CASES[name], Path(folder), int(sys.argv[1]))
            print(
                f"{name}: exact {CASES[name].exact:.5g}, covered {found.covered:.1%}, "
                f"bias {found.bias:+.2%} ± {found.bias_error:.2%}, "
                f"stated error {found.stated_error:.1%}, flagged {found.flagged}",
                flush=True,
            )
