"""Generations of a community of densities: inheritance (Eq. 1), then growth (Eqs. 3, 4).

Species go through a generation in groups of four, one in each lane of a quad. Competition is
summed once over the whole community, as if all of it were interspecific; each species then
corrects for its own members. In a mixed community each kind of species has its own such sum.
"""

from collections.abc import Iterable

import numpy as np

from niche_pipeline.models.niche_flexibility.quads import (
    LANES,
    add,
    divide,
    gather,
    lane_sum,
    load,
    multiply,
    multiply_add,
    scatter_add,
    spread,
    store,
    store_self_convolution,
    zero_below,
    zero_quads,
)
from niche_pipeline.models.niche_flexibility.rules import (
    GAMETES,
    LOCI,
    PHENOTYPES,
    Setting,
    gamete_chances,
    loss_chances,
    niche_offsets,
)
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import inline, kernel

#: Lower densities become 0, which keeps the product of two clear of slow denormal numbers.
NEGLIGIBLE = 1e-120
#: Niches are convolved this many at a time, so their arrays need as many spare entries.
STRETCH = 4 * LANES


class Densities:
    """Runs communities of one setting."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        groups = -(-setting.species // LANES)
        # A slot is a niche of a species' range that some phenotype occupies.
        slot_offsets, slots = np.unique(niche_offsets(setting.width), return_inverse=True)
        excess = setting.intraspecific - setting.interspecific
        self.density = zero_quads(groups * PHENOTYPES)
        self.positions = np.zeros((groups, LANES), np.int64)
        swapped = np.zeros((groups, LANES), np.int64)
        swapped.ravel()[: setting.species] = setting.swapped
        between = np.array([setting.interspecific, setting.intraspecific][: 1 + swapped.max()])
        self.kind_starts = swapped * (setting.niches + STRETCH)
        self.arguments = (
            self.density,
            self.positions,
            (1 - 2 * swapped).astype(np.float64),
            # In a single niche, phenotypes make no difference.
            setting.inheritance != "none" and setting.width > 1,
            gamete_chances(setting.inheritance == "sexual_exact"),
            loss_chances(setting.allele_loss) if setting.allele_loss else np.empty((0, 0)),
            slots,
            slot_offsets,
            1 + setting.growth_rate,
            -between[:, None] * setting.peak,
            -between * setting.background,
            -excess * setting.competition(slot_offsets) if excess else np.empty((0, 0)),
            zero_quads(groups * PHENOTYPES),
            zero_quads(PHENOTYPES),
            np.zeros(setting.niches + len(setting.peak) + STRETCH),
            np.zeros(len(between) * (setting.niches + STRETCH)),
        )

    def run(self, positions: Ints, environment: Iterable[Floats]) -> Floats:
        """Return the final density[species, phenotype]."""
        species = len(positions)
        self.positions.ravel()[:species] = positions
        by_lane = self.density.reshape(-1, PHENOTYPES, LANES).transpose(0, 2, 1)
        by_lane[:] = 0
        by_lane[:, :, LOCI].flat[:species] = self.setting.initial_density
        homes = self.positions + self.kind_starts
        whose, phenotypes = np.nonzero(self.setting.dying(positions))
        dying = (whose // LANES * PHENOTYPES + phenotypes) * LANES + whose % LANES
        for block in environment:
            if not _advance(block, homes, dying, *self.arguments):
                break
        return by_lane.reshape(-1, PHENOTYPES)[:species].copy()


@inline
def _mate(density: Floats, first: int, chances: Floats, losses: Floats, gametes: Floats) -> None:
    """Replace a group by its offspring: the sums of two draws from each species' gametes."""
    total = spread(NEGLIGIBLE**2)  # An extinct species must not divide by zero.
    for value in range(GAMETES):
        amount = spread(0.0)
        for other in range(GAMETES):
            parent = value + other
            chance = spread(chances[value, parent])
            amount = multiply_add(chance, load(density, first + parent), amount)
        store(gametes, value, amount)
        total = add(total, amount)
    for kept in range(len(losses)):  # In place, since values only fall.
        amount = spread(0.0)
        for made in range(kept, GAMETES):
            amount = multiply_add(spread(losses[kept, made]), load(gametes, made), amount)
        store(gametes, kept, amount)
    pool = (
        load(gametes, 0),
        load(gametes, 1),
        load(gametes, 2),
        load(gametes, 3),
        load(gametes, 4),
        load(gametes, 5),
        load(gametes, 6),
    )
    store_self_convolution(density, first, pool, divide(spread(1.0), total))


@inline
def _level(density: Floats, first: int) -> None:
    """Share out each species of a group evenly among the phenotypes."""
    total = spread(0.0)
    for phenotype in range(PHENOTYPES):
        total = add(total, load(density, first + phenotype))
    share = multiply(total, spread(1 / PHENOTYPES))
    for phenotype in range(PHENOTYPES):
        store(density, first + phenotype, share)


@inline
def _add_neighbours(growth: Floats, crowd: Floats, peaks: Floats, kind: int, niches: int) -> None:
    """Add the convolution of `crowd` with a kind's peak, in four independent sums."""
    for niche in range(0, niches, STRETCH):
        at = kind * (niches + STRETCH) + niche
        a, b = load(growth, at), load(growth, at + LANES)
        c, d = load(growth, at + 2 * LANES), load(growth, at + 3 * LANES)
        for tap in range(peaks.shape[1]):
            weight, start = spread(peaks[kind, tap]), niche + tap
            a = multiply_add(weight, load(crowd, start), a)
            b = multiply_add(weight, load(crowd, start + LANES), b)
            c = multiply_add(weight, load(crowd, start + 2 * LANES), c)
            d = multiply_add(weight, load(crowd, start + 3 * LANES), d)
        store(growth, at, a)
        store(growth, at + LANES, b)
        store(growth, at + 2 * LANES, c)
        store(growth, at + 3 * LANES, d)


@kernel
def _advance(
    environment: Floats,
    homes: Ints,
    dying: Ints,
    density: Floats,
    positions: Ints,
    signs: Floats,
    sexual: bool,
    chances: Floats,
    losses: Floats,
    slots: Ints,
    slot_offsets: Ints,
    baseline: float,
    peaks: Floats,
    backgrounds: Floats,
    own_effect: Floats,
    by_slot: Floats,
    scratch: Floats,
    crowd: Floats,
    growth: Floats,
) -> bool:
    """Take a step for each row of `environment`, and stop with False if nothing is alive.

    `peaks`, `backgrounds` and `own_effect` are effects on growth, so competition is negative.
    `growth` holds the niches once for each kind of species, and `homes` are the positions in it.
    `signs` reverse `own_effect` for swapped species. `dying` counts through `density` row by row.
    The last four arrays are work space; `crowd` has a margin of the peak's reach.
    """
    steps, niches = environment.shape
    reach = peaks.shape[1] // 2
    for step in range(steps):
        # Inheritance, and a census of each niche.
        for niche in range(len(crowd)):
            crowd[niche] = 0.0
        for group in range(len(positions)):
            first = group * PHENOTYPES
            if sexual:
                _mate(density, first, chances, losses, scratch)
            else:
                _level(density, first)
        for cell in range(len(dying)):
            density[dying[cell] // LANES, dying[cell] % LANES] = 0.0
        totals = spread(0.0)
        for group in range(len(positions)):
            first = group * PHENOTYPES
            here = spread(0.0)
            for phenotype in range(PHENOTYPES):
                if phenotype > 0 and slots[phenotype] != slots[phenotype - 1]:
                    here = spread(0.0)
                here = add(here, load(density, first + phenotype))
                store(by_slot, first + slots[phenotype], here)
            for slot in range(len(slot_offsets)):
                here = load(by_slot, first + slot)
                scatter_add(crowd, positions, group, reach + slot_offsets[slot], here)
                totals = add(totals, here)
        total = lane_sum(totals)

        # The growth factor that a newcomer would have in each niche.
        for kind in range(len(peaks)):
            common, start = baseline + backgrounds[kind] * total, kind * (niches + STRETCH)
            for niche in range(niches):
                # An unsigned index needs no test for wrapping, which would stop the vectoriser.
                growth[np.uint64(start + niche)] = common + environment[step, niche]
            _add_neighbours(growth, crowd, peaks, kind, niches)

        # Growth, in which a negative density becomes 0.
        for group in range(len(positions)):
            first = group * PHENOTYPES
            sign = load(signs, group)
            for slot in range(len(slot_offsets)):
                factor = multiply(sign, gather(growth, homes, group, slot_offsets[slot]))
                for other in range(len(own_effect)):
                    effect = spread(own_effect[slot, other])
                    factor = multiply_add(effect, load(by_slot, first + other), factor)
                store(scratch, slot, multiply(sign, factor))
            for phenotype in range(PHENOTYPES):
                grown = multiply(load(density, first + phenotype), load(scratch, slots[phenotype]))
                store(density, first + phenotype, zero_below(grown, spread(NEGLIGIBLE)))
        if total == 0:
            return False
    return True
