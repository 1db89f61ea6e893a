"""The outputs of `two_patch`, their dimensions, and its statuses."""

from niche_pipeline.interface.model import Dimension, Output, Status
from niche_pipeline.interface.outputs import LEADING_EIGENVALUE, SPECIES_COUNT
from niche_pipeline.interface.statuses import unsolved

UNSOLVED = unsolved(
    "The rates differ too much in size. Bring migration_rate and the tolerances closer together."
)
NEUTRAL = Status(
    11,
    "neutral",
    "Neither species gains or loses when rare, so their densities depend on the start and are "
    "NaN. The other outputs hold. Make the tolerances differ, or set extra_mortality_1.",
    failed=False,
)

DIMENSIONS = (Dimension("species", "species", (1, 2)), Dimension("patch", "patch", ("A", "B")))

_EACH = ("species", "patch")
_ABSENT = "NaN for an absent species."
_PAIR = "0 unless both species persist."
_LIMIT = "It does not depend on extra_mortality_1. NaN if species 2 cannot persist alone."

OUTPUTS = (
    Output("density", "density", _EACH, symbol="n", note="0 for an absent species."),
    Output("sensitivity", "sensitivity", _EACH, symbol="S", note=f"Eq. 3.25. {_ABSENT}"),
    Output("impact", "impact", _EACH, symbol="C", note=f"Eq. 3.27. {_ABSENT}"),
    Output(
        "uncorrected_impact",
        "uncorrected impact",
        _EACH,
        note=f"Eq. 3.26: the share p of the species in each patch. {_ABSENT}",
    ),
    Output(
        "reproductive_value",
        "reproductive value",
        _EACH,
        symbol="v",
        note=f"Scaled so that v · p = 1. {_ABSENT}",
    ),
    Output("density_alone", "density alone", _EACH, note="0 if the species cannot persist."),
    Output("sensitivity_alone", "sensitivity alone", _EACH, note=_ABSENT),
    Output("impact_alone", "impact alone", _EACH, note=_ABSENT),
    Output("regulation_strength", "regulation strength", symbol="J", note=f"Eq. 2.17. {_PAIR}"),
    Output("sensitivity_volume", "volume of the sensitivities", note=_PAIR),
    Output("impact_volume", "volume of the impacts", note=_PAIR),
    Output(
        "invasion_rate",
        "invasion rate",
        ("species",),
        note="Eq. 4.6, where the other species has settled alone.",
    ),
    LEADING_EIGENVALUE,
    Output("mortality_min", "lowest Δ₁ with coexistence", note=_LIMIT),
    Output("mortality_max", "highest Δ₁ with coexistence", note=_LIMIT),
    Output(
        "mortality_range",
        "range of Δ₁ with coexistence",
        note="mortality_max less mortality_min, or 0 if there are none.",
    ),
    SPECIES_COUNT,
)
