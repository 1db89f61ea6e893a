"""Choosing the time step from the parameters, and judging one that the user chose."""

from typing import NamedTuple

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.models.relative_nonlinearity.species import Species, species_of
from niche_pipeline.numerics.arrays import Bools, Floats

# At this, a resident's mean falls short of its capacity by the exact amount to within 0.2%.
_STEP_TIMES_RATE = 0.6
_UNSAFE_STEP_TIMES_RATE = 2.0
_STEP_TIMES_FREQUENCY = 0.1
_FEWEST_STEPS = 2000
# Euler's error falls only in proportion to the step.
_EULER_REFINEMENT = 70


class Steps(NamedTuple):
    """Each row's steps. They grow from `first` to `longest` as a run leaves its start behind."""

    first: Floats
    longest: Floats
    coarse: Bools  #: The user's step is long enough to bias the results.
    unsafe: Bools  #: The user's step could cause an extinction by itself.


@np.errstate(all="ignore")  # A rate of 0 sets no limit, and a constraint catches overflow.
def steps_of(batch: Batch) -> Steps:
    """Return the steps to take: the user's, or else converged ones."""
    species, initial = species_of(batch), batch["initial_density"]
    present = initial > 0
    rate = _usual_rate(species, present, batch["forcing"] == "sine")
    first_rate = _largest(_rate_at(species, initial.sum(axis=1, keepdims=True)), present)
    converged = _resolve_forcing(batch, _STEP_TIMES_RATE / rate / _refinement(batch, species))
    longest = _resolve_forcing(batch, np.minimum(converged, batch["max_time"] / _FEWEST_STEPS))
    first = np.minimum(longest, _first_step(batch, species, first_rate))
    euler = batch["scheme"] == "euler"
    if euler:
        first, longest = first / _EULER_REFINEMENT, longest / _EULER_REFINEMENT

    given = batch["time_step"]
    unset = np.isnan(given)
    coarse = (given > converged * (0.5 if euler else 2)) | (given * first_rate > _STEP_TIMES_RATE)
    unsafe = given * np.maximum(rate, first_rate) > _UNSAFE_STEP_TIMES_RATE
    return Steps(np.where(unset, first, given), np.where(unset, longest, given), coarse, unsafe)


def _largest(values: Floats, present: Bools) -> Floats:
    return np.where(present, values, 0).max(axis=1)


def _rate_at(species: Species, density: Floats) -> Floats:
    """Return how fast each species grows, or is regulated, at a total density."""
    return np.maximum(abs(species.growth(density)), density * abs(species.slope(density)))


def _usual_rate(species: Species, present: Bools, sine: bool) -> Floats:
    """Return the fastest rate at the total densities that a run keeps coming back to."""
    capacity, linear, quadratic, noise = species
    if sine:
        excess = 2 * noise / (linear + np.sqrt(linear**2 + 4 * quadratic * noise))
        forcing_rate = noise
    else:
        # Three standard deviations and a skewed tail. Curvature cuts a wide spread short.
        scale = noise**2 / (linear + np.maximum(linear, noise * np.sqrt(quadratic)))
        excess = 3 * np.sqrt(capacity * scale) + 3 * scale
        forcing_rate = 10 * noise**2
    high = _largest(capacity + excess, present)[:, None]
    rates = [_rate_at(species, high), abs(species.growth(0.0)), forcing_rate]
    return _largest(np.maximum.reduce(rates), present)


def _refinement(batch: Batch, species: Species) -> Floats:
    """Shorten steps up to eightfold if regulation still bends the paths near the threshold."""
    capacity = np.where(batch["initial_density"] > 0, species.capacity, 0).max(axis=1)
    return 1 + 7 * np.minimum(1, 5 * batch["extinction_threshold"] / capacity)


def _resolve_forcing(batch: Batch, step: Floats) -> Floats:
    if batch["forcing"] == "sine":
        return np.minimum(step, _STEP_TIMES_FREQUENCY / batch["frequency"])
    if batch["forcing"] == "red":
        # A step must either follow the noise or be so long that the noise is nearly white.
        memory = batch["correlation_time"]
        return np.where(step >= 16 * memory, step, np.minimum(step, memory / 2))
    return step


def _first_step(batch: Batch, species: Species, first_rate: Floats) -> Floats:
    """Resolve the first changes, and the way to a threshold that lies close by."""
    initial = batch["initial_density"]
    lowest = np.where(initial > 0, initial, np.inf).min(axis=1)
    room = np.clip(1 - batch["extinction_threshold"] / lowest, 1e-9, 1)
    noise = _largest(species.noise, initial > 0)
    return np.minimum(0.05 * room / first_rate, (0.2 * room / noise) ** 2)
