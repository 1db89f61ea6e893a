"""Names belong to the user first: an output or dimension gives way to whatever a study varies."""

from collections.abc import Collection

from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Model, unused_name
from niche_pipeline.results.layout import ERROR_SUFFIX, POINT, REPLICATE, STATUS
from niche_pipeline.study.grid import Grid

#: The structure of every data.nc rests on these, so they are the only names that cannot give way.
RESERVED = (POINT, REPLICATE, STATUS)


def check_not_reserved(model: Model, names: Collection[str]) -> None:
    """Raise InputError if one of these names cannot be a coordinate."""
    for name in (each for each in RESERVED if each in names):
        is_own = any(each.name == name for each in model.parameters)
        remedy = f"To vary this parameter, rename it in {model.name}." if is_own else "Rename it."
        raise InputError(f"the results already use the name {name!r}. {remedy}")


def renamed_in(model: Model, grid: Grid) -> dict[str, str]:
    """Give the name that the results have for each output and dimension that gives way."""
    users = {name for axis in grid.axes for name in (axis.name, *axis.columns)}
    users |= {each.name for each in grid.derived}
    outputs = model.outputs
    ours = [*outputs, *(name for each in outputs.values() for name in each.dimensions)]
    taken = {*users, *ours, *(each.name for each in model.parameters)}
    renamed = {}
    for name in (each for each in dict.fromkeys(ours) if each in users):
        renamed[name] = unused_name(name, taken)
        taken.add(renamed[name])
    for name in list(renamed):  # Figures find an estimate's error by its name.
        if name + ERROR_SUFFIX in outputs:
            renamed[name + ERROR_SUFFIX] = unused_name(renamed[name] + ERROR_SUFFIX, taken)
    return renamed


def explain_renaming(renamed: dict[str, str]) -> list[str]:
    return [
        f"the study's own names come first, so the results have `{new}` for the pipeline's `{name}`"
        for name, new in renamed.items()
    ]
