"""Species whose members spread over several niches (Yamauchi & Miki 2009, Eqs. 1-8).

Each generation, inheritance redistributes a species over its range of niches, and then

    n″(i, j) = [1 + r - Σₖ Σₗ αᵢₖ f(j, l) n′(k, l) + φ(j, t)] n′(i, j).
"""

import numpy as np

from niche_pipeline.interface.model import Batch, Constraint, Dimension, Model, Output, Stage
from niche_pipeline.interface.parameters import Choice, Integer, Numbers, Real
from niche_pipeline.models.niche_flexibility.individuals import MAX_INDIVIDUALS
from niche_pipeline.models.niche_flexibility.rules import LAST_POSITION, niche_labels
from niche_pipeline.models.niche_flexibility.simulate import (
    TOO_MANY_INDIVIDUALS,
    cost,
    is_random,
    simulate,
)
from niche_pipeline.numerics.arrays import Bools

_LEAST_WITHIN = 1e-9

_PARAMETERS = (
    Integer(
        "niche_width",
        5,
        "niche width",
        symbol="w",
        at_least=1,
        at_most=101,
        note="It must be odd. Above 13, the 13 phenotypes leave gaps in a species' range.",
    ),
    Integer("initial_species", 50, "initial species", symbol="N", at_least=1, at_most=1000),
    Choice(
        "inheritance",
        "sexual",
        "inheritance system",
        choices=("sexual", "sexual_exact", "none", "individual"),
    ),
    Choice("kernel", "gaussian", "competition kernel", choices=("gaussian", "rectangular")),
    Real(
        "truncation",
        2.0,
        "reach of the Gaussian kernel",
        at_least=0,
        at_most=10,
        note="It is in standard deviations, which are √5 niches.",
    ),
    Real(
        "intraspecific",
        0.15,
        "intraspecific competition",
        symbol="α₁",
        at_least=_LEAST_WITHIN,
        at_most=1000,
        note="Without it a species would grow for ever.",
    ),
    Real("interspecific", 0.15, "interspecific competition", symbol="α₂", at_least=0, at_most=1000),
    Real("growth_rate", 1.0, "growth rate", symbol="r", at_least=-1, at_most=10),
    Real(
        "shared_variance", 0.0, "niche-independent variance", symbol="σω²", at_least=0, at_most=10
    ),
    Real("local_variance", 0.0, "niche-dependent variance", symbol="σδ²", at_least=0, at_most=10),
    Real(
        "niche_correlation",
        0.0,
        "correlation of neighbouring niches",
        symbol="c",
        above=-1,
        below=1,
        note="Noise is red above 0 and blue below. At |c| ≥ 1, Eq. 8 has no stationary variance.",
    ),
    Integer("steps", 1000, "generations", at_least=1, at_most=1_000_000),
    Real("initial_density", 1.0, "initial density of each species", at_least=1e-100, at_most=1e9),
    Numbers(
        "positions",
        None,
        "mean niche positions",
        at_least=0,
        at_most=LAST_POSITION,
        note="A whole number for each species. If unset, every run draws its own.",
    ),
    Choice(
        "niche_axis",
        "open",
        "ends of the niche axis",
        choices=("open", "closed"),
        note="If it is closed, offspring beyond niches 0 and 100 die.",
    ),
    Real(
        "swapped_share",
        0.0,
        "share of species with α₁ and α₂ swapped",
        at_least=0,
        at_most=1,
        note="They are the first species, to the nearest whole number.",
    ),
    Real(
        "allele_loss",
        0.0,
        "downward drift (a hypothesis)",
        at_least=0,
        at_most=1,
        note="The chance that an allele 1 becomes 0 in a gamete. The paper has no such term.",
    ),
)

_OUTPUTS = (
    Output("species_count", "number of species", note="Those with a total density above 10⁻⁶."),
    Output("total_density", "total density"),
    Output("density", "density", ("species", "niche"), note="After the last step.", weight="long"),
    Output("position", "mean niche position", ("species",), symbol="x", weight="long"),
)

_DIMENSIONS = (
    Dimension("species", "species", lambda batch: np.arange(1, batch["initial_species"] + 1)),
    Dimension("niche", "niche position", lambda batch: niche_labels(batch["niche_width"])),
)


def _positions_fit(batch: Batch) -> bool:
    positions = batch["positions"]
    if positions is None:
        return True
    return len(positions) == batch["initial_species"] and all(x % 1 == 0 for x in positions)


def _founders_are_countable(batch: Batch) -> Bools:
    founders = batch["initial_density"]
    countable = (founders % 1 == 0) & (founders * batch["initial_species"] <= MAX_INDIVIDUALS)
    return countable | (batch["inheritance"] != "individual")


_CONSTRAINTS = (
    Constraint(
        ("niche_width",),
        lambda batch: batch["niche_width"] % 2 == 1,
        "A species' range is centred on one niche, with as many to either side, so its width "
        "must be odd. Give 1, 3, 5, ...",
    ),
    Constraint(
        ("positions", "initial_species"),
        _positions_fit,
        "Each species needs one niche position. List whole numbers, and set initial_species to "
        "the length of the list.",
    ),
    Constraint(
        ("initial_density", "inheritance"),
        _founders_are_countable,
        "Individuals are counted. Give a whole initial_density, with at most "
        f"{MAX_INDIVIDUALS:,} founders in all.",
    ),
    Constraint(
        ("swapped_share", "interspecific"),
        lambda batch: (batch["swapped_share"] == 0) | (batch["interspecific"] >= _LEAST_WITHIN),
        "A swapped species limits itself by interspecific, and would grow for ever. Give it at "
        f"least {_LEAST_WITHIN:g}.",
    ),
    Constraint(
        ("allele_loss", "inheritance"),
        lambda batch: (batch["allele_loss"] == 0) | batch["inheritance"].startswith("sexual"),
        "The drift belongs to the hypergeometric models. Give inheritance: sexual or sexual_exact.",
    ),
)

MODEL = Model(
    name="niche_flexibility",
    summary="How many species remain when each can spread over several niches.",
    citation="Yamauchi & Miki 2009, Oikos",
    parameters=_PARAMETERS,
    headline=("species_count",),
    example_sweep={"niche_width": [1, 3, 5, 7, 9]},
    dimensions=_DIMENSIONS,
    constraints=_CONSTRAINTS,
    statuses=(TOO_MANY_INDIVIDUALS,),
    simulate=Stage(simulate, cost, _OUTPUTS),
    is_random=is_random,
)
