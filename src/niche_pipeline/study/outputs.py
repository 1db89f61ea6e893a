"""Which outputs a study computes and keeps."""

from niche_pipeline.analyses.response import RESPONSE
from niche_pipeline.errors import InputError, under, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.results.layout import ERROR_SUFFIX
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.names import renamed_in
from niche_pipeline.study.refinement import survivors_output
from niche_pipeline.study.schema import StudySchema


def read_outputs(model: Model, given: StudySchema, replicates: int, grid: Grid) -> frozenset[str]:
    """Give those that are named or that other keys need, and without `only` the usual ones."""
    unset = {name for name, value in grid.fixed.items() if value is None}
    not_run = model.simulate.outputs if model.simulate and not replicates else ()
    skipped = {output.name for output in not_run}
    needed = {"indices": given.indices, "refine": [given.refine.output] if given.refine else []}
    needed = {
        key: [each for each in names if each in model.outputs] for key, names in needed.items()
    }
    asked = set()
    for key, names in ({"outputs": given.outputs, "only": given.only or []} | needed).items():
        for position, name in enumerate(names):
            with under(key, *[position] * (key not in needed)):
                _check(model, name, unset, skipped)
            asked.add(name)
    possible = (each for each in model.outputs.values() if each.needs not in unset)
    usual = {each.name for each in possible if each.weight == "light"} - skipped
    kept = asked | {each.name for each in model.outputs.values() if each.comes_with in asked}
    if given.only is None:
        return frozenset(kept | usual)
    implied = {RESPONSE.name} if given.response_to else set()
    fitted, renamed = {fit.y for fit in given.fits}, renamed_in(model, grid)
    implied |= {name for name in usual if renamed.get(name, name) in fitted}
    implied |= {survivors_output(model, given.refine.output)} if given.refine else set()
    kept |= implied & usual
    # A lower bound or an estimate would mislead without the output that says so.
    cautions = {model.outputs[name].censored_by for name in kept}
    return frozenset(kept | usual & (cautions | {name + ERROR_SUFFIX for name in kept}))


def _check(model: Model, name: str, unset: set[str], skipped: set[str]) -> None:
    if name == RESPONSE.name and name not in model.outputs:
        raise InputError("response needs `response_to`. List some parameters there.")
    if name not in model.outputs:
        raise InputError(unknown_name("output", name, model.outputs))
    if name in skipped:
        raise InputError(f"{name} comes from simulated runs. Give 1 or more replicates.")
    if (needed := model.outputs[name].needs) in unset:
        raise InputError(f"{name} needs {needed}. Set that under `parameters`.")
