"""Two algae in a chemostat, which grow on the nutrient stored in their cells (Droop's model).

A cell takes up nutrient into its quota, and divides faster the further that is above the least it
needs. In a slow flow the better scavenger wins, and in a fast flow the faster grower, until the
flow washes out both.
"""

parameters = {
    "dilution": 0.3,  # The share of the water that is replaced in a day.
    "supply": 5.0,  # The nutrient in the inflow.
    "max_uptake": [3.0, 4.0],
    "half_saturation": [0.5, 2.0],
    "min_quota": [1.0, 1.0],
    "max_growth": [0.8, 1.5],  # What a boundless quota would allow.
}
species = ["scavenger", "grower"]
# What changes but is no species, with its start. Each species has a quota of its own.
variables = {"nutrient": 5.0, "quota": [2.0, 2.0]}


def change(s, p, t):
    uptake = p.max_uptake * s.nutrient / (p.half_saturation + s.nutrient)
    growth = p.max_growth * (1 - p.min_quota / s.quota)
    return {
        "n": (growth - p.dilution) * s.n,
        "quota": uptake - growth * s.quota,
        "nutrient": p.dilution * (p.supply - s.nutrient) - uptake @ s.n,
    }
