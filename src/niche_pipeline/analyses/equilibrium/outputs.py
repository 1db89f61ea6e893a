"""The outputs of a user's model in a constant environment."""

from niche_pipeline.interface.model import Output
from niche_pipeline.interface.outputs import LEADING_EIGENVALUE, SPECIES_COUNT

_EACH, _NICHE = ("species",), ("species", "factor")
_ABSENT = "NaN for an absent species."
_ALL = "0 unless all the species persist."
_LIMIT = f"On this species alone, with all the present species staying. {_ABSENT}"


def outputs(has_patches: bool) -> tuple[Output, ...]:
    states = ("species", "patch") if has_patches else _EACH
    return (
        Output("density", "density", states, symbol="n", note="0 for an absent species."),
        SPECIES_COUNT,
        Output("factors", "regulating factor", ("factor",), symbol="I"),
        Output(
            "invasion_rate",
            "invasion rate",
            _EACH,
            note="When rare among the others. NaN unless they have one stable equilibrium.",
        ),
        Output("sensitivity", "sensitivity", _NICHE, symbol="S", note=f"-∂r/∂I. {_ABSENT}"),
        Output("impact", "impact", _NICHE, symbol="C", note=f"∂I/∂n. {_ABSENT}"),
        Output("sensitivity_volume", "volume of the sensitivities", note=_ALL),
        Output("impact_volume", "volume of the impacts", note=_ALL),
        Output("regulation_strength", "regulation strength", symbol="J", note=_ALL),
        LEADING_EIGENVALUE,
        Output("mortality_min", "lowest extra mortality", _EACH, note=_LIMIT),
        Output("mortality_max", "highest extra mortality", _EACH, note=_LIMIT),
    )
