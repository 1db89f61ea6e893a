import numpy as np

parameters = {"capacity": 2.0}
species = ["a", "b"]


def regulation(n, p, t):
    return np.array([[1, 0.5], [0.5, 1]]) @ n


def growth(factors, p, t):
    return 1 - factors / p.capacity
