"""What the model reports."""

import numpy as np

from niche_pipeline.interface.model import Dimension, Output

DIMENSIONS = tuple(
    Dimension(name, name, lambda batch: np.arange(1, batch["patches"] + 1))
    for name in ("species", "patch")
)

_BOTH = ("species", "patch")
_EQUAL = "At equal totals."

OUTPUTS = (
    Output(
        "coexistence_volume",
        "coexistence volume",
        note="Of the extra mortalities of all species but the last, whose own makes the sum 0.",
    ),
    Output(
        "coexistence_volume_error",
        "standard error of the volume",
        note="From sampling and from rounding.",
    ),
    Output("regulation_strength_mean", "mean of J over the volume"),
    Output("regulation_strength_max", "maximum of J over the volume"),
    Output(
        "extra_mortality",
        "extra mortality",
        ("species",),
        symbol="Δ",
        note="It sums to 0 and gives all species equal totals.",
    ),
    Output("density", "density", _BOTH, symbol="n", note=_EQUAL),
    Output(
        "reproductive_value",
        "reproductive value",
        _BOTH,
        symbol="v",
        note=f"{_EQUAL} Its mean over a species' individuals is 1.",
    ),
    Output("sensitivity", "sensitivity", _BOTH, symbol="S", note=_EQUAL),
    Output("impact", "impact", _BOTH, symbol="C", note=f"{_EQUAL} Corrected, by Eq. 3.27."),
    Output("sensitivity_volume", "volume of the sensitivities", note=_EQUAL),
    Output("impact_volume", "volume of the impacts", note=_EQUAL),
    Output("regulation_strength", "regulation strength", symbol="J", note=_EQUAL),
    Output(
        "leading_eigenvalue",
        "leading eigenvalue",
        note=f"{_EQUAL} The largest real part; negative if the equilibrium is stable.",
    ),
)
