"""Reef fish whose larvae compete for the territories of dead adults (Chesson & Warner 1981).

In a steady world the species with more larvae takes the whole reef. If each has good and bad years
of its own, a rare species gains much in its good years, and its long-lived adults carry those gains
through the bad ones. With enough variation both persist: the storage effect.
"""

parameters = {
    "variability": 0.8,  # The standard deviation of ln(larvae per adult) between years.
    "mean_log_fecundity": [0.1, 0.0],
    "adult_mortality": 0.2,
    "initial_density": [0.5, 0.5],  # Shares of the territories.
}
species = ["fecund", "frugal"]


def step(s, p, t, rng):
    """Next year's shares of the territories, from this year's."""
    larvae = rng.lognormal(p.mean_log_fecundity, p.variability) * s.n
    return (1 - p.adult_mortality) * s.n + p.adult_mortality * larvae / larvae.sum()
