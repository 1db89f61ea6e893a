"""The outputs of `invisible_niche`, their dimensions, and its statuses."""

from niche_pipeline.interface.model import Dimension, Output, Status
from niche_pipeline.interface.outputs import LEADING_EIGENVALUE
from niche_pipeline.interface.statuses import unsolved

SAMPLES = 1001

UNSOLVED = unsolved(
    "The parameters differ too much in size. Choose units that bring them closer to 1."
)
NEUTRAL = Status(
    11,
    "neutral",
    "Both species break even at the same resource level and too little density dependence "
    "separates them, so log10_density, species_count and leading_eigenvalue are NaN. The other "
    "outputs hold. Change mortality_x, or raise exponent and nonlinear_mortality.",
    failed=False,
)
COURSE_UNFINISHED = Status(
    12,
    "course_unfinished",
    "The integrator gave up, so the time courses are NaN. The other outputs hold. Lower "
    "max_time, or bring the rates and initial_density closer to 1.",
    failed=False,
)
STATUSES = (UNSOLVED, NEUTRAL, COURSE_UNFINISHED)

DIMENSIONS = (
    Dimension("species", "species", ("X", "Y")),
    Dimension("sample", "sample of the time course", range(SAMPLES)),
)

_LIMIT = "Between the two limits both species exceed the threshold. NaN if they never do."

OUTPUTS = (
    Output("resource", "resource", symbol="R", note="At the steady state."),
    Output("log10_density", "log₁₀ density", ("species",), note="-inf if excluded."),
    Output("species_count", "species above the threshold"),
    LEADING_EIGENVALUE,
    Output(
        "critical_exponent",
        "critical exponent",
        note="Eqs. 19 and 21: where coexistence, at any density, begins as p rises. It is 1 if "
        "the slightest density dependence is enough, and NaN if no exponent is. With "
        "exponent_y, it is what the stronger species needs, if the other's is above 1.",
    ),
    Output("mortality_x_min", "lowest d with coexistence", note=_LIMIT),
    Output("mortality_x_max", "highest d with coexistence", note=_LIMIT),
    Output(
        "invasion_rate",
        "invasion rate",
        ("species",),
        weight="long",
        note="Eq. 9 at vanishing density, where the other species has settled alone.",
    ),
    Output("time", "time", ("sample",), symbol="t", weight="costly", note="From 0 to max_time."),
    Output(
        "resource_course",
        "resource over time",
        ("sample",),
        weight="costly",
        note="It starts at inflow_concentration.",
    ),
    Output(
        "log10_density_course",
        "log₁₀ density over time",
        ("sample", "species"),
        weight="costly",
        note="The threshold removes no species from it.",
    ),
)
