"""What every model of extinction times declares alike."""

from niche_pipeline.interface.model import Batch, Constraint, Output
from niche_pipeline.interface.parameters import Real
from niche_pipeline.numerics.arrays import Bools

TIME_OUTPUTS = (
    Output(
        "extinction_time",
        "time to first extinction",
        symbol="T",
        censored_by="censored",
        note="Where censored, it holds max_time and is only a lower bound.",
    ),
    Output("censored", "no extinction by max_time", note="1 if so, else 0."),
)
SAMPLE_TIMES = Output(
    "time", "time", ("sample",), symbol="t", weight="long", note="From 0 to max_time."
)


def max_time(default: float) -> Real:
    note = "A run that lasts this long is censored."
    return Real("max_time", default, "longest run", above=0, note=note)


def time_step(note: str) -> Real:
    return Real("time_step", None, "time step", symbol="Δt", above=0, note=note)


def time_course(note: str) -> Output:
    return Output("log10_density", "log₁₀ density", ("sample", "species"), weight="long", note=note)


def start_constraints(patches: int = 1, stages: int = 1) -> tuple[Constraint, ...]:
    """Require a species to lose, where each starts at its initial_density in every patch.

    That may be given for each of so many `stages`.
    """

    def starts_above_threshold(batch: Batch) -> Bools:
        totals = patches * batch["initial_density"].reshape(batch.size, -1, stages).sum(axis=2)
        return ((totals == 0) | (totals > batch["extinction_threshold"][:, None])).all(axis=1)

    return (
        Constraint(
            ("initial_density",),
            lambda batch: batch["initial_density"].any(axis=1),
            "All species are absent. Give at least one an initial_density above 0.",
        ),
        Constraint(
            ("initial_density", "extinction_threshold"),
            starts_above_threshold,
            "A species would be extinct from the start. Lower extinction_threshold or raise "
            "initial_density; 0 leaves a species out.",
        ),
    )
