"""Two species in two patches joined by migration (Szilágyi 2010, section 4.2, Eq. 4.4).

With I the total density of a patch and n' a species' density in the other patch,

    dn/dt = (r₀ - Δ - α I) n + μ (n' - n).
"""

import math

import numpy as np

from niche_pipeline.interface.model import Batch, Constraint, Model, Stage
from niche_pipeline.interface.parameters import Real, Vector
from niche_pipeline.models.two_patch.outputs import DIMENSIONS, NEUTRAL, OUTPUTS, UNSOLVED
from niche_pipeline.models.two_patch.solve import solve, solve_cost
from niche_pipeline.numerics.arrays import Bools

_TOLERANCE_2 = (0.02, 0.036)
_MAX_RATE = 1e6

_PARAMETERS = (
    Vector(
        "tolerance_1",
        (0.04, 0.01),
        "tolerance of species 1",
        at_least=-_MAX_RATE,
        at_most=_MAX_RATE,
        note="A tolerance is the intrinsic growth rate in patches A and B.",
    ),
    Vector(
        "tolerance_2",
        _TOLERANCE_2,
        "tolerance of species 2",
        at_least=-_MAX_RATE,
        at_most=_MAX_RATE,
    ),
    Real(
        "tolerance_angle",
        None,
        "angle between the tolerances",
        symbol="θ",
        units="rad",
        at_least=-2 * math.pi,
        at_most=2 * math.pi,
        note="In radians, such as 0.25pi. If set, tolerance_2 is tolerance_1 turned from A to B.",
    ),
    Real("regulation", 0.008, "regulation", symbol="α", at_least=1e-30, at_most=1e30),
    Real("migration_rate", 0.01, "migration rate", symbol="μ", at_least=0, at_most=_MAX_RATE),
    Real(
        "extra_mortality_1",
        0.0,
        "extra mortality of species 1",
        symbol="Δ₁",
        at_least=-_MAX_RATE,
        at_most=_MAX_RATE,
        note="It acts in both patches.",
    ),
)


def _species_2_is_set_once(batch: Batch) -> Bools:
    untouched = (batch["tolerance_2"] == _TOLERANCE_2).all(axis=1)
    return np.asarray(untouched | np.isnan(batch["tolerance_angle"]))


MODEL = Model(
    name="two_patch",
    summary="How robustly two species coexist in two patches joined by migration.",
    citation="Szilágyi 2010, PhD thesis, Eötvös University, section 4.2",
    parameters=_PARAMETERS,
    headline=("species_count", "regulation_strength"),
    example_sweep={
        "migration_rate": {"from": 0, "to": 0.1, "points": 101},
        "extra_mortality_1": {"from": -0.03, "to": 0.025, "points": 111},
    },
    dimensions=DIMENSIONS,
    constraints=(
        Constraint(
            ("tolerance_2", "tolerance_angle"),
            _species_2_is_set_once,
            "Both set the tolerance of species 2. Leave one of them out.",
        ),
    ),
    statuses=(UNSOLVED, NEUTRAL),
    solve=Stage(solve, solve_cost, OUTPUTS),
)
