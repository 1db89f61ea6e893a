"""The memory of the kernel: a table with a column for each lane and a row for each quantity.

Its large parts call each other by address, with the table, the orders and the tapes. Each is then
compiled once, and only if a model needs it.
"""

from itertools import accumulate
from typing import Any, NamedTuple

import numba
import numpy as np

from niche_pipeline.analyses.extinction.scheduler import LANES, RUNNING
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import inline
from niche_pipeline.numerics.numba_internals import to_fixed_tuple
from niche_pipeline.numerics.streams import STREAM_WORDS

#: Lanes take this many steps between two looks at each run. It is even, as normals come in pairs.
BLOCK = 32
#: Stages of the Runge-Kutta pair.
SLOPES = 7

CENSORED, EXTINCT, INVALID_DRAW, INVALID_STATE, TOO_STIFF = range(RUNNING + 1, RUNNING + 6)

# What serves one step.
(
    CLOCK,  # The time within the period.
    FIRST_STEP,  # Of the block.
    TOTAL,
    FLAG,
    RISE,  # That of the logarithm of the invader's total.
    PART_START,  # These five serve the integration between pulses.
    ELAPSED,
    STRIDE,
    NEXT_STRIDE,
    ERROR,
) = range(10)
# What a run is given. A map without seasons has a PERIOD of 1.
PERIOD, MAX_STEPS, STEPS_PER_SAMPLE = range(10, 13)
# What a run carries from block to block.
OUTCOME, STEPS, PHASE, FIRST_EXTINCT, NEXT_SAMPLE, STREAM = range(13, 19)


class Layout(NamedTuple):
    """A model's sizes, and the first row of each array. Arrays run over the state unless noted."""

    lanes: int
    species: int
    classes: int  #: Stages × patches.
    size: int
    unknowns: int  #: Those of the differential equations, or 0 for a map.

    state: int
    sums: int  #: Over the steps so far, of the mean during each.

    floors: int  #: (species): the total at which it is lost. A checkpoint ends before here.
    stops: int  #: (part): where the parts of a period end, between which a season switches.
    parameters: int

    normals: int  #: (normal). A run owns the rows up to here.
    normal_block: int  #: (step, normal)
    path: int  #: (step, species): the totals before each step of the block.
    losses: int  #: (species): how often the lane has been replaced for losing it.
    shares: int  #: (density): of the species' total.
    totals: int  #: (species): those that the last step left.
    last: int  #: (species): the totals with which a run was censored.
    result: int  #: What a program gives: an entry for each of the state, and one for validity.
    y: int  #: (unknown), like the next two.
    trial: int
    scale: int
    slopes: int  #: (slope, unknown)
    end: int


class Task(NamedTuple):
    """What the next block is to do. The orders are its numbers, followed by those of the Layout."""

    steps: int
    width: int  #: The lanes in use.
    invader: int  #: Or -1.
    replaces: int  #: 1 if a lane that loses a species goes on from the state of another.
    # Addresses. The first two are compiled, and the others may lead to plain Python.
    take_steps: int
    integrate: int
    set_up: int
    step: int
    rates: int
    # Where the tapes start that follow the one for `set_up`.
    step_tape: int
    rates_tape: int


BLOCK_STEPS, BLOCK_WIDTH = range(2)
_TASK_SIZE, _LAYOUT_SIZE = len(Task._fields), len(Layout._fields)


@inline
def read_orders(orders: Ints) -> tuple[Task, Layout]:
    task = Task(*to_fixed_tuple(orders, _TASK_SIZE))
    return task, Layout(*to_fixed_tuple(orders[_TASK_SIZE:], _LAYOUT_SIZE))


@inline
def from_pointers(
    cells: Any, numbers: Any, tapes: Any
) -> tuple[Floats, Ints, Floats, Task, Layout]:
    """Give a function that was called by address its table, its orders and its tapes' heads."""
    orders = numba.carray(numbers, _TASK_SIZE + _LAYOUT_SIZE).view(np.int64)
    task, at = read_orders(orders)
    r = numba.carray(cells, (at.end, at.lanes))
    return r, orders, numba.carray(tapes, task.rates_tape + 1), task, at


@inline
def lanes_of(r: Floats) -> range:
    """The compiler must not know how many they are, or it unrolls in place of vectorising."""
    return range(np.uint64(r.shape[1]))


@inline
def count_running(r: Floats) -> int:
    running = 0
    for lane in lanes_of(r):
        running += r[OUTCOME, lane] == RUNNING
    return running


def layout_of(
    species: int,
    classes: int,
    size: int,
    *,
    stops: int = 0,
    parameters: int = 0,
    normals: int = 0,
) -> Layout:
    """A model in discrete time has no stops."""
    unknowns = species + 2 * size if stops else 0
    owned = [size, size, species, stops, parameters]
    block = [normals, BLOCK * normals, BLOCK * species, species]
    step = [species * classes, species, species, size + 1, *[unknowns] * 3, SLOPES * unknowns]
    starts = accumulate([*owned, *block, *step], initial=STREAM + STREAM_WORDS)
    return Layout(LANES, species, classes, size, unknowns, *starts)
