"""Two annual plants with a seed bank, in wet and dry years by turns.

One germinates mostly in wet years and the other in dry ones, and all seedlings compete alike. If
buried seeds soon die, the more fecund plant wins. If they last, each plant stores the gains of
its good years through its bad ones, and both persist: the storage effect.
"""

parameters = {
    "seed_survival": 0.5,  # The share of buried seeds that last a year.
    "fecundity": [20.0, 17.0],  # The seeds of a plant without neighbours.
    "wet_germination": [0.8, 0.2],
    "dry_germination": [0.2, 0.8],
    "crowding": 0.01,
}
species = ["wet_loving", "dry_loving"]
period = 2


def step(s, p, t):
    """Next year's seeds in the soil, from this year's."""
    germination = p.wet_germination if t % 2 == 0 else p.dry_germination
    plants = germination * s.n
    new_seeds = p.fecundity * plants / (1 + p.crowding * plants.sum())
    return new_seeds + p.seed_survival * (s.n - plants)
