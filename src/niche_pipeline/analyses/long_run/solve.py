"""Every output of a point, for any system."""

import math
from collections.abc import Set
from functools import cached_property
from typing import Any

import numpy as np

from niche_pipeline.analyses import statuses
from niche_pipeline.analyses.long_run.attractor import Attractor, Kind
from niche_pipeline.analyses.long_run.dynamics import PATH, Dynamics
from niche_pipeline.analyses.long_run.mortality import mortality_range
from niche_pipeline.analyses.long_run.niches import equilibrium_niches, forced_niches
from niche_pipeline.analyses.long_run.orbits import Orbit, find_orbit
from niche_pipeline.analyses.long_run.survey import Survey, survey
from niche_pipeline.interface.outputs import MAX_STATES
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.system import System

_FAILURES = {
    Kind.UNSURE: statuses.UNSURE,
    Kind.UNBOUNDED: statuses.UNBOUNDED,
    Kind.NOT_FINITE: statuses.NOT_FINITE,
    Kind.NOT_SOLVED: statuses.NOT_SOLVED,
}


class Point:
    """One point's dynamics, in the coordinates that suit the search and in those of the file."""

    def __init__(
        self, system: System, inputs: Floats, period: float, switches: Floats, start: Floats
    ) -> None:
        self._setting = inputs, period, list(switches), start
        living = system.self_reproducing if system.layout.classes == 1 else []
        self.dynamics = Dynamics(system, tuple(k for k in living if start[k] >= 0))
        self.dynamics.load(*self._setting)
        self.found = survey(self.dynamics)

    def steady_state(self, wanted: Set[str]) -> dict[str, Any]:
        """Give the niche theory of the one equilibrium or forced orbit."""
        d, orbit = self._orbit_in_files_coordinates
        if not orbit:
            return {}
        if d.is_forced:
            return forced_niches(d, orbit, wanted)
        return equilibrium_niches(d, orbit, self.found.main.rates[: d.species])

    def mortality_range(self) -> dict[str, Any]:
        d, orbit = self._orbit_in_files_coordinates
        limits = mortality_range(d, orbit) if orbit else ()
        return dict(zip(("mortality_min", "mortality_max"), limits, strict=False))

    @cached_property
    def _orbit_in_files_coordinates(self) -> tuple[Dynamics, Orbit | None]:
        d, orbit = self.dynamics, self.found.main.orbit
        if not orbit or d.species == d.true_species:
            return d, orbit
        plain = Dynamics(d.system)
        plain.load(*self._setting)
        point = plain.point_of(d.in_files_order(d.state_of(orbit.point)))
        return plain, find_orbit(plain, point, orbit.duration)


def status_of(d: Dynamics, found: Survey) -> int:
    main, orbit = found.main, found.main.orbit
    if main.kind in _FAILURES:
        return _FAILURES[main.kind].code
    if found.is_sensitive:
        return statuses.UNSURE.code
    is_steady = orbit is not None and not orbit.duration > (0 if d.is_autonomous else d.period)
    # Undamped cycles surround a centre, unless the path was seen to close in on it.
    if (
        orbit
        and is_steady
        and (orbit.is_neutral or (orbit.damping < 1e-7 and not main.is_inferred))
    ):
        return statuses.NEUTRAL.code
    if len(found.attractors) > 1 or found.can_escape:
        return statuses.SEVERAL_ATTRACTORS.code
    return 0 if is_steady else statuses.OSCILLATING.code


def describe_attractors(d: Dynamics, found: Survey) -> dict[str, Any]:
    """Give the outputs that any kind of attractor has."""
    main, own, densities = found.main, slice(d.true_species), d.system.layout.densities
    results: dict[str, Any] = {
        "invasion_rate": found.invasion_rate,
        "invasion_rate_error": found.invasion_rate_error,
    }
    if found.attractors:
        totals = np.full((MAX_STATES, d.true_species), math.nan)
        for row, each in enumerate(found.attractors[:MAX_STATES], start=not main.is_found):
            totals[row % MAX_STATES] = each.mean[:densities].reshape(d.true_species, -1).sum(axis=1)
        results |= {"attractor_count": len(found.attractors), "attractor_density": totals}
    if not main.is_found:
        return results
    low, high = _extremes(d, main)
    mean = main.mean.copy()
    for state in (mean, low, high):  # An empty patch's share may be just below 0.
        state[:densities] = state[:densities].clip(min=0)
    means, errors = (
        d.system.layout.split(d.in_files_order(each)) for each in (mean, main.mean_error)
    )
    for name in means:
        output = "mean_density" if name == "n" else f"mean_{name}"
        results |= {output: means[name], f"{output}_error": errors[name]}
    return results | {
        "attractor": main.kind,
        "present": main.present[own],
        "species_count": main.present[own].sum(),
        "density_min": low[:densities],
        "density_max": high[:densities],
        "cycle_period": main.orbit.duration if main.orbit and main.kind == Kind.CYCLE else math.nan,
    }


def _extremes(d: Dynamics, main: Attractor) -> tuple[Floats, Floats]:
    if main.kind == Kind.EQUILIBRIUM:
        return main.mean, main.mean
    extremes = np.array([[math.inf], [-math.inf]]).repeat(d.size, axis=1)
    if main.orbit:
        d.lap(main.point, main.orbit.duration, tolerance=PATH, extremes=extremes)
        return extremes[0], extremes[1]
    count = (
        1 << 16 if d.is_discrete else 1 << 13 if d.is_autonomous else 1 << 10
    ) >> 4 * d.is_plain
    if main.kind == Kind.HETEROCLINIC:
        d.follow(main.point, count >> 4, PATH, extremes)
        return np.zeros(d.size), extremes[1]
    d.follow(main.point, count, 1e-8, extremes)
    return extremes[0], extremes[1]
