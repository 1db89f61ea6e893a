"""Time courses of Gross et al. 2009, Eq. 17, in logarithms so that no density turns negative."""

import math
import warnings

import numpy as np

from niche_pipeline.models.invisible_niche.chemostat import Chemostat
from niche_pipeline.numerics.arrays import Floats

_TOLERANCE = 1e-11
_MAX_STEPS_A_SAMPLE = 20_000
#: Keeps a trial step that overshoots from overflowing.
_MAX_LOG = 300.0


def log_course(chemostat: Chemostat, row: int, initial_density: Floats, time: Floats) -> Floats:
    """Return ln R, ln X and ln Y at each time, or NaN if the integrator gives up."""
    from scipy.integrate import ODEintWarning, odeint

    turnover, inflow, *constants = (field[..., row].tolist() for field in chemostat)
    start = np.log([inflow, *initial_density])
    consumers = list(zip(start[1:].tolist(), *constants, strict=True))

    # The state is the change from the start, which lets an absent species start at -inf.
    def slope(change: Floats, _time: float) -> list[float]:
        resource_change, *changes = change.tolist()
        resource = inflow * math.exp(max(-_MAX_LOG, min(resource_change, _MAX_LOG)))
        rates = [turnover * (inflow / resource - 1)]
        for rise, (first, power, max_uptake, half, efficiency, mortality, nonlinear) in zip(
            changes, consumers, strict=True
        ):
            clearance = max_uptake / (half + resource)
            crowding = nonlinear * math.exp(min(power * (first + rise), _MAX_LOG))
            rates[0] -= clearance * math.exp(min(first + rise, _MAX_LOG))
            rates.append(efficiency * clearance * resource - mortality - crowding)
        return rates

    with warnings.catch_warnings(action="error", category=ODEintWarning):
        try:
            change = odeint(
                slope, [0, 0, 0], time, rtol=_TOLERANCE, atol=_TOLERANCE, mxstep=_MAX_STEPS_A_SAMPLE
            )
        except ODEintWarning:
            return np.full((len(time), 3), np.nan)
    return np.asarray(start + change)
