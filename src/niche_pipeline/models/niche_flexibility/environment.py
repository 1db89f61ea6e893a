"""The fluctuations φ of Yamauchi & Miki 2009, Eqs. 7 and 8: white in time, coloured over niches."""

import math
from collections.abc import Iterator

import numpy as np

from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.streams import STREAM_WORDS, fill_normals

#: The environment is drawn for this many steps at once, each from a stream of its own.
BLOCK = 128


def fluctuations(
    rng: np.random.Generator,
    steps: int,
    niches: int,
    shared: float,
    local: float,
    correlation: float,
) -> Iterator[Floats]:
    """Yield φ[step, niche] in blocks, each overwriting the last, for the variances given."""
    streams = rng.integers(2**64, size=(STREAM_WORDS, BLOCK), dtype=np.uint64)
    block = np.zeros((BLOCK, niches))
    rows = 1 + niches if local else 1
    normals = np.empty((rows + rows % 2, BLOCK))
    for done in range(0, steps, BLOCK):
        if shared or local:
            _draw(streams, normals, math.sqrt(shared), math.sqrt(local), correlation, block)
        yield block[: steps - done]


@kernel
def _draw(
    streams: Words, normals: Floats, shared: float, local: float, correlation: float, block: Floats
) -> None:
    steps, niches = block.shape
    fill_normals(streams, normals, steps)
    # The first niche has the stationary variance already, so Eq. 8 needs no run-in.
    fresh = math.sqrt(1 - correlation * correlation)
    for row in range(2, niches + 1 if local else 0):
        for step in range(steps):
            normals[row, step] = correlation * normals[row - 1, step] + fresh * normals[row, step]
    for step in range(steps):
        shock = shared * normals[0, step]
        for niche in range(niches):
            block[step, niche] = shock + local * normals[niche + 1, step] if local else shock
