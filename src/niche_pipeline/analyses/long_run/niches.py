"""Niche vectors and regulation strength of any equilibrium or forced orbit.

A species counts as a whole: its structure and the variables follow any change in its density. At
an equilibrium that gives the corrected impacts of Szilágyi 2010 (Eq. 3.18). Along a forced orbit
it gives the cycle level of Barabás, Meszéna & Ostling 2012 (Eqs. 20 and 21).
"""

import math
from collections.abc import Set
from functools import partial
from itertools import pairwise

import numpy as np

from niche_pipeline.analyses.long_run.dynamics import Dynamics
from niche_pipeline.analyses.long_run.orbits import Orbit, free_directions
from niche_pipeline.analyses.long_run.quadrature import Start, weighted_samples
from niche_pipeline.analyses.periodic.measures import INTERVALS
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.stacks import determinant, inverse
from niche_pipeline.theory.fixed_point import niche_volume
from niche_pipeline.theory.structured import resident_population

_PROFILES = {"density", "sensitivity", "impact"}
_VOLUMES = {"sensitivity_volume", "impact_volume"}
#: A multiplier below this is lost in the rounding of the others.
_LEAST_RESOLVED = 1e-10


def equilibrium_niches(d: Dynamics, orbit: Orbit, rates: Floats) -> dict[str, Floats | float]:
    point, state = orbit.point, d.state_of(orbit.point)
    present = point[: d.species] > -math.inf
    free, directions = free_directions(d, point)
    if d.is_discrete:
        change = d.lap(point, 1, directions).tangents - directions
    else:
        change = d.slopes(point, directions).tangents
    shifts, community = _with_followers(d, free, directions, change)
    totals = np.exp(point[: d.species][present])
    matrix, by_state = _projection(d, point, 0.0)
    value = np.ones((d.species, 1))
    if d.classes > 1:
        shares = point[d.species : d.first_variable].reshape(d.species, -1)
        value = resident_population(
            matrix - d.is_discrete * np.eye(d.classes), shares
        ).reproductive_value
    factors, sensitivity, impact = _by_factor(d, point, 0.0, value, by_state, shifts)
    impact[present] /= totals[:, None]
    impact[~present] = sensitivity[~present] = math.nan
    whole = float(present.all())
    leading = max(
        orbit.exponents.real.max(initial=-math.inf), rates[~present].max(initial=-math.inf)
    )
    has_room = len(factors) >= d.species
    return {
        "density": state[: d.densities],
        "factors": factors,
        "sensitivity": sensitivity,
        "impact": impact,
        "sensitivity_volume": whole and niche_volume(sensitivity),
        "impact_volume": whole and niche_volume(impact),
        "regulation_strength": whole * has_room and determinant(community / totals),
        "leading_eigenvalue": leading,
    }


def forced_niches(d: Dynamics, orbit: Orbit, wanted: Set[str]) -> dict[str, Floats | float]:
    point, present = orbit.point, orbit.point[: d.species] > -math.inf
    free, directions = free_directions(d, point)
    held, is_log = directions[: d.species], free < d.species
    end, tangents = point, directions
    for times in pairwise(d.edges):
        lap = d.part_of_period(end, times, tangents, held)
        end, tangents = lap.end, lap.tangents
    shifts, community = _with_followers(d, free, directions, tangents - directions)
    _, stroboscopic = _with_followers(
        d, free, directions, d.lap(point, d.period, directions).tangents - directions
    )
    whole = float(present.all())
    results: dict[str, Floats | float] = {
        "regulation_strength": whole and determinant(community),
        "stroboscopic_strength": whole and determinant(stroboscopic),
        "floquet_multiplier": _multipliers(d, point, community),
    }
    if wanted & (_PROFILES | _VOLUMES):
        results |= _along_the_orbit(d, held[:, is_log], (point, shifts), wanted)
    return results


def _with_followers(
    d: Dynamics, free: Ints, directions: Floats, change: Floats
) -> tuple[Floats, Floats]:
    """Let shares and variables settle after a rise in each log density.

    Return the whole shift (coordinate, species), and minus its effect on the species' growth.
    """
    is_log = free < d.species
    rows = change[free]
    follows = ~is_log & rows.any(axis=1)
    settled = -inverse(rows[np.ix_(follows, follows)]) @ rows[np.ix_(follows, is_log)]
    shifts = directions[:, is_log] + directions[:, follows] @ settled
    return shifts, -(rows[np.ix_(is_log, is_log)] + rows[np.ix_(is_log, follows)] @ settled)


def _shares(d: Dynamics, point: Floats) -> Floats:
    return point[d.species : d.first_variable] if d.classes > 1 else np.ones(d.species)


def _projection(d: Dynamics, point: Floats, t: float) -> tuple[Floats, Floats]:
    """Return each species' matrix (species, to, from), and the slopes of G by the state."""
    state, shares = d.state_of(point), _shares(d, point)
    by_state = d.rule(state, shares, t, np.eye(d.size + d.densities, d.size))[1]
    if d.classes == 1:
        return d.rule(state, shares, t, np.empty((d.size + d.densities, 0)))[0][
            :, None, None
        ], by_state
    seeds = np.vstack([np.zeros((d.size, d.classes)), np.tile(np.eye(d.classes), (d.species, 1))])
    return d.rule(state, shares, t, seeds)[1].reshape(d.species, d.classes, d.classes), by_state


def _by_factor(
    d: Dynamics, point: Floats, t: float, value: Floats, by_state: Floats, shifts: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the factors, and sensitivity and impact per log density as (species, factor).

    An absent species has no impact, but its growth when rare still responds to the factors.
    """
    system, state, shares = d.system, d.state_of(point), _shares(d, point)
    n, p, present = state[: d.densities], d.inputs[: system.columns], point[: d.species] > -math.inf
    totals = np.exp(point[: d.species]).repeat(d.classes)[:, None]
    rises = n[:, None] * shifts[: d.species].repeat(d.classes, axis=0)
    if d.classes > 1:
        rises += totals * shifts[d.species : d.first_variable]
    moved, factors, by_factor = np.vstack([rises, shifts[d.first_variable :]]), state, by_state
    if system.regulation:
        named, slopes = system.regulation(n, p, t), system.regulation.slopes(n, p, t)
        slopes = np.where(n[:, None] > 0, slopes, np.nan_to_num(slopes, posinf=0, neginf=0))
        factors = np.concatenate([named, state[d.densities :]])
        moved = np.vstack([slopes.T @ rises, moved[d.densities :]])
        if system.per_capita:
            by_factor = system.per_capita.growth.slopes(named, p, t).T * shares[:, None]
        else:
            by_factor = np.hstack(
                [_through(slopes, by_state[:, : d.densities]), by_state[:, d.densities :]]
            )
    sensitivity = -np.einsum("ik,ikf->if", value, by_factor.reshape(d.species, d.classes, -1))
    if d.classes > 1:  # The orbit does not settle an absent species' shares.
        sensitivity[~present] = math.nan
    impact = np.zeros(sensitivity.shape)
    impact[present] = moved.T
    return factors, sensitivity, impact


def _through(factor_slopes: Floats, by_density: Floats) -> Floats:
    """Find the slopes by the factors, or NaN unless densities act through just those."""
    if np.isfinite(by_density).all():
        solution, _, rank, _ = np.linalg.lstsq(factor_slopes, by_density.T)
        is_exact = np.allclose(
            factor_slopes @ solution, by_density.T, 0, 1e-6 * np.abs(by_density).max()
        )
        if is_exact and rank == factor_slopes.shape[1]:
            return solution.T.astype(float)
    return np.full((len(by_density), factor_slopes.shape[1]), math.nan)


def _multipliers(d: Dynamics, point: Floats, community: Floats) -> Floats:
    """Return the moduli, largest first. An absent species' are its growth in a period."""
    free, directions = free_directions(d, point)
    tangents = d.lap(point, d.period, directions).tangents[free]
    moduli = sorted(np.abs(np.linalg.eigvals(tangents / d.scale(point)[free, None])))
    is_flow_of_totals = d.count == d.species and not (d.is_discrete or d.system.form.has_pulse)
    if is_flow_of_totals and moduli and min(moduli[1:], default=1) > _LEAST_RESOLVED:
        # Rounding hides the smallest, but their product is exp(-tr A) (Eq. 53).
        moduli[0] = np.exp(-np.trace(community)) / math.prod(moduli[1:])
    columns = []
    for shares in np.eye(d.classes) if (absent := point[: d.species] == -math.inf).any() else ():
        start = point.copy()
        start[d.species : d.first_variable].reshape(-1, d.classes)[
            absent[: d.species * (d.classes > 1)]
        ] = shares
        lap = d.lap(start, d.period)
        columns.append(np.exp(lap.growth)[:, None] * _shares(d, lap.end).reshape(d.species, -1))
    for matrix in np.stack(columns, axis=-1)[absent] if columns else ():
        moduli += list(
            np.abs(np.linalg.eigvals(matrix))
            if np.isfinite(matrix).all()
            else [math.nan] * d.classes
        )
    return -np.sort(-np.array(moduli))


def _along_the_orbit(
    d: Dynamics, held: Floats, start: Start, wanted: Set[str]
) -> dict[str, Floats]:
    """Give the profiles at even phases, and the volumes, as far as they are wanted."""
    sample = partial(_sample, d, held)
    phases = d.period * np.linspace(0, 1, INTERVALS + 1)
    phases = np.floor(phases) if d.is_discrete else phases
    times, weights = _fixed_rule(d, phases)
    # Reproductive values come from a whole period at once, and limit the accuracy themselves.
    is_adaptive = d.classes == 1 and not d.is_discrete
    results = {}
    if wanted & _PROFILES or not is_adaptive:
        times = np.union1d(phases, d.edges) if is_adaptive else times
        points, vectors, _ = sample(start, times)
        at = np.searchsorted(times, phases)
        results["density"] = d.state_of(points[at])[:, : d.densities]
        results["sensitivity"], results["impact"] = np.split(vectors[at], 2, axis=1)
    if wanted & _VOLUMES:
        if is_adaptive:
            weighted = weighted_samples(lambda *span: sample(*span)[1:], start, d.edges)
        else:
            weighted = vectors * np.sqrt(weights)[:, None, None]
        volumes = niche_volume(weighted.swapaxes(0, 1).reshape(2, d.species, -1))
        is_whole = (start[0][: d.species] > -math.inf).all()
        results["sensitivity_volume"] = volumes[0]
        results["impact_volume"] = np.where(is_whole, volumes[1], 0)
    return results


def _fixed_rule(d: Dynamics, phases: Floats) -> tuple[Floats, Floats]:
    """Return times that include the phases, and their weights in an integral over the period."""
    if d.is_discrete:
        return np.arange(d.period + 1), np.append(np.ones(int(d.period)), 0)
    ends = np.union1d(phases, d.edges)
    # Two Gauss points in each interval.
    lengths, offsets = np.diff(ends)[:, None], 0.5 + np.array([-1, 1]) / math.sqrt(12)
    times = np.append(np.column_stack([ends[:-1], ends[:-1, None] + lengths * offsets]), d.period)
    return times, np.append(lengths * [0, 0.5, 0.5], 0)


def _sample(d: Dynamics, held: Floats, start: Start, times: Floats) -> tuple[Floats, Floats, Start]:
    """Return the points, the sensitivities followed by the impacts, and where the path ends."""
    points, tangents = [start[0]], [start[1]]
    for span in pairwise(times):
        lap = d.part_of_period(points[-1], span, tangents[-1], held)
        lap.tangents[: d.species] = held
        points, tangents = [*points, lap.end], [*tangents, lap.tangents]
    moments = np.where(times < d.period, times, 0) + 1e-13 * d.period * (not d.is_discrete)
    matrices, by_state = zip(
        *(_projection(d, *each) for each in zip(points, moments, strict=True)), strict=True
    )
    values = _reproductive_values(d, np.array(points), np.array(matrices), times)
    columns = zip(points, moments, values, by_state, tangents, strict=True)
    vectors = np.array([np.vstack(_by_factor(d, *each)[1:]) for each in columns])
    return np.array(points), vectors, (points[-1], tangents[-1])


def _reproductive_values(d: Dynamics, points: Floats, matrices: Floats, times: Floats) -> Floats:
    """Return the weights (time, species, class) that turn a change in G into one of growth.

    They solve the adjoint of each species' linear dynamics, backwards round the period.
    """
    shares = np.array([_shares(d, each) for each in points]).reshape(len(points), d.species, -1)
    if d.is_discrete:
        steps = matrices[:-1]
    elif d.classes == 1:
        return np.ones(shares.shape)
    else:
        from scipy.linalg import expm

        ahead = np.where(
            np.isin(times[1:], d.edges)[:, None, None, None], matrices[:-1], matrices[1:]
        )
        steps = expm(
            np.nan_to_num((matrices[:-1] + ahead) / 2 * np.diff(times)[:, None, None, None])
        )
    if d.system.form.has_pulse and d.classes > 1:
        return np.full(shares.shape, math.nan)
    steps, whole = np.nan_to_num(steps), np.eye(d.classes)
    for each in steps:
        whole = each @ whole
        whole /= np.abs(whole).max(axis=(1, 2), keepdims=True) + 1e-300
    roots, vectors = np.linalg.eig(whole.mT)
    values = [np.abs(vectors[np.arange(d.species), :, roots.real.argmax(axis=1)])]
    for each in steps[::-1]:
        earlier = np.einsum("ik,ikl->il", values[-1], each)
        values.append(earlier / earlier.sum(axis=1, keepdims=True))
    value = np.array(values[::-1])
    if d.is_discrete:  # A step's gains count with the values that they have after it.
        value = np.concatenate([value[1:], value[1:2]])
        shares = np.einsum("tikl,til->tik", matrices, shares)
    return value / (value * shares).sum(axis=2, keepdims=True)
