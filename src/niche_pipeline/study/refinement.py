"""The study key `refine`."""

from dataclasses import dataclass
from typing import Any

from niche_pipeline.errors import InputError, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.results.layout import COMPUTED
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.schema import Refine

MAX_REFINED_AXES = 3

_DISCRETE = ("present", "censored", "first_extinct", "globally_stable")
_SHOW_WHO_PERSISTS = ("present", "mean_density", "density")


@dataclass(frozen=True)
class Refinement:
    """What decides where a study's cells are halved."""

    output: str
    levels: int
    at: tuple[float, ...]
    #: For `species_count`, an output that is positive for the species that persist. Where one
    #: winner gives way to another the count is the same, yet both may persist in between.
    survivors: str = ""

    def record(self) -> dict[str, Any]:
        contours = {"at": list(self.at)} if self.at else {}
        return {"output": self.output, "levels": self.levels} | contours


def read_refinement(
    model: Model, given: Refine, grid: Grid, kept: frozenset[str]
) -> Refinement | None:
    """Check `refine` against the model and the grid, or raise InputError."""
    if len(halvings := [axis.halvings for axis in grid.axes if axis.halvings]) > MAX_REFINED_AXES:
        raise InputError(
            f"at most {MAX_REFINED_AXES} ranges can be refined. List the values of the others."
        )
    names = {*model.outputs, *(name for axis in grid.axes for name in (axis.name, *axis.columns))}
    if COMPUTED in names | {each.name for each in grid.derived}:
        raise InputError(f"its results need the name {COMPUTED}, which is in use. Rename that.")
    if given.output not in model.outputs:
        raise InputError(unknown_name("output", given.output, model.outputs), ("output",))
    output = model.outputs[given.output]
    if output.categories and given.at:
        raise InputError(f"{output.name} is a word, which has no contours. Remove `at`.", ("at",))
    is_discrete = output.categories or output.name in _DISCRETE or output.name.endswith("_count")
    is_plain_file = model.source and not model.solve  # Nothing is known of its outputs.
    if not (given.at or is_discrete or is_plain_file):
        raise InputError(everywhere(output.name))
    if not halvings:
        return None
    at = tuple(sorted(set(given.at)))
    survivors = survivors_output(model, output.name)
    return Refinement(output.name, max(halvings), at, survivors if survivors in kept else "")


def everywhere(output: str) -> str:
    return f"{output} changes everywhere. Name its contour under `refine`, as in `at: 0`."


def survivors_output(model: Model, output: str) -> str:
    solved = {each.name: each for each in (model.solve.outputs if model.solve else ())}
    if output != "species_count" or output not in solved:
        return ""
    usable = (name for name in _SHOW_WHO_PERSISTS if name in solved)
    return next((name for name in usable if solved[name].dimensions[:1] == ("species",)), "")
