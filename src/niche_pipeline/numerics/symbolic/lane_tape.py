"""Formulas with random draws as a list of instructions, each of which runs over all lanes.

The cost of reading an instruction is shared among the lanes, so one compiled loop runs any model
at nearly the speed of its own machine code. A register is a row of a table (row, lane).
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numba
import numpy as np

from niche_pipeline.numerics.arrays import Floats, Words
from niche_pipeline.numerics.jit import inline, kernel
from niche_pipeline.numerics.numba_internals import subroutine
from niche_pipeline.numerics.samplers import beta, binomial, gamma, poisson
from niche_pipeline.numerics.streams import STREAM_WORDS, next_uniform
from niche_pipeline.numerics.symbolic.expressions import DRAWS, Expression, in_order
from niche_pipeline.numerics.vector_math import any_log, exp

TAPE_LANES = 32
#: The place in a tape at which its caller says how many lanes are in use.
WIDTH = 0

_NAMES = (
    *("multiply", "add", "subtract", "divide", "where", "copy", "constant", "negative", "exp"),
    *("log", "sqrt", "floor", "less", "less_equal", "equal", "uniform"),
    *("poisson", "binomial", "gamma", "beta"),
    *("power", "expm1", "log1p", "sin", "cos", "tanh", "arctan"),
)
_MULTIPLY, _ADD, _SUBTRACT, _DIVIDE, _WHERE, _COPY, _CONSTANT, _NEGATIVE, _EXP = range(9)
_LOG, _SQRT, _FLOOR, _LESS, _LESS_EQUAL, _EQUAL, _UNIFORM = range(9, 16)
_POISSON, _BINOMIAL, _GAMMA, _BETA, _POWER, _EXPM1, _LOG1P, _SIN, _COS, _TANH = range(16, 26)
_HEAD, _LINE = 2, 5


def record(
    programs: Sequence[Mapping[int, Expression]],
    inputs: Mapping[Expression, int],
    parameters: Mapping[Expression, int],
    first_free: int,
) -> tuple[list[Floats], int]:
    """Return a tape for each program, which assigns formulas to rows, and the rows needed in all.

    One more tape comes first. It needs only the parameters, and must run whenever those change.
    """
    nodes, varying = in_order(x for each in programs for x in each.values()), set(inputs)
    for node in nodes:
        if node.operation in DRAWS or varying.intersection(node.arguments):
            varying.add(node)
    rows = {**inputs, **parameters}
    fixed = [each for each in nodes if each not in varying and each.operation != "variable"]
    rows |= {node: row for row, node in enumerate(fixed, first_free)}
    tapes, end = [[_line(node, rows) for node in fixed]], first_free + len(fixed)
    for targets in programs:
        work = [each for each in in_order(targets.values()) if each.arguments and each in varying]
        lines, end = _program(work, targets, dict(rows), end)
        tapes.append(lines)
    return [np.array([0, len(each), *np.ravel(each)], float) for each in tapes], end


def _program(
    work: list[Expression], targets: Mapping[int, Expression], rows: dict[Expression, int], end: int
) -> tuple[list[list[float]], int]:
    """Use a register again once it has been read for the last time, to stay in the cache."""
    last_reader = {each: node for node in work for each in node.arguments}
    own, lines, free = set(work) - set(targets.values()), [], list[int]()
    places = {node: row for row, node in targets.items()}
    for node in work:
        if node in own and not free:
            free, end = [end], end + 1
        rows[node] = free.pop() if node in own else places[node]
        lines.append(_line(node, rows))
        done = (each for each in dict.fromkeys(node.arguments) if last_reader[each] is node)
        free += [rows[each] for each in done if each in own]
    copies = [(row, rows[node]) for row, node in targets.items() if rows[node] != row]
    return lines + [[_COPY, *pair, 0, 0] for pair in copies], end


def _line(node: Expression, rows: Mapping[Expression, int]) -> list[float]:
    arguments = node.arguments[:-1] if node.operation in DRAWS else node.arguments
    operands = [node.value] if node.operation == "constant" else [rows[x] for x in arguments]
    return [_NAMES.index(node.operation), rows[node], *operands, 0, 0, 0][:_LINE]


@inline
def _cell(row: float) -> Any:
    return np.uint64(np.int64(row) * TAPE_LANES)


@kernel
def play(r: Any, stream_cells: Any, tape: Any) -> None:
    """Run a tape. It is to be called by address, and so gets pointers."""
    streams = numba.carray(stream_cells, (STREAM_WORDS, TAPE_LANES)).view(np.uint64)
    lanes = range(np.uint64(tape[WIDTH]))
    for line in range(_HEAD, _HEAD + _LINE * int(tape[1]), _LINE):
        operation, out = int(tape[line]), _cell(tape[line + 1])
        if operation == _CONSTANT:
            value = tape[line + 2]
            for i in lanes:
                r[out + i] = value
            continue
        a, b = _cell(tape[line + 2]), _cell(tape[line + 3])
        if operation == _MULTIPLY:
            for i in lanes:
                r[out + i] = r[a + i] * r[b + i]
        elif operation == _ADD:
            for i in lanes:
                r[out + i] = r[a + i] + r[b + i]
        elif operation == _SUBTRACT:
            for i in lanes:
                r[out + i] = r[a + i] - r[b + i]
        elif operation == _DIVIDE:
            for i in lanes:
                r[out + i] = r[a + i] / r[b + i]
        elif operation == _WHERE:
            c = _cell(tape[line + 4])
            for i in lanes:
                yes, no = r[b + i], r[c + i]
                r[out + i] = yes if r[a + i] != 0 else no
        elif operation == _COPY:
            for i in lanes:
                r[out + i] = r[a + i]
        elif operation == _NEGATIVE:
            for i in lanes:
                r[out + i] = -r[a + i]
        elif operation == _EXP:
            for i in lanes:
                r[out + i] = exp(r[a + i])
        elif operation == _LOG:
            for i in lanes:
                r[out + i] = any_log(r[a + i])
        elif operation == _SQRT:
            for i in lanes:
                r[out + i] = math.sqrt(r[a + i])
        elif operation == _FLOOR:
            for i in lanes:
                r[out + i] = np.floor(r[a + i])
        elif operation == _LESS:
            for i in lanes:
                r[out + i] = r[a + i] < r[b + i]
        elif operation == _LESS_EQUAL:
            for i in lanes:
                r[out + i] = r[a + i] <= r[b + i]
        elif operation == _EQUAL:
            for i in lanes:
                r[out + i] = r[a + i] == r[b + i]
        elif operation == _UNIFORM:
            for i in lanes:
                r[out + i] = 1 - next_uniform(streams, i)
        else:
            for i in lanes:
                r[out + i] = _one_lane(operation, streams, np.int64(i), r[a + i], r[b + i])


@subroutine
def _one_lane(operation: int, streams: Words, lane: Any, a: float, b: float) -> float:
    """Do what has loops of its own or calls the C library, and so cannot be vectorised."""
    if operation == _POISSON:
        return poisson(streams, lane, a)
    if operation == _BINOMIAL:
        return binomial(streams, lane, a, b)
    if operation == _GAMMA:
        return gamma(streams, lane, a)
    if operation == _BETA:
        return beta(streams, lane, a, b)
    if operation == _POWER:
        return math.pow(a, b)
    if operation == _EXPM1:
        return math.expm1(a)
    if operation == _LOG1P:
        return math.log1p(a)
    if operation == _SIN:
        return math.sin(a)
    if operation == _COS:
        return math.cos(a)
    return math.tanh(a) if operation == _TANH else math.atan(a)
