"""A model's rates of change of ln n, migration included, for all lanes at once."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, cast

import numba
import numpy as np

from niche_pipeline.analyses.extinction.noise.lanes import CLOCK, Layout, layout_of
from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.code import SCALAR, compile_formulas
from niche_pipeline.numerics.symbolic.expressions import (
    Expression,
    evaluate,
    in_order,
    substitute,
    variable,
)
from niche_pipeline.system.function import TIME, values_of, variables
from niche_pipeline.system.system import System

#: `field(cells, width)` fills in `growth` from `density` and CLOCK, in the flattened lanes.
Field = Callable[[Floats, int], None]

_VECTORISED = SCALAR | {
    "exp": "exp({})",
    "log": "any_log({})",
    "sin": "sin_cos({} * (1 / math.tau))[0]",
    "cos": "sin_cos({} * (1 / math.tau))[1]",
}
# With fixed offsets and a bounded loop, the compiler can prove that rows do not overlap.
_LOOP = f"for lane in range(min(width, {LANES})):"


class LaneField(NamedTuple):
    """What the kernel needs of a model."""

    field: Field
    at: Layout
    #: Makes the rows `at.constants`, as (run, row), from the output of `System.inputs`.
    constants: Callable[[Floats], Floats]


@cache
def lane_field_of(system: System, sources: int, columns: int) -> LaneField:
    """Build the field of a model whose table of parameters has so many `columns`."""
    species, patches = len(system.layout.species), system.layout.classes
    if (rates := system.log_rate_formulas) is None:
        migration = species * (len(system.layout.patches) or 1) ** 2
        at = layout_of(species, patches, sources, columns + migration)
        return LaneField(_plain_field(system, at), at, lambda inputs: inputs)
    fixed = _fixed_parts(rates)
    at = layout_of(species, patches, sources, len(fixed))
    return LaneField(
        _compiled_field(rates, fixed, at),
        at,
        lambda inputs: evaluate(fixed, values_of(0.0, p=inputs)),
    )


def _fixed_parts(rates: list[Expression]) -> list[Expression]:
    """Find the largest parts that follow from the parameters alone, to compute them only once."""
    changing: set[Expression] = set()
    fixed: dict[Expression, None] = {}
    for node in in_order(rates):
        is_input = node.operation == "variable" and not node.value.startswith("p")
        if is_input or changing.intersection(node.arguments):
            changing.add(node)
            fixed |= {each: None for each in node.arguments if each not in changing}
    return [each for each in fixed if each.operation != "constant"]


def _compiled_field(rates: list[Expression], fixed: list[Expression], at: Layout) -> Field:
    def cell(row: int) -> str:
        return f"cells[{row * LANES} + lane]"

    rows = {TIME: CLOCK}
    rows |= {each: row for row, each in enumerate(variables("n", at.states), at.density)}
    rows |= {each: row for row, each in enumerate(fixed, at.constants)}
    placed = substitute(rates, {each: variable(cell(row)) for each, row in rows.items()})
    targets = {cell(row): rate for row, rate in enumerate(placed, at.growth)}
    return cast(Field, compile_formulas("cells, width", targets, _LOOP, _VECTORISED))


def _plain_field(system: System, at: Layout) -> Field:
    def fill(cells: Floats, width: int) -> None:
        runs = cells.reshape(-1, LANES)[:, :width].T
        n = runs[:, at.density : at.growth]
        # A step that went wild is thrown away, and the user's code need not see it.
        n = np.where(np.isfinite(n), n, np.nan)
        with np.errstate(all="ignore"):
            rates = system.log_rates(n, runs[:, at.constants : at.density], runs[:, CLOCK])
        runs[:, at.growth : at.old_growth] = rates

    def field(cells: Floats, width: int) -> None:
        with numba.objmode():
            fill(cells, width)

    return cast(Field, numba.njit(field))
