"""A random walk that waits for as long as the environment variable WALK_PAUSE says."""

import os
import time

import numpy as np

from steps import SPREAD

parameters = {"drift": 0.0}
start = np.loadtxt("start.txt")


def simulate(p, rng):
    time.sleep(float(os.environ.get("WALK_PAUSE", 0)) * (p.drift > 0))
    return {"end": start + rng.normal(p.drift, SPREAD)}
