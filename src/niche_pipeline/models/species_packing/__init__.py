"""How many species pack onto a trait axis (Barabás & Meszéna 2009, Eqs. 1, 3 and 7).

With phenotypes xᵢ spread evenly over [-1, 1],

    dnᵢ/dt = [K(xᵢ) - Σⱼ exp(-(xᵢ - xⱼ)² / 2σ²) nⱼ] nᵢ,    K(x) = exp(-x² / 2ω²) + ε f(x).
"""

from niche_pipeline.interface.model import Dimension, Model, Output, Stage
from niche_pipeline.interface.parameters import Choice, Integer, Numbers, Real
from niche_pipeline.models.species_packing.landscape import traits
from niche_pipeline.models.species_packing.simulate import STATUSES, cost, is_random, simulate


def _width(name: str, default: float, meaning: str, symbol: str, note: str = "") -> Real:
    return Real(name, default, meaning, symbol=symbol, at_least=1e-6, at_most=1e6, note=note)


_PARAMETERS = (
    Real("epsilon", 0.1, "perturbation amplitude", symbol="ε", at_least=0, at_most=1e6),
    _width("competition_width", 0.08, "competition width", "σ", "It is half the niche width."),
    _width("capacity_width", 0.3, "width of the carrying capacity", "ω"),
    Choice(
        "perturbation",
        "spike",
        "kind of perturbation",
        choices=("spike", "gaussian", "fractal", "comb"),
        note="Only fractal is random.",
    ),
    Numbers(
        "peaks",
        (0.0,),
        "positions of the peaks",
        symbol="x₀",
        at_least=-1,
        at_most=1,
        note="The trait axis runs from -1 to 1. The spacing is measured at the first peak.",
    ),
    _width("peak_width", 0.03, "width of a Gaussian peak", "ξ"),
    Real(
        "roughness",
        1.5,
        "exponent of the fractal",
        symbol="η",
        at_least=0,
        at_most=100,
        note="The higher, the smoother.",
    ),
    Integer("phenotypes", 1001, "number of phenotypes", symbol="L", at_least=3, at_most=100_001),
    Choice(
        "method",
        "exact",
        "way to the equilibrium",
        choices=("exact", "euler"),
        note="euler is the paper's run, which is slow and may lose species for good.",
    ),
    Real("time_step", 1.6, "time step of the Euler run", symbol="Δt", above=0, at_most=1e6),
    Real(
        "extinction_threshold",
        1e-6,
        "extinction threshold of the Euler run",
        at_least=1e-250,
        below=0.01,
        note="It is a density per unit of trait, and the run starts from 0.01.",
    ),
    Integer("max_steps", 1_000_000, "most steps of the Euler run", at_least=1, at_most=1e12),
)

_OUTPUTS = (
    Output(
        "species_count",
        "number of species",
        symbol="m",
        note="Runs of adjacent survivors with a summed density above 1e-6.",
    ),
    Output(
        "species_count_spacing",
        "number of species, from the spacing",
        note="2 / spacing, the paper's estimate.",
    ),
    Output(
        "spacing",
        "distance between species",
        symbol="Δx",
        note="The mean from the species nearest the first peak to its neighbours; NaN if none.",
    ),
    Output("total_density", "total density"),
    Output(
        "residual",
        "residual of the equilibrium",
        note="The largest |growth rate| of a survivor, or growth rate of an invader.",
    ),
    Output(
        "density",
        "density",
        ("phenotype",),
        symbol="n",
        note="Per phenotype, not per unit of trait.",
        weight="long",
    ),
    Output("carrying_capacity", "carrying capacity", ("phenotype",), symbol="K", weight="long"),
)

MODEL = Model(
    name="species_packing",
    summary="How many species share a trait axis once a smooth carrying capacity is perturbed.",
    citation="Barabás & Meszéna 2009, Journal of Theoretical Biology 258: 89",
    parameters=_PARAMETERS,
    headline=("species_count", "species_count_spacing"),
    example_sweep={"epsilon": {"from": 1e-6, "to": 1, "points": 13, "scale": "log"}},
    dimensions=(Dimension("phenotype", "trait value", lambda batch: traits(batch["phenotypes"])),),
    statuses=STATUSES,
    simulate=Stage(simulate, cost, _OUTPUTS),
    is_random=is_random,
)
