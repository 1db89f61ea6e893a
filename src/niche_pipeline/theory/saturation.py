"""The stable states of dn/dt = n (r - A n) that no absent species can invade.

Tolerances suppose that the columns of A and the largest rate are of size 1. With `paces`,
stability is that of a map with the same equilibria, whose Jacobian is I - diag(paces n) A.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from niche_pipeline.numerics.arrays import Bools, Floats, Ints

TOLERANCE = 1e-12
_SUBSETS_AT_A_TIME = 4096
_STATES_AT_A_TIME = 256
_LOG_UNBOUNDED = 35.0


def is_dissipative(matrix: Floats) -> bool:
    """Look for positive weights D that make D A + Aᵀ D positive definite.

    They give a Lyapunov function, so that for any rates, and for any subset of the species, one
    state attracts every start at which all are present. False means that none were found.
    """
    own = matrix.diagonal()
    if own.min() <= 0 or np.linalg.eigvals(matrix / own).real.min() <= 0:
        return False
    relative = matrix / own

    def spectrum(log_weights: Floats) -> tuple[Floats, Floats, Floats]:
        scaled = relative * np.exp(log_weights[:, None] - log_weights)
        return (scaled, *np.linalg.eigh(scaled + scaled.T))

    def shortfall(log_weights: Floats, sharpness: float) -> tuple[float, Floats]:
        """A smooth stand-in for minus the least eigenvalue, and its gradient."""
        scaled, values, vectors = spectrum(log_weights)
        pull = 2 * scaled * ((vectors * softmax(-sharpness * values)) @ vectors.T)
        return logsumexp(-sharpness * values) / sharpness, pull.sum(axis=0) - pull.sum(axis=1)

    def suffice(log_weights: Floats) -> bool:
        values = spectrum(log_weights)[1]
        return bool(values[0] > 1e-11 * values[-1])

    weights, box = np.log(own / own.max()).clip(-60) / -2, [(-30, 30)] * len(own)
    for sharpness in (10, 1000):
        if suffice(weights):
            return True
        weights = minimize(shortfall, weights, (sharpness,), jac=True, bounds=box).x
    return suffice(weights)


def only_state(matrix: Floats, rates: Floats, present: Bools) -> Floats:
    """Find the state of a dissipative community from a guess at who is present.

    Switching the first species that is wrongly in or out never comes back to an earlier guess.
    """
    present = present.copy()
    for _ in range(100 * len(rates) ** 2 + 1):
        density = np.zeros(len(rates))
        density[present] = np.linalg.solve(matrix[np.ix_(present, present)], rates[present])
        wrong = np.where(present, density < 0, rates - matrix @ density > TOLERANCE)
        if not wrong.any():
            return np.where(density > TOLERANCE, density, 0.0)
        present[wrong.argmax()] ^= True
    raise ArithmeticError("the search for the equilibrium did not end")


def nearly_saturated_states(matrix: Floats, rates: Floats) -> Floats:
    """Try every subset of the species, and list the equilibria that at most one can invade."""
    found = [np.zeros((int((rates > TOLERANCE).sum() <= 1), len(rates)))]
    for members in _subsets(len(rates)):
        blocks, sides = matrix[members[:, :, None], members[:, None, :]], rates[members, None]
        try:
            solved = np.linalg.solve(blocks, sides)[..., 0]
        except np.linalg.LinAlgError:  # A singular block has no isolated equilibrium.
            regular = np.linalg.slogdet(blocks).sign != 0
            members = members[regular]
            solved = np.linalg.solve(blocks[regular], sides[regular])[..., 0]
        feasible = ((solved > TOLERANCE) & (solved < 1 / TOLERANCE)).all(axis=1)
        states = np.zeros((feasible.sum(), len(rates)))
        np.put_along_axis(states, members[feasible], solved[feasible], axis=1)
        invaders = (rates - states @ matrix.T > TOLERANCE) & (states == 0)
        found.append(states[invaders.sum(axis=1) <= 1])
    return np.concatenate(found)


def stable_states(
    matrix: Floats, rates: Floats, states: Floats, pool: Bools, paces: Floats | None = None
) -> Iterator[Floats]:
    """Yield those of `states` that are locally stable in a world of the species in `pool`."""
    states = states[~states[:, ~pool].any(axis=1)]
    growth = np.where((states == 0) & pool, rates - states @ matrix.T, -np.inf)
    for index in _stable_among_present(matrix, states, growth.max(axis=1) <= TOLERANCE, paces):
        present, tied = states[index] > 0, growth[index] >= -TOLERANCE
        # An invader with a rate of 0 fades if, once the residents respond, it limits itself.
        response = np.linalg.solve(matrix[np.ix_(present, present)], matrix[np.ix_(present, tied)])
        net = matrix[np.ix_(tied, tied)] - matrix[np.ix_(tied, present)] @ response
        if (net.diagonal() > TOLERANCE).all():
            yield states[index]


def leading_among_present(matrix: Floats, density: Floats, paces: Floats | None = None) -> float:
    """Give the rate at which a change of the species present grows, at the fastest."""
    present = density > 0
    weights = density[present] * (1 if paces is None else paces[present])
    return float(_leading(-weights[:, None] * matrix[np.ix_(present, present)], paces is not None))


def grows_without_bound(matrix: Floats, rates: Floats) -> bool:
    """Integrate from low, middling and high densities, and tell whether any of them escapes."""
    if matrix.min() >= 0 and matrix.diagonal().min() > 0:
        return False

    def slope(_: float, log_density: Floats) -> Floats:
        density = np.exp(np.minimum(log_density, 2 * _LOG_UNBOUNDED))
        # Time is slowed as the rates rise, so that an explosion does not stop the integrator.
        return (rates - matrix @ density) / (1 + np.linalg.norm(matrix @ density))

    def headroom(_: float, log_density: Floats) -> float:
        return float(_LOG_UNBOUNDED - log_density.max())

    headroom.terminal = True  # type: ignore[attr-defined]
    starts = (np.full(len(rates), np.log(density)) for density in (1e-3, 1, 100))
    runs = (solve_ivp(slope, (0, 2000), x, "LSODA", events=headroom, rtol=1e-6) for x in starts)
    return any(run.status == 1 for run in runs)


def tolerated_change(matrix: Floats, rates: Floats, density: Floats, change: Floats) -> float:
    """Give the multiple of `change` that the rates can take before a present species is lost.

    The equilibrium is followed as other species enter and leave. Should it end first, as where
    an invader takes over at a jump, that is the limit.
    """
    present, sides = density > 0, np.column_stack([rates, change])
    reached, switched = 0.0, None
    with suppress(np.linalg.LinAlgError):  # The equilibrium ends in a line of them.
        for _ in range(100 * len(rates)):
            solved = np.linalg.solve(matrix[np.ix_(present, present)], sides[present])
            # What must stay positive: a density, or how far an absent species is from invading.
            margins = matrix[:, present] @ solved - sides
            margins[present] = solved
            start, slope = margins.T
            falling = np.flatnonzero(slope < -TOLERANCE * np.abs(slope).max())
            if switched is not None and switched in falling:
                break
            if not falling.size:
                return np.inf
            ends = -start[falling] / slope[falling]
            reached, switched = max(reached, float(ends.min())), falling[ends.argmin()]
            if density[switched] > 0:
                break
            present[switched] ^= True
    return reached


def rate_response(matrix: Floats, rates: Floats, density: Floats) -> Floats:
    """Give ∂nᵢ/∂rⱼ at an equilibrium, at any scale: the inverse of A among the survivors.

    It is NaN if a species is on the verge of invading, or if rounding would spoil the inverse.
    """
    present, response = density > 0, np.zeros(matrix.shape)
    invasion, terms = rates - matrix @ density, np.abs(rates) + np.abs(matrix) @ density
    if (invasion >= -TOLERANCE * terms)[~present].any():
        return response * np.nan
    if present.any():
        block, rows, columns = balanced(matrix[np.ix_(present, present)])
        if np.linalg.cond(block) > 1e10:
            return response * np.nan
        response[np.ix_(present, present)] = np.linalg.inv(block) / columns[:, None] / rows
    return response


def balanced(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """Divide the rows, then the columns, by their largest entries, which are also returned."""
    rows = np.abs(matrix).max(axis=1).clip(1e-300)
    columns = np.abs(matrix / rows[:, None]).max(axis=0).clip(1e-300)
    return matrix / rows[:, None] / columns, rows, columns


def _stable_among_present(
    matrix: Floats, states: Floats, tried: Bools, paces: Floats | None
) -> Iterator[int]:
    """Yield the places of the `tried` states that withstand changes of the species present.

    Twenty species can have 10⁵ states that none can invade, so they are judged in stacks.
    """
    sizes = np.count_nonzero(states, axis=1)
    for size in np.unique(sizes[tried]):
        of_size = np.flatnonzero(tried & (sizes == size))
        for start in range(0, len(of_size), _STATES_AT_A_TIME):
            some = of_size[start : start + _STATES_AT_A_TIME]
            members = np.nonzero(states[some])[1].reshape(len(some), size)
            blocks = matrix[members[:, :, None], members[:, None, :]]
            weights = states[some[:, None], members] * (1 if paces is None else paces[members])
            hopeful = np.linalg.slogdet(blocks).sign > 0  # Far cheaper than eigenvalues.
            leading = _leading((-weights[..., None] * blocks)[hopeful], paces is not None)
            yield from some[hopeful][leading < -TOLERANCE].tolist()


def _leading(jacobians: Floats, is_map: bool) -> Floats:
    """For a map, they are less the identity, and the rate is the log of the largest multiplier."""
    values = np.linalg.eigvals(jacobians)
    with np.errstate(divide="ignore"):
        squares = np.maximum(2 * values.real + abs(values) ** 2, -1)  # |1 + value|² - 1
        rates = np.log1p(squares) / 2 if is_map else values.real
    return np.asarray(rates.max(axis=-1, initial=-np.inf))


def _subsets(count: int) -> Iterator[Ints]:
    """Yield the members of every subset but the empty one, a few of one size at a time."""
    codes = np.arange(2**count)
    sizes = sum((codes >> bit) & 1 for bit in range(count))
    for size in range(1, count + 1):
        of_size = codes[sizes == size]
        for start in range(0, len(of_size), _SUBSETS_AT_A_TIME):
            bits = (of_size[start : start + _SUBSETS_AT_A_TIME, None] >> np.arange(count)) & 1
            yield np.nonzero(bits)[1].reshape(-1, size)
