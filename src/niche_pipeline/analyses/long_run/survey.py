"""One point's attractors: the start's, those without each species, and any others."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from niche_pipeline.analyses.long_run.attractor import Attractor, Kind
from niche_pipeline.analyses.long_run.dynamics import PATH, ROUGH, Dynamics
from niche_pipeline.analyses.long_run.orbits import Orbit, find_orbit
from niche_pipeline.analyses.long_run.settling import Search
from niche_pipeline.numerics.arrays import Bools, Floats

_FAR, _SWAMPING = math.log(1e3), math.log(1e7)
_MOST_SPECIES_TRIED_TWICE = 12


@dataclass
class Survey:
    main: Attractor
    invasion_rate: Floats
    invasion_rate_error: Floats
    attractors: list[Attractor] = field(default_factory=list)  #: With `main` first.
    can_escape: bool = False  #: Whether densities grow without limit from some other start.
    #: Whether a start all but equal ends elsewhere, or the end rests on a return from next to 0.
    is_sensitive: bool = False


def survey(dynamics: Dynamics) -> Survey:
    d = dynamics
    search = Search(d, PATH, thorough=True)
    main = search.settle(d.start)
    found = Survey(main, *np.full((2, d.true_species), math.nan))
    if main.kind > Kind.UNBOUNDED:
        return found
    found.attractors += [main] * main.is_found
    _invade(d, found)
    is_neutral = main.orbit and main.orbit.is_neutral
    if main.is_found and not is_neutral:
        _seek_others(d, found)
    if len(found.attractors) > 1 and main.is_found and not main.is_inferred:
        shifted = d.start + 1e-6 * (np.arange(d.count) < d.species)
        again = probe(d, shifted, found.attractors, PATH)
        found.is_sensitive = again.is_found and not again.is_same(main, d)
    if main.is_found and main.kind != Kind.HETEROCLINIC:
        found.is_sensitive |= bool(search.was_all_but_lost[main.present].any())
    return found


def probe(
    d: Dynamics, start: Floats, known: list[Attractor], tolerance: float = ROUGH
) -> Attractor:
    """Settle from a start of our own choosing, which the user's code may refuse."""
    with d.guarded():
        return Search(d, tolerance, known).settle(start)
    return Attractor.unmeasured(d, Kind.NOT_SOLVED, start)


def only(d: Dynamics, point: Floats, members: Bools) -> Floats:
    point = point.copy()
    point[: len(members)][~members] = -math.inf
    return point


def _invade(d: Dynamics, found: Survey) -> None:
    """Find each species' rate among the others. A state that it cannot invade is an attractor."""
    main = found.main
    for i in range(d.true_species):
        others = np.arange(d.true_species) != i
        if main.is_found and not main.present[i] and main.kind != Kind.HETEROCLINIC:
            residents = main
        else:
            is_large = main.is_found and d.species > _MOST_SPECIES_TRIED_TWICE
            residents = probe(d, only(d, _home(d, main) if is_large else d.start, others), [])
            if (
                residents.is_found
                and main.is_found
                and d.species + (d.count > d.species) > 2
                and d.species <= _MOST_SPECIES_TRIED_TWICE
            ):
                second = probe(d, only(d, _home(d, main), others), [residents])
                _add_if_uninvadable(d, found, second, i)
                if second.is_found and not second.is_same(residents, d):
                    _add_if_uninvadable(d, found, residents, i)
                    continue
            _add_if_uninvadable(d, found, residents, i)
        if residents.is_found:
            found.invasion_rate[i] = residents.rates[i]
            found.invasion_rate_error[i] = 0 if residents.orbit else residents.rate_errors[i]


def _add_if_uninvadable(d: Dynamics, found: Survey, residents: Attractor, species: int) -> None:
    if residents.is_found and residents.rates[species] < -4 * residents.rate_errors[species]:
        _add(d, found, residents)


def _add(d: Dynamics, found: Survey, other: Attractor) -> None:
    found.can_escape |= other.kind == Kind.UNBOUNDED
    if other.is_found and not any(other.is_same(each, d) for each in found.attractors):
        # A species that the search dropped at its very threshold is no sign of a second state.
        is_marginal = (
            (np.abs(other.rates) <= other.rate_errors) & ~other.present & found.main.present
        )
        if not is_marginal.any() and not (other.rates > other.rate_errors).any():
            found.attractors.append(other)


def _seek_others(d: Dynamics, found: Survey) -> None:
    home = _home(d, found.main)
    for start in _starts(d, found.main, home):
        _add(d, found, probe(d, start, found.attractors))
    orbit = found.main.orbit
    if (
        orbit
        and found.main.present.all()
        and not orbit.duration > (0 if d.is_autonomous else d.period)
    ):
        return
    # The steady state of all the species, or a cycle round it, may have a small basin.
    middle = d.point_of(np.where(np.isnan(found.main.mean), d.state_of(home), found.main.mean))
    middle = np.where(middle > -math.inf, middle, home)
    for guess in (middle, d.start, d.start - 1.5 * (np.arange(d.count) < d.species)):
        if orbit := steady_state(d, guess):
            nearby = orbit.point + 1e-3 * np.sin(np.arange(1, d.count + 1)) * (
                np.arange(d.count) < d.species
            )
            _add(d, found, probe(d, nearby, found.attractors))
            return


def steady_state(d: Dynamics, guess: Floats) -> Orbit | None:
    """Seek an equilibrium or a forced orbit of all the guess's species, stable or not."""
    with d.guarded():
        orbit = find_orbit(
            d, guess, 0.0 if d.is_autonomous else d.period, needed=guess[: d.species] > -math.inf
        )
        if orbit and (orbit.point[d.species : d.first_variable] > -1e-9).all():
            return orbit
    return None


def _home(d: Dynamics, main: Attractor) -> Floats:
    """Return a point on the attractor, with the species that it lacks as they were at the start."""
    if main.kind == Kind.HETEROCLINIC:
        return d.start
    home = main.point.copy()
    own = np.concatenate([~main.present, (~main.present).repeat(d.classes * (d.classes > 1))])
    home[: d.first_variable][own] = d.start[: d.first_variable][own]
    return home


def _starts(d: Dynamics, main: Attractor, home: Floats) -> Iterator[Floats]:
    """Make all species common, all rare, each in turn far ahead, and each keep to one class."""
    logs, first = home[: d.species], d.start[: d.species]
    options = [np.maximum(logs, first) + _FAR, np.minimum(logs, first) - 2 * _FAR]
    if not main.present.all():  # The scale of an absent species is only a guess.
        options.append(logs + _SWAMPING * ~main.present)
    if 1 < d.species <= _MOST_SPECIES_TRIED_TWICE:
        options += [logs - _FAR * (np.arange(d.species) != ahead) for ahead in range(d.species)]
    for each in options:
        yield np.concatenate([each, home[d.species :]])
    for turn in range(min(d.classes, 6) * (d.classes > 1)):
        shares = 1e-3 + np.eye(d.classes)[(np.arange(d.species) + turn) % d.classes]
        shares /= shares.sum(axis=1, keepdims=True)
        yield np.concatenate([logs, shares.ravel(), home[d.first_variable :]])
    if d.first_variable < d.count:
        for factor in (0.01, 3.0):
            far = factor * np.maximum(np.abs(home), d.typical) * np.where(home < 0, -1, 1)
            yield np.concatenate([home[: d.first_variable], far[d.first_variable :]])
