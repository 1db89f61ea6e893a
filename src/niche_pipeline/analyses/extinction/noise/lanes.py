"""The memory of the kernel: a table with a column for each lane and a row for each quantity.

One compiled kernel serves every model, so the rows whose number depends on the model are found
through a `Layout`. A state is a density or a variable, and x is ln(density) or the variable itself.
"""

from itertools import accumulate
from typing import NamedTuple

import numba

from niche_pipeline.analyses.extinction.scheduler import LANES
from niche_pipeline.numerics.addresses import pointer_to
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import inline
from niche_pipeline.numerics.streams import STREAM_WORDS
from niche_pipeline.system.state import StateLayout

#: Lanes take this many equal steps between two looks at each run.
BLOCK = 32

# The outcomes that follow the scheduler's FRESH and RUNNING.
CENSORED, EXTINCT, STEP_UNSAFE, DIVERGED = range(2, 6)

# What is given. GIVEN_STEP is NaN unless the user chose one, and holds from the time GIVEN_FROM.
LOG_THRESHOLD, MAX_TIME, GIVEN_STEP, GIVEN_FROM, FIRST_STEP, LONGEST_STEP = range(6)
WEAKEST_VARIANCE = 6  # Among the species that have any noise.
# What serves one block. CLOCK is the time at which rates are wanted, and ERROR that of one step.
STEP, TOLERANCE, STIFFNESS, CLOCK, ERROR, WORST_ERROR = range(7, 13)
# What is gathered over a block's states. IS_WHOLE is 1 where a run has taken all of its steps.
FASTEST, RAREST, TOTAL, DRAG, IS_WHOLE = range(13, 18)
# What a run carries from block to block.
(
    OUTCOME,
    TIME,
    FIRST_EXTINCT,
    COARSE,  # 1 once the given step has been too long to be converged.
    RECENT_RATE,  # The fastest rate of late.
    ALLOWED_STEP,  # What the error of the last block allows.
    UNDAMPED_STEP,  # The longest that has of late left cycles as they are.
    HELD_STEP,  # The length of a step that must be taken again in parts, or 0.
    HAZARD_LEFT,  # A unit exponential number, less the hazard of crossings between steps so far.
    NEXT_SAMPLE,
    STREAM,
) = range(18, 29)


class Layout(NamedTuple):
    """A model's sizes, and the first row of each array. Arrays run over states unless noted."""

    species: int
    classes: int  #: A species' densities: one for each stage in each patch.
    densities: int
    states: int
    sources: int

    x: int
    integral: int  #: (density): over time.
    held_kick: int  #: (density): the noise in the step that must be taken again.

    noise: int  #: (density, source). A checkpoint holds the rows from OUTCOME up to here.
    variance: int  #: (species): the most that noise adds to that of ln n in unit time.
    scale: int  #: (variable): its errors are measured against this, or against itself if larger.
    floor: int  #: (variable): a step that ends below this has gone wild.
    constants: int  #: What the rates need of the parameters.

    value: int  #: The density or the variable. A run owns the rows up to here.
    rate: int  #: Of change of x.
    old_rate: int
    predicted_rate: int
    halfway: int
    lowest: int
    value_sum: int
    drag: int  #: Rate times its last correction, summed: the scheme's damping of cycles.
    slopes: int  #: (state, state): |∂rate/∂x|. Only a model with variables has these rows.
    normals: int  #: (source, step)
    kicks: int  #: (density, step)
    path: int  #: (state, step + 1)
    errors: int  #: (step)
    counts: int  #: One row, which tells a model's own code the width, the steps and `Code.rates`.
    end: int


@inline
def with_fixed_rows(lanes: Floats) -> Floats:
    """Let the compiler see that rows do not overlap, in loops that are bounded by LANES.

    The result counts no references either, so `lanes` must outlive it.
    """
    return numba.carray(pointer_to(lanes), (len(lanes), LANES))


def layout_of(layout: StateLayout, sources: int = 0, constants: int = 0) -> Layout:
    species, densities, states = len(layout.species), layout.densities, layout.size
    variables = states - densities
    carried = [states, densities, densities]
    given = [densities * sources, species, variables, variables, constants]
    work = [*[states] * 8, states**2 if variables else 0]
    block = [sources * BLOCK, densities * BLOCK, states * (BLOCK + 1), BLOCK, 1]
    starts = accumulate([*carried, *given, *work, *block], initial=STREAM + STREAM_WORDS)
    return Layout(species, layout.classes, densities, states, sources, *starts)
