"""The statuses that a study's points can have."""

from niche_pipeline.interface.model import Model, Status

GOOD = Status(0, "good", "", failed=False)
ERROR = Status(
    1, "error", "The model raised an error or crashed. The next run tries such points again."
)
OVER_BUDGET = Status(2, "over_budget", "Raise `budget_seconds`; only these are computed again.")
PENDING = Status(3, "pending", "Some of the point's rows are not computed yet.", failed=False)
NOT_COMPUTED = Status(4, "not_computed", "", failed=False)  #: `refine` had no need of the point.


def statuses_of(model: Model, is_refined: bool = False) -> tuple[Status, ...]:
    """List the pipeline's own statuses, then the model's."""
    return (GOOD, ERROR, OVER_BUDGET, PENDING, *[NOT_COMPUTED] * is_refined, *model.statuses)


def severity(status: Status) -> tuple[bool, bool, int]:
    """Order statuses from the mildest to the worst."""
    return status.failed, status == PENDING, status.code
