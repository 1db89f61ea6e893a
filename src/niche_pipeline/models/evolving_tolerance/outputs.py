"""The outputs of `evolving_tolerance`, and their dimensions."""

import numpy as np

from niche_pipeline.interface.model import Batch, Dimension, Output, Status
from niche_pipeline.interface.statuses import unsolved
from niche_pipeline.models.evolving_tolerance.singular import KINDS
from niche_pipeline.numerics.arrays import Floats

GRID_POINTS = 201

UNSOLVED = unsolved(
    "Growth rates or their differences are lost to rounding. Bring patch_difference, "
    "migration_rate and initial_strategy closer to their defaults."
)
NO_GROWTH = Status(
    11,
    "no_growth",
    "A run could not start: initial_strategy is so far from both optima that its growth rates "
    "round to zero. Put it within 37 of ±patch_difference / 2.",
    failed=False,
)


def strategy_grid(batch: Batch) -> Floats:
    low, high = batch["strategy_range"]
    return np.linspace(low, high, GRID_POINTS).round(12) + 0.0  # Adding 0 turns -0 into 0.


DIMENSIONS = (
    Dimension("resident", "resident strategy", strategy_grid),
    Dimension("mutant", "mutant strategy", strategy_grid),
    Dimension("mutation", "mutations so far", lambda batch: np.arange(batch["mutations"] + 1)),
    Dimension("type", "resident type, by rising strategy", (1, 2)),
)

SOLVED = (
    Output("central_strategy", "kind of the central strategy", categories=KINDS),
    Output(
        "monomorphic_strategy",
        "singular strategy of one specialist",
        symbol="x",
        note="-x is one too. NaN unless the central strategy is a repeller.",
    ),
    Output(
        "monomorphic_kind",
        "kind of the specialist's strategy",
        categories=KINDS,
        note="Empty if there is none.",
    ),
    Output(
        "dimorphic_strategy",
        "singular strategy of two types",
        symbol="x",
        note="The types are x and -x. NaN if the central strategy is an ESS.",
    ),
    Output(
        "dimorphic_kind",
        "kind of the two types' strategy",
        categories=KINDS,
        note="Empty if there is none.",
    ),
    Output(
        "ess_migration_rate",
        "lowest μ with a central ESS",
        note="Infinite for d ≥ 2.",
    ),
    Output(
        "repeller_migration_rate",
        "μ below which the centre repels",
        note="0 for d ≤ 2/√3, and infinite for d ≥ 2.",
    ),
    Output(
        "fitness",
        "invasion fitness",
        ("mutant",),
        weight="long",
        note="Eq. 4.6, where the central strategy is resident.",
    ),
    Output(
        "pairwise_invasibility",
        "invasion fitness",
        ("resident", "mutant"),
        weight="long",
        note="Eq. 4.6, for each lone resident.",
    ),
)

_SECOND = "Type 2 is NaN while there is one type."
SIMULATED = (
    Output("trajectory", "strategy", ("mutation", "type"), symbol="x", weight="long", note=_SECOND),
    Output("final_strategy", "final strategy", ("type",), symbol="x", weight="long", note=_SECOND),
    Output(
        "divergence",
        "final distance between the types",
        weight="long",
        note="0 for one type. Near an ESS, two almost equal types may coexist without branching.",
    ),
)
