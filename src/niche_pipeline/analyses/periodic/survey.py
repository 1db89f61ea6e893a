"""The attractors of any periodic community, sought from several starts."""

from dataclasses import dataclass, replace

import numpy as np

from niche_pipeline.analyses.periodic.attractor import Attractor, Fate, same_orbit, settle
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.arrays import Bools, Floats, Ints

_FAR = np.log(1e3)
_MARGINAL = 1e8  # Times the rounding error, this is about the error of integration.


@dataclass(frozen=True)
class Survey:
    attractor: Attractor  #: The one that the typical densities lead to.
    invasion_rate: Floats  #: (row, species): NaN where the others settle on no orbit.
    neutral: Bools
    several: Bools


def survey(system: PeriodicSystem, probing: PeriodicSystem) -> Survey:
    """`probing` is the same system, to be used at densities that the model may not allow."""
    size = system.typical_density.shape[1]
    # Unequal offsets keep a symmetric model from balancing on a saddle.
    typical = np.log(system.typical_density) - 0.01 * np.sqrt(np.arange(2, size + 2))
    main = settle(system, typical)
    orbit = main.orbit
    home = np.where(np.isfinite(orbit.start), orbit.start, typical)
    absent = np.isneginf(orbit.start)

    row, left_out = np.nonzero(~absent & (main.fate < Fate.UNBOUNDED)[:, None])
    kept_out = np.eye(size, dtype=bool)[left_out]
    others = settle(probing.take(row), np.where(kept_out, -np.inf, home[row]))
    growth, trend = np.where(absent, orbit.growth, np.nan), np.where(absent, orbit.trend, np.nan)
    growth[row, left_out] = others.orbit.growth[kept_out]
    trend[row, left_out] = others.orbit.trend[kept_out]
    rounding = orbit.rounding.copy()
    rounding[row, left_out] = others.orbit.rounding[kept_out]
    # At its very threshold, a species is absent or all but absent by the error of integration.
    marginal = np.abs(growth) < _MARGINAL * rounding
    marginal &= marginal.sum(axis=1, keepdims=True) == 1
    resists = ~absent & (trend < 0) & ~marginal

    several = resists.any(axis=1) & orbit.found
    neutral = (
        (main.fate == Fate.NEUTRAL)
        | orbit.indeterminate
        | (((trend == 0).sum(axis=1) > 1) & ((trend == 0) & ~absent).any(axis=1))
    )
    row = np.flatnonzero(orbit.found & ~several & ~neutral)
    starts = _starts(home, typical)
    several[_with_rivals(probing, row, starts, orbit.start, marginal)] = True
    several |= main.fate == Fate.ELSEWHERE
    return Survey(main, growth / system.period[:, None], neutral, several)


def _starts(home: Floats, typical: Floats) -> Floats:
    """Make all species common, all rare, and each in turn far ahead."""
    starts = [np.maximum(home, typical) + _FAR, np.minimum(home, typical) - _FAR]
    if (species := home.shape[1]) > 1:
        starts += [home - _FAR * behind for behind in ~np.eye(species, dtype=bool)]
    return np.stack(starts, axis=1)


def _with_rivals(
    system: PeriodicSystem, rows: Ints, starts: Floats, known: Floats, ignored: Bools
) -> Ints:
    """Return the rows in which one of the starts (row, start, species) leads elsewhere."""
    each = rows.repeat(starts.shape[1])
    scale = np.where(np.isfinite(known), np.exp(known), system.typical_density)
    system = replace(system, typical_density=np.maximum(scale, 1e-300))
    found = settle(system.take(each), starts[rows].reshape(-1, known.shape[1]), known[each])
    same = same_orbit(np.where(ignored[each], known[each], found.orbit.start), known[each])
    return each[(found.fate <= Fate.UNBOUNDED) & ~(same & (found.fate == Fate.ORBIT))]
