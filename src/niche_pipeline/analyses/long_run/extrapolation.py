"""One step of high order, by extrapolating simple steps to length 0.

These are Gragg's midpoint steps or, where the system is stiff, linearly implicit Euler steps.
"""

import math
from typing import NamedTuple

from niche_pipeline.analyses.long_run.coordinates import HOLD, TYPICAL_INTEGRAL, Field, slopes
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.lu import factorise, substitute
from niche_pipeline.numerics.numba_internals import inlined, subroutine

#: The rows of `Workspace.vectors`. The extrapolation table follows them.
Y, SLOPE, END, END_SLOPE, KEPT_END, TRIAL, RATE = range(7)
BEFORE, NOW, LAST_TRIAL, LAST_RATE, ZIGZAG, LAST_ZIGZAG, TABLE = range(7, 14)
VECTORS = TABLE + 8
#: On a true path, the gap between the odd and the even midpoint steps falls to under two thirds
#: from one round to the next. On a split path it stays, so the line is drawn between those.
_UNSHRUNK_GAP = 0.9
#: As a share of the step. A split leaves a gap of the order of the whole step.
_HARMLESS_GAP = 0.02
#: The rows of `Workspace.by_coordinate`: the size that errors are measured against, the least
#: such size, the highest log density so far, and the one above which growth counts as unbounded.
SCALE, FLOOR, TOP, CEILING = range(4)
JACOBIAN, LU = range(2)
_LOOSE, _TIGHT = 1e-5, 1e-8
_TANGENT_SLACK = 30.0


class Workspace(NamedTuple):
    vectors: Floats
    by_coordinate: Floats
    matrices: Floats
    pivots: Ints


@subroutine
def attempt(
    f: Field,
    w: Workspace,
    times: tuple[float, float, float],
    width: int,
    tolerance: float,
    is_stiff: bool,
) -> float:
    """Step from Y to END, and return the error as a share of the tolerance.

    `times` has the start, the step's length, and the latest time at which to ask for slopes.
    """
    v, length = w.vectors, f.size + width * f.coordinates
    columns = 3 + (tolerance < _LOOSE) + (tolerance < _TIGHT)
    columns = 2 * columns - 2 if is_stiff else columns
    for j in range(columns):
        count = j + 2 if is_stiff else 2 * j + 2
        if is_stiff:
            _euler_steps(f, w, times, width, count)
        else:
            _midpoint_steps(f, w, times, width, count)
        # Neville's scheme. Row k of the table ends up with the estimate of order k.
        for k in range(j):
            ratio = count / (count - k - 1 if is_stiff else count - 2 * k - 2)
            weight = 1 / ((ratio if is_stiff else ratio * ratio) - 1)
            for i in range(length):
                earlier, v[TABLE + k, i] = v[TABLE + k, i], v[NOW, i]
                v[NOW, i] += (v[NOW, i] - earlier) * weight
        for i in range(length):
            v[TABLE + j, i] = v[NOW, i]
    for i in range(length):
        v[END, i] = v[Y, i] + v[NOW, i]
    error = _error(f, w, width, TABLE + columns - 2) / tolerance
    return math.inf if error <= 1 and not is_stiff and _has_split(f, w, tolerance) else error


@inlined
def _midpoint_steps(
    f: Field, w: Workspace, times: tuple[float, float, float], width: int, count: int
) -> None:
    v, length, h = w.vectors, f.size + width * f.coordinates, times[1] / count
    for i in range(f.size, f.size + f.coordinates):
        v[LAST_TRIAL, i], v[LAST_RATE, i] = v[TRIAL, i], v[RATE, i]
    for i in range(length):
        v[BEFORE, i], v[NOW, i] = 0.0, h * v[SLOPE, i]
    for step in range(1, count + 1):
        for i in range(length):
            v[TRIAL, i] = v[Y, i] + v[NOW, i]
        slopes(f, min(times[0] + step * h, times[2]), v[TRIAL], width, v[RATE])
        for i in range(length):
            after = v[BEFORE, i] + 2 * h * v[RATE, i]
            smoothed = (v[BEFORE, i] + 2 * v[NOW, i] + after) / 4
            v[BEFORE, i], v[NOW, i] = v[NOW, i], after if step < count else smoothed
    for i in range(f.size, f.size + f.coordinates):
        v[LAST_ZIGZAG, i], v[ZIGZAG, i] = v[ZIGZAG, i], abs(v[NOW, i] - v[BEFORE, i])


@inlined
def _has_split(f: Field, w: Workspace, tolerance: float) -> bool:
    """Tell whether the odd and the even midpoint steps have followed different paths.

    They can on either side of a corner, as in `max(resource, 0)`, and every round then agrees on
    the same wrong mean. A gap is harmless if it is a small part of the step, or as small as the
    ripple that steps at their limit of stability leave.
    """
    v = w.vectors
    for k in range(f.coordinates):
        i = f.size + k
        ripple = math.sqrt(tolerance) * w.by_coordinate[SCALE, k]
        harmless = _HARMLESS_GAP * abs(v[NOW, i]) + ripple
        if v[ZIGZAG, i] > max(_UNSHRUNK_GAP * v[LAST_ZIGZAG, i], harmless):
            return True
    return False


@inlined
def _euler_steps(
    f: Field, w: Workspace, times: tuple[float, float, float], width: int, count: int
) -> None:
    v, length, h, m = w.vectors, f.size + width * f.coordinates, times[1] / count, w.matrices
    for row in range(f.coordinates):
        for column in range(f.coordinates):
            m[LU, row, column] = (row == column) - h * m[JACOBIAN, row, column]
    factorise(m[LU], f.coordinates, w.pivots)
    for i in range(length):
        v[NOW, i] = 0.0
    for step in range(1, count + 1):
        for i in range(length):
            v[TRIAL, i] = v[Y, i] + v[NOW, i]
        slopes(f, min(times[0] + step * h, times[2]), v[TRIAL], width, v[RATE])
        for column in range(width):
            substitute(m[LU], f.coordinates, w.pivots, v[RATE, f.size + column * f.coordinates :])
        for i in range(length):
            v[NOW, i] += h * v[RATE, i]


@inlined
def _error(f: Field, w: Workspace, width: int, rougher: int) -> float:
    v, sizes, error, check = w.vectors, w.by_coordinate, 0.0, 0.0
    for k in range(f.coordinates):
        i = f.size + k
        larger = max(abs(v[Y, i]), abs(v[END, i]))
        sizes[SCALE, k] = 1 + 1e-3 * abs(v[NOW, i]) if k < f.species else larger + sizes[FLOOR, k]
    for column in range(width):
        gap, size = 0.0, 1.0
        for k in range(f.coordinates):
            i = f.size + column * f.coordinates + k
            gap = max(gap, abs(v[NOW, i] - v[rougher, i]) / sizes[SCALE, k])
            size = max(size, abs(v[END, i]) / sizes[SCALE, k])
            check += v[END, i]
        error = max(error, gap / (_TANGENT_SLACK * size) if column else gap)
    for k in range(f.species * f.classes):
        # A density that grows exponentially has an exact logarithm, but not an exact integral.
        size = abs(v[NOW, k]) + abs(v[Y, k]) + f.by_species[TYPICAL_INTEGRAL, k // f.classes]
        error = max(error, abs(v[NOW, k] - v[rougher, k]) / (_TANGENT_SLACK * size))
    return error if math.isfinite(check) else math.nan


@subroutine
def fastest_rate(f: Field, w: Workspace) -> float:
    """Estimate it from the last two rounds of midpoint steps, which ended at the same time."""
    v, rise, run = w.vectors, 0.0, 1e-300
    for k in range(f.coordinates):
        i, scale = f.size + k, w.by_coordinate[SCALE, k]
        rise = max(rise, abs(v[RATE, i] - v[LAST_RATE, i]) / scale)
        run = max(run, abs(v[TRIAL, i] - v[LAST_TRIAL, i]) / scale)
    return rise / run


@subroutine
def linearise(f: Field, w: Workspace, t: float) -> float:
    """Set JACOBIAN at Y, and return its norm."""
    v, scale, norm = w.vectors, w.by_coordinate[SCALE], 0.0
    hold, f.request[HOLD] = f.request[HOLD], 0
    for column in range(f.coordinates + 1):
        for k in range(f.coordinates):
            seed = scale[k] * (k == column - 1) if column else v[Y, f.size + k]
            v[TRIAL, f.size + column * f.coordinates + k] = seed
    slopes(f, t, v[TRIAL], f.coordinates + 1, v[RATE])
    f.request[HOLD] = hold
    for k in range(f.coordinates):
        total = 0.0
        for column in range(f.coordinates):
            entry = v[RATE, f.size + (column + 1) * f.coordinates + k]
            entry = entry if math.isfinite(entry) else 0.0
            w.matrices[JACOBIAN, k, column] = entry / scale[column]
            total += abs(entry)
        norm = max(norm, total / scale[k])
    return norm
