"""From the keys of a study file to a checked study."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from niche_pipeline.analyses.response import with_response
from niche_pipeline.errors import InputError, under
from niche_pipeline.interface.model import Model
from niche_pipeline.models.catalog import load_model, locate_model
from niche_pipeline.study.constraints import check_constraints
from niche_pipeline.study.designs import Design
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.names import renamed_in
from niche_pipeline.study.outputs import read_outputs
from niche_pipeline.study.refinement import read_refinement
from niche_pipeline.study.response import read_response_to
from niche_pipeline.study.sample import is_saltelli
from niche_pipeline.study.schema import MAX_RUNS, StudySchema
from niche_pipeline.study.smoke import smoke_grid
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
    design = Design(model, given, folder)
    grid = design.grid
    variant = model.choose_variant(grid.candidates)
    model = model.variants.get(variant, model)
    replicates = _read_replicates(model, given.replicates)
    with under("smoke"):
        small_grid = smoke_grid(design, given)
        few = _read_replicates(model, given.smoke.replicates, min(replicates, SMOKE_REPLICATES))
    if smoke:
        grid, replicates = small_grid, few
    check_constraints(model, grid)
    with under("response_to"):
        response_to = read_response_to(model, given.response_to, grid)
    if response_to:
        model = with_response(model, response_to)
    given = _with_declared_names(given, renamed_in(model, grid))
    outputs = read_outputs(model, given, replicates, grid)
    with under("refine"):
        if given.refine and not any(axis.halvings for axis in design.grid.axes):
            raise InputError("there is no range to refine. Give the sweep a {from, to, points}.")
        refinement = read_refinement(model, given.refine, grid, outputs) if given.refine else None
    with under("indices"):
        _check_indices(given, design.grid)
    asked = replicates != 1 or given.replicates is not None
    is_random = asked or any(model.is_random(batch) for _, batch in grid.distinct_batches())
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
        indices=tuple(dict.fromkeys(given.indices)) if any(map(is_saltelli, grid.axes)) else (),
        refinement=refinement,
        variant=variant,
        has_only=given.only is not None,
    )
    _check_size(study)
    return study


def _with_declared_names(given: StudySchema, renamed: dict[str, str]) -> StudySchema:
    """A study may ask for an output that gives way by either of its names."""
    declared = {new: name for name, new in renamed.items()}
    changes: dict[str, Any] = {
        key: [declared.get(name, name) for name in names]
        for key in ("outputs", "only", "indices")
        if (names := getattr(given, key))
    }
    if given.refine and given.refine.output in declared:
        changes["refine"] = given.refine.model_copy(
            update={"output": declared[given.refine.output]}
        )
    return given.model_copy(update=changes)


def _read_replicates(model: Model, replicates: int | None, default: int = 1) -> int:
    if replicates is None:
        return default
    if replicates > 1 and not model.simulate:
        other = ", or set `error_column`" * any(each.simulate for each in model.variants.values())
        message = (
            f"{model.name} is not random, so all replicates would be equal. Remove the key{other}."
        )
        raise InputError(message, ("replicates",))
    if replicates == 0 and not (model.solve or model.estimates):
        raise InputError("no replicates would leave no results. Give 1 or more.", ("replicates",))
    return replicates


def _check_indices(given: StudySchema, grid: Grid) -> None:
    if given.indices and not any(map(is_saltelli, grid.axes)):
        raise InputError("Sobol indices need a `sample` with `method: saltelli`. Add that.")
    if given.indices and given.refine:
        raise InputError("Sobol indices need every point, and `refine` skips some. Remove it.")


def _check_size(study: Study) -> None:
    if any(part.size > MAX_RUNS for part in study.parts):
        message = f"the study has more than {MAX_RUNS:,} runs. Use fewer points or replicates."
        raise InputError(message, ("replicates",))
    if (size := study.result_bytes) > MAX_RESULT_BYTES:
        raise InputError(
            f"the results would take {size / 1e9:,.0f} GB, and the limit is "
            f"{MAX_RESULT_BYTES / 1e9:g} GB. Keep fewer `outputs`, or split the study."
        )
