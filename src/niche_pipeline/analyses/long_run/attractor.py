"""Where a path ends up, and what is measured there."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from niche_pipeline.analyses.long_run.dynamics import Dynamics
from niche_pipeline.analyses.long_run.orbits import Orbit, distance
from niche_pipeline.numerics.arrays import Bools, Floats


class Kind(IntEnum):
    """The first four are the values of the output `attractor`."""

    EQUILIBRIUM = 0
    CYCLE = 1
    IRREGULAR = 2
    HETEROCLINIC = 3
    UNSURE = 4
    UNBOUNDED = 5
    NOT_FINITE = 6
    NOT_SOLVED = 7


@dataclass(frozen=True)
class Attractor:
    """Whatever is not known is NaN."""

    kind: Kind
    point: Floats  #: One on it, where the species that are lost have a log density of -inf.
    mean: Floats  #: Of the state.
    mean_error: Floats
    rates: Floats  #: The absent species' invasion rates, and 0 for the others.
    rate_errors: Floats
    orbit: Orbit | None = None
    #: Whether the path was only seen to head for it, or was moved off an unstable state.
    is_inferred: bool = False

    @classmethod
    def unmeasured(cls, dynamics: Dynamics, kind: Kind, point: Floats) -> "Attractor":
        means, rates = np.full(dynamics.size, math.nan), np.full(dynamics.species, math.nan)
        return cls(kind, point, means, means, rates, rates)

    @classmethod
    def of_orbit(
        cls, dynamics: Dynamics, orbit: Orbit, rates: Floats, is_inferred: bool
    ) -> "Attractor":
        mean, kind = dynamics.state_of(orbit.point), Kind.EQUILIBRIUM
        if dynamics.is_forced or orbit.duration > dynamics.is_discrete:
            mean, kind = (
                dynamics.lap(orbit.point, orbit.duration).integrals / orbit.duration,
                Kind.CYCLE,
            )
        errors = np.zeros(len(mean)), np.full(len(rates), rate_rounding(dynamics, orbit, rates))
        return cls(kind, orbit.point, mean, errors[0], rates, errors[1], orbit, is_inferred)

    @property
    def is_found(self) -> bool:
        return self.kind < Kind.UNSURE

    @property
    def present(self) -> Bools:
        return self.point[: len(self.rates)] > -math.inf

    def is_same(self, other: "Attractor", dynamics: Dynamics) -> bool:
        if (self.present != other.present).any():
            return False
        if self.orbit and other.orbit:
            if self.orbit.is_neutral and other.orbit.is_neutral:
                return True
            is_as_long = math.isclose(self.orbit.duration, other.orbit.duration, rel_tol=1e-4)
            if not is_as_long or self.orbit.duration <= dynamics.period or not self.orbit.duration:
                return is_as_long and bool(distance(dynamics, self.point, other.point) < 1e-4)
        elif Kind.HETEROCLINIC in (self.kind, other.kind):
            return self.kind == other.kind
        # A chaotic transient may pass for irregular, and may end on an orbit within its bounds.
        share = 1e-5 if self.orbit and other.orbit else 0.02
        slack = share * np.abs(self.mean) + 6 * np.hypot(self.mean_error, other.mean_error)
        slack[dynamics.densities :] += share * 1e-3 * dynamics.typical[dynamics.first_variable :]
        return bool((np.abs(self.mean - other.mean) <= slack + 1e-300).all())


def rate_rounding(dynamics: Dynamics, orbit: Orbit, rates: Floats) -> float:
    """Give the size below which an invasion rate counts as 0."""
    if orbit.duration:
        return (1e-12 if dynamics.is_discrete else 1e-9) / orbit.duration
    return 1e-13 * float(np.abs(orbit.jacobian).max(initial=0))
