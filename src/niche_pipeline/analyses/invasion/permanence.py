"""Whether all species recover from any low densities, from the states of every subcommunity."""

import math

import numpy as np

from niche_pipeline.analyses.invasion.rates import invasion_rates
from niche_pipeline.analyses.long_run.attractor import Attractor, Kind
from niche_pipeline.analyses.long_run.dynamics import Dynamics
from niche_pipeline.analyses.long_run.survey import Survey, only, probe, steady_state
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.theory import permanence as theory


def permanence(dynamics: Dynamics, found: Survey) -> dict[str, Floats | float]:
    d, subsets = dynamics, theory.subset_members(dynamics.true_species)[:-1]
    own = slice(d.true_species)
    states = [each for each in found.attractors if not each.present[own].all()]
    is_complete, is_bounded = (
        found.main.is_found,
        found.main.kind != Kind.UNBOUNDED and not found.can_escape,
    )
    for members in subsets:
        start = only(d, d.start, members)
        raised = start + math.log(1e3) * (np.arange(d.count) < d.species)
        ends = [probe(d, each, []) for each in (start, raised)]
        is_complete &= ends[0].is_found
        is_bounded &= all(each.kind != Kind.UNBOUNDED for each in ends)
        states += [each for each in ends if each.is_found] + _unstable_states(d, start, ends[0])
    # A heteroclinic cycle adds no state to those that it visits.
    states = [each for each in states if each.kind != Kind.HETEROCLINIC]
    table = np.full(subsets.shape, math.nan)
    for state in reversed(states):
        table[_position(state.present[own])] = state.rates[own]
    members, rates, errors = (
        np.array([getattr(each, name)[own] for each in states])
        for name in ("present", "rates", "rate_errors")
    )
    verdict = theory.permanence(members, rates, 4 * errors, is_linear=False)
    if verdict == theory.PERMANENT and not is_complete:
        verdict = theory.UNDECIDED
    if not is_bounded or found.main.kind == Kind.HETEROCLINIC:
        verdict = theory.NOT_PERMANENT
    return {
        "permanence": verdict,
        "subcommunity_invasion_rate": table,
        "invasion_graph": theory.invasion_graph(table),
    }


def _unstable_states(d: Dynamics, start: Floats, reached: Attractor) -> list[Attractor]:
    """Seek the subcommunity's equilibrium or forced orbit, even one that no path ends on."""
    middle = d.point_of(reached.mean) if np.isfinite(reached.mean).all() else start
    members = start[: d.true_species] > -math.inf
    lowered = start - 3.0 * (np.arange(d.count) < d.species)
    for guess in (
        () if not members.any() else (np.where(middle > -math.inf, middle, start), start, lowered)
    ):
        if orbit := steady_state(d, only(d, guess, members)):
            living = orbit.point[d.living] / np.where(start[d.living], start[d.living], 1)
            # Only the species are at issue: a living resource is neither left out nor negative.
            if (living > 1e-9).all():
                return [Attractor.of_orbit(d, orbit, invasion_rates(d, orbit), False)]
    return []


def _position(members: Bools) -> int:
    return int(members @ (1 << np.arange(len(members))))
