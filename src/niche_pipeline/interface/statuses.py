"""Statuses that mean the same in every model that has them."""

from niche_pipeline.interface.model import Status


def unsolved(remedy: str, *, code: int = 10, name: str = "unsolved") -> Status:
    """Declare that a point failed because its solver did, and not for an ecological reason.

    `remedy` says when that happens in the model, and what to change. `code` and `name` are for
    models that were released with their own.
    """
    return Status(code, name, f"No solution passed the solver's checks. {remedy}")
