"""Equilibria of one and of two species in two patches (Szilágyi 2010, Eqs. 4.4 to 4.6).

The functions take and return plain numbers, so other kernels can call them. `a` and `b` are a
species' intrinsic rates in patches A and B. A load is α times a density: what that density takes
off every growth rate in its patch.
"""

import math

from niche_pipeline.numerics.jit import inline, kernel

# Newton's method needs about six steps, but only halves its way down to a tiny root.
NEWTON_STEPS = 1200


@inline
def growth_rate(a: float, b: float, migration: float) -> float:
    """Return Eq. 4.6 for local rates a and b. Less a resident's loads, it is an invasion rate."""
    half_gap = abs(a - b) / 2
    if half_gap == 0:
        return a
    # This form loses no digits, however weak or strong migration is.
    spread = migration + half_gap + math.sqrt(half_gap * half_gap + migration * migration)
    return max(a, b) - 2 * half_gap * (migration / spread)


@kernel
def lone_equilibrium(a: float, b: float, migration: float) -> tuple[float, float]:
    """Return a lone species' loads in A and B, which are 0 if it cannot persist."""
    y = first_ratio(a, b, migration)
    for _ in range(NEWTON_STEPS):
        lower = next_ratio(y, a, b, migration)
        if not lower < y:
            break
        y = lower
    return lone_loads(y, a, b, migration)


@inline
def first_ratio(a: float, b: float, migration: float) -> float:
    """Start the search for y, the ratio of the lower load to the higher. NaN if there is none."""
    return 1.0 if (migration > 0) & (growth_rate(a, b, migration) > 0) else math.nan


@inline
def next_ratio(y: float, a: float, b: float, migration: float) -> float:
    """Take Newton's step on μ (y² + 1)(1 - y) = y (better y - worse).

    That cubic is convex from the root up to 1, so the steps fall until they reach it.
    """
    better, worse = max(a, b), min(a, b)
    slope = migration * ((3 * y - 2) * y + 1) + 2 * better * y - worse
    return (migration * ((2 * y - 1) * y * y + 1) + better * y * y) / slope


@inline
def lone_loads(y: float, a: float, b: float, migration: float) -> tuple[float, float]:
    if migration == 0:
        return max(a, 0.0), max(b, 0.0)
    if math.isnan(y):
        return 0.0, 0.0
    # Births balance deaths over both patches.
    load = max(max(a, b) + min(a, b) * y, 0.0) / (1 + y * y)
    return (load, load * y) if a >= b else (load * y, load)


@inline
def pair_equilibrium(
    a_1: float, b_1: float, a_2: float, b_2: float, migration: float
) -> tuple[float, float, float, float]:
    """Return the loads 1A, 1B, 2A, 2B of a coexisting pair, or zeros if there is no such state.

    Both growth rates vanish at one pair of total loads at most, which a quadratic gives.
    """
    # Each species needs a home: a patch in which it does better than the other.
    first_in_a = a_1 > a_2
    home_1, away_1, home_2, away_2 = (a_1, b_1, b_2, a_2) if first_in_a else (b_1, a_1, a_2, b_2)
    lead_1, lead_2 = home_1 - away_2, home_2 - away_1
    if lead_1 <= 0 or lead_2 <= 0:
        return 0.0, 0.0, 0.0, 0.0
    root_1, root_2 = math.sqrt(lead_1), math.sqrt(lead_2)
    lead = root_1 * root_2
    larger, smaller = max(lead, 2 * migration), min(lead, 2 * migration)
    spread = lead + larger * math.sqrt(1 + (smaller / larger) ** 2)  # math.hypot is not vectorised.
    # Each species' density away, as a share of its density at home.
    mixing, imbalance = 2 * migration / spread, root_1 / root_2
    ratio_1, ratio_2 = mixing * imbalance, mixing / imbalance
    total_1 = home_1 - migration * (1 - ratio_1)
    total_2 = home_2 - migration * (1 - ratio_2)
    segregation = 2 * lead / spread  # 1 - ratio_1 ratio_2
    load_1 = (total_1 - ratio_2 * total_2) / segregation
    load_2 = (total_2 - ratio_1 * total_1) / segregation
    if not (load_1 > 0 and load_2 > 0):
        return 0.0, 0.0, 0.0, 0.0
    if first_in_a:
        return load_1, ratio_1 * load_1, ratio_2 * load_2, load_2
    return ratio_1 * load_1, load_1, load_2, ratio_2 * load_2
