"""Stiff flows dx/dt = f(t, x) and their derivatives by x(0), with Radau IIA steps of order 9.

Changes from the start are integrated in place of states. A slow flow thus keeps its digits, and
a component may start at -inf.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import numba
import numpy as np
from numpy.polynomial import legendre

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.lu import solve_in_place
from niche_pipeline.numerics.numba_internals import compiled_for
from niche_pipeline.numerics.tiers import try_interpreting

#: A compiled `field(t, x, parameters, slope, jacobian)`, which fills in f and ∂f/∂x.
Field = Callable[[float, Floats, Floats, Floats, Floats], None]

STAGES = 5
#: Times an edge, this is a time at which the field has not yet jumped.
JUST_BEFORE = 1 - 4e-15
_MAX_ITERATIONS = 25


@dataclass(frozen=True)
class Flow:
    """Paths at the nodes of all steps. The last node is the end; a failed row holds NaN."""

    time: Floats  #: (row, node)
    weight: Floats  #: (row, node): turns a sum over nodes into an integral over time.
    change: Floats  #: (row, node, i): xᵢ(t) - xᵢ(0).
    derivative: Floats  #: (row, node, i, j): of that change by xⱼ(0).
    coupling: Floats  #: (row, i, j): the integral of |∂fᵢ/∂xⱼ|, which sets the rounding error.
    travel: Floats  #: (row, i): the integral of |fᵢ|, which adds to it.

    def integral(self, values: Floats) -> Floats:
        """Integrate (row, node, i) over time."""
        return (self.weight[..., None] * values).sum(axis=1)


def integrate(field: Field, parameters: Floats, start: Floats, edges: Floats, steps: int) -> Flow:
    """Follow each row through its `edges` in time, with equal steps from each to the next.

    The field may jump at an edge.
    """
    nodes, tableau = radau_rule()
    rows, size = start.shape
    step = np.diff(edges)[..., None] / steps
    time = edges[:, :-1, None] + step * (np.arange(steps)[:, None] + nodes).ravel()
    time[..., -1] = edges[:, 1:] * JUST_BEFORE
    weight = (step * np.tile(tableau[-1], steps)).reshape(rows, -1)
    time, step = time.reshape(rows, -1), step.repeat(steps, axis=2).reshape(rows, -1)
    change = np.zeros((*time.shape, size))
    derivative = np.zeros((*time.shape, size, size))
    coupling = np.zeros((rows, size, size))
    travel = np.zeros((rows, size))
    results = change, derivative, coupling, travel
    inputs = [np.array(each, float, order="C") for each in (parameters, start, step)]
    stages = np.empty((STAGES, size)), np.empty((STAGES, size, size)), np.empty(size)
    system = np.empty((STAGES * size, (STAGES + 1) * size + 1)), np.empty(STAGES * size)
    call_with_field(_integrate, field, *inputs, time, tableau, *results, *stages, *system)
    failed = ~np.isfinite(change[:, -1]).all(axis=1)
    change[failed], derivative[failed] = np.nan, np.nan
    return Flow(time, weight, *results)


def extremes(flow: Flow) -> tuple[Floats, Floats]:
    """Return the least and the greatest change (row, i), from each step's own polynomial."""
    rows, _, size = flow.change.shape
    stages = flow.change.reshape(rows, -1, STAGES, size)
    starts = np.concatenate([np.zeros((rows, 1, 1, size)), stages[:, :-1, -1:]], axis=1)
    nodes, between = np.append(0, radau_rule()[0]), np.linspace(0, 1, 33)
    weights = np.vander(between, STAGES + 1) @ np.linalg.inv(np.vander(nodes))
    values = weights @ np.concatenate([starts, stages], axis=2)
    before, middle, after = values[:, :, :-2], values[:, :, 1:-1], values[:, :, 2:]
    # The top of the parabola through each three points that turn round.
    rise, bend = (after - before) / 2, before - 2 * middle + after
    turns = np.where(np.abs(rise) < np.abs(bend), middle - rise**2 / (2 * bend), middle)
    values = np.concatenate([values, turns], axis=2)
    return values.min(axis=(1, 2)), values.max(axis=(1, 2))


def python_field(function: Field) -> Field:
    """Let the compiled integrator call a field that is written in plain Python."""

    def field(t: float, x: Floats, parameters: Floats, slope: Floats, jacobian: Floats) -> None:
        with numba.objmode():
            function(t, x, parameters, slope, jacobian)

    return cast(Field, numba.njit(field))


@cache
def radau_rule() -> tuple[Floats, Floats]:
    """Return the nodes in (0, 1], and the weights that integrate from 0 to each of them."""
    # The roots are real, but from NumPy 2.5 on their type is complex.
    roots = np.append(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real[:-1], 1.0)
    cardinal = np.linalg.inv(legendre.legvander(roots, STAGES - 1))
    integrals = legendre.legval(roots, legendre.legint(cardinal, lbnd=-1))
    return (roots + 1) / 2, np.ascontiguousarray(integrals.T / 2)


def call_with_field(function: Callable[..., None], field: Field, *arrays: Floats) -> None:
    """Call a kernel with a field and C-ordered arrays, compiling it once for all fields."""
    if try_interpreting(function, field, *arrays) is NotImplemented:
        _compiled(function, tuple(array.ndim for array in arrays))(field, *arrays)


@cache
def _compiled(dispatcher: Any, dimensions: tuple[int, ...]) -> Callable[..., None]:
    # Typed by its signature alone, any field shares one entry of the disk cache.
    d1, d2, *arrays = (numba.types.Array(numba.float64, ndim, "C") for ndim in (1, 2, *dimensions))
    field = numba.types.FunctionType(numba.void(numba.float64, d1, d1, d1, d2))
    return compiled_for(dispatcher, field, *arrays)


@kernel
def _integrate(
    field: Field,
    parameters: Floats,
    start: Floats,
    step: Floats,
    time: Floats,
    tableau: Floats,
    change: Floats,
    derivative: Floats,
    coupling: Floats,
    travel: Floats,
    slope: Floats,
    jacobian: Floats,
    x: Floats,
    system: Floats,
    rise: Floats,
) -> None:
    """Find by Newton's method each stage's `rise` above the step's start, step after step."""
    rows, nodes, size = change.shape
    for row in range(rows):
        for first in range(0, nodes, STAGES):
            before = first - 1  # At first this is the last node, which still holds zeros.
            if first <= STAGES:  # Later, the previous step's rise is a good guess.
                for unknown in range(len(rise)):
                    rise[unknown] = 0.0
            error, length = np.inf, step[row, first // STAGES]
            for _ in range(_MAX_ITERATIONS):
                for k in range(STAGES):
                    for i in range(size):
                        x[i] = start[row, i] + change[row, before, i] + rise[k * size + i]
                    field(time[row, first + k], x, parameters[row], slope[k], jacobian[k])
                error = improve(rise, length, tableau, slope, jacobian, system)
                if not error > 1e-9:
                    break
            if not error <= 1e-9:
                change[row, -1, 0] = np.nan
                break
            for k in range(STAGES):
                weight = length * tableau[-1, k]
                for i in range(size):
                    travel[row, i] += weight * abs(slope[k, i])
                    change[row, first + k, i] = change[row, before, i] + rise[k * size + i]
                    for j in range(size):
                        total = derivative[row, before, i, j] + system[k * size + i, len(rise) + j]
                        for m in range(size):
                            local = system[k * size + i, len(rise) + m]
                            total += local * derivative[row, before, m, j]
                        derivative[row, first + k, i, j] = total
                        coupling[row, i, j] += weight * abs(jacobian[k, i, j])


@kernel
def improve(
    rise: Floats, step: float, tableau: Floats, slope: Floats, jacobian: Floats, system: Floats
) -> float:
    """Take a Newton step and return its size. The columns after `system`'s square get ∂rise/∂x."""
    size, unknowns = slope.shape[1], len(rise)
    for k in range(STAGES):
        for i in range(size):
            equation = k * size + i
            for column in range(unknowns, unknowns + size):
                system[equation, column] = 0.0
            system[equation, -1] = -rise[equation]
            for stage in range(STAGES):
                weight = step * tableau[k, stage]
                system[equation, -1] += weight * slope[stage, i]
                for j in range(size):
                    system[equation, stage * size + j] = -weight * jacobian[stage, i, j]
                    system[equation, unknowns + j] += weight * jacobian[stage, i, j]
            system[equation, equation] += 1.0
    solve_in_place(system)
    error = 0.0
    for unknown in range(unknowns):
        rise[unknown] += system[unknown, -1]
        error += abs(system[unknown, -1]) / (1 + abs(rise[unknown]))
    return error
