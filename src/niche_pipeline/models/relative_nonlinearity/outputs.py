"""What the model returns."""

from niche_pipeline.interface.extinction import SAMPLE_TIMES, TIME_OUTPUTS, time_course
from niche_pipeline.interface.model import Dimension, Output
from niche_pipeline.models.relative_nonlinearity.lanes import SAMPLES

DIMENSIONS = (
    Dimension("species", "species", (1, 2)),
    Dimension("factor", "regulating factor", ("mean", "variance")),
    Dimension("sample", "sample of the trajectory", range(SAMPLES)),
)

_SPECIES = ("species",)
_EXACT = "Exact, with no threshold. NaN where it would depend on sine or red forcing."
_INTERVAL = f"Other parameters are held. NaN if there is no such capacity. {_EXACT}"
_CLOSURE = "By moment closure, for weak white noise. NaN under sine or red forcing."
_OVER_RUN = "Over the whole run, from time 0 to its end."

SOLVED = (
    Output("resident_mean", "mean density alone", _SPECIES, symbol="n̂", note=_EXACT),
    Output("resident_variance", "variance of density alone", _SPECIES, symbol="V̂", note=_EXACT),
    Output("invasion_rate", "invasion rate", _SPECIES, symbol="ρ", note=f"Eq. 5.9. {_EXACT}"),
    Output(
        "rarity_advantage",
        "advantage of rarity",
        weight="long",
        note=f"ρ₁/a₁ + ρ₂/a₂ (Eq. 5.14), which mutual invasibility needs above 0. {_EXACT}",
    ),
    Output(
        "weak_noise_rarity_advantage",
        "advantage of rarity for weak noise",
        weight="long",
        note="Eq. 5.15, from the exact resident_variance, and NaN where that is.",
    ),
    Output("capacity_2_min", "lowest K₂ with mutual invasibility", note=_INTERVAL),
    Output("capacity_2_max", "highest K₂ with mutual invasibility", note=_INTERVAL),
    Output(
        "closure_resident_mean",
        "mean density alone (closure)",
        _SPECIES,
        note=f"Eq. 5.34. {_CLOSURE}",
    ),
    Output(
        "closure_resident_variance",
        "variance of density alone (closure)",
        _SPECIES,
        note=f"Eq. 5.33. {_CLOSURE}",
    ),
    Output(
        "closure_invasion_rate", "invasion rate (closure)", _SPECIES, note=f"Eq. 5.9. {_CLOSURE}"
    ),
    Output(
        "closure_mean_density",
        "mean density together (closure)",
        _SPECIES,
        note=f"Eq. 5.44; 0 if excluded, NaN if neither species can invade. {_CLOSURE}",
    ),
    Output(
        "sensitivity",
        "sensitivity",
        ("species", "factor"),
        symbol="S",
        note=f"Eq. 5.47, at the total of closure_mean_density. {_CLOSURE}",
    ),
    Output("impact", "impact", ("species", "factor"), symbol="C", note=f"Eq. 5.50. {_CLOSURE}"),
    Output(
        "regulation_strength",
        "regulation strength",
        symbol="J",
        note=f"The determinant of Eq. 5.51, which is a₁a₂ times Eq. 5.52. {_CLOSURE}",
    ),
)

SIMULATED = (
    *TIME_OUTPUTS,
    Output("first_extinct", "species lost first", note="1 or 2; NaN if censored."),
    Output("mean_density", "mean density", _SPECIES, symbol="n̄", note=_OVER_RUN),
    Output("density_variance", "variance of density", _SPECIES, note=_OVER_RUN),
    SAMPLE_TIMES,
    time_course("NaN after the first extinction; -inf for an absent species."),
    Output(
        "environment",
        "forcing",
        ("sample",),
        symbol="ξ",
        weight="long",
        note="White and red noise are averaged over one step. NaN after the first extinction.",
    ),
)
