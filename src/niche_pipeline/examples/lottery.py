"""A lottery for a fixed number of sites (after Chesson & Warner 1981), as a general simulation."""

import numpy as np

parameters = {
    "sites": 200,
    "death": 0.2,  # The share of adults that die in a year.
    "variability": 0.5,  # The standard deviation of log fecundity between years.
    "years": 500,
}
species = ["a", "b"]


def simulate(p, rng):
    adults = np.array([p.sites // 2, p.sites - p.sites // 2])
    for _ in range(p.years):
        larvae = adults * rng.lognormal(0, p.variability, 2)
        deaths = rng.binomial(adults, p.death)
        adults += rng.multinomial(deaths.sum(), larvae / larvae.sum()) - deaths
    return {"species_count": np.count_nonzero(adults), "share": adults / p.sites}
