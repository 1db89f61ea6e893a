"""A predator and its prey. A poor habitat loses the predator, and a rich one makes them cycle."""

parameters = {"capacity": 2.0}
species = ["prey", "predator"]


def regulation(n, p, t):
    return n


def growth(n, p, t):
    attack = 1 / (1 + n[0])
    return [1 - n[0] / p.capacity - attack * n[1], attack * n[0] - 0.5]
