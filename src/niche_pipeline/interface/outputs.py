"""Outputs that mean the same in every model that has them."""

from niche_pipeline.interface.model import Output

SPECIES_COUNT = Output("species_count", "number of species")
MEAN_OVER_A_PERIOD = Output(
    "mean_density", "mean density", ("species",), symbol="n̄", note="0 if excluded."
)
LEADING_EIGENVALUE = Output(
    "leading_eigenvalue",
    "leading eigenvalue",
    note="The largest real part among the Jacobian's eigenvalues, absent species included.",
)
