"""Permanence from invasion rates (Hofbauer & Schreiber 2022, J. Math. Biol. 85:54).

A community is permanent if, from any start with all species, every density ends up above one
positive bound. The proofs suppose that densities are bounded, and that the rows cover every
ergodic measure (equilibrium, cycle or chaotic set) at which some species is missing.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # Its parts are slow to import, and load on first use.

from niche_pipeline.numerics.arrays import Bools, Floats, Ints

PERMANENT, NOT_PERMANENT, UNDECIDED = range(3)


def permanence(members: Bools, rates: Floats, errors: Floats, *, is_linear: bool) -> int:
    """Give the verdict that holds for any rates within their errors, or UNDECIDED.

    The arrays are (measure, species), and a rate or error of NaN is unknown. `is_linear` says
    that the rates are linear in the densities, so that equilibria stand for all measures.
    """
    members = np.asarray(members, bool)
    if not len(members):
        return UNDECIDED
    with np.errstate(invalid="ignore"):
        low, high = np.subtract(rates, errors), np.add(rates, errors)
    low = np.where(members, 0.0, np.where(np.isnan(low), -np.inf, low))
    high = np.where(members, 0.0, np.where(np.isnan(high), np.inf, high))
    if (members | (high < 0)).all(axis=1).any():
        return NOT_PERMANENT
    graph = _Graph.of(members, low, high)
    if _signs_prove_permanence(graph, low, high):
        return PERMANENT
    # A weight of 0 stands for a tiny one, which no finite rate can upset.
    if not np.isneginf(high).any() and positive_weights(low) is not None:
        return PERMANENT
    return NOT_PERMANENT if _has_attracting_cycle(graph, low, high, is_linear) else UNDECIDED


def subset_members(species_count: int) -> Bools:
    """List all subsets as (subset, species). Subset k holds species i if bit i of k is set."""
    return (np.arange(2**species_count)[:, None] >> np.arange(species_count)) & 1 == 1


def invasion_graph(rates: Floats) -> Floats:
    """Turn rates (subcommunity, species) into edges (subcommunity, successor) of 1 or 0.

    An edge leads from S to T if all that T gains can invade S, and none that it loses can invade
    T. The last successor is the whole community, whether or not that can persist.
    """
    count = rates.shape[1]
    rates = np.vstack([rates, np.zeros(count)])
    persists = np.asarray(~np.isnan(rates).all(axis=1))
    edges = _edges(subset_members(count), rates > 0, rates < 0) & persists & persists[:, None]
    return edges[:-1].astype(float)


@dataclass(frozen=True)
class _Graph:
    """The invasion graph, with every edge that some rates within the errors would give."""

    members: Bools  #: (vertex, species)
    vertex: Ints  #: That of each measure.
    edges: Bools

    @classmethod
    def of(cls, members: Bools, low: Floats, high: Floats) -> "_Graph":
        subsets, vertex = np.unique(members, axis=0, return_inverse=True)
        vertex = vertex.ravel()
        edges = _edges(subsets, _in_any(vertex, high >= 0), _in_any(vertex, low <= 0))
        return cls(subsets, vertex, edges)

    def within(self, pool: Bools) -> Bools:
        """Mark the vertices that hold only species of `pool`."""
        return np.asarray(~self.members[:, ~pool].any(axis=1))

    def cycles(self, kept: Bools) -> list[Bools]:
        """For each cycle among the `kept` vertices, mark all of them that it leads to."""
        edges = scipy.sparse.csr_array(self.edges & kept & kept[:, None])
        component = scipy.sparse.csgraph.connected_components(edges, connection="strong")[1]
        _, firsts, sizes = np.unique(component, return_index=True, return_counts=True)
        reached = (
            scipy.sparse.csgraph.breadth_first_order(edges, first)[0] for first in firsts[sizes > 1]
        )
        return [np.isin(np.arange(len(kept)), each) for each in reached]


def _edges(members: Bools, grows: Bools, declines: Bools) -> Bools:
    gains_barred = (~members & ~grows) @ members.T
    losses_barred = members @ (~members & ~declines).T
    return ~(gains_barred | losses_barred | np.eye(len(members), dtype=bool))


def _in_any(vertex: Ints, holds: Bools) -> Bools:
    """Tell for each vertex and species whether something holds at any of its measures."""
    found = np.zeros((vertex.max() + 1, holds.shape[1]), bool)
    np.logical_or.at(found, vertex, holds)
    return found


def _signs_prove_permanence(graph: _Graph, low: Floats, high: Floats) -> bool:
    """Theorem 1: the graph has no cycle, and some species invades each subcommunity."""
    signs_differ = _in_any(graph.vertex, low > 0) & _in_any(graph.vertex, high < 0)
    has_invader = np.asarray(~_in_any(graph.vertex, low <= 0).all(axis=1))
    return bool(has_invader.all() and not signs_differ.any() and not graph.cycles(has_invader))


def _has_attracting_cycle(graph: _Graph, low: Floats, high: Floats, is_linear: bool) -> bool:
    """Look for a heteroclinic cycle that draws in communities with all species.

    That no weights prove permanence is not enough, from four species on. So take a smallest pool
    of species with a cycle. On its boundary every path follows edges, so the cycle and all that it
    leads to attract there. They attract the pool's interior too if a weighted sum of the rates is
    negative at each of their measures (Hofbauer 1994, Tatra Mt. Math. Publ. 4:105).
    """
    smallest: list[Bools] = []
    for pool in subset_members(low.shape[1]):  # A pool comes after all of its subsets.
        if pool.sum() < 2 or any((each <= pool).all() for each in smallest):
            continue
        inside = graph.within(pool)
        if not graph.cycles(inside):
            continue
        smallest.append(pool)
        for reached in graph.cycles(inside & (graph.members != pool).any(axis=1)):
            rows = reached[graph.vertex]
            # Between two measures of one subcommunity lie unstable ones, with rates of their own.
            if not is_linear and rows.sum() > reached.sum():
                continue
            if _attracts(low[rows], high[rows], pool):
                return True
    return False


def _attracts(low: Floats, high: Floats, pool: Bools) -> bool:
    if positive_weights(-high[:, pool]) is None:
        return False
    # Each other species must fall behind some product of the pool's densities, which is bounded.
    for outsider in high[:, ~pool].T:
        if (outsider < 0).all():
            continue
        weights = positive_weights(np.column_stack([low[:, pool], -outsider]))
        if weights is None or weights[-1] == 0:
            return False
    return True


def positive_weights(rates: Floats) -> Floats | None:
    """Find weights ≥ 0 that make the weighted sum of every row positive: a linear programme."""
    usable = ~np.isneginf(rates).any(axis=0)
    if not usable.any():
        return None
    scaled = rates[:, usable]
    scaled = np.minimum(scaled, np.abs(scaled[np.isfinite(scaled)]).max(initial=1.0))
    units = np.abs(scaled).max(axis=0).clip(1e-300)
    scaled = scaled / units
    scaled /= np.abs(scaled).max(axis=1, keepdims=True).clip(1e-300)
    rows, columns = scaled.shape
    # The unknowns are the weights, each at most 1, and the least sum, which is maximised.
    best = scipy.optimize.linprog(
        np.append(np.zeros(columns), -1),
        A_ub=np.column_stack([-scaled, np.ones(rows)]),
        b_ub=np.zeros(rows),
        bounds=(0, 1),
    )
    if best.x is None:
        return None
    found = best.x[:-1].clip(0)
    # Checked here, since the solver lets its constraints slip by a tolerance.
    if not (scaled @ found > 1e-14 * (np.abs(scaled) @ found)).all():
        return None
    weights = np.zeros(rates.shape[1])
    weights[usable] = found / units
    return weights
