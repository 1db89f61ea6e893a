"""The study key `response_to`."""

from niche_pipeline.analyses.response import PARAMETER, RESPONSE, density_output, differentiable
from niche_pipeline.errors import InputError, under
from niche_pipeline.interface.model import Model
from niche_pipeline.study.axes import find_parameter
from niche_pipeline.study.grid import Grid


def read_response_to(model: Model, given: list[str], grid: Grid) -> tuple[str, ...]:
    """Give the parameters' names as the model spells them, or raise InputError."""
    if not given:
        return ()
    unset = {name for name, value in grid.fixed.items() if value is None}
    if (density := density_output(model)) is None:
        raise InputError(f"{model.name} has no mean density that could respond. Remove the key.")
    if density.needs in unset:
        raise InputError(f"a response needs {density.needs}. Set that under `parameters`.")
    taken = model.outputs.keys() | {each.name for each in model.dimensions}
    if clashes := sorted(taken & {PARAMETER, RESPONSE.name}):
        raise InputError(f"its results need the name {clashes[0]}, which is in use. Rename that.")
    names, possible = [], differentiable(model)
    for position, written in enumerate(given):
        with under(position):
            names.append(name := find_parameter(model, written).name)
            if name not in possible:
                choices = ", ".join(possible) or "(there are none)"
                raise InputError(f"{name} is not a number that can vary. Choose from: {choices}.")
            if name in unset:
                raise InputError(f"{name} has no value. Set it under `parameters`.")
    return tuple(dict.fromkeys(names))
