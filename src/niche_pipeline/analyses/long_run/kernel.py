"""Following a path through laps: periods of the environment, or any stretch of time."""

import math
from typing import NamedTuple

from niche_pipeline.analyses.long_run.coordinates import (
    PRESENT,
    Field,
    jump,
    run_program,
    slopes,
)
from niche_pipeline.analyses.long_run.extrapolation import (
    CEILING,
    END,
    END_SLOPE,
    FLOOR,
    KEPT_END,
    RATE,
    SCALE,
    SLOPE,
    TOP,
    Workspace,
    Y,
    attempt,
    fastest_rate,
    linearise,
)
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.libm import power
from niche_pipeline.numerics.numba_internals import inlined, subroutine

#: How a path ends. It is at rest once its steps are endless.
COMPLETE, AT_REST, ESCAPED, NOT_FINITE, STALLED = range(5)
#: What `run` does: follow laps in continuous or in discrete time, or take one look.
FLOW, STEPS, LOOK_AT_SLOPES, LOOK_AT_RULE, PREPARE = range(5)
_MOST_STEPS_A_LAP, _MOST_REJECTIONS = 30_000, 60
_STIFF_STEP, _STIFF_STEPS = 1.5, 6
_NEGLIGIBLE = 25.0  # In log density, below a species' highest.


class Course(NamedTuple):
    mode: int
    width: int
    laps: int
    has_pulse: bool
    tolerance: float
    edges: Floats  #: A lap goes from the first to the last, and no step spans one.
    #: Gets the time, the integrals, the coordinates and their slopes after each lap or, if the lap
    #: is endless, after each step. Then the path stops once it is full.
    trace: Floats
    #: (lowest and highest, entry of the state). It is not kept if there are no entries.
    extremes: Floats


@kernel
def run(field: tuple, workspace: tuple, course: tuple) -> tuple[int, int]:
    """Advance Y. Return how the path ended, and the number of rows in the trace.

    Plain tuples are taken because Python hands them over far sooner than named ones.
    """
    species, classes, size, count, callback, code, spans, outputs = field[:8]
    registers, by_species, held, request = field[8:]
    f = Field(
        species,
        classes,
        size,
        count,
        callback,
        code,
        spans,
        outputs,
        registers,
        by_species,
        held,
        request,
    )
    w = Workspace(workspace[0], workspace[1], workspace[2], workspace[3])
    mode, width, laps, has_pulse, tolerance, edges, trace, extremes = course
    c = Course(mode, width, laps, has_pulse, tolerance, edges, trace, extremes)
    y = w.vectors[Y]
    if c.mode == LOOK_AT_SLOPES:
        slopes(f, edges[0], y, c.width, w.vectors[SLOPE])
    elif c.mode >= LOOK_AT_RULE:
        run_program(f, 2 if c.mode == PREPARE else 0, c.width)
    rows, ending, step, stiffness = 0, COMPLETE, 0.0, 0
    for lap in range(c.laps if c.mode <= STEPS else 0):
        if c.mode == STEPS:
            _take_steps(f, w, c)
        for edge in range(len(edges) - 1 if c.mode == FLOW else 0):
            ending, step, stiffness, rows = _integrate(f, w, c, edge, step, stiffness, rows)
            if ending != COMPLETE or edges[-1] == math.inf:
                return ending, rows
        if c.has_pulse:
            jump(f, 1, edges[-1], y, c.width)
        ending = _check(f, w)
        if ending != COMPLETE:
            break
        rows = _record(f, w, c, rows, (lap + 1) * (edges[-1] - edges[0]))
    return ending, rows


@inlined
def _take_steps(f: Field, w: Workspace, c: Course) -> None:
    y = w.vectors[Y]
    for t in range(int(c.edges[0]), int(c.edges[-1])):
        jump(f, 0, float(t), y, c.width)
        for k in range(f.size):
            y[k] += f.registers[k, 0]
        _note_extremes(f, c)


@subroutine
def _integrate(
    f: Field, w: Workspace, c: Course, edge: int, step: float, stiffness: int, rows: int
) -> tuple[int, float, int, int]:
    """Go on to the next edge. The steps are implicit once `stiffness` has counted up far enough."""
    v, t, end = w.vectors, c.edges[edge], c.edges[edge + 1]
    is_endless = end == math.inf
    # The rule may jump at an edge, so it is asked just inside.
    margin, latest = (0.0, end) if is_endless else (1e-13 * end, end * (1 - 4e-15))
    slopes(f, t + margin, v[Y], c.width, v[SLOPE])
    _note_extremes(f, c)
    step, rejections, norm = min(step or math.inf, _first_step(f, w)), 0, -1.0
    for _ in range(4 * len(c.trace) if is_endless else _MOST_STEPS_A_LAP):
        is_stiff, length = stiffness >= _STIFF_STEPS, min(step, end - t)
        if is_stiff and norm < 0:
            norm = linearise(f, w, t + margin)
        error = attempt(f, w, (t + margin, length, latest), c.width, c.tolerance, is_stiff)
        if error <= 1:
            slopes(f, min(t + length, latest), v[END], c.width, v[END_SLOPE])
            error = max(error, _leap(f, w)) if _has_finite_slopes(f, w) else math.nan
        factor = 0.8 * power(error + 1e-30, -0.125)
        factor = 0.2 if math.isnan(error) else min(4.0, max(0.2, factor))
        if not error <= 1:
            step, rejections = length * factor, rejections + 1
            if rejections > _MOST_REJECTIONS:
                return NOT_FINITE if math.isnan(error) else STALLED, step, stiffness, rows
            continue
        rate = norm if is_stiff else fastest_rate(f, w)
        stiffness = min(stiffness + 1, _STIFF_STEPS + 1) if length * rate > _STIFF_STEP else 0
        if c.extremes.shape[1]:
            _note_extremes(f, c)
            _find_turns(f, w, c, (t + margin, length, latest), is_stiff)
        for i in range(f.size + c.width * f.coordinates):
            v[Y, i], v[SLOPE, i] = v[END, i], v[END_SLOPE, i]
        step = max(step, length * factor) if length < step else length * factor
        ending = _check(f, w)
        if ending != COMPLETE or length == end - t:
            return ending, step, stiffness, rows
        t, rejections, norm = t + length, 0, -1.0
        if is_endless:
            rows = _record(f, w, c, rows, t)
            if length * rate > 1e14 or length > 1e100:
                return AT_REST, step, stiffness, rows
            if rows == len(c.trace):
                return COMPLETE, step, stiffness, rows
    return COMPLETE if is_endless and rows > 4 else STALLED, step, stiffness, rows


@inlined
def _first_step(f: Field, w: Workspace) -> float:
    pace, sizes = 1e-100, w.by_coordinate
    for k in range(f.coordinates):
        size = abs(w.vectors[Y, f.size + k]) + sizes[FLOOR, k]
        sizes[SCALE, k] = 1.0 if k < f.species else size
        pace = max(pace, abs(w.vectors[SLOPE, f.size + k]) / sizes[SCALE, k])
    return min(0.3 / pace, 1e6)


@inlined
def _has_finite_slopes(f: Field, w: Workspace) -> bool:
    total = 0.0
    for i in range(f.size + f.coordinates):
        total += w.vectors[END_SLOPE, i]
    return math.isfinite(total)


@inlined
def _leap(f: Field, w: Workspace) -> float:
    """Count as an error that a rare species leaps past the density at which it begins to matter."""
    for i in range(f.species):
        before, after = w.vectors[Y, f.size + i], w.vectors[END, f.size + i]
        if (
            f.by_species[PRESENT, i]
            and after > max(before, w.by_coordinate[TOP, i] - _NEGLIGIBLE) + 4
        ):
            return 100.0
    return 0.0


@subroutine
def _check(f: Field, w: Workspace) -> int:
    sizes = w.by_coordinate
    for k in range(f.coordinates):
        value = w.vectors[Y, f.size + k]
        if k >= f.species:
            value = abs(value)
        elif not f.by_species[PRESENT, k]:
            continue
        if not value < sizes[CEILING, k]:
            return NOT_FINITE if math.isnan(value) else ESCAPED
        sizes[TOP, k] = max(sizes[TOP, k], value)
    return COMPLETE


@subroutine
def _record(f: Field, w: Workspace, c: Course, rows: int, t: float) -> int:
    if rows == len(c.trace):
        return rows
    c.trace[rows, 0] = t
    for i in range(f.size + f.coordinates):
        c.trace[rows, 1 + i] = w.vectors[Y, i]
    for k in range(f.coordinates):
        c.trace[rows, 1 + f.size + f.coordinates + k] = w.vectors[SLOPE, f.size + k]
    return rows + 1


@subroutine
def _note_extremes(f: Field, c: Course) -> None:
    """Take note of the state that was last evaluated."""
    for k in range(c.extremes.shape[1]):
        value = f.registers[k, 0]
        c.extremes[0, k], c.extremes[1, k] = (
            min(c.extremes[0, k], value),
            max(c.extremes[1, k], value),
        )


@inlined
def _find_turns(
    f: Field, w: Workspace, c: Course, times: tuple[float, float, float], is_stiff: bool
) -> None:
    """Step to where any entry of the state turns round, found by false position."""
    v, (t, length, latest) = w.vectors, times
    for i in range(f.size + f.coordinates):
        v[KEPT_END, i] = v[END, i]
    for k in range(f.size):
        low, high = 0.0, length
        before, after = _trend(f, v[Y], v[SLOPE], k), _trend(f, v[KEPT_END], v[END_SLOPE], k)
        for turn in range(5 if before * after < 0 else 0):
            # Halving now and then keeps a sharp turn from holding one end still.
            middle = (
                (low + high) / 2 if turn == 1 else low + (high - low) * before / (before - after)
            )
            attempt(f, w, (t, middle, latest), 1, c.tolerance, is_stiff)
            slopes(f, min(t + middle, latest), v[END], 1, v[RATE])
            _note_extremes(f, c)
            now = _trend(f, v[END], v[RATE], k)
            if now * before > 0:
                low, before = middle, now
            else:
                high, after = middle, now
    for i in range(f.size + f.coordinates):
        v[END, i] = v[KEPT_END, i]


@inlined
def _trend(f: Field, y: Floats, slope: Floats, entry: int) -> float:
    """Return a number with the sign of an entry's rate of change."""
    species = entry // f.classes
    if species >= f.species:
        return slope[f.coordinates + entry]
    if not f.by_species[PRESENT, species]:
        return 0.0
    if f.classes == 1:
        return slope[f.size + species]
    share = f.size + f.species + entry
    return y[share] * slope[f.size + species] + slope[share]
