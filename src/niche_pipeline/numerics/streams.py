"""Random streams that advance side by side, for use inside compiled loops.

The generator is xoshiro256++ (Blackman & Vigna 2021). `streams` is an array of words of shape
(4, lanes), with one stream's whole state in each column.
"""

import math

import numpy as np

from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.numerics.jit import inline
from niche_pipeline.numerics.vector_math import bits_of, float_of, log, sin_cos

STREAM_WORDS = 4
_SPLITMIX_STRIDE = np.uint64(0x9E3779B97F4A7C15)


@inline
def _splitmix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def _rotate(word: np.uint64, places: int) -> np.uint64:
    return (word << np.uint64(places)) | (word >> np.uint64(64 - places))


@inline
def start_stream(streams: Words, lane: int, first: np.uint64, second: np.uint64) -> None:
    """Start a lane's stream from any two words, spread over four by the mixer of SplitMix64."""
    streams[0, lane] = _splitmix(first + _SPLITMIX_STRIDE)
    streams[1, lane] = _splitmix(second + streams[0, lane])
    streams[2, lane] = _splitmix(streams[1, lane] + _SPLITMIX_STRIDE)
    streams[3, lane] = _splitmix(streams[2, lane] + streams[0, lane])


@inline
def next_word(streams: Words, lane: int) -> np.uint64:
    """Draw 64 random bits."""
    a, b, c, d = streams[0, lane], streams[1, lane], streams[2, lane], streams[3, lane]
    streams[0, lane] = a ^ d ^ b
    streams[1, lane] = b ^ c ^ a
    streams[2, lane] = c ^ a ^ (b << np.uint64(17))
    streams[3, lane] = _rotate(d ^ b, 45)
    return _rotate(a + d, 23) + a


@inline
def next_uniform(streams: Words, lane: int) -> float:
    """Draw a number from (0, 1], with 52 random bits."""
    return 2 - float_of((next_word(streams, lane) >> np.uint64(12)) | bits_of(1.0))


@inline
def fill_normals(streams: Words, normals: Floats, lanes: int) -> None:
    """Fill the first `lanes` columns of `normals`, which has an even number of rows.

    Box-Muller turns two uniform numbers into two standard normal ones, reaching ±8.49.
    """
    # Short loops let the processor work on several vectors at once.
    # Pairs of neighbouring rows would fail the compiler's test for overlap, and run unvectorised.
    pairs = len(normals) // 2
    for first in range(pairs):
        second = first + pairs
        for lane in range(lanes):
            normals[first, lane] = next_uniform(streams, lane)
            normals[second, lane] = next_uniform(streams, lane)
        for lane in range(lanes):
            normals[first, lane] = math.sqrt(-2 * log(normals[first, lane]))
        for lane in range(lanes):
            radius = normals[first, lane]
            sine, cosine = sin_cos(normals[second, lane])
            normals[first, lane] = radius * cosine
            normals[second, lane] = radius * sine
