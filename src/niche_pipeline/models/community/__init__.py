"""A community with measured interactions: dn/dt = n (r - A n)."""

from dataclasses import replace

from niche_pipeline.interface.model import Model, Stage
from niche_pipeline.interface.parameters import Candidates, Choice, Real, Text
from niche_pipeline.models.community.assemble import TABLES_FIT, explain
from niche_pipeline.models.community.choices import Filter, SpeciesList
from niche_pipeline.models.community.outputs import DIMENSIONS, OUTPUTS, PLANT_OUTPUTS, STATUSES
from niche_pipeline.models.community.parameters import Measurements, Rates
from niche_pipeline.models.community.rate_tables import read_rates
from niche_pipeline.models.community.response import EXACT_RESPONSE
from niche_pipeline.models.community.solve import cost, solve
from niche_pipeline.models.community.tables import read_interactions

_PARAMETERS = (
    Measurements(
        "interactions",
        ((1.0, 0.5, 0.2), (0.4, 1.0, 0.5), (0.3, 0.6, 1.0)),
        "interaction matrix",
        note="The default is made up.",
        interpret=read_interactions,
        example_axis="[wet.csv, dry.csv]",
    ),
    Choice(
        "sign",
        "competition",
        "meaning of the sign",
        choices=("competition", "effect"),
        note="With competition, positive values harm. With effect, negative ones do.",
    ),
    Choice(
        "rows",
        "affected",
        "species of a row",
        choices=("affected", "acting"),
        note="In a long table, that of the column focal.",
    ),
    Choice("dynamics", "lotka_volterra", "dynamics", choices=("lotka_volterra", "annual_plant")),
    Rates("growth_rates", None, "intrinsic growth rates", example_axis="[wet.csv, dry.csv]"),
    Text(
        "growth_rate_column",
        None,
        "column of growth rates",
        note="Needed if their table has several columns of numbers.",
    ),
    Measurements(
        "vital_rates",
        None,
        "vital rates of annual plants",
        note="λ, g and s. A column that it lacks is sought among the interactions.",
        interpret=read_rates,
        example_axis="[wet.csv, dry.csv]",
    ),
    Text(
        "error_column",
        None,
        "column of standard errors",
        note="With it, each replicate draws a matrix.",
    ),
    Choice("missing", "error", "rule for missing interactions", choices=("error", "zero", "mean")),
    Filter(
        "where",
        {},
        "rows used",
        note="As in {year: 2018}. An axis may be {each: year}.",
        example_axis="[{year: 2018}, {year: 2019}] or {each: year}",
    ),
    SpeciesList(
        "members",
        None,
        "species kept",
        note="An axis may be {subsets: 2}.",
        example_axis="[[oak, ash], [oak, elm]] or {subsets: 2}",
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

_REVISION = 2

_MEASURED = Model(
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
        "community.states",
        "community.coexistence",
        "attractors.invasion_graph",
    ),
    dimensions=DIMENSIONS,
    constraints=(TABLES_FIT,),
    statuses=STATUSES,
    solve=Stage(solve, cost, OUTPUTS, revision=_REVISION),
    explain=explain,
    exact_response=EXACT_RESPONSE,
)


def _variant(candidates: Candidates) -> str:
    """Plants always have rates but no permanence, and drawn matrices belong to replicates."""
    kinds = {
        "plants": "annual_plant" in candidates("dynamics"),
        "drawn": any(column is not None for column in candidates("error_column")),
    }
    return " ".join(kind for kind, holds in kinds.items() if holds)


def _drawn(model: Model) -> Model:
    return replace(model, solve=None, simulate=model.solve)


_PLANTS = replace(_MEASURED, solve=Stage(solve, cost, PLANT_OUTPUTS, revision=_REVISION))
_VARIANTS = {"plants": _PLANTS, "drawn": _drawn(_MEASURED), "plants drawn": _drawn(_PLANTS)}

MODEL = replace(_MEASURED, variants=_VARIANTS, choose_variant=_variant)
