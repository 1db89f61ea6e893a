"""Three competitors whose rates jump between two seasons, so that the general solver takes them."""

parameters = {"overlap": 0.4, "wet": [1.5, 0.8, 1.0], "dry": [0.5, 1.1, 0.7], "mortality": 0.0}
species = 3
period = 2


def regulation(n, p, t):
    return (1 - p.overlap) * n + p.overlap * n.sum()


def growth(crowding, p, t):
    return (p.wet if t % 2 < 0.8 else p.dry) - p.mortality - crowding * (1 + 0.2 * crowding)
