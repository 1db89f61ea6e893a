"""The statuses that a study's points can have."""

from collections.abc import Mapping

from niche_pipeline.errors import counted
from niche_pipeline.models.interface import Model, Status

GOOD = Status(0, "good", "", failed=False)


def statuses_of(model: Model) -> tuple[Status, ...]:
    """List the pipeline's own statuses, then the model's."""
    return (GOOD, *model.statuses)


def explain_failures(model: Model, counts: Mapping[str, int]) -> str:
    """Say how many points failed, why, and what to do."""
    remedies = {status.name: status.remedy for status in statuses_of(model)}
    return "\n".join(
        f"{counted(count, 'point')} failed with {name}. {remedies[name]}"
        for name, count in counts.items()
    )
