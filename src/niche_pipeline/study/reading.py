"""From the keys of a study file to a checked study."""

from dataclasses import replace
from pathlib import Path

from niche_pipeline.analyses.response import RESPONSE, with_response
from niche_pipeline.errors import InputError, under, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.models.catalog import load_model, locate_model
from niche_pipeline.study.axes import read_values
from niche_pipeline.study.constraints import check_constraints
from niche_pipeline.study.designs import read_grid, smoke_grid
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.response import read_response_to
from niche_pipeline.study.schema import MAX_RUNS, StudySchema
from niche_pipeline.study.study import Study

MAX_RESULT_BYTES = 64e9
SMOKE_REPLICATES = 4


def read_study(given: StudySchema, folder: Path, *, smoke: bool = False) -> Study:
    """Check a study against its model, or raise InputError. With `smoke`, make it small.

    The study's paths are relative to `folder`.
    """
    with under("model"):
        location = locate_model(given.model, folder)
        model, code_hash = load_model(location)
    model = replace(model, parameters=tuple(each.relative_to(folder) for each in model.parameters))
    fixed = {parameter.name: parameter.read(parameter.default) for parameter in model.parameters}
    with under("parameters"):
        fixed |= read_values(model, given.parameters)
    grid = read_grid(model, given, fixed, folder)
    replicates = _read_replicates(model, given.replicates)
    with under("smoke"):
        small_grid = smoke_grid(model, grid, fixed, given.smoke)
        few = _read_replicates(model, given.smoke.replicates, min(replicates, SMOKE_REPLICATES))
    if smoke:
        grid, replicates = small_grid, few
    check_constraints(model, grid)
    with under("response_to"):
        response_to = read_response_to(model, given.response_to, grid)
    if response_to:
        model = with_response(model, response_to)
    outputs = _read_outputs(model, given.outputs, replicates, grid)
    asked = replicates != 1 or given.replicates is not None
    is_random = asked or any(model.is_random(batch) for _, batch in grid.batches())
    study = Study(
        model_name=location,
        code_hash=code_hash,
        grid=grid,
        replicates=replicates,
        seed=given.seed,
        common_random_numbers=given.common_random_numbers,
        outputs=outputs,
        has_replicate_dimension=model.simulate is not None and is_random,
        fits=tuple(given.fits),
        budget_seconds=given.budget_seconds,
        response_to=response_to,
    )
    _check_size(study)
    return study


def _read_replicates(model: Model, replicates: int | None, default: int = 1) -> int:
    if replicates is None:
        return default
    if replicates > 1 and not model.simulate:
        message = f"{model.name} is not random, so all replicates would be equal. Remove the key."
        raise InputError(message, ("replicates",))
    if replicates == 0 and not (model.solve or model.estimates):
        raise InputError("no replicates would leave no results. Give 1 or more.", ("replicates",))
    return replicates


def _read_outputs(model: Model, asked: list[str], replicates: int, grid: Grid) -> frozenset[str]:
    unset = {name for name, value in grid.fixed.items() if value is None}
    skipped = model.simulate.outputs if model.simulate and not replicates else ()
    for position, name in enumerate(asked):
        with under("outputs", position):
            if name == RESPONSE.name and name not in model.outputs:
                raise InputError("response needs `response_to`. List some parameters there.")
            if name not in model.outputs:
                raise InputError(unknown_name("output", name, model.outputs))
            if model.outputs[name] in skipped:
                raise InputError(f"{name} comes from simulated runs. Give 1 or more replicates.")
            if (needed := model.outputs[name].needs) in unset:
                raise InputError(f"{name} needs {needed}. Set that under `parameters`.")
    possible = (output for output in model.outputs.values() if output.needs not in unset)
    light = {output.name for output in possible if output.weight == "light"}
    companions = {output.name for output in model.outputs.values() if output.comes_with in asked}
    return frozenset(asked) | companions | (light - {output.name for output in skipped})


def _check_size(study: Study) -> None:
    if any(part.size > MAX_RUNS for part in study.parts):
        message = f"the study has more than {MAX_RUNS:,} runs. Use fewer points or replicates."
        raise InputError(message, ("replicates",))
    if (size := study.result_bytes) > MAX_RESULT_BYTES:
        raise InputError(
            f"the results would take {size / 1e9:,.0f} GB, and the limit is "
            f"{MAX_RESULT_BYTES / 1e9:g} GB. Keep fewer `outputs`, or split the study."
        )
