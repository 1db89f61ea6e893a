"""Two species kept together by relative nonlinearity (Szilágyi 2010, ch. 5, Eq. 5.2).

With n the total density and ξ a forcing that both share,

    dnᵢ/dt = [σᵢ ξ(t) - aᵢ (n - Kᵢ) - bᵢ (n - Kᵢ)²] nᵢ.

Its lanes resemble those of `user/noisy`, but are written for this one equation, with the step
known in advance. That makes them faster, as benchmarks/bench_user_noisy.py measures.
"""

from niche_pipeline.analyses import estimates
from niche_pipeline.analyses.extinction.mean_time import PRECISION, mean_time_stage
from niche_pipeline.interface.extinction import max_time, start_constraints, time_step
from niche_pipeline.interface.model import Batch, Constraint, Model, Stage
from niche_pipeline.interface.parameters import Choice, Real, Vector
from niche_pipeline.interface.process import RandomModel
from niche_pipeline.models.relative_nonlinearity.cost import seconds_a_step, simulate_cost
from niche_pipeline.models.relative_nonlinearity.invasion import exact_under_white_noise
from niche_pipeline.models.relative_nonlinearity.lanes import LANES, STATE_SIZE
from niche_pipeline.models.relative_nonlinearity.outputs import DIMENSIONS, SIMULATED, SOLVED
from niche_pipeline.models.relative_nonlinearity.process import ForcedPair
from niche_pipeline.models.relative_nonlinearity.simulate import (
    STEP_NOT_CONVERGED,
    STEP_TOO_LONG,
    simulate,
)
from niche_pipeline.models.relative_nonlinearity.solve import solve, solve_cost
from niche_pipeline.models.relative_nonlinearity.steps import steps_of
from niche_pipeline.numerics.arrays import Bools

_PARAMETERS = (
    Real("capacity_1", 0.3, "capacity of species 1", symbol="K₁", at_least=0),
    Real("capacity_2", 0.29, "capacity of species 2", symbol="K₂", at_least=0),
    Real("linear_1", 0.1, "linear regulation of species 1", symbol="a₁", above=0),
    Real("linear_2", 0.1, "linear regulation of species 2", symbol="a₂", above=0),
    Real("quadratic_1", 0.1, "quadratic regulation of species 1", symbol="b₁", at_least=0),
    Real("quadratic_2", 0.0, "quadratic regulation of species 2", symbol="b₂", at_least=0),
    Real("noise_1", 0.1, "noise intensity of species 1", symbol="σ₁", at_least=0),
    Real("noise_2", 0.0, "noise intensity of species 2", symbol="σ₂", at_least=0),
    Real(
        "dissimilarity",
        1.0,
        "dissimilarity",
        symbol="μ",
        at_least=0,
        note="It multiplies quadratic_1 and noise_1.",
    ),
    Vector(
        "initial_density",
        (0.15, 0.15),
        "initial density",
        at_least=0,
        note="A species with 0 is absent, and cannot go extinct.",
    ),
    Real("extinction_threshold", 1e-10, "extinction threshold", at_least=1e-300),
    max_time(1e7),
    PRECISION,
    time_step("If unset, a converged step is chosen from the other parameters."),
    Choice(
        "scheme",
        "accurate",
        "integration scheme",
        choices=("accurate", "euler"),
        note="euler is the thesis's Eq. 5.24, which is biased at a time_step of 1.",
    ),
    Choice("forcing", "white", "kind of forcing", choices=("white", "sine", "red")),
    Real(
        "frequency",
        0.01,
        "angular frequency",
        symbol="ω",
        above=0,
        note="Sine forcing is sin ωt.",
    ),
    Real(
        "correlation_time",
        10.0,
        "correlation time",
        symbol="τ",
        above=0,
        note="Red forcing has the variance 1/(2τ), so it turns white as τ shrinks.",
    ),
)


def _steps_are_countable(batch: Batch) -> Bools:
    steps = steps_of(batch)
    return (steps.first > 0) & (batch["max_time"] <= 1e14 * steps.longest)


_CONSTRAINTS = (
    *start_constraints(),
    Constraint(
        ("max_time", "time_step"),
        _steps_are_countable,
        "A run could take over 1e14 steps. Lower max_time, lengthen time_step, or lower the "
        "rates, noise and densities that make the chosen step short.",
    ),
)

_RUNS = Stage(simulate, simulate_cost, SIMULATED, min_rows=LANES, state_size=STATE_SIZE)
_RANDOM = RandomModel(2, _RUNS, ForcedPair, seconds_a_step)
# So many steps of plain runs take about as long as the cheapest piece by splitting.
_MEAN_TIME = mean_time_stage(_RANDOM, plain_steps=2e7)

MODEL = Model(
    name="relative_nonlinearity",
    summary="How long two species coexist on the mean and variance of a fluctuating density.",
    citation="Szilágyi 2010, PhD thesis, Eötvös University, ch. 5",
    parameters=_PARAMETERS,
    headline=("extinction_time", "invasion_rate"),
    example_sweep={
        "capacity_2": {"from": 0.28, "to": 0.305, "points": 11},
        "extinction_threshold": [1e-3, 1e-6, 1e-10],
    },
    dimensions=DIMENSIONS,
    constraints=_CONSTRAINTS,
    statuses=(STEP_TOO_LONG, STEP_NOT_CONVERGED, *estimates.STATUSES),
    solve=Stage(solve, solve_cost, SOLVED),
    simulate=_RUNS,
    estimates=exact_under_white_noise(
        estimates.estimate_stages(_RANDOM) | {"mean_time": _MEAN_TIME}
    ),
)
