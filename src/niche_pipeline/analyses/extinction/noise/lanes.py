"""The memory of the kernel: a table with a column for each lane and a row for each quantity.

One compiled kernel serves every model, so the rows whose number depends on the model are found
through a `Layout`.
"""

from itertools import accumulate
from typing import NamedTuple

from niche_pipeline.numerics.streams import STREAM_WORDS

#: Lanes take this many equal steps between two looks at each run.
BLOCK = 32

# The outcomes that follow the scheduler's FRESH and RUNNING.
CENSORED, EXTINCT, STEP_UNSAFE, DIVERGED = range(2, 6)

# What is given. GIVEN_STEP is NaN unless the user chose one.
LOG_THRESHOLD, MAX_TIME, GIVEN_STEP, FIRST_STEP, LONGEST_STEP = range(5)
# What serves one block. CLOCK is the time at which growth rates are wanted.
STEP, TOLERANCE, STIFFNESS, CLOCK, WORST_ERROR = range(5, 10)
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
) = range(10, 21)


class Layout(NamedTuple):
    """A model's sizes, and the first row of each array. Arrays run over states unless noted."""

    species: int
    patches: int
    states: int
    sources: int

    log_density: int
    integral: int  #: Of density over time.
    held_kick: int  #: The noise in the step that must be taken again.

    noise: int  #: (state, source). A checkpoint holds the rows from OUTCOME up to here.
    variance: int  #: (species): the most that noise adds to that of ln n in unit time.
    constants: int  #: What the growth rates need of the parameters.

    density: int  #: A run owns the rows up to here.
    growth: int
    old_growth: int
    halfway: int
    lowest: int
    density_sum: int
    drag: int  #: Growth rate times its last correction, summed: the scheme's damping of cycles.
    normals: int  #: (source, step)
    kicks: int  #: (state, step)
    path: int  #: (state, step + 1)
    errors: int  #: (step)
    end: int


def layout_of(species: int, patches: int, sources: int = 0, constants: int = 0) -> Layout:
    states = species * patches
    carried = [states] * 3
    given = [states * sources, species, constants]
    block = [*[states] * 7, sources * BLOCK, states * BLOCK, states * (BLOCK + 1), BLOCK]
    starts = accumulate([*carried, *given, *block], initial=STREAM + STREAM_WORDS)
    return Layout(species, patches, states, sources, *starts)
