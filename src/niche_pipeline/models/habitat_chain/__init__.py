"""As many species as patches, along an environmental gradient (Szilágyi 2010, Section 4.1).

Species i grows in patch j at r₀ᵢⱼ - α Σₖ nₖⱼ - Δᵢ, where r₀ is a Gaussian of i - j, and migrates
to the next patch at the rate c μ and to the one before at μ / c.
"""

from niche_pipeline.interface.model import Model, Stage
from niche_pipeline.interface.parameters import Integer, Real
from niche_pipeline.models.habitat_chain.outputs import DIMENSIONS, OUTPUTS
from niche_pipeline.models.habitat_chain.solve import STATUSES, solve, solve_cost

_PARAMETERS = (
    Integer(
        "patches",
        3,
        "number of patches",
        symbol="L",
        at_least=2,
        at_most=20,
        note="There are as many species.",
    ),
    Real("tolerance_width", 1.0, "tolerance width", symbol="σ", above=0, note="In patches."),
    Real(
        "growth_scale",
        1 / 40,
        "scale of growth",
        symbol="A",
        above=0,
        note="A species' best growth rate is A/(√(2π) σ).",
    ),
    Real("regulation", 1e-3, "local regulation", symbol="α", above=0),
    Real("migration_rate", 0.05, "migration rate", symbol="μ", at_least=0),
    Real(
        "migration_bias",
        1.5,
        "migration bias",
        symbol="c",
        above=0,
        note="Migration is cμ towards higher patch numbers, and μ/c back.",
    ),
    Real(
        "volume_precision",
        3e-3,
        "precision of the volume",
        above=0,
        at_most=0.1,
        note="The relative standard error at which sampling stops.",
    ),
)

MODEL = Model(
    name="habitat_chain",
    summary="How robustly species coexist along a chain of habitats joined by migration.",
    citation="Szilágyi 2010, PhD thesis, Eötvös University, section 4.1",
    parameters=_PARAMETERS,
    headline=("coexistence_volume", "regulation_strength"),
    example_sweep={"migration_rate": {"from": 0.001, "to": 0.1, "points": 21, "scale": "log"}},
    dimensions=DIMENSIONS,
    statuses=STATUSES,
    solve=Stage(solve, solve_cost, OUTPUTS),
)
