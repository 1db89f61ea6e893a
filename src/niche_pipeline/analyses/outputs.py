"""The outputs of a user's dynamical model, and their dimensions."""

from dataclasses import replace
from typing import Literal

import numpy as np

from niche_pipeline.analyses.periodic.measures import INTERVALS
from niche_pipeline.interface.model import Dimension, Output
from niche_pipeline.interface.outputs import (
    ALTERNATIVE_STATES,
    ATTRACTOR,
    LEADING_EIGENVALUE,
    PRESENT,
    SPECIES_COUNT,
    STATE,
)
from niche_pipeline.interface.permanence import permanence_dimensions, permanence_outputs
from niche_pipeline.system.description import ModelDescription

_EACH, _NICHE = ("species",), ("species", "factor")
_ABSENT = "NaN for an absent species."
_ALL = "0 unless all the species persist."
_LIMIT = f"On this species alone, with all the present species staying. {_ABSENT}"
_ESTIMATED = "0 unless the attractor is irregular."
_INVASION_RATE = Output(
    "invasion_rate",
    "invasion rate",
    _EACH,
    note="When rare, on the attractor that the others reach without it. NaN if they have several.",
)
_LIMITS = (
    Output("mortality_min", "lowest extra mortality", _EACH, note=_LIMIT),
    Output("mortality_max", "highest extra mortality", _EACH, note=_LIMIT),
)
#: The groups of outputs that are computed only if one of them is asked for.
RANGE = frozenset(each.name for each in _LIMITS)
NICHES = frozenset(
    {"sensitivity", "impact", "sensitivity_volume", "impact_volume", "regulation_strength"}
)


def outputs_of(description: ModelDescription) -> tuple[Output, ...]:
    steady = (_of_a_forced_orbit if description.is_forced else _of_an_equilibrium)(description)
    general = [*_of_any_attractor(description), *permanence_outputs()]
    outputs = {each.name: each for each in [*steady, *general, *steady]}.values()
    label = "noise-free " * description.file.has("noise")
    return tuple(replace(each, meaning=label + each.meaning) for each in outputs)


def random_outputs_of(description: ModelDescription) -> tuple[Output, ...]:
    """Those of a model with `rng`, which has no steady state."""
    note = "Given that no species that is present is lost by chance."
    means = [
        replace(each, note="" if each.name.endswith("_error") else f"{each.note} {note}".strip())
        for each in _of_any_attractor(description)
        if each.name.startswith("mean_")
    ]
    return (ATTRACTOR, PRESENT, SPECIES_COUNT, *means)


def variable_dimensions(description: ModelDescription) -> tuple[Dimension, ...]:
    layout = description.layout
    return tuple(
        Dimension(dimension, "index", range(1, length + 1))
        for name, start in layout.variables.items()
        for dimension, length in zip(_dimensions(description, name), start.shape, strict=True)
        if dimension not in layout.dimensions
    )


def dimensions_of(description: ModelDescription) -> tuple[Dimension, ...]:
    layout = description.layout
    return (
        Dimension("mode", "Floquet mode", range(1, layout.size + 1)),
        Dimension("phase", "share of the period", np.linspace(0, 1, INTERVALS + 1).tolist()),
        STATE,
        *permanence_dimensions(lambda batch: layout.species),
        *variable_dimensions(description),
    )


def _of_any_attractor(description: ModelDescription) -> list[Output]:
    each = tuple(description.layout.dimensions)
    outputs = [
        ATTRACTOR,
        PRESENT,
        Output("mean_density", "mean density", each, symbol="n̄", note="0 for an absent species."),
        Output("mean_density_error", "standard error of the mean density", each, note=_ESTIMATED),
        Output("density_min", "lowest density", each),
        Output("density_max", "highest density", each),
        Output("cycle_period", "period of the cycle"),
        Output(
            "invasion_rate_error", "standard error of the invasion rate", _EACH, note=_ESTIMATED
        ),
        *ALTERNATIVE_STATES,
    ]
    for name in description.layout.variables:
        words, own = name.replace("_", " "), _dimensions(description, name)
        outputs.append(Output(f"mean_{name}", f"mean {words}", own))
        error = f"standard error of the mean {words}"
        outputs.append(Output(f"mean_{name}_error", error, own, note=_ESTIMATED))
    return outputs


def _of_an_equilibrium(description: ModelDescription) -> list[Output]:
    each = tuple(description.layout.dimensions)
    return [
        Output("density", "density", each, symbol="n", note="At the one equilibrium, or else NaN."),
        SPECIES_COUNT,
        Output("factors", "regulating factor", ("factor",), symbol="I"),
        _INVASION_RATE,
        Output("sensitivity", "sensitivity", _NICHE, symbol="S", note=f"-∂r/∂I. {_ABSENT}"),
        Output("impact", "impact", _NICHE, symbol="C", note=f"∂I/∂n. {_ABSENT}"),
        Output("sensitivity_volume", "volume of the sensitivities", note=_ALL),
        Output("impact_volume", "volume of the impacts", note=_ALL),
        Output("regulation_strength", "regulation strength", symbol="J", note=_ALL),
        LEADING_EIGENVALUE,
        *_LIMITS,
    ]


def _of_a_forced_orbit(description: ModelDescription) -> list[Output]:
    each, niche = tuple(description.layout.dimensions), ("phase", *_NICHE)
    system = description.system(description.file_parameters.defaults())
    volumes: Literal["light", "long"] = "light" if has_quick_orbits(description) else "long"
    return [
        Output("mean_density", "mean density", each, symbol="n̄", note="0 if excluded."),
        SPECIES_COUNT,
        _INVASION_RATE,
        Output("regulation_strength", "regulation strength", symbol="det A", note=_ALL),
        Output(
            "stroboscopic_strength",
            "stroboscopic regulation strength",
            symbol="det(1 − Φ)",
            note=_ALL,
        ),
        Output(
            "sensitivity_volume", "sensitivity volume", weight=volumes, note="That the S(t) span."
        ),
        Output(
            "impact_volume", "impact volume", weight=volumes, note=f"That the I(t) span. {_ALL}"
        ),
        Output(
            "floquet_multiplier",
            "Floquet multiplier",
            ("mode",),
            note="The factor by which a small disturbance shrinks in a period, largest first.",
        ),
        # In plain Python, `evaluate` would take minutes over them.
        *(replace(each, weight="costly" if system.obstacle else "long") for each in _LIMITS),
        Output("density", "density", ("phase", *each), symbol="n", weight="long"),
        Output("sensitivity", "sensitivity", niche, symbol="S", weight="long", note="−∂r/∂I."),
        Output("impact", "impact", niche, symbol="I", weight="long", note="∂I/∂ln n."),
    ]


def has_quick_orbits(description: ModelDescription) -> bool:
    """Tell whether the solver that `seasonal` uses can take the model."""
    form = description.form
    return form.rule == "growth" and not form.has_pulse and not description.layout.patches


def _dimensions(description: ModelDescription, variable: str) -> tuple[str, ...]:
    """Number a variable's entries. Its length alone cannot tell whether it runs over species."""
    ndim = description.layout.variables[variable].ndim
    return tuple(f"{variable}_index" + f"_{axis + 1}" * (ndim > 1) for axis in range(ndim))
