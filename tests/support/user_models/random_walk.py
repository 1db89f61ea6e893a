"""A `simulate` file that draws from every generator that the package seeds."""

import random

import numpy as np

parameters = {"drift": 0.0, "steps": 4}


def simulate(p, rng):
    path = rng.normal(p.drift, 1, p.steps).cumsum()
    return {"path": path, "others": [random.random(), np.random.rand()]}  # noqa: NPY002
