"""Following plain copies of a random model until they have forgotten their start."""

import math
from collections.abc import Callable

import numpy as np

from niche_pipeline.analyses.copies import Copies
from niche_pipeline.numerics.arrays import Bools, Floats, Ints

COPIES = 64
_FIRST_STEPS = 32
# Between the times t/2 and t. A random walk has a correlation of 0.71.
_MOST_CORRELATION = 0.45
_CORRELATION_ERROR = 0.2
_MOST_SHIFT_PER_DEVIATION = 0.6
# What moves without noise has arrived once it covers this share of its way between those times.
_MOST_SHIFT_PER_DISTANCE = 1e-4
_ROUNDING = 1e-11

#: Takes (step, steps). Returns each copy's parent, if it has replaced some copies by others.
Advance = Callable[[float, int], Ints | None]


def forget_start(
    copies: Copies, advance: Advance, levels: Callable[[Floats], Floats], not_before: float = 0.0
) -> None:
    """Double the time until the `levels` of the states, as (coordinate, copy), have mixed."""
    period = copies.process.period
    before, first = levels(copies.states), levels(copies.process.start(np.zeros(len(copies))))
    is_logarithm = np.arange(len(first)) < len(first) - len(copies.process.variables(copies.states))
    step, _ = copies.plan(math.inf)
    # A first span only leads up to the time with which the next is compared.
    end = max(copies.time, not_before / 2, _FIRST_STEPS * step if step < math.inf else 1.0)
    end, is_first_span = whole_periods(end, period), True
    while True:
        while copies.time < end * (1 - 1e-9):
            duration = min(end - copies.time, max(copies.time / 16, end / _FIRST_STEPS))
            if (parents := advance(*copies.plan(duration))) is not None:
                before = before[:, parents]
        now = levels(copies.states)
        if not is_first_span and _has_mixed(first, before, now, is_logarithm):
            return
        before, end, is_first_span = now, 2 * end, False


def whole_periods(duration: float, period: float) -> float:
    """Round up to a multiple of the period, if there is one."""
    return duration if math.isnan(period) else period * math.ceil(duration / period - 1e-9)


def _has_mixed(first: Floats, before: Floats, now: Floats, is_logarithm: Bools) -> bool:
    is_there = np.isfinite(now)
    if (is_there != np.isfinite(before)).any() or (is_there != is_there[:, :1]).any():
        return False
    first, before, now = (each[is_there[:, 0]] for each in (first, before, now))
    shift, spread = np.abs(now.mean(axis=1) - before.mean(axis=1)), now.std(axis=1)
    negligible = _MOST_SHIFT_PER_DISTANCE * np.abs(np.nan_to_num(now - first).mean(axis=1))
    # A density of 1, as of one species on all the sites, has its rounding but a logarithm of 0.
    rounding = _ROUNDING * np.maximum(np.abs(now).max(axis=1), is_logarithm[is_there[:, 0]])
    negligible += rounding
    is_mixed = _has_forgotten(before, now, rounding) & (shift <= _MOST_SHIFT_PER_DEVIATION * spread)
    has_stopped = (shift <= negligible) & (spread <= np.maximum(before.std(axis=1), 1e-300) / 4)
    has_stopped |= (shift <= negligible) & (spread <= rounding)
    return bool((is_mixed | has_stopped).all())


def _has_forgotten(before: Floats, now: Floats, rounding: Floats) -> Bools:
    """Tell for each coordinate. On a cycle, what one has lost may have passed to another."""
    before, now = (each - each.mean(axis=1, keepdims=True) for each in (before, now))
    before[before.std(axis=1) <= rounding] = 0
    scales = np.outer(np.linalg.norm(now, axis=1), np.linalg.norm(before, axis=1))
    correlations = np.abs(now @ before.T) / np.maximum(scales, 1e-300)
    by_chance = _CORRELATION_ERROR * math.sqrt(2 * math.log(4 * correlations.size + 1))
    is_free = correlations.max(axis=1, initial=0) <= max(by_chance, _MOST_CORRELATION)
    return np.asarray(is_free & (correlations.diagonal() <= _MOST_CORRELATION))
