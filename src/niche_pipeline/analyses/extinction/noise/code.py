"""A model's own code for the lanes: its rates, and its steps compiled for its sizes."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.extinction.noise.block import Code
from niche_pipeline.analyses.extinction.noise.lanes import CLOCK, Layout, layout_of
from niche_pipeline.analyses.extinction.scheduler import LANES, SLICE_SECONDS
from niche_pipeline.numerics.addresses import compiled_address, python_address
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.code import SCALAR, load_generated, statements
from niche_pipeline.numerics.symbolic.expressions import (
    Expression,
    evaluate,
    in_order,
    substitute,
    variable,
)
from niche_pipeline.system.caching import cached_on_owner
from niche_pipeline.system.function import TIME, values_of, variables
from niche_pipeline.system.system import System

_VECTORISED = SCALAR | {
    "power": "math.pow({}, {})",
    "exp": "exp({})",
    "log": "any_log({})",
    "sin": "sin_cos({} * (1 / math.tau))[0]",
    "cos": "sin_cos({} * (1 / math.tau))[1]",
}
#: A model's own steps take some seconds to compile, so it runs for this long without them.
SECONDS_BEFORE_OWN_STEPS = 2.0
# A loop with one of these is not vectorised, so such rates keep a loop to themselves.
_LIBRARY_CALLS = {"power", "expm1", "log1p", "tanh", "arctan"}
# Beyond these, fused loops take long to compile and gain little.
_MOST_FUSED_STATES, _MOST_FUSED_OPERATIONS = 4, 200

# With fixed rows and a bounded loop, the compiler can prove that rows do not overlap.
_RATES = """import math
import numba
import numpy as np
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.vector_math import any_log, exp, sin_cos

@kernel
def rates(cells, _, __):
    lanes = numba.carray(cells, ({at.end}, {lanes}))
    for lane in range(min(int(lanes[{at.counts}, 0]), {lanes})):
        {body}
"""
_STEPS = """import math
import numba
import numpy as np
from niche_pipeline.analyses.extinction.noise.block import Code, step_by_rows
from niche_pipeline.analyses.extinction.noise.lanes import Layout
from niche_pipeline.analyses.extinction.noise.scheme import correct, finish, predict, record
from niche_pipeline.analyses.extinction.noise.scheme import set_clock
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.vector_math import any_log, exp, sin_cos

at = {at}

@kernel
def steps(cells, _, __):
    lanes = numba.carray(cells, (at.end, {lanes}))
    width, steps = min(int(lanes[at.counts, 0]), {lanes}), int(lanes[at.counts, 1])
    {body}
"""
_BY_ROWS = "step_by_rows(Code(int(lanes[at.counts, 2]), 0), lanes, at, width, steps)"


class LaneModel(NamedTuple):
    """What the kernels need of a model."""

    at: Layout
    #: Makes the rows `at.constants`, as (run, row), from the output of `System.inputs`.
    constants: Callable[[Floats], Floats]
    #: Gives the code for some lanes. An error in plain Python is raised on leaving the block.
    code: Callable[[Floats], AbstractContextManager[Code]]


@cached_on_owner
def lane_model_of(system: System, sources: int) -> LaneModel:
    layout = system.layout
    if (rates := system.log_rate_formulas) is None:
        migration = len(layout.species) * (len(layout.patches) or 1) ** 2
        at = layout_of(layout, sources, system.columns + migration)
        return LaneModel(at, lambda inputs: inputs, partial(_plain_code, system, at))
    fixed = _fixed_parts(rates)
    at = layout_of(layout, sources, len(fixed))
    code = _CompiledCode(rates, fixed, at)
    return LaneModel(at, lambda inputs: evaluate(fixed, values_of(0.0, p=inputs)), lambda _: code)


def _fixed_parts(rates: list[Expression]) -> list[Expression]:
    """Find the largest parts that follow from the parameters alone, to compute them only once."""
    changing: set[Expression] = set()
    fixed: dict[Expression, None] = {}
    for node in in_order(rates):
        is_input = node.operation == "variable" and not node.value.startswith("p")
        if is_input or changing.intersection(node.arguments):
            changing.add(node)
            fixed |= {each: None for each in node.arguments if each not in changing}
    fixed |= {each: None for each in rates if each not in changing}
    return [each for each in fixed if each.operation != "constant"]


class _CompiledCode:
    """Keeps time while it is in use. Own steps change no number, so the clock may bring them in."""

    def __init__(self, rates: list[Expression], fixed: list[Expression], at: Layout) -> None:
        rows = {TIME: CLOCK}
        rows |= {each: row for row, each in enumerate(variables("n", at.states), at.value)}
        rows |= {each: row for row, each in enumerate(fixed, at.constants)}
        cells = {each: variable(f"lanes[{row}, lane]") for each, row in rows.items()}
        placed = substitute(rates, cells)
        targets = {f"lanes[{row}, lane]": rate for row, rate in enumerate(placed, at.rate)}
        lines = statements(targets, _VECTORISED)
        source = _RATES.format(at=at, lanes=LANES, body="\n        ".join(lines))
        self._code = Code(compiled_address(load_generated(source).rates), 0)

        is_fused = at.states <= _MOST_FUSED_STATES and len(lines) <= _MOST_FUSED_OPERATIONS
        is_fused &= not any(each.operation in _LIBRARY_CALLS for each in in_order(placed))
        body = _fused_steps(placed, TIME in in_order(rates)) if is_fused else _BY_ROWS
        self._source = _STEPS.format(at=at, lanes=LANES, body=body)
        self._seconds = self._start = 0.0

    def __enter__(self) -> Code:
        if not self._code.steps and self._seconds >= SECONDS_BEFORE_OWN_STEPS:
            steps = compiled_address(load_generated(self._source).steps)
            self._code = self._code._replace(steps=steps)
        self._start = time.perf_counter()
        return self._code

    def __exit__(self, *_: object) -> None:
        # A longer call has compiled the shared kernel, or follows others that add up.
        if (seconds := time.perf_counter() - self._start) < 2 * SLICE_SECONDS:
            self._seconds += seconds


def _fused_steps(rates: list[Expression], uses_time: bool) -> str:
    """Write out `step_by_rows` with one pass for each phase, which takes in the rates."""
    states = range(len(rates))
    lines = statements({f"rate_{state}": rates[state] for state in states}, _VECTORISED)
    first = ["set_clock(lanes, step, lane)"] * uses_time
    passes = [first + [f"predict(lanes, at, {state}, step, lane)" for state in states]]
    for phase in ("correct", "finish"):
        passes.append(lines + [f"{phase}(lanes, at, {each}, lane, rate_{each})" for each in states])
    loops = ["\n            ".join(["for lane in range(width):", *each]) for each in passes]
    return "\n        ".join(
        ["for step in range(steps):", *loops, "record(lanes, at, step, width)"]
    )


@contextmanager
def _plain_code(system: System, at: Layout, lanes: Floats) -> Iterator[Code]:
    def fill(values: Floats, inputs: Floats, rates: Floats) -> None:
        width = int(lanes[at.counts, 0])
        # A step that went wild is thrown away, and the user's code need not see it.
        state = np.where(np.isfinite(values[:width]), values[:width], np.nan)
        with np.errstate(all="ignore"):
            rates[:width] = system.log_rates(state, inputs[:width], lanes[CLOCK, :width])

    parts = lanes[at.value : at.rate], lanes[at.constants : at.value], lanes[at.rate : at.old_rate]
    with python_address(fill, *(each.T for each in parts)) as address:
        yield Code(address, 0)
