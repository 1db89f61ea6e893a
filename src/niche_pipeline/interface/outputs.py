"""Outputs that mean the same in every model that has them."""

from niche_pipeline.interface.model import Dimension, Output

SPECIES_COUNT = Output("species_count", "number of species")
MEAN_OVER_A_PERIOD = Output(
    "mean_density", "mean density", ("species",), symbol="n̄", note="0 if excluded."
)
LEADING_EIGENVALUE = Output(
    "leading_eigenvalue",
    "leading eigenvalue",
    note="The largest real part among the Jacobian's eigenvalues, absent species included.",
)

ATTRACTOR_KINDS = ("equilibrium", "cycle", "irregular", "heteroclinic", "random")
ATTRACTOR = Output(
    "attractor",
    "kind of attractor",
    categories=ATTRACTOR_KINDS,
    note="The one that the start leads to. Irregular is chaotic or quasi-periodic.",
)
PRESENT = Output("present", "present", ("species",), note="1 if the species persists, else 0.")

MAX_STATES = 6
STATE = Dimension("state", "alternative state", range(1, MAX_STATES + 1))
ALTERNATIVE_STATES = (
    Output("attractor_count", "number of attractors found"),
    Output(
        "attractor_density",
        "mean density",
        ("state", "species"),
        note=f"On each of the first {MAX_STATES} attractors that were found, and NaN beyond them.",
    ),
)
