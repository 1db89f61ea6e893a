"""Adaptive dynamics in two patches (Szilágyi 2010, section 4.2.3, after Meszéna et al. 1997).

The ecology is that of `two_patch`. A clonally inherited strategy x sets the intrinsic growth rates,
which are standard normal densities around the optima d/2 in patch A and -d/2 in patch B.
"""

from niche_pipeline.interface.model import Batch, Constraint, Model, Stage
from niche_pipeline.interface.parameters import Integer, Numbers, Real
from niche_pipeline.models.evolving_tolerance.outputs import (
    DIMENSIONS,
    NO_GROWTH,
    SIMULATED,
    SOLVED,
    UNSOLVED,
)
from niche_pipeline.models.evolving_tolerance.simulate import simulate, simulate_cost
from niche_pipeline.models.evolving_tolerance.solve import solve, solve_cost

_PARAMETERS = (
    Real("patch_difference", 1.5, "patch difference", symbol="d", at_least=0, at_most=100),
    Real(
        "migration_rate",
        0.1,
        "migration rate",
        symbol="μ",
        at_least=0,
        at_most=1e6,
        note="0 gives the limit of rare migration.",
    ),
    Numbers(
        "strategy_range",
        (-3.0, 3.0),
        "lowest and highest strategy of fitness and pairwise_invasibility",
        at_least=-100,
        at_most=100,
    ),
    Real("initial_strategy", 0.0, "strategy that a run starts from", at_least=-100, at_most=100),
    Real(
        "mutation_size",
        0.02,
        "mutation size",
        at_least=1e-4,
        at_most=10,
        note="It is the standard deviation of a mutant's strategy around its parent's.",
    ),
    Integer("mutations", 2000, "mutations in a run", at_least=1, at_most=1_000_000),
)


def _range_rises(batch: Batch) -> bool:
    ends = batch["strategy_range"]
    return len(ends) == 2 and bool(ends[1] - ends[0] >= 1e-6)


MODEL = Model(
    name="evolving_tolerance",
    summary="Whether evolution in two patches gives one generalist or two specialists.",
    citation="Szilágyi 2010, PhD thesis, Eötvös University, section 4.2.3",
    parameters=_PARAMETERS,
    headline=("central_strategy", "dimorphic_strategy"),
    example_sweep={
        "patch_difference": {"from": 0, "to": 3, "points": 61},
        "migration_rate": {"from": 0.01, "to": 1, "points": 61, "scale": "log"},
    },
    dimensions=DIMENSIONS,
    constraints=(
        Constraint(
            ("strategy_range",),
            _range_rises,
            "Give two numbers, such as [-1, 1], with the second at least 1e-6 above the first.",
        ),
    ),
    statuses=(UNSOLVED, NO_GROWTH),
    solve=Stage(solve, solve_cost, SOLVED),
    simulate=Stage(simulate, simulate_cost, SIMULATED),
)
