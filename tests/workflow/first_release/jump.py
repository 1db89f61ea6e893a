"""One random jump."""

from steps import SPREAD

parameters = {"drift": 0.0}


def simulate(p, rng):
    return {"end": rng.normal(p.drift, SPREAD)}
