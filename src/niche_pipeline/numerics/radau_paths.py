"""Long paths of a periodic flow, with Radau IIA steps that adapt to any start and any scale."""

from dataclasses import dataclass

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.libm import power
from niche_pipeline.numerics.radau import (
    JUST_BEFORE,
    STAGES,
    Field,
    call_with_field,
    improve,
    radau_rule,
)

#: How a path ends: as planned, above its ceiling, where the field is NaN, or out of steps.
COMPLETE, ESCAPED, UNDEFINED, STALLED = range(4)

_DEFECT = 1e-3  # It is of order 6, so the error of a step is nearer to 1e-7.
_MAX_TRIALS = 5000  # From one edge to the next.
_MAX_ITERATIONS = 8


@dataclass(frozen=True)
class Paths:
    states: Floats  #: (row, period, i): at the start and after each period, or NaN.
    ending: Floats  #: (row,)
    steps: Floats  #: (row,): how many the last period took.


def follow(
    field: Field, parameters: Floats, start: Floats, edges: Floats, ceiling: Floats, periods: int
) -> Paths:
    """Go through `edges` (row, edge) again and again. The field may jump at an edge."""
    nodes, tableau = radau_rule()
    rows, size = start.shape
    paths = Paths(np.full((rows, periods + 1, size), np.nan), np.zeros(rows), np.zeros(rows))
    paths.states[:, 0] = start
    to_start = np.linalg.inv(np.vander(nodes))[-1].copy()
    inputs = [np.array(each, float, order="C") for each in (parameters, edges, ceiling)]
    stages = np.empty((STAGES + 1, size)), np.empty((STAGES + 1, size, size)), np.empty((2, size))
    system = np.empty((STAGES * size, (STAGES + 1) * size + 1)), np.empty(STAGES * size)
    rule = nodes, tableau, to_start
    call_with_field(_follow, field, *inputs, *rule, *vars(paths).values(), *stages, *system)
    return paths


@kernel
def _follow(
    field: Field,
    parameters: Floats,
    edges: Floats,
    ceiling: Floats,
    nodes: Floats,
    tableau: Floats,
    to_start: Floats,
    states: Floats,
    ending: Floats,
    steps: Floats,
    slope: Floats,
    jacobian: Floats,
    points: Floats,
    system: Floats,
    rise: Floats,
) -> None:
    """The last `slope` and `jacobian` are those at a step's start."""
    rows, periods, size = states.shape
    x, stage = points[0], points[1]
    for row in range(rows):
        p, longest = parameters[row], edges[row, -1] / 4
        wanted, period, edge, t, trials, undefined = longest, 1, 1, 0.0, 0, False
        for i in range(size):
            x[i] = states[row, 0, i]
        while period < periods and ending[row] == COMPLETE:
            end = edges[row, edge]
            step = min(wanted, end - t)
            field(t + 1e-13 * end, x, p, slope[-1], jacobian[-1])
            for unknown in range(len(rise)):
                rise[unknown] = 0.0
            error = np.inf
            for _ in range(_MAX_ITERATIONS):
                for k in range(STAGES):
                    for i in range(size):
                        stage[i] = x[i] + rise[k * size + i]
                    time = min(t + step * nodes[k] + 1e-13 * end, end * JUST_BEFORE)
                    field(time, stage, p, slope[k], jacobian[k])
                error = improve(rise, step, tableau, slope, jacobian, system)
                if not error > 1e-5:
                    break
            defect = _defect(step, to_start, slope, jacobian) if error <= 1e-5 else np.inf
            factor = min(0.8 * power(_DEFECT / defect, 1 / 6), 4.0) if defect < 1 else 0.2
            if step == wanted or factor < 1:
                wanted = min(step * factor, longest)
            trials += 1
            if defect <= _DEFECT:
                t = end if step == end - t else t + step
                steps[row] += period == periods - 1
                for i in range(size):
                    x[i] += rise[(STAGES - 1) * size + i]
                    if x[i] > ceiling[row, i]:
                        ending[row] = ESCAPED
            else:
                undefined = error != error or defect != defect
            if t == end:
                edge, trials = edge + 1, 0
            if edge == edges.shape[1]:
                for i in range(size):
                    states[row, period, i] = x[i]
                period, edge, t = period + 1, 1, 0.0
            if trials > _MAX_TRIALS or wanted < 1e-80 * longest:
                ending[row] = UNDEFINED if undefined else STALLED


@kernel
def _defect(step: float, to_start: Floats, slope: Floats, jacobian: Floats) -> float:
    """Compare the slope at a step's start with the stages', discounting what decays at once."""
    total = 0.0
    for i in range(slope.shape[1]):
        gap = slope[-1, i]
        for k in range(STAGES):
            gap -= to_start[k] * slope[k, i]
        total += step * abs(gap) / (1 + step * max(-jacobian[-1, i, i], 0.0))
    return total
