"""The outputs of `community`, their dimensions, and its statuses."""

from dataclasses import replace

from niche_pipeline.interface.model import Batch, Dimension, Output, Status
from niche_pipeline.interface.outputs import (
    ALTERNATIVE_STATES,
    LEADING_EIGENVALUE,
    SPECIES_COUNT,
    STATE,
)
from niche_pipeline.interface.permanence import permanence_dimensions, permanence_outputs
from niche_pipeline.models.community.assemble import community_of

MAX_SEARCHED_SPECIES = 20

_REST = "The equilibrium is NaN, and the other outputs hold."
SINGULAR = Status(
    10,
    "singular",
    "The matrix is singular, so all species coexist only at finely tuned growth rates. Volume, "
    "radius and J are 0, and the equilibrium is NaN unless exactly one is stable. Look for "
    "species with the same effects, or for a row or column of zeros.",
    failed=False,
)
SEVERAL_STATES = Status(
    11,
    "several_stable_states",
    f"Who survives depends on the start. {_REST} attractor_density has the states, and a lower "
    "interspecific_scale leaves one.",
    failed=False,
)
NO_STATE = Status(
    12,
    "no_stable_state",
    f"No equilibrium is stable, so the densities cycle, drift or are chaotic. {_REST}",
    failed=False,
)
UNBOUNDED = Status(
    13,
    "unbounded",
    f"Densities grow without limit from some start. {_REST} Check `sign`, and "
    "that each species limits itself.",
    failed=False,
)
UNDECIDED = Status(
    14,
    "undecided",
    f"There may be several stable states, and over {MAX_SEARCHED_SPECIES} species are too many to "
    f"try every subset. {_REST} Use fewer species, or a lower interspecific_scale.",
    failed=False,
)
NOT_MEASURED = Status(
    15,
    "not_measured",
    "The tables have no rows for this combination of `each`, or lack one of its members there. "
    "All outputs are NaN.",
    failed=False,
)
STATUSES = (SINGULAR, SEVERAL_STATES, NO_STATE, UNBOUNDED, UNDECIDED, NOT_MEASURED)


def _species_of(batch: Batch) -> tuple[str, ...]:
    return community_of(batch).species


DIMENSIONS = (
    *(Dimension(name, name, _species_of) for name in ("species", "neighbour")),
    STATE,
    *permanence_dimensions(_species_of),
)

_EACH, _PAIRS = ("species",), ("species", "neighbour")
_RANGE = "On this species alone, with every survivor kept. Infinite if there is no limit."

_OF_THE_MATRIX = (
    Output(
        "feasibility_volume",
        "feasibility volume",
        symbol="Ω",
        note="The share of all directions of r at which every species has a positive equilibrium.",
    ),
    Output("feasibility_volume_error", "standard error of the feasibility volume"),
    Output("log10_feasibility_volume", "log₁₀ of the feasibility volume"),
    Output(
        "feasibility_radius",
        "feasibility radius",
        units="rad",
        note="The angular radius of the largest cap of such directions.",
    ),
    Output("regulation_strength", "regulation strength", symbol="J", note="det A, with its sign."),
    Output(
        "interaction_matrix",
        "effect of the neighbour",
        _PAIRS,
        symbol="A",
        note="The matrix as used: filtered, averaged, filled and scaled.",
    ),
    Output("filled_in", "filled in", _PAIRS, note="1 where `missing` gave the value."),
    Output("niche_overlap", "niche overlap", _PAIRS, symbol="ρ"),
    Output(
        "fitness_ratio",
        "fitness ratio",
        _PAIRS,
        note="Of the species to its neighbour. Without growth_rates, it is that at equal rates.",
    ),
)
_WITH_RATES = (
    Output("growth_rate", "growth rate", _EACH, symbol="r", note="The rates as used."),
    Output("density", "density", _EACH, symbol="n", note="0 for an excluded species."),
    SPECIES_COUNT,
    Output(
        "invasion_rate",
        "invasion rate",
        _EACH,
        note="Where the others have settled without it. NaN unless they have one stable state.",
    ),
    Output("mortality_min", "lowest extra mortality", _EACH, note=_RANGE),
    Output("mortality_max", "highest extra mortality", _EACH, note=_RANGE),
    LEADING_EIGENVALUE,
    Output(
        "globally_stable",
        "proof of global stability",
        note="1 if every start is proven to reach the equilibrium, 0 if only nearby ones are.",
    ),
    *ALTERNATIVE_STATES,
)
OUTPUTS = (
    *_OF_THE_MATRIX,
    *(replace(each, needs="growth_rates") for each in (*_WITH_RATES, *permanence_outputs())),
)
PLANT_OUTPUTS = (*_OF_THE_MATRIX, *_WITH_RATES)
