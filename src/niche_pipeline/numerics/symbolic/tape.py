"""Formulas as a list of instructions, which one compiled loop runs for any model.

A register holds a value and, beside it, its derivatives in some directions.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.libm import cosine, power, sine
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.symbolic.expressions import Expression, in_order

_NAMES = (
    *("multiply", "add", "subtract", "divide", "where", "negative", "exp", "log", "power", "sqrt"),
    *("expm1", "log1p", "sin", "cos", "tanh", "arctan", "floor", "less", "less_equal", "equal"),
)
_MULTIPLY, _ADD, _SUBTRACT, _DIVIDE, _WHERE, _NEGATIVE, _EXP, _LOG, _POWER, _SQRT = range(10)
_EXPM1, _LOG1P, _SIN, _COS, _TANH, _ARCTAN, _FLOOR, _LESS, _LESS_EQUAL, _EQUAL = range(10, 20)
_WIDE = 16


class Tape(NamedTuple):
    """The first registers are the inputs, and then the parameters."""

    code: Ints  #: (instruction, 5): the operation, its target, and three operands.
    #: (program + 1, 2): where each program starts and stops. The last one needs only the
    #: parameters, and runs before the others whenever those change.
    spans: Ints
    outputs: Ints  #: (program, output): registers.
    constants: Floats  #: What the registers hold at first.


def record(
    programs: Sequence[Sequence[Expression]],
    inputs: Sequence[Expression],
    parameters: Sequence[Expression],
) -> Tape:
    """Put programs with equally many outputs on one tape."""
    nodes = in_order(each for program in programs for each in program)
    places = {
        node: place for place, node in enumerate(dict.fromkeys([*inputs, *parameters, *nodes]))
    }
    varying = set(inputs)
    for node in nodes:
        varying.update([node] if varying.intersection(node.arguments) else [])
    parts = [[node for node in in_order(each) if node in varying] for each in programs]
    parts.append([node for node in nodes if node not in varying])
    parts = [[node for node in part if node.arguments] for part in parts]
    code = [
        [_NAMES.index(node.operation), places[node], *(places[x] for x in (node.arguments * 3)[:3])]
        for part in parts
        for node in part
    ]
    ends = np.cumsum([0, *map(len, parts)])
    return Tape(
        np.array(code, np.int64).reshape(-1, 5),
        np.column_stack([ends[:-1], ends[1:]]),
        np.array([[places[each] for each in program] for program in programs]),
        np.array([node.value if node.operation == "constant" else 0.0 for node in places]),
    )


@inlined
def play(code: Ints, start: int, stop: int, registers: Floats, width: int) -> None:
    """Run instructions on the first `width` columns of the registers: a value and derivatives."""
    r = registers
    for line in range(np.uint64(start), np.uint64(stop)):
        operation, out = code[line, 0], np.uint64(code[line, 1])
        first, second = np.uint64(code[line, 2]), np.uint64(code[line, 3])
        a, b = r[first, 0], r[second, 0]
        if operation == _MULTIPLY:
            value, by_a, by_b = a * b, b, a
        elif operation == _ADD:
            value, by_a, by_b = a + b, 1.0, 1.0
        elif operation == _SUBTRACT:
            value, by_a, by_b = a - b, 1.0, -1.0
        elif operation == _DIVIDE:
            value = a / b
            by_a, by_b = (1 / b, -value / b) if width > 1 else (0.0, 0.0)
        elif operation == _WHERE:
            first = second if a != 0 else np.uint64(code[line, 4])
            value, by_a, by_b, second = r[first, 0], 1.0, 0.0, first
        else:
            value, by_a, by_b = _function(operation, a, b, width > 1)
        r[out, 0] = value
        if width > _WIDE:
            _chain_in_vectors(r[out], r[first], r[second], by_a, by_b, width)
        elif width > 1:
            _chain(r[out], r[first], r[second], by_a, by_b, width)


@inlined
def _chain(
    out: Floats, first: Floats, second: Floats, by_a: float, by_b: float, width: int
) -> None:
    for column in range(np.uint64(1), np.uint64(width)):
        # A slope may be infinite where nothing varies, as that of a root at 0 is.
        da, db = first[column], second[column]
        out[column] = (by_a * da if da != 0 else 0.0) + (by_b * db if db != 0 else 0.0)


@kernel
def _chain_in_vectors(
    out: Floats, first: Floats, second: Floats, by_a: float, by_b: float, width: int
) -> None:
    """A subroutine's loops are kept compact, and a kernel's are vectorised."""
    _chain(out, first, second, by_a, by_b, width)


@subroutine
def _function(operation: int, a: float, b: float, has_slopes: bool) -> tuple[float, float, float]:
    if operation == _NEGATIVE:
        return -a, -1.0, 0.0
    if operation == _EXP:
        value = math.exp(a)
        return value, value, 0.0
    if operation == _LOG:
        return math.log(a), 1 / a, 0.0
    if operation == _POWER:
        value = power(a, b)
        if not has_slopes:
            return value, 0.0, 0.0
        return value, b * power(a, b - 1), value * math.log(a) if value else 0.0
    if operation == _SQRT:
        return math.sqrt(a), 0.5 / math.sqrt(a), 0.0
    if operation == _EXPM1:
        return math.expm1(a), math.exp(a) if has_slopes else 0.0, 0.0
    if operation == _LOG1P:
        return math.log1p(a), 1 / (1 + a), 0.0
    if operation == _SIN:
        return sine(a), cosine(a) if has_slopes else 0.0, 0.0
    if operation == _COS:
        return cosine(a), -sine(a) if has_slopes else 0.0, 0.0
    if operation == _TANH:
        value = math.tanh(a)
        return value, 1 - value * value, 0.0
    if operation == _ARCTAN:
        return math.atan(a), 1 / (1 + a * a), 0.0
    if operation == _FLOOR:
        return np.floor(a), 0.0, 0.0
    holds = a < b if operation == _LESS else a <= b if operation == _LESS_EQUAL else a == b
    return 1.0 if holds else 0.0, 0.0, 0.0
