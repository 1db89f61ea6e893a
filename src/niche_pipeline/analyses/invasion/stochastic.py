"""The long-run growth rate of a rare species in a fluctuating community."""

import math
from typing import NamedTuple

import numpy as np

from niche_pipeline.analyses.invasion.residents import Residents
from niche_pipeline.analyses.mixing import whole_periods
from niche_pipeline.numerics.arrays import Floats

_PRECISION = 0.003
_ENOUGH_WORK = 1e7
_FIRST_SPAN_PER_MIXING_TIME = 4
_MOST_LONGER = 16


class Growth(NamedTuple):
    rate: float
    error: float
    variance: float  #: What a unit of time adds to that of ln n.


def growth_when_rare(residents: Residents) -> Growth:
    """Average over time and copies. Antithetic pairs are independent, and so give the error."""
    copies = residents.copies
    span = _FIRST_SPAN_PER_MIXING_TIME * copies.time
    rise_over(residents, copies.time)  # The invader's own stages need time to settle too.
    work = copies.work.done
    while True:
        # A span that only planned the next does not count, as that would bias the mean.
        rises, span = rise_over(residents, span)
        pairs = (rises[::2] + rises[1::2]) / (2 * span)
        error = float(pairs.std(ddof=1)) / math.sqrt(len(pairs))
        growth = Growth(float(pairs.mean()), error, float(rises.var()) / span)
        spent, work = copies.work.done - work, copies.work.done
        needed = (error / (_PRECISION * abs(growth.rate) + 1e-300)) ** 2
        if not needed > 1 or spent > _ENOUGH_WORK / 2:
            return growth
        span *= min(2 * needed, _MOST_LONGER, _ENOUGH_WORK / spent)


def rise_over(
    residents: Residents, span: float, drifts: Floats | None = None
) -> tuple[Floats, float]:
    """Return each copy's rise in ln n, and the exact span. The noise has the means `drifts`."""
    copies, rises = residents.copies, np.zeros(len(residents.copies))
    start = copies.time
    end = start + whole_periods(span, copies.process.period)
    while copies.time < end * (1 - 1e-12):
        step, steps = residents.plan(end - copies.time, drifts)
        shift = None if drifts is None else drifts * math.sqrt(step)
        rises += residents.advance(step, steps, shift)[0].result
    return rises, copies.time - start
