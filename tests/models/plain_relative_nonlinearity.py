"""Slow, plain versions of what relative_nonlinearity computes, and batches made by hand."""

import math

import numpy as np
from numerics.plain_streams import PlainStream
from scipy.integrate import cumulative_simpson, simpson
from scipy.linalg import eigvalsh_tridiagonal
from scipy.optimize import brentq

from niche_pipeline.interface.model import Batch
from niche_pipeline.models.relative_nonlinearity import MODEL
from niche_pipeline.models.relative_nonlinearity.lanes import BLOCK


def batch_of(points, outputs=(), seed=0):
    """Make a batch with a row for each dict of parameters."""
    values = {}
    for parameter in MODEL.parameters:
        column = [parameter.read(point.get(parameter.name, parameter.default)) for point in points]
        values[parameter.name] = np.array(column, float) if parameter.per_row else column[0]
    streams = np.random.default_rng(seed).integers(0, 2**64, (len(points), 2), np.uint64)
    state = np.zeros((len(points), MODEL.simulate.state_size))
    return Batch(len(points), values, frozenset(outputs), streams, state)


def pair(batch, name):
    return np.array([batch[f"{name}_1"][0], batch[f"{name}_2"][0]])


def plain_path(batch, steps):
    """Return ln n of a batch's first row after each step, on the noise that the kernel draws."""
    capacity, a, b, noise = (pair(batch, x) for x in ("capacity", "linear", "quadratic", "noise"))
    step = batch["time_step"][0]

    def growth(total):
        return -a * (total - capacity) - b * (total - capacity) ** 2

    stream = PlainStream(*batch.streams[0])
    stream.uniform()  # The kernel keeps this one for crossings between steps.
    shocks = [z for _ in range(math.ceil(steps / BLOCK)) for z in stream.normals(BLOCK)]
    density = batch["initial_density"][0]
    path, rate = [np.log(density)], growth(density.sum())
    for shock in shocks[:steps]:
        kick = noise * math.sqrt(step) * shock
        if batch["scheme"] == "euler":
            density = density * (1 + (growth(density.sum()) + noise**2 / 2) * step + kick)
            path.append(np.log(density))
            continue
        explicit = path[-1] + step / 2 * rate + kick
        density = np.exp(explicit)
        total = density.sum()
        damping = density @ (a + 2 * b * (total - capacity))
        rate = growth(total + density @ growth(total) / (2 / step + damping))
        path.append(explicit + step / 2 * rate)
    return np.array(path)


def log_stationary_density(x, capacity, linear, quadratic, noise):
    """Return (2/σ²) ∫ r dx for a lone species, up to a constant."""
    rare, n = linear * capacity - quadratic * capacity**2, np.exp(x)
    integral = rare * x + (2 * quadratic * capacity - linear) * n - quadratic * n**2 / 2
    return 2 * (integral - integral.max()) / noise**2


def plain_moments(*constants):
    x = np.linspace(-6, 1.8, 400_001)
    x, stretch = 2 * np.sinh(x), np.cosh(x)
    weight = np.exp(log_stationary_density(x, *constants)) * stretch
    mean = np.average(np.exp(x), weights=weight)
    return mean, np.average((np.exp(x) - mean) ** 2, weights=weight)


def mean_first_passage(start, threshold, capacity, linear, quadratic, noise):
    """Return T = (2/σ²) ∫ dy / p(y) ∫ p(z) dz, y from threshold to start, z upwards from y."""
    below = np.linspace(math.log(threshold), math.log(start), 20_001)
    above = np.linspace(math.log(start), math.log(100 * max(start, 1)), 200_001)
    both = np.concatenate([below, above])
    density = np.exp(log_stationary_density(both, capacity, linear, quadratic, noise))
    lower, upper = np.split(density, [len(below)])
    mass = cumulative_simpson(lower[::-1], x=-below[::-1], initial=0)[::-1] + simpson(
        upper, x=above
    )
    return 2 / noise**2 * simpson(mass / lower, x=below)


def plain_exponent(batch, invader, bracket, span=(-12.0, 2.0), cells=2000):
    """Find the θ at which the tilted generator's top eigenvalue is 0, by finite differences.

    It acts on functions of the resident's x = ln n, between reflecting walls, as
    s²/2 f'' + (R - θσs) f' + (θ²σ²/2 - θr) f.
    """
    capacity, a, b, noise = (pair(batch, x) for x in ("capacity", "linear", "quadratic", "noise"))
    own, other = noise[invader], noise[1 - invader]

    def top_eigenvalue(theta, cells):
        x, step = np.linspace(*span, cells, retstep=True)
        excess = np.exp(x)[:, None] - capacity
        growth = -a * excess - b * excess**2
        bias = (growth[:, 1 - invader] - theta * own * other) * step / other**2
        up, down = (other**2 / (2 * step**2) * np.exp(sign * bias) for sign in (1, -1))
        up[-1] = down[0] = 0
        diagonal = (theta * own) ** 2 / 2 - theta * growth[:, invader] - up - down
        top = {"select": "i", "select_range": (cells - 1, cells - 1), "tol": 1e-300}
        return eigvalsh_tridiagonal(diagonal, np.sqrt(up[:-1] * down[1:]), **top)[0]

    coarse, fine = (brentq(top_eigenvalue, *bracket, (n,), rtol=1e-9) for n in (cells, 2 * cells))
    return fine + (fine - coarse) / 3
