"""A periodic community in patches, in coordinates that stay finite for an absent species.

A species has a coordinate for each patch: first the log of its total density, then the log of
its density in each later patch relative to the first. Where it is absent, the ratios still settle
on a cycle, and the change of the total along that cycle is its Floquet exponent.
"""

import math

import numpy as np

from niche_pipeline.analyses.periodic.steps import equal_steps
from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.stacks import eigenvalues


@kernel
def split(x: Floats, patches: int) -> tuple[Floats, Floats]:
    """Return the log density in each patch, and its share of the species' total."""
    logs, shares = np.empty(len(x)), np.empty(len(x))
    for first in range(0, len(x), patches):
        total = shares[first] = 1.0
        for k in range(first + 1, first + patches):
            shares[k] = math.exp(x[k])
            total += shares[k]
        for k in range(first, first + patches):
            shares[k] /= total
            logs[k] = x[first] + math.log(shares[k])
    return logs, shares


@kernel
def couple(shares: Floats, migration: Floats, patches: int, rate: Floats, jacobian: Floats) -> None:
    """Turn local growth and its slopes by log density into the field of the coordinates.

    `migration` is flattened from (species, to, from).
    """
    size = len(rate)
    mean_slope = np.empty(size)
    for first in range(0, size, patches):
        mean = 0.0
        for j in range(size):
            mean_slope[j] = 0.0
        for k in range(first, first + patches):
            mean += shares[k] * rate[k]
            for j in range(size):
                mean_slope[j] += shares[k] * jacobian[k, j]
        for k in range(first, first + patches):
            mean_slope[k] += shares[k] * (rate[k] - mean)
            for j in range(first, first + patches):
                inflow = migration[k * patches + j - first] * shares[j] / shares[k]
                rate[k] += inflow
                if j != k:
                    jacobian[k, j] += inflow
                    jacobian[k, k] -= inflow
        for k in range(first + 1, first + patches):
            rate[k] -= rate[first]
            for j in range(size):
                jacobian[k, j] -= jacobian[first, j]
        rate[first] = mean
        for j in range(size):
            jacobian[first, j] = mean_slope[j]
    for i in range(size):
        for first in range(0, size, patches):
            for j in range(first + 1, first + patches):
                jacobian[i, first] += jacobian[i, j]
            for j in range(first + 1, first + patches):
                jacobian[i, j] -= shares[j] * jacobian[i, first]


def evenly_spread(density: Floats, patches: int) -> Floats:
    """Return exp of the coordinates of species (row, species) with that density in every patch."""
    coordinates = np.ones((len(density), density.shape[1] * patches))
    coordinates[:, ::patches] = density * patches
    return coordinates


def patch_densities(coordinates: Floats, patches: int) -> Floats:
    """Turn exp of the coordinates into densities (..., species, patch)."""
    weights = coordinates.reshape(*coordinates.shape[:-1], -1, patches).copy()
    weights[..., 0] = 1
    return coordinates[..., ::patches, None] * weights / weights.sum(axis=-1, keepdims=True)


def patch_measures(system: PeriodicSystem, start: Floats, steps: Ints) -> dict[str, Floats]:
    """Return each orbit's mean densities, and the moduli of its multipliers."""
    (rows, size), patches = start.shape, system.patches
    mean, moduli = np.full((rows, size), np.nan), np.full((rows, size), np.nan)
    for part, count in equal_steps(steps, size):
        cycle = system.take(part).cycle(start[part], count)
        density = patch_densities(np.exp(start[part, None] + cycle.change), patches)
        mean[part] = cycle.integral(density.reshape(cycle.change.shape)) / system.period[part, None]
        # An absent species' coordinates give its multipliers relative to its largest.
        growth = np.where(np.isfinite(start[part]), 0, cycle.change[:, -1])[:, ::patches]
        scale = np.exp(growth).repeat(patches, axis=1)[..., None]
        monodromy = scale * (np.eye(size) + cycle.derivative[:, -1])
        moduli[part] = -np.sort(-np.abs(eigenvalues(monodromy)), axis=1)
    return {"mean_density": mean.reshape(rows, -1, patches), "floquet_multiplier": moduli}
