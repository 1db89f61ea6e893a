"""The steady state of Gross et al. 2009, Eq. 18, for a chemostat with positive powers.

Eq. 8 gives both densities from the resource level, and what they consume rises with that level.
So the balance of the resource has one root.
"""

import math

import numpy as np

from niche_pipeline.models.invisible_niche.chemostat import Chemostat
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.jit import kernel

_EPSILON = float(np.finfo(float).eps)
_NEWTON_STEPS, _MAX_STEPS = 12, 400
#: Far above any steady state, and far below overflow.
_MAX_LOG_DENSITY = 400.0
#: The pair is neutral if rounding could shift this share of the supply between the species.
_UNRESOLVED_SHARE = 1e-3


def steady_resource(chemostat: Chemostat, held: Floats | None = None) -> Floats:
    """Return R, or NaN. Densities that are `held`, by (species, row), consume it too."""
    resource = _ceiling(chemostat)
    _balance(resource, np.zeros_like(chemostat.mortality) if held is None else held, *chemostat)
    return resource


def steady_log_density(chemostat: Chemostat, resource: Floats) -> tuple[Floats, Bools]:
    """Return the natural logarithms of the densities, and the rows where the pair is neutral.

    As p → 1 or m → 0, Eq. 8 magnifies the rounding of R without bound. The species whose
    consumption suffers most from this gets its density from the supply that the other leaves.
    """
    uptake, supply = chemostat.uptake(resource), chemostat.supply(resource)
    growth = chemostat.efficiency * uptake
    surplus, rounding = growth - chemostat.mortality, 16 * _EPSILON * growth
    low, middle, high = (_eq_8(chemostat, surplus + side * rounding) for side in (-1, 0, 1))
    doubt = uptake * (np.exp(high) - np.exp(low))
    slope = chemostat.efficiency * chemostat.uptake_slope(resource)
    doubtful = doubt > 2 * chemostat.turnover * rounding / slope  # More so than the supply.

    left_over = np.maximum(supply - (uptake * np.exp(middle))[::-1], 0)
    takes_the_rest = doubtful & (doubt >= doubt[::-1])
    neutral = (doubtful & (doubt > _UNRESOLVED_SHARE * supply)).all(axis=0) & (supply > 0)
    return np.where(takes_the_rest, np.log(left_over / uptake), middle), neutral


def _eq_8(chemostat: Chemostat, surplus: Floats) -> Floats:
    log_density = np.log(np.abs(surplus) / chemostat.nonlinear) / chemostat.power
    return np.where(surplus > 0, np.minimum(log_density, _MAX_LOG_DENSITY), -np.inf)


def _ceiling(chemostat: Chemostat) -> Floats:
    """Bound R from above: neither kind of death can remove more biomass than the inflow makes."""
    production = chemostat.efficiency * chemostat.turnover * chemostat.inflow
    by_mortality = np.log(production / chemostat.mortality)
    by_crowding = np.log(production / chemostat.nonlinear) / (1 + chemostat.power)
    crowding = chemostat.crowding(np.minimum(by_mortality, by_crowding))
    levels = chemostat.break_even(chemostat.mortality + crowding)
    return np.minimum(chemostat.inflow, levels.min(axis=0))


@kernel
def _balance(
    resource: Floats,
    held: Floats,
    turnover: Floats,
    inflow: Floats,
    power: Floats,
    max_uptake: Floats,
    half_saturation: Floats,
    efficiency: Floats,
    mortality: Floats,
    nonlinear: Floats,
) -> None:
    """Lower `resource` from its ceiling to the root, by Newton's method within a bracket.

    A species with m = 0 is absent below the ceiling, and fills any gap that remains at it.
    """
    for row in range(len(resource)):
        level = high = resource[row]
        low, gain = 0.0, turnover[row] * inflow[row]
        resource[row] = math.nan
        for attempt in range(_MAX_STEPS):
            loss, slope = turnover[row] * level, turnover[row]
            for i in range(2):
                scale = 1 / (half_saturation[i, row] + level)
                uptake = max_uptake[i, row] * level * scale
                uptake_slope = max_uptake[i, row] * half_saturation[i, row] * scale * scale
                surplus = efficiency[i, row] * uptake - mortality[i, row]
                density = held[i, row]
                if surplus > 0 and nonlinear[i, row] > 0:
                    log_density = math.log(surplus / nonlinear[i, row]) / power[i, row]
                    density = math.exp(min(log_density, _MAX_LOG_DENSITY))
                    rise = efficiency[i, row] * uptake_slope / (power[i, row] * surplus)
                    slope += uptake * density * rise
                loss += uptake * density
                slope += uptake_slope * density
            if loss > gain:
                high = level
            else:
                low = level
            if abs(loss - gain) <= 2 * _EPSILON * gain or high - low <= 4 * _EPSILON * high:
                resource[row] = level
                break
            # The loss is nearly exponential in R, so the step is taken on its logarithm.
            step = math.log(gain / loss) * loss / slope
            # A shortest step crosses the root and closes the bracket.
            level += math.copysign(max(abs(step), 2 * _EPSILON * level), gain - loss)
            if not low < level < high or (attempt >= _NEWTON_STEPS and attempt % 2 == 0):
                level = (low + high) / 2
