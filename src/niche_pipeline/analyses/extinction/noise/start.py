"""The rows of a lane with which a run starts."""

from contextlib import suppress

import numpy as np

from niche_pipeline.analyses.extinction.noise import lanes
from niche_pipeline.analyses.extinction.noise.code import LaneModel
from niche_pipeline.analyses.extinction.noise.planning import RunBounds, filled
from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.system import System

#: The logarithm of a stage that starts empty rises too steeply for so many fixed steps.
OPENING_STEPS = 16
# As a share of its species' total: what an empty stage starts with, so that it has a logarithm.
_SEED = 1e-10
# As a share of its scale: how far a variable that cannot turn negative may do so by error.
_OVERSHOOT = 1e-9
_PROBES = 32


def links_of(bounds: RunBounds) -> Ints:
    """List the (density, source) with noise in any row."""
    return np.ascontiguousarray(np.argwhere(bounds.noise.any(axis=0)))


@np.errstate(all="ignore")
def fresh_runs(
    description: ModelDescription, batch: Batch, bounds: RunBounds, model: LaneModel
) -> Floats:
    """Return (run, row): the part of a lane that each run owns, but for its random stream."""
    system, at, table = description.system(batch), model.at, description.table(batch)
    inputs, n, variables = system.inputs(table), bounds.initial, bounds.variables
    scale, floor = np.where(variables == 0, 1, abs(variables)), np.full(variables.shape, -np.inf)
    if at.states > at.densities or (system.layout.stages and not n.all()):
        probe = _Probe(system, inputs, system.period(table), filled(n, at.species), scale)
        is_positive = probe.stays_positive(variables >= 0)
        floor[is_positive] = -_OVERSHOOT * scale[is_positive]
        n = probe.seeded(n, is_positive)
    is_seeded = (n != bounds.initial).any(axis=1)
    runs = np.zeros((batch.size, at.value))
    for row, values in {
        lanes.LOG_THRESHOLD: np.log(batch["extinction_threshold"]),
        lanes.MAX_TIME: batch["max_time"],
        lanes.GIVEN_STEP: batch["time_step"],
        lanes.GIVEN_FROM: np.where(is_seeded, OPENING_STEPS * batch["time_step"], 0),
        lanes.FIRST_STEP: bounds.first_step,
        lanes.LONGEST_STEP: bounds.longest_step,
        lanes.WEAKEST_VARIANCE: bounds.variance.min(
            axis=1, where=bounds.variance > 0, initial=np.inf
        ),
        lanes.ALLOWED_STEP: bounds.first_step,
        lanes.UNDAMPED_STEP: np.full(batch.size, np.inf),
        at.x: np.hstack([np.log(n), variables]),
        at.noise: bounds.noise,
        at.variance: bounds.variance,
        at.scale: np.hstack([scale, floor]),
        at.constants: model.constants(inputs),
    }.items():
        columns = values.reshape(batch.size, -1)
        runs[:, row : row + columns.shape[1]] = columns
    return runs


class _Probe:
    """Tries the rates at states and times far and wide. If it errs, a run fails with a status."""

    def __init__(
        self, system: System, inputs: Floats, period: Floats, totals: Floats, scale: Floats
    ) -> None:
        self._system, self._inputs, self._totals, self._scale = system, inputs, totals, scale
        self._period = np.nan_to_num(period)

    def stays_positive(self, is_positive: Bools) -> Bools:
        """Find the variables, such as resources, that never fall where they are 0.

        A step across 0 may skip a pole of their uptake, and show no other error.
        """
        densities, before = self._totals.shape[1], np.zeros_like(is_positive)
        while not np.array_equal(is_positive, before):
            before, is_positive = is_positive, is_positive.copy()
            for each in np.flatnonzero(before.any(axis=0)):
                scale = self._scale * (np.arange(before.shape[1]) != each)
                rates = self._rates(self._totals, scale, before)
                is_positive[:, each] &= ~(rates[..., densities + each] < 0).any(axis=0)
        return is_positive

    def seeded(self, n: Floats, is_positive: Bools) -> Floats:
        """Seed the empty stages that others feed. One that only feeds itself must stay empty."""
        while (is_empty := (n == 0) & (self._totals > 0)).any():
            rates = self._rates(self._totals * (n > 0), self._scale, is_positive)
            is_fed = is_empty & (rates[..., : n.shape[1]] > 0).any(axis=0)
            if not is_fed.any():
                break
            n = np.where(is_fed, _SEED * self._totals, n)
        return n

    def _rates(self, n: Floats, scale: Floats, is_positive: Bools) -> Floats:
        """Return (probe, row, state). The probes stray ever further, up to a millionfold."""
        rng, rates = np.random.default_rng(0), []
        for probe in range(_PROBES):
            signs = np.where(is_positive, 1, rng.choice([-1, 1], scale.shape[1]))
            state = np.hstack([n, scale * signs])
            state *= 1e6 ** (probe / _PROBES * rng.uniform(-1, 1, state.shape[1]))
            time = self._period * (probe * 0.618034 % 1)
            # The user's own code may refuse a state that no run comes to.
            with suppress(ArithmeticError, ValueError):
                rates.append(self._system.log_rates(state, self._inputs, time))
        return np.reshape(rates, (-1, *state.shape))
