"""The robustness of a periodic orbit (Barabás, Meszéna & Ostling 2012).

Each regulating factor counts anew at every moment of the period, and the theory of fixed points
then applies. Factors measure depletion here, so A is minus the paper's.
"""

from dataclasses import dataclass, replace

import numpy as np

from niche_pipeline.analyses.periodic.steps import equal_steps
from niche_pipeline.analyses.periodic.system import PeriodicSystem, among_present, densities
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.numerics.radau import STAGES, Flow, extremes
from niche_pipeline.numerics.stacks import determinant, eigenvalues
from niche_pipeline.theory.fixed_point import (
    can_oscillate,
    community_matrix,
    niche_volume,
    regulation_strength,
)

#: A profile is sampled at both ends of this many equal parts of the period.
INTERVALS = 128


@dataclass(frozen=True)
class TemporalNiches:
    """Niche vectors along an orbit, as (row, node, species, factor)."""

    cycle: Flow
    density: Floats
    sensitivity: Floats  #: Eq. 20, and the same at both levels (Eq. 70).
    impact: Floats  #: Per log density at the same moment: the cycle level (Eq. 21).

    @property
    def stroboscopic_impact(self) -> Floats:
        """Per log density at time 0: the point-equilibrium level (Eq. 71)."""
        return _from_start(self.impact, self.cycle.derivative)

    def vectors(self, niches: Floats) -> Floats:
        """Flatten to (row, species, factor at a node), so that dot products are time integrals."""
        weighted = niches * np.sqrt(self.cycle.weight)[:, :, None, None]
        return weighted.swapaxes(1, 2).reshape(len(niches), niches.shape[2], -1)


def temporal_niches(system: PeriodicSystem, start: Floats, steps: int) -> TemporalNiches:
    cycle = system.cycle(start, steps)
    density = densities(start, cycle)
    return TemporalNiches(cycle, density, *system.niches(density, system.parameters, cycle.time))


def robustness(system: PeriodicSystem, start: Floats, steps: Ints) -> dict[str, Floats]:
    """Measure each row's orbit. The determinants and the impact volume are 0 under exclusion."""
    rows, species = start.shape
    scalars = (
        "regulation_strength",
        "stroboscopic_strength",
        "sensitivity_volume",
        "impact_volume",
    )
    results = {name: np.full(rows, np.nan) for name in scalars}
    for name in ("mean_density", "floquet_multiplier"):
        results[name] = np.full((rows, species), np.nan)
    for part, count in equal_steps(steps, species):
        for name, values in _measures(system.take(part), start[part], count).items():
            results[name][part] = values
    return results


def orbit_ranges(system: PeriodicSystem, start: Floats, steps: Ints) -> dict[str, Floats]:
    """Give each density's least and greatest value, and whether the species could oscillate."""
    low, high = np.full((2, *start.shape), np.nan)
    oscillates = np.zeros(len(start))
    for part, count in equal_steps(steps, start.shape[1]):
        niches = temporal_niches(system.take(part), start[part], count)
        bounds = extremes(niches.cycle)
        low[part], high[part] = (np.exp(start[part] + each) for each in bounds)
        community = community_matrix(*map(niches.vectors, (niches.sensitivity, niches.impact)))
        moduli = eigenvalues(np.eye(start.shape[1]) + niches.cycle.derivative[:, -1])
        exponents = np.where(np.abs(moduli) > 1e-3, np.log(moduli + 1e-300), -1)
        oscillates[part] = can_oscillate(community, exponents)
    return {"density_min": low, "density_max": high, "can_oscillate": oscillates}


def profiles(system: PeriodicSystem, start: Floats, steps: Ints) -> dict[str, Floats]:
    """Sample densities (row, time, species) and niches (row, time, species, factor) evenly."""
    time, density, derivative = sampled_orbit(system, start, steps)
    sensitivity, impact = system.niches(density, system.parameters, time)
    return {
        "time": time,
        "density": density,
        "sensitivity": sensitivity,
        "impact": impact,
        "stroboscopic_impact": _from_start(impact, derivative),
    }


def sampled_orbit(
    system: PeriodicSystem, start: Floats, steps: Ints
) -> tuple[Floats, Floats, Floats]:
    """Return even times, the densities at them, and the derivatives of the flow."""
    species = start.shape[1]
    time = system.period[:, None] * np.linspace(0, 1, INTERVALS + 1)
    density = np.full((*time.shape, species), np.nan)
    derivative = np.zeros((*time.shape, species, species))
    # Steps end at the samples as well as at the switches.
    stops = np.column_stack([time[:, 1:], system.edges[:, 1:-1]])
    sampled = replace(system, switches=np.sort(stops)[:, :-1])
    place = stops.argsort(kind="stable").argsort()[:, :INTERVALS]
    parts = system.edges.shape[1] - 1
    for part, total in equal_steps(-(-steps * parts // INTERVALS) * INTERVALS, species):
        count = total // INTERVALS
        cycle = sampled.take(part).cycle(start[part], count)
        ends = np.arange(len(part))[:, None], (place[part] + 1) * count * STAGES - 1
        density[part, 0] = np.exp(start[part])
        density[part, 1:] = densities(start[part], cycle)[ends]
        derivative[part, 1:] = cycle.derivative[ends]
    return time, density, derivative


def _from_start(impact: Floats, derivative: Floats) -> Floats:
    return impact + derivative.mT @ impact


def _measures(system: PeriodicSystem, start: Floats, steps: int) -> dict[str, Floats]:
    niches = temporal_niches(system, start, steps)
    cycle, present = niches.cycle, np.isfinite(start)
    sensitivity, impact = niches.vectors(niches.sensitivity), niches.vectors(niches.impact)
    whole = present.all(axis=1)
    trace = np.trace(community_matrix(sensitivity, impact), axis1=1, axis2=2)
    return {
        "mean_density": cycle.integral(niches.density) / system.period[:, None],
        "regulation_strength": np.where(whole, regulation_strength(sensitivity, impact), 0),
        "stroboscopic_strength": np.where(whole, determinant(-cycle.derivative[:, -1]), 0),
        "sensitivity_volume": niche_volume(sensitivity),
        "impact_volume": np.where(whole, niche_volume(impact), 0),
        "floquet_multiplier": _multipliers(cycle, present, trace),
    }


def _multipliers(cycle: Flow, present: Bools, trace: Floats) -> Floats:
    """Return the moduli, largest first. An absent species' is its factor of growth in a period."""
    species = present.shape[1]
    monodromy = np.eye(species) + cycle.derivative[:, -1]
    among = among_present(monodromy, present)
    moduli = -np.sort(-np.abs(eigenvalues(among)), axis=1)

    # Rounding hides the smallest, but their product is exp(-tr A) (Eq. 53).
    rank, count = np.arange(species), present.sum(axis=1, keepdims=True)
    others = np.where(rank < count - 1, moduli, 1)
    resolved = others.min(axis=1, keepdims=True) > 1e-10
    product = np.where(resolved, others, 1).prod(axis=1)
    moduli = np.where(resolved & (rank == count - 1), (np.exp(-trace) / product)[:, None], moduli)

    absent = np.exp(np.where(present, -np.inf, cycle.change[:, -1]))
    return -np.sort(-np.concatenate([moduli, absent], axis=1), axis=1)[:, :species]
