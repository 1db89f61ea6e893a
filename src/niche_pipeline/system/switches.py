"""The moments at which a season switches, as in `if t % 1 < 0.3`. No time step may span one."""

from collections.abc import Callable

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.symbolic.expressions import evaluate, in_order, variables_in
from niche_pipeline.system.function import values_of
from niche_pipeline.system.system import System

_JUMPS = ("less", "less_equal", "equal", "floor")
_APART = 1e-11  # As a share of the period. Closer switches are one.
_HALVINGS = 60

#: Gives (..., value) from rows (...) and times (...).
Signal = Callable[[Ints, Floats], Floats]


def switching_times(system: System, p: Floats, density: Floats) -> list[Floats]:
    """Return each row's times, in order and inside its period."""
    period = system.period(p)
    if system.formulas is None:
        found = _jumps(lambda rows, t: system.rates(density[rows], p[rows], t), period)
    else:
        conditions = [
            node
            for node in in_order(system.formulas.growth)
            if node.operation in _JUMPS
            and {name[0] for name in variables_in([node])} - {"p"} == {"t"}
        ]
        if not conditions:
            return [np.empty(0)] * len(p)
        found = _changes(lambda rows, t: evaluate(conditions, values_of(t, p=p[rows])), period)
    rows, times = found
    return [_distinct(times[rows == row], period[row]) for row in range(len(p))]


def _changes(signal: Signal, period: Floats) -> tuple[Ints, Floats]:
    """Find where a piecewise constant signal changes, even several times between two samples."""
    grid, values = _sampled(signal, period, 1024)
    rows, cell = np.nonzero(_differ(values[:, :-1], values[:, 1:]))
    left, end = grid[rows, cell], grid[rows, cell + 1]
    found = [(rows[:0], left[:0])]
    while len(rows) and len(found) <= 8:
        _, left = _bisect(signal, rows, left, end, lambda before, now, _: _differ(before, now))
        found.append((rows, left))
        more = _differ(signal(rows, left), signal(rows, end))
        rows, left, end = rows[more], left[more], end[more]
    return np.concatenate([each[0] for each in found]), np.concatenate([each[1] for each in found])


def _jumps(signal: Signal, period: Floats) -> tuple[Ints, Floats]:
    """Close in on the rises that stand out from their neighbours, and keep those that remain."""
    grid, values = _sampled(signal, period, 256)
    rises = np.diff(values, axis=1)
    unexpected = _size(rises - (np.roll(rises, 1, axis=1) + np.roll(rises, -1, axis=1)) / 2)
    rows, cell = np.nonzero(unexpected > 0.1 * _size(rises) + 1e-9 * _size(values[:, 1:]))

    def is_past(before: Floats, now: Floats, after: Floats) -> Bools:
        return _size(now - before) > _size(now - after)

    left, right = _bisect(signal, rows, grid[rows, cell], grid[rows, cell + 1], is_past)
    remains = _size(signal(rows, right) - signal(rows, left)) > 0.1 * unexpected[rows, cell]
    return rows[remains], right[remains]


def _sampled(signal: Signal, period: Floats, cells: int) -> tuple[Floats, Floats]:
    grid = period[:, None] * np.linspace(0, 1, cells + 1)
    return grid, signal(np.arange(len(period))[:, None], grid)


def _bisect(
    signal: Signal,
    rows: Ints,
    left: Floats,
    right: Floats,
    is_past: Callable[[Floats, Floats, Floats], Bools],
) -> tuple[Floats, Floats]:
    before, after = signal(rows, left), signal(rows, right)
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        now = signal(rows, middle)
        past = is_past(before, now, after)
        left, before = np.where(past, left, middle), np.where(past[:, None], before, now)
        right, after = np.where(past, middle, right), np.where(past[:, None], now, after)
    return left, right


def _differ(one: Floats, other: Floats) -> Bools:
    return np.asarray((np.abs(one - other) > 0).any(axis=-1))


def _size(values: Floats) -> Floats:
    return np.asarray(np.abs(values).sum(axis=-1))


def _distinct(times: Floats, period: float) -> Floats:
    times = np.sort(times[times < (1 - _APART) * period])
    return times[np.diff(times, prepend=0) > _APART * period]
