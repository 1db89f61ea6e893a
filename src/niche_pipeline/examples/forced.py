"""Two algae on one nutrient, with a harsh winter: a gleaner and an opportunist.

In an endless summer the gleaner, which needs less nutrient, would win. But winter thins both
and frees the nutrient, and in spring the opportunist grows faster. A winter of middling length
lets both persist.
"""

parameters = {
    "winter_share": 0.55,  # The part of the year in which nothing grows.
    "year": 30.0,
    "total_nutrient": 4.0,
    "max_growth": [1.0, 2.0],
    "half_saturation": [0.2, 1.5],
    "mortality": 0.25,
}
species = ["gleaner", "opportunist"]
factors = ["nutrient bound in algae"]
period = "year"


def regulation(n, p, t):
    return n.sum()


def growth(bound, p, t):
    is_winter = t % p.year < p.winter_share * p.year
    free = 0 if is_winter else max(p.total_nutrient - bound, 0)
    return p.max_growth * free / (p.half_saturation + free) - p.mortality
