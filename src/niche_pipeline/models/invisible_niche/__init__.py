"""Two consumers of one resource, with weakly density-dependent mortality (Gross et al. 2009).

Their Eq. 17, with the uptake G = A R / (k + R) and N for the density of either X or Y, is

    dR/dt = r (c - R) - Gx X - Gy Y,        dN/dt = η G N - m Nᵖ - d N.
"""

from typing import Any

import numpy as np

from niche_pipeline.interface.model import Batch, Constraint, Model, Stage
from niche_pipeline.interface.parameters import Real, Vector
from niche_pipeline.models.invisible_niche.chemostat import chemostat_of
from niche_pipeline.models.invisible_niche.outputs import DIMENSIONS, OUTPUTS, STATUSES
from niche_pipeline.models.invisible_niche.solve import solve, solve_cost
from niche_pipeline.numerics.arrays import Bools

_POSITIVE: dict[str, Any] = {"at_least": 1e-12, "at_most": 1e12}
_NOT_NEGATIVE: dict[str, Any] = {"at_least": 0, "at_most": 1e12}

_PARAMETERS = (
    Real(
        "exponent",
        1.05,
        "exponent of mortality",
        symbol="p",
        at_least=1,
        at_most=10,
        note="It holds for both species, unless exponent_y is set. Below 1, per-capita mortality "
        "would grow without bound as a species becomes rare.",
    ),
    Real("exponent_y", None, "exponent of mortality of Y", at_least=1, at_most=10),
    Real("mortality_x", 1.0, "mortality of X", symbol="d", **_NOT_NEGATIVE),
    Real("mortality_y", 1.0, "mortality of Y", **_NOT_NEGATIVE),
    Real(
        "density_threshold",
        1e-3,
        "density threshold",
        symbol="q",
        note="A species counts if its density is higher. With 0, any positive density counts.",
        **_NOT_NEGATIVE,
    ),
    Real(
        "nonlinear_mortality",
        0.2,
        "nonlinear mortality",
        symbol="m",
        note="It holds for both species, unless nonlinear_mortality_y is set.",
        **_NOT_NEGATIVE,
    ),
    Real("nonlinear_mortality_y", None, "nonlinear mortality of Y", **_NOT_NEGATIVE),
    Real("turnover_rate", 3.0, "turnover rate of the resource", symbol="r", **_POSITIVE),
    Real("inflow_concentration", 20.0, "resource in the inflow", symbol="c", **_POSITIVE),
    Real("max_uptake_x", 2.0, "highest uptake rate of X", **_POSITIVE),
    Real("max_uptake_y", 2.0, "highest uptake rate of Y", **_POSITIVE),
    Real("half_saturation_x", 4.5, "half-saturation constant of X", **_POSITIVE),
    Real("half_saturation_y", 5.0, "half-saturation constant of Y", **_POSITIVE),
    Real("efficiency_x", 1.0, "conversion efficiency of X", **_POSITIVE),
    Real("efficiency_y", 1.0, "conversion efficiency of Y", **_POSITIVE),
    Vector(
        "initial_density",
        (1.0, 1.0),
        "initial density",
        note="Only time courses use it. 0 leaves a species out of them.",
        **_NOT_NEGATIVE,
    ),
    Real("max_time", 1000.0, "length of the time course", **_POSITIVE),
)


def _both_are_mortal(batch: Batch) -> Bools:
    chemostat = chemostat_of(batch)
    return np.asarray((chemostat.mortality + chemostat.nonlinear >= 1e-100).all(axis=0))


MODEL = Model(
    name="invisible_niche",
    summary="How rare a weaker competitor is when weakly density-dependent mortality saves it.",
    citation="Gross, Edwards & Feudel 2009, J. Theor. Biol. 258:148",
    parameters=_PARAMETERS,
    headline=("species_count", "leading_eigenvalue"),
    example_sweep={
        "exponent": {"from": 1.002, "to": 1.3, "points": 150},
        "mortality_x": {"from": 0.6, "to": 1.5, "points": 181},
    },
    dimensions=DIMENSIONS,
    constraints=(
        Constraint(
            ("mortality_x", "mortality_y", "nonlinear_mortality", "nonlinear_mortality_y"),
            _both_are_mortal,
            "A species that never dies grows without bound. Give each a mortality or a "
            "nonlinear mortality of at least 1e-100.",
        ),
    ),
    statuses=STATUSES,
    solve=Stage(solve, solve_cost, OUTPUTS),
)
