"""A rough guess at how long runs last, for sharing out work and showing progress."""

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.models.relative_nonlinearity.closure import closure_residents
from niche_pipeline.models.relative_nonlinearity.species import species_of
from niche_pipeline.models.relative_nonlinearity.steps import steps_of
from niche_pipeline.numerics.arrays import Floats

_SECONDS_PER_STEP = {"white": 1.2e-8, "sine": 1.2e-8, "red": 1.6e-8}
_SECONDS_PER_RUN = 1e-5


def simulate_cost(batch: Batch) -> Floats:
    """Estimate each row's seconds on one core."""
    steps = steps_of(batch)
    count = np.where(steps.unsafe, 0, expected_duration(batch) / steps.longest)
    return _SECONDS_PER_RUN + seconds_a_step(batch) * count


def seconds_a_step(batch: Batch) -> float:
    return _SECONDS_PER_STEP[batch["forcing"]] * (2 if batch["scheme"] == "euler" else 1)


def expected_duration(batch: Batch) -> Floats:
    """Take a rare species' ln n for Brownian motion, drifting at its invasion rate."""
    species, initial = species_of(batch), batch["initial_density"]
    noise = species.noise
    if batch["forcing"] == "sine":
        # The white noise that would give a resident the same variance.
        regulation = species.linear * species.capacity
        noise = noise * np.sqrt(regulation / (regulation**2 + batch["frequency"][:, None] ** 2))
    mean, variance = closure_residents(species._replace(noise=noise))
    rival = initial[:, ::-1] > 0
    drift = species.invasion_rate(mean * (initial > 0), variance * (initial > 0))
    # The resident passes its own forcing on to the invader, with the opposite sign.
    passed_on = rival * noise[:, ::-1] * species.linear / species.linear[:, ::-1]
    diffusion = (batch["forcing"] != "sine") * (noise - passed_on) ** 2 / 2 + 1e-30
    with np.errstate(all="ignore"):
        depth = np.log(initial) - np.log(batch["extinction_threshold"])[:, None]
        # The mean time from a reflecting to an absorbing wall.
        climb = np.minimum(drift * depth / diffusion, 200)
        shape = np.where(abs(climb) < 1e-4, 0.5, (np.expm1(climb) - climb) / climb**2)
        loss_rate = np.where(initial > 0, diffusion / (shape * depth**2), 0)
        return np.fmin(1 / loss_rate.sum(axis=1), batch["max_time"])
