"""Two fish whose juveniles compete in the shallows, and whose adults compete in open water.

Crowded juveniles mature late, and crowded adults spawn less. Species a is held back mostly as a
juvenile, so it piles up in the shallows; b is held back as an adult. Each then limits itself more
than its rival, and they coexist unless one is far more fecund.
"""

import numpy as np

parameters = {
    "fecundity_a": 2.0,
    "fecundity_b": 2.0,
    "maturation": 0.5,
    "juvenile_crowding": [1.0, 0.1],  # How much each species suffers from all juveniles.
    "adult_crowding": [0.1, 1.0],
    "juvenile_mortality": 0.2,
    "adult_mortality": 0.2,
}
species = ["a", "b"]
stages = ["juvenile", "adult"]


def change(s, p, t):
    juveniles, adults = s.n.T  # s.n has a row for each species, and a column for each stage.
    fecundity = np.array([p.fecundity_a, p.fecundity_b])
    births = fecundity * adults / (1 + p.adult_crowding * adults.sum())
    maturing = p.maturation * juveniles / (1 + p.juvenile_crowding * juveniles.sum())
    juvenile_change = births - maturing - p.juvenile_mortality * juveniles
    adult_change = maturing - p.adult_mortality * adults
    return np.array([juvenile_change, adult_change]).T
