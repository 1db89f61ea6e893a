"""The moments at which a season switches, as in `if t % 1 < 0.3`, or a brief pulse comes.

No time step may span one.
"""

from collections.abc import Callable

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.symbolic.derivatives import derivatives
from niche_pipeline.numerics.symbolic.expressions import Expression, evaluate, in_order
from niche_pipeline.system.function import TIME, values_of
from niche_pipeline.system.system import System

_JUMPS = ("less", "less_equal", "equal", "floor")
_SHARP = ("exp", "expm1", "tanh", "arctan", "power")
_APART = 1e-11  # As a share of the period. Closer switches are one.
_HALVINGS = 60

#: Gives (..., value) from rows (...) and times (...).
Signal = Callable[[Ints, Floats], Floats]


def switching_times(system: System, p: Floats, density: Floats) -> list[Floats]:
    """Return each row's times, in order and inside its period."""
    period, formulas = system.period(p), system.rule_formulas
    if system.form.is_discrete or np.isnan(period).all():
        return [np.empty(0)] * len(p)
    if formulas is None:
        found = _jumps(lambda rows, t: system.rule(density[rows], p[rows], t), period)
    else:
        timed = _of_time_alone(formulas)

        def signal(nodes: list[Expression]) -> Signal:
            return lambda rows, t: evaluate(nodes, values_of(t, p=p[rows]))

        jumps = [node for node in timed if node.operation in _JUMPS]
        sharp = [node for node in timed if _may_be_sharp(node, timed)]
        parts = [_changes(signal(jumps), period)] if jumps else []
        parts += [
            _peaks(signal([node]), signal(_inner_parts(node, timed)), period) for node in sharp
        ]
        if not parts:
            return [np.empty(0)] * len(p)
        found = (
            np.concatenate([each[0] for each in parts]),
            np.concatenate([each[1] for each in parts]),
        )
    rows, times = found
    return [_distinct(times[rows == row], period[row]) for row in range(len(p))]


def _of_time_alone(formulas: list[Expression]) -> dict[Expression, None]:
    """List the parts that change with time, and not with the state."""
    timed, of_state = {TIME: None}, set[Expression]()
    for node in in_order(formulas):
        is_state = node.operation == "variable" and node.value[0] in "nx"
        if is_state or of_state.intersection(node.arguments):
            of_state.add(node)
        elif timed.keys() & node.arguments:
            timed[node] = None
    return timed


def _may_be_sharp(node: Expression, timed: dict[Expression, None]) -> bool:
    return node.operation in _SHARP or (node.operation == "divide" and node.arguments[1] in timed)


def _inner_parts(node: Expression, timed: dict[Expression, None]) -> list[Expression]:
    """List what is 0 at the centre of a pulse: the parts inside `node`, or their slopes."""
    parts = [each for each in in_order(node.arguments) if each in timed]
    return parts + derivatives(parts, TIME)


def _peaks(signal: Signal, inner: Signal, period: Floats) -> tuple[Ints, Floats]:
    """Surround each pulse or ramp that is too brief for the steps with ever wider intervals."""
    rows, centres = _changes(lambda *at: np.sign(inner(*at)), period)
    rows, centres = np.append(rows, np.arange(len(period))), np.append(centres, 0 * period)
    offsets = period[rows, None] * 0.5 ** np.arange(40, 2, -1)
    times = (centres[:, None, None] + offsets[:, None] * [[-1], [1]]) % period[rows, None, None]
    rises = np.abs(signal(rows[:, None, None], times) - signal(rows, centres)[:, None, None])[
        ..., 0
    ]
    rises = rises.max(axis=1)
    # The width is where half of the whole change has happened. A mere jump has none.
    width = (rises >= rises.max(axis=1, keepdims=True) / 2).argmax(axis=1)[:, None]
    places = np.arange(offsets.shape[1])
    is_brief = (width > 0) & (width < len(places) - 3) & (rises[:, -1:] > 0)
    is_edge = is_brief & (places >= width - 1)
    is_edge = np.broadcast_to(is_edge[:, None], times.shape)
    return np.broadcast_to(rows[:, None, None], times.shape)[is_edge], times[is_edge]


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
