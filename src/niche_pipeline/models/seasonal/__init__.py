"""Two species that share one resource and differ in season (Barabás et al. 2012, Eqs. 27-29).

With Eᵢ = cos(2πt/T + φᵢ) and n the total density,

    dnᵢ/dt = [ρᵢ (1 + rₑEᵢ) (1 - n / (κᵢ (1 + KₑEᵢ))) - Δᵢ] nᵢ.
"""

import math

from niche_pipeline.analyses.periodic.measures import INTERVALS
from niche_pipeline.interface.batches import both
from niche_pipeline.interface.model import Constraint, Dimension, Model, Output, Stage
from niche_pipeline.interface.outputs import MEAN_OVER_A_PERIOD, SPECIES_COUNT
from niche_pipeline.interface.parameters import Real
from niche_pipeline.models.seasonal.solve import (
    NEUTRAL,
    NO_ORBIT,
    PRIORITY_EFFECT,
    solve,
    solve_cost,
)


def _positive(name: str, default: float, meaning: str, symbol: str) -> Real:
    return Real(name, default, meaning, symbol=symbol, at_least=1e-30, at_most=1e30)


def _mortality(name: str, meaning: str, symbol: str) -> Real:
    note = "The paper has none. It lowers the species' invasion rate by as much."
    return Real(name, 0.0, meaning, symbol=symbol, at_least=0, at_most=1e30, note=note)


_PARAMETERS = (
    Real("phase_difference", math.pi, "phase difference", symbol="Δφ", units="rad"),
    _positive("capacity_1", 1.0001, "mean capacity of species 1", "κ₁"),
    _positive("capacity_2", 1.0, "mean capacity of species 2", "κ₂"),
    _positive("growth_rate_1", 80.0, "mean growth rate of species 1", "ρ₁"),
    _positive("growth_rate_2", 80.0, "mean growth rate of species 2", "ρ₂"),
    Real(
        "growth_amplitude",
        0.04,
        "amplitude of growth rates",
        symbol="rₑ",
        at_least=0,
        at_most=1,
        note="It is relative to the mean, so above 1 a growth rate would turn negative.",
    ),
    Real(
        "capacity_amplitude",
        0.02,
        "amplitude of capacities",
        symbol="Kₑ",
        at_least=0,
        below=1,
        note="It is relative to the mean, so at 1 a capacity would reach 0.",
    ),
    _positive("period", 1.0, "period", "T"),
    _mortality("extra_mortality_1", "extra mortality of species 1", "Δ₁"),
    _mortality("extra_mortality_2", "extra mortality of species 2", "Δ₂"),
)

_SPECIES = ("species",)
_PROFILE = ("sample", "species")
_EXCLUDED = "0 once a species is excluded."

_OUTPUTS = (
    MEAN_OVER_A_PERIOD,
    SPECIES_COUNT,
    Output(
        "invasion_rate",
        "invasion rate",
        _SPECIES,
        note="Per unit time, when rare on the other species' orbit.",
    ),
    Output(
        "storage_effect",
        "storage effect",
        _SPECIES,
        symbol="ΔI",
        note="Eq. 38: its share of the invasion rate, for small amplitudes.",
    ),
    Output(
        "regulation_strength", "regulation strength", symbol="det A", note=f"Eq. 36. {_EXCLUDED}"
    ),
    Output(
        "stroboscopic_strength",
        "stroboscopic regulation strength",
        symbol="det(Φ − 1)",
        note=f"Eq. 18. {_EXCLUDED}",
    ),
    Output("sensitivity_volume", "sensitivity volume", note="The area that the two S(t) span."),
    Output("impact_volume", "impact volume", note=f"The area that the two I(t) span. {_EXCLUDED}"),
    Output(
        "floquet_multiplier",
        "Floquet multiplier",
        ("mode",),
        note="The factor by which a small disturbance shrinks in a period.",
    ),
    Output("time", "time", ("sample",), symbol="t", weight="long", note="From 0 to the period."),
    Output("density", "density", _PROFILE, symbol="n", weight="long"),
    Output("sensitivity", "sensitivity", _PROFILE, symbol="S", weight="long", note="Eq. 34."),
    Output(
        "impact",
        "impact",
        _PROFILE,
        symbol="I",
        weight="long",
        note="On total density, per log density at the same moment: minus Eq. 35.",
    ),
    Output(
        "stroboscopic_impact",
        "stroboscopic impact",
        _PROFILE,
        weight="long",
        note="On total density, per log density at time 0: minus Eq. 71.",
    ),
)

MODEL = Model(
    name="seasonal",
    summary="How robustly two species coexist on one resource by using it in different seasons.",
    citation="Barabás, Meszéna & Ostling 2012, Community robustness and limiting similarity in "
    "periodic environments",
    parameters=_PARAMETERS,
    headline=("regulation_strength", "mean_density"),
    example_sweep={"phase_difference": {"from": 0, "to": "pi", "points": 51}},
    dimensions=(
        Dimension("species", "species", (1, 2)),
        Dimension("mode", "Floquet mode", ("slow", "fast")),
        Dimension("sample", "sample of the period", range(INTERVALS + 1)),
    ),
    constraints=(
        Constraint(
            ("growth_rate_1", "growth_rate_2", "period"),
            lambda batch: both(batch, "growth_rate").max(axis=1) * batch["period"] <= 1e8,
            "A growth rate times the period exceeds 1e8, where rounding hides the difference "
            "between the species. Lower the growth rates or the period.",
        ),
    ),
    statuses=(NEUTRAL, PRIORITY_EFFECT, NO_ORBIT),
    solve=Stage(solve, solve_cost, _OUTPUTS),
)
