"""The analysis of a user's model with a `period`: its periodic orbit, and how robust that is."""

from dataclasses import replace
from functools import partial

import numpy as np

from niche_pipeline.analyses.periodic.measures import INTERVALS
from niche_pipeline.analyses.periodic.solve import solve, solve_cost
from niche_pipeline.analyses.statuses import STATUSES
from niche_pipeline.interface.model import Batch, Constraint, Dimension, Output, Stage
from niche_pipeline.interface.outputs import MEAN_OVER_A_PERIOD, SPECIES_COUNT
from niche_pipeline.numerics.arrays import Bools
from niche_pipeline.system.description import Analysis, ModelDescription

_SPECIES = ("species",)
_NICHE = ("phase", "species", "factor")
_EXCLUDED = "0 once a species is excluded."
_RANGE = "Extra mortality on this species alone, before the orbit loses a species or its stability."

_OUTPUTS = (
    MEAN_OVER_A_PERIOD,
    SPECIES_COUNT,
    Output(
        "invasion_rate",
        "invasion rate",
        _SPECIES,
        note="Per unit time, when rare on the other species' orbit. NaN if they have none.",
    ),
    Output("regulation_strength", "regulation strength", symbol="det A", note=_EXCLUDED),
    Output(
        "stroboscopic_strength",
        "stroboscopic regulation strength",
        symbol="det(1 − Φ)",
        note=_EXCLUDED,
    ),
    Output("sensitivity_volume", "sensitivity volume", note="The volume that the S(t) span."),
    Output("impact_volume", "impact volume", note=f"The volume that the I(t) span. {_EXCLUDED}"),
    Output(
        "floquet_multiplier",
        "Floquet multiplier",
        ("mode",),
        note="The factor by which a small disturbance shrinks in a period, largest first.",
    ),
    Output("mortality_min", "lowest extra mortality", _SPECIES, weight="long", note=_RANGE),
    Output("mortality_max", "highest extra mortality", _SPECIES, weight="long", note=_RANGE),
    Output("density", "density", ("phase", "species"), symbol="n", weight="long"),
    Output("sensitivity", "sensitivity", _NICHE, symbol="S", weight="long", note="−∂r/∂I."),
    Output("impact", "impact", _NICHE, symbol="I", weight="long", note="∂I/∂ln n."),
)
_PATCH_OUTPUTS = (
    *(
        replace(output, dimensions=(*output.dimensions, "patch"))
        for output in _OUTPUTS
        if output.name in ("mean_density", "density")
    ),
    *(
        output
        for output in _OUTPUTS
        if output.name.startswith(("species", "invasion", "floquet", "mortality"))
    ),
)


def forced_analysis(description: ModelDescription) -> Analysis:
    has_patches = description.has_patches
    outputs = _PATCH_OUTPUTS if has_patches else _OUTPUTS
    if description.system(
        description.file_parameters.defaults()
    ).obstacle:  # `evaluate` would take minutes.
        outputs = tuple(
            replace(each, weight="costly") if each.name.startswith("mortality") else each
            for each in outputs
        )
    connected = Constraint(
        tuple(description.file_parameters.columns),
        partial(_is_connected, description),
        "With a `period`, migration must lead every species from each patch to each other one, "
        "if only by way of others. Give it a small rate in place of 0.",
    )
    return Analysis(
        Stage(partial(solve, description), partial(solve_cost, description), outputs),
        headline=("invasion_rate" if has_patches else "regulation_strength", "mean_density"),
        dimensions=(
            Dimension(
                "mode", "Floquet mode", lambda batch: range(1, description.system(batch).states + 1)
            ),
            Dimension("phase", "share of the period", np.linspace(0, 1, INTERVALS + 1).tolist()),
        ),
        statuses=STATUSES,
        constraints=(connected,) * has_patches,
    )


def _is_connected(description: ModelDescription, batch: Batch) -> Bools:
    with description.file.blaming():
        rates = description.system(batch).migration(description.table(batch))
    patches = rates.shape[-1]
    reached = np.linalg.matrix_power((rates != 0) | np.eye(patches, dtype=bool), patches)
    return np.asarray(reached.all(axis=(1, 2, 3)))
