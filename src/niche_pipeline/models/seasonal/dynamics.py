"""The model as a periodic system, with total density as its one regulating factor."""

import math

import numpy as np

from niche_pipeline.analyses.periodic.system import PeriodicSystem
from niche_pipeline.interface.batches import both
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel

# Columns of a row of parameters. The first four have one for each species.
RATE, CAPACITY, MORTALITY, PHASE = 0, 2, 4, 6
RATE_AMPLITUDE, CAPACITY_AMPLITUDE, FREQUENCY = 8, 9, 10


def system_of(batch: Batch) -> PeriodicSystem:
    rate, capacity, mortality = (
        both(batch, name) for name in ("growth_rate", "capacity", "extra_mortality")
    )
    phase = np.column_stack([np.zeros(batch.size), batch["phase_difference"] % (2 * np.pi)])
    shared = batch["growth_amplitude"], batch["capacity_amplitude"], 2 * np.pi / batch["period"]
    parameters = np.column_stack([rate, capacity, mortality, phase, *shared])
    first_capacity = capacity * (1 + batch["capacity_amplitude"][:, None] * np.cos(phase))
    typical = first_capacity * np.maximum(1 - mortality / rate, 1e-12)
    return PeriodicSystem(_field, _niches, parameters, batch["period"], typical)


def seasons(parameters: Floats, time: Floats) -> Floats:
    """Return each species' environment Eᵢ (Eq. 54), as (row, time, species)."""
    p = parameters[:, None, :]
    return np.cos(p[..., FREQUENCY, None] * time[..., None] + p[..., PHASE : PHASE + 2])


@kernel
def _field(t: float, x: Floats, p: Floats, growth: Floats, jacobian: Floats) -> None:
    """Eqs. 27-29."""
    one, two = math.exp(x[0]), math.exp(x[1])
    for i in range(2):
        season = math.cos(p[FREQUENCY] * t + p[PHASE + i])
        rate = p[RATE + i] * (1 + p[RATE_AMPLITUDE] * season)
        sensitivity = rate / (p[CAPACITY + i] * (1 + p[CAPACITY_AMPLITUDE] * season))
        growth[i] = rate - p[MORTALITY + i] - sensitivity * (one + two)
        jacobian[i, 0] = -sensitivity * one
        jacobian[i, 1] = -sensitivity * two


def _niches(density: Floats, parameters: Floats, time: Floats) -> tuple[Floats, Floats]:
    """Eqs. 34 and 35."""
    p, season = parameters[:, None, :], seasons(parameters, time)
    rate = p[..., RATE : RATE + 2] * (1 + p[..., RATE_AMPLITUDE, None] * season)
    capacity = p[..., CAPACITY : CAPACITY + 2] * (1 + p[..., CAPACITY_AMPLITUDE, None] * season)
    return (rate / capacity)[..., None], density[..., None]
