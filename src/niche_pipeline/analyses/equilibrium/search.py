"""Looking for a community's attractors from several starts."""

import math

from niche_pipeline.analyses.equilibrium.community import (
    FOUND,
    MARGINAL,
    NEUTRAL,
    NOBODY,
    NOT_SOLVED,
    OSCILLATING,
    SEED,
    SEVERAL_ATTRACTORS,
    STABLE,
    START,
    TYPICAL,
    UNBOUNDED,
    Community,
    copy,
    linearise,
    rare_growth,
)
from niche_pipeline.analyses.equilibrium.relaxation import SAME, is_within, relax
from niche_pipeline.analyses.equilibrium.trajectory import follow, jitter
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.numba_internals import inlined, subroutine

_SWAMPING, _ABUNDANT, _RARE = 1e7, 100.0, 1e-2
# The further starts. From 0 on, a start is the species that is there first.
_EMPTY, _SWAMPED, _CROWDED = -3, -2, -1


@kernel
def find_attractors(
    c: Community,
    table: Floats,
    migration: Floats,
    initial: Floats,
    density: Floats,
    invasion_rate: Floats,
    status: Ints,
) -> None:
    """Search each row's whole community, and that without each species."""
    n, v, patches = c.n, c.vectors, c.migration.shape[1]
    for row in range(len(table)):
        load(c, table[row], migration[row])
        copy(initial[row], v[TYPICAL])
        outcome = _search(c, NOBODY)
        copy(v[FOUND], density[row])
        for i in range(len(n) if outcome == STABLE else 0):
            v[TYPICAL, i] = v[FOUND, i] or v[TYPICAL, i]
        for species in range(len(n) // patches):
            invasion_rate[row, species] = math.nan
            if outcome >= NOT_SOLVED or _search(c, species) != STABLE:
                continue
            copy(v[FOUND], n)
            linearise(c)
            rate, rounding = rare_growth(c, species)
            invasion_rate[row, species] = rate
            if rate < -rounding and not (outcome == STABLE and is_within(n, density[row], SAME)):
                outcome = SEVERAL_ATTRACTORS
        status[row] = outcome


@subroutine
def load(c: Community, p: Floats, migration: Floats) -> None:
    copy(p, c.p)
    for i in range(len(migration)):
        copy(migration[i], c.migration[i])


@subroutine
def _search(c: Community, banned: int) -> int:
    """Return STABLE with the one attractor in FOUND, or a status."""
    n, v, patches = c.n, c.vectors, c.migration.shape[1]
    for i in range(len(n)):
        v[SEED, i] = _RARE * v[TYPICAL, i]
        n[i] = v[START, i] = 0.0 if i // patches == banned else v[TYPICAL, i] * jitter(i)
    outcome = NOT_SOLVED if banned == NOBODY else relax(c, banned, 0.1, n[:0])
    if outcome != STABLE:
        outcome = follow(c, banned, n[:0])
    outcome = STABLE if outcome == MARGINAL else outcome
    copy(n, v[FOUND])
    if outcome == NEUTRAL or outcome >= NOT_SOLVED:
        return outcome
    species = len(n) // patches
    for start in range(_EMPTY, species if species - (banned != NOBODY) > 1 else 0):
        if (start < 0 or start != banned) and _ends_elsewhere(c, banned, start, outcome == STABLE):
            return SEVERAL_ATTRACTORS
    return outcome


@inlined
def _ends_elsewhere(c: Community, banned: int, start: int, is_steady: bool) -> bool:
    n, v, patches = c.n, c.vectors, c.migration.shape[1]
    excess, is_complete = _SWAMPING if start == _SWAMPED else _ABUNDANT, True
    for i in range(len(n)):
        is_complete &= v[FOUND, i] > 0 or i // patches == banned
    if start == _SWAMPED and is_complete:  # Only an absent species' scale is a mere guess.
        return False
    for i in range(len(n)):
        typical = v[FOUND, i] if is_steady and v[FOUND, i] else v[TYPICAL, i]
        is_allowed = i // patches != banned
        is_first = start == i // patches or _EMPTY < start < 0
        v[SEED, i] = _RARE * typical
        is_known = start >= 0 and is_steady and v[FOUND, i] > 0
        n[i] = (2 if is_known else excess) * typical if is_allowed and is_first else 0.0
        v[START, i] = is_allowed * jitter(i) * (n[i] or _RARE * v[SEED, i])
    if start == _EMPTY:
        linearise(c)
        for species in range(len(n) // patches):
            if species != banned and not rare_growth(c, species)[0] < 0:
                return False
        return not (is_steady and is_within(n, v[FOUND], SAME))
    known = v[FOUND, : len(n) * is_steady]
    end = relax(c, banned, 0.1, known)
    if not is_steady or start == _SWAMPED:
        return end == STABLE and not (is_steady and is_within(n, known, SAME))
    if end != STABLE:
        end = follow(c, banned, known)
    is_other = end in (STABLE, NEUTRAL) and not is_within(n, known, SAME)
    return is_other or OSCILLATING <= end <= UNBOUNDED
