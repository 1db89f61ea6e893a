"""A community with measured interactions: dn/dt = n (r - A n)."""

from niche_pipeline.interface.model import Model, Stage
from niche_pipeline.interface.parameters import Choice, Real, Text
from niche_pipeline.models.community.assemble import TABLES_FIT
from niche_pipeline.models.community.outputs import DIMENSIONS, OUTPUTS, STATUSES
from niche_pipeline.models.community.parameters import Filter, Measurements, Rates
from niche_pipeline.models.community.response import EXACT_RESPONSE
from niche_pipeline.models.community.solve import cost, solve
from niche_pipeline.models.community.tables import read_interactions

_PARAMETERS = (
    Measurements(
        "interactions",
        ((1.0, 0.5, 0.2), (0.4, 1.0, 0.5), (0.3, 0.6, 1.0)),
        "interaction matrix",
        note="A row is the affected species, and positive is competition. The default is made up.",
        interpret=read_interactions,
        example_axis="[wet.csv, dry.csv]",
    ),
    Rates("growth_rates", None, "intrinsic growth rates", example_axis="[wet.csv, dry.csv]"),
    Text(
        "growth_rate_column",
        None,
        "column of growth rates",
        note="Needed if their table has several columns of numbers.",
    ),
    Choice("missing", "error", "rule for missing interactions", choices=("error", "zero", "mean")),
    Filter(
        "where",
        {},
        "rows used",
        note="It filters a long table, as in {year: 2018}.",
        example_axis="[{year: 2018}, {year: 2019}]",
    ),
    Real(
        "interspecific_scale",
        1.0,
        "scale of interspecific effects",
        at_least=-1e6,
        at_most=1e6,
        note="It multiplies all but the diagonal.",
    ),
)

MODEL = Model(
    name="community",
    summary="How robustly the species of a measured interaction matrix coexist.",
    citation="Lotka-Volterra competition; volumes by the method of Botev 2017",
    parameters=_PARAMETERS,
    headline=("feasibility_volume", "feasibility_radius", "species_count"),
    example_sweep={"interspecific_scale": {"from": 0, "to": 1.5, "points": 16}},
    drawings=(
        "community.matrix",
        "community.pairs",
        "community.margins",
        "attractors.invasion_graph",
    ),
    dimensions=DIMENSIONS,
    constraints=(TABLES_FIT,),
    statuses=STATUSES,
    solve=Stage(solve, cost, OUTPUTS),
    exact_response=EXACT_RESPONSE,
)
