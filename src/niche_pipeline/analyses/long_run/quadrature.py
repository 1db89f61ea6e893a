"""Samples of niche vectors along an orbit, placed so that they integrate it accurately.

A resource may run out within a small part of the period, and a niche vector jumps at a corner of
the user's functions. So the interval that is worst resolved is halved until none is in doubt.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from niche_pipeline.numerics.arrays import Floats

#: A point of the orbit, with its tangents.
Start = tuple[Floats, Floats]
#: From a start at the first of some times, gives (time, vector, factor) and the start at the last.
Sampler = Callable[[Start, Floats], tuple[Floats, Start]]

_FIRST_INTERVALS = 32  # With the nodes below, no two samples are 1% of the period apart.
_NODES, _WEIGHTS = legendre.leggauss(5)
#: An interval's ends, the later one just inside, since the rule may switch there.
_ENDS = np.array([-1, 1 - 1e-6])
_TO_ENDS = legendre.legvander(_ENDS, len(_NODES) - 1) @ np.linalg.inv(
    legendre.legvander(_NODES, len(_NODES) - 1)
)
#: A jump that causes this much doubt spoils about 1e-6 of the integral, and a smooth turn far less.
_LARGEST_DOUBT = 1e-5
_MOST_HALVINGS = 200  # A jump takes 12. A vector that is all rounding error would take any number.


class _Interval(NamedTuple):
    span: tuple[float, float]
    start: Start
    end: Start
    vectors: Floats  #: At the Gauss nodes.
    #: By how much the polynomial through the nodes misses each vector at the ends.
    miss: Floats


def weighted_samples(sample: Sampler, start: Start, edges: Floats) -> Floats:
    """Return (time, vector, factor), weighted so that sums of products are integrals over time."""
    period = edges[-1]
    seasons = [
        np.linspace(begin, end, math.ceil(_FIRST_INTERVALS * (end - begin) / period) + 1)
        for begin, end in pairwise(edges)
    ]
    intervals = _intervals(sample, start, np.unique(np.concatenate(seasons)))
    sizes = np.abs([each.vectors for each in intervals]).max(axis=(0, 1, 3)) + 1e-300

    def doubt(interval: _Interval) -> float:
        begin, end = interval.span
        return float(np.nan_to_num(interval.miss / sizes).max() * (end - begin) / period)

    doubts = [doubt(each) for each in intervals]
    for _ in range(_MOST_HALVINGS):
        if doubts[worst := int(np.argmax(doubts))] < _LARGEST_DOUBT:
            break
        halves = _intervals(sample, intervals[worst].start, np.linspace(*intervals[worst].span, 3))
        intervals[worst : worst + 1], doubts[worst : worst + 1] = halves, map(doubt, halves)
    return np.concatenate(
        [
            each.vectors * np.sqrt(_WEIGHTS * np.diff(each.span) / 2)[:, None, None]
            for each in intervals
        ]
    )


def _intervals(sample: Sampler, start: Start, ends: Floats) -> list[_Interval]:
    intervals = []
    for begin, end in pairwise(ends):
        inner = begin + (end - begin) * (1 + np.append(_NODES, _ENDS[1])) / 2
        vectors, reached = sample(start, np.array([begin, *inner, end]))
        at_nodes, at_ends = vectors[1:-2], vectors[[0, -2]]
        miss = np.abs(np.tensordot(_TO_ENDS, at_nodes, 1) - at_ends).max(axis=(0, 2))
        intervals.append(_Interval((begin, end), start, reached, at_nodes, miss))
        start = reached
    return intervals
