"""The outputs about permanence, and their dimensions, for every model that has them."""

from collections.abc import Callable, Sequence
from typing import Any

from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch, Dimension, Output

MAX_PERMANENCE_SPECIES = 8


def permanence_outputs() -> tuple[Output, ...]:
    return (
        Output(
            "permanence",
            "permanence",
            categories=("permanent", "not_permanent", "undecided"),
            weight="costly",
            note="Whether all species recover from any low densities. "
            f"For up to {MAX_PERMANENCE_SPECIES} species.",
        ),
        Output(
            "subcommunity_invasion_rate",
            "invasion rate",
            ("subcommunity", "species"),
            weight="costly",
            comes_with="permanence",
            note="0 for members, and NaN where the subcommunity cannot persist.",
        ),
        Output(
            "invasion_graph",
            "edge of the invasion graph",
            ("subcommunity", "successor"),
            weight="costly",
            comes_with="permanence",
            note="1 if all species gained can invade the subcommunity, and none of those lost can "
            "invade the successor.",
        ),
    )


def permanence_dimensions(species_of: Callable[[Batch], Sequence[Any]]) -> tuple[Dimension, ...]:
    """Position k holds species i if bit i of k is set. Only `successor` has the whole community."""
    return (
        Dimension("subcommunity", "subcommunity", lambda batch: _subsets(species_of(batch))[:-1]),
        Dimension("successor", "successor", lambda batch: _subsets(species_of(batch))),
    )


def _subsets(species: Sequence[Any]) -> list[str]:
    if len(species) > MAX_PERMANENCE_SPECIES:
        raise InputError(
            f"permanence needs every subset of the species, so it is limited to "
            f"{MAX_PERMANENCE_SPECIES} species, and there are {len(species)}. "
            "Use fewer species, or remove it and its tables from `outputs`.",
            ("outputs",),
        )
    # Quotes keep a species named "none" or "a + b" apart from the subset of that name.
    names = [
        repr(name) if name == "none" or {"+", "'", '"'} & set(name) else name
        for name in map(str, species)
    ]
    return [
        " + ".join(name for bit, name in enumerate(names) if subset >> bit & 1) or "none"
        for subset in range(2 ** len(names))
    ]
