"""The memory of the kernel: a record per run, and the same fields laid out by lane.

In `LANE_SET` each field is an array over the lanes at a fixed offset, so the compiler can see
that no two overlap and vectorises the loops over lanes.
"""

from typing import Any, cast

import numpy as np

from niche_pipeline.analyses.extinction.scheduler import LANES as LANES
from niche_pipeline.numerics.streams import STREAM_WORDS

#: Lanes take this many steps between two looks at each run.
BLOCK = 32
SAMPLES = 2001

#: The species' indices. As plain ints, each would get its own compiled copy of a function.
ONE, TWO = cast(list[int], list(np.arange(2)))
WHITE, SINE, RED = range(3)
# The outcomes that follow the scheduler's FRESH and RUNNING.
CENSORED, FIRST_LOST, SECOND_LOST, BROKEN = range(2, 6)

#: A record of `LANE_SET`, or an array of `RUN`.
Lanes = Any
Runs = Any

# Each field's type and shape. A pair has an entry per species.
_NUMBER, _PAIR = (float, ()), (float, (2,))
_STATE = {
    "outcome": _NUMBER,
    "time": _NUMBER,
    "log_density": _PAIR,
    "density": _PAIR,
    "growth": _PAIR,
    "red_noise": _NUMBER,
    # The chance of having slipped past the threshold between steps, against one uniform draw.
    "survival": _NUMBER,
    "survival_needed": _NUMBER,
    "density_integral": _PAIR,
    "square_integral": _PAIR,
    "next_sample": _NUMBER,
    "stream": (np.uint64, (STREAM_WORDS,)),
}
_CONSTANTS = {
    "capacity": _PAIR,
    "linear": _PAIR,
    "quadratic": _PAIR,
    "noise": _PAIR,
    "initial_density": _PAIR,
    "threshold": _NUMBER,
    "max_time": _NUMBER,
    "first_step": _NUMBER,
    "longest_step": _NUMBER,
    "frequency": _NUMBER,
    "correlation_time": _NUMBER,
    "watch_between_steps": _NUMBER,
    "seed": (np.uint64, (2,)),
}
# These follow from the step, and are set anew when it changes or a run is resumed.
_DERIVED = {
    "step": _NUMBER,
    "barrier": _PAIR,
    "bridge_variance": _PAIR,
    "euler_correction": _PAIR,
    "decay": _NUMBER,
    "kick": _NUMBER,
    "weight": _NUMBER,
    "spread": _NUMBER,
}
# What the last block of steps left behind.
_BLOCK = {
    "forcing": (float, (BLOCK,)),
    "red_normals": (float, (BLOCK,)),
    "path": (float, (BLOCK + 1, 2)),
    "lowest": _PAIR,
    "density_sum": _PAIR,
    "square_sum": _PAIR,
}

RUN = np.dtype([(name, *form) for name, form in (_STATE | _CONSTANTS | _DERIVED).items()])
LANE_SET = np.dtype(
    [
        (name, kind, (*shape, LANES))
        for name, (kind, shape) in (_STATE | _CONSTANTS | _DERIVED | _BLOCK).items()
    ]
)
#: The words at the start of a `RUN` from which it can go on.
STATE_SIZE = sum(RUN[name].itemsize for name in _STATE) // 8
