"""Extinction times against JAX's `scan`, given our own scheme and step, in single precision."""

import math
import os
from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.measure import Result
from benchmarks.peers.noisy import NOISE, OUR_REPLICATES, START, STEP, compare, growth
from niche_pipeline.numerics.arrays import Floats

# Random numbers take most of the time. These settings beat the defaults, `rbg` and NumPy's.
os.environ["XLA_FLAGS"] = "--xla_cpu_prefer_vector_width=512"
jax.config.update("jax_threefry_partitionable", False)

WIDEST, NARROWEST, BLOCK = 2048, 16, 256
KICK = NOISE * math.sqrt(STEP)
#: Raising a barrier by this many kicks makes up for crossings between steps: -ζ(1/2)/√(2π).
BARRIER_SHIFT = 0.5826


@jax.jit
def advance(state: jax.Array, block: int, barrier: float) -> jax.Array:
    """Take a block of steps. The rows are both log densities, the last total and steps survived."""

    def step(state: tuple[jax.Array, ...], normal: jax.Array) -> tuple[tuple[jax.Array, ...], None]:
        x, y, total, survived, alive = state
        rate_x, rate_y = growth(total)
        x, y = x + STEP / 2 * rate_x + KICK * normal, y + STEP / 2 * rate_y
        one, two = jnp.exp(x), jnp.exp(y)
        total = one + two
        rate_x, rate_y = growth(total)
        damping = one * (0.04 + 0.2 * total) + 0.1 * two
        total += STEP / 2 * (one * rate_x + two * rate_y) / (1 + STEP / 2 * damping)
        rate_x, rate_y = growth(total)
        x, y = x + STEP / 2 * rate_x, y + STEP / 2 * rate_y
        alive *= (x > barrier + BARRIER_SHIFT * KICK) & (y > barrier)
        return (x, y, total, survived + alive, alive), None

    key = jax.random.fold_in(jax.random.key(0), block)
    normals = jax.random.normal(key, (BLOCK, state.shape[1]))
    return jnp.stack(jax.lax.scan(step, tuple(state), normals)[0])


def simulate(runs: int, threshold: float) -> Floats:
    """Drop finished runs after each block, so that none waits for the longest."""
    state = np.tile(np.float32([START, START, 2 * math.exp(START), 0, 1])[:, None], runs)
    living, block = np.arange(runs), 0
    while living.size:
        # Each width is compiled anew, so there are few. Spare lanes repeat a run.
        width = min(max(1 << (living.size - 1).bit_length(), NARROWEST), WIDEST)
        chosen = living[:width]
        after = advance(state[:, np.resize(chosen, width)], block, math.log(threshold))
        state[:, chosen] = np.asarray(after)[:, : chosen.size]
        living, block = living[state[4, living] > 0], block + 1
    return STEP * (state[3].astype(float) + 0.5)


def run() -> Iterator[Result]:
    yield from compare("against scan over replicates", simulate, OUR_REPLICATES)
