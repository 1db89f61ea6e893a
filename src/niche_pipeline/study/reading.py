"""From the keys of a study file to a checked study."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, shorten, under, unknown_name
from niche_pipeline.models.catalog import load_model
from niche_pipeline.models.interface import Model
from niche_pipeline.models.parameters import Choice
from niche_pipeline.results.layout import REPLICATE, STATUS
from niche_pipeline.study.axes import Axis, find_parameter, read_axis, read_values
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.schema import MAX_POINTS, MAX_RUNS, StudySchema
from niche_pipeline.study.study import Study

MAX_AXES = 16
MAX_RESULT_BYTES = 64e9
SMOKE_AXIS_POINTS = 3
SMOKE_REPLICATES = 4


def read_study(given: StudySchema, *, smoke: bool = False) -> Study:
    """Check a study against its model, or raise InputError. With `smoke`, make it small."""
    with under("model"):
        model, code_hash = load_model(given.model)
    grid = _read_grid(model, given.parameters, given.sweep)
    replicates = _read_replicates(model, given.replicates)
    with under("smoke"):
        small_grid = _smoke_grid(model, given)
        few = _read_replicates(model, given.smoke.replicates, min(replicates, SMOKE_REPLICATES))
    if smoke:
        grid, replicates = small_grid, few
    outputs = _read_outputs(model, given.outputs, replicates)
    asked = replicates != 1 or given.replicates is not None
    is_random = asked or any(model.is_random(batch) for _, batch in grid.batches())
    study = Study(
        model_name=model.name,
        code_hash=code_hash,
        grid=grid,
        replicates=replicates,
        seed=given.seed,
        common_random_numbers=given.common_random_numbers,
        outputs=outputs,
        has_replicate_dimension=model.simulate is not None and is_random,
        fits=tuple(given.fits),
        budget_seconds=given.budget_seconds,
    )
    _check_size(study)
    _check_constraints(study)
    return study


def _read_grid(model: Model, parameters: Mapping[str, Any], sweep: Mapping[str, Any]) -> Grid:
    fixed = {parameter.name: parameter.read(parameter.default) for parameter in model.parameters}
    with under("parameters"):
        fixed |= read_values(model, parameters)
    if len(sweep) > MAX_AXES:
        raise InputError(f"there are more than {MAX_AXES} axes. Fix some values.", ("sweep",))
    axes: list[Axis] = []
    for name, given in sweep.items():
        with under("sweep", name):
            axes.append(read_axis(model, name, given, fixed))
            _check_axis(model, axes, parameters)
    swept = {name for axis in axes for name in axis.columns}
    fixed = {name: value for name, value in fixed.items() if name not in swept}
    return Grid(model.parameters, fixed, tuple(axes))


def _check_axis(model: Model, axes: list[Axis], parameters: Mapping[str, Any]) -> None:
    *earlier, axis = axes
    if axis.labels.dtype.kind == "U" and isinstance(axis.record, dict):
        _check_name_of_cases(model, axis.name)
    elif axis.name in parameters:
        raise InputError("it is also under `parameters`. Remove it from one of the two.")
    for other in earlier:
        if shared := sorted(other.columns.keys() & axis.columns.keys()):
            raise InputError(f"the axis {other.name} sets {shared[0]} too. Set it in one axis.")
    if Grid((), {}, tuple(axes)).size > MAX_POINTS:
        raise InputError(f"the grid has more than {MAX_POINTS:,} points. Use fewer values.")


def _check_name_of_cases(model: Model, name: str) -> None:
    taken = {REPLICATE, STATUS, *model.outputs}
    taken |= {each.name for each in model.dimensions} | {each.name for each in model.parameters}
    if name in taken:
        raise InputError(f"the results already use the name {name!r}. Rename this set of cases.")
    if not re.fullmatch(r"[^\W\d][\w -]{0,59}(?<! )", name):
        raise InputError(
            f"{shorten(name)} cannot name a dimension. Use up to 60 letters, digits and _."
        )


def _smoke_grid(model: Model, given: StudySchema) -> Grid:
    smoke = given.smoke
    parameters = {key: value for key, value in given.parameters.items() if key not in smoke.sweep}
    sweep = {key: value for key, value in given.sweep.items() if key not in smoke.parameters}
    grid = _read_grid(model, parameters | smoke.parameters, sweep | smoke.sweep)
    axes = (axis if axis.name in smoke.sweep else _thinned(model, axis) for axis in grid.axes)
    return Grid(grid.parameters, grid.fixed, tuple(axes))


def _thinned(model: Model, axis: Axis) -> Axis:
    if len(axis) <= SMOKE_AXIS_POINTS or axis.name not in axis.columns:
        return axis
    if isinstance(find_parameter(model, axis.name), Choice):
        return axis
    return axis.take(np.linspace(0, len(axis) - 1, SMOKE_AXIS_POINTS).astype(np.int64))


def _read_replicates(model: Model, replicates: int | None, default: int = 1) -> int:
    if replicates is None:
        return default
    if replicates > 1 and not model.simulate:
        message = f"{model.name} is not random, so all replicates would be equal. Remove the key."
        raise InputError(message, ("replicates",))
    if replicates == 0 and not model.solve:
        raise InputError("no replicates would leave no results. Give 1 or more.", ("replicates",))
    return replicates


def _read_outputs(model: Model, asked: list[str], replicates: int) -> frozenset[str]:
    skipped = model.simulate.outputs if model.simulate and not replicates else ()
    for position, name in enumerate(asked):
        with under("outputs", position):
            if name not in model.outputs:
                raise InputError(unknown_name("output", name, model.outputs))
            if model.outputs[name] in skipped:
                raise InputError(f"{name} comes from simulated runs. Give 1 or more replicates.")
    light = {name for name, output in model.outputs.items() if output.weight == "light"}
    return frozenset(asked) | (light - {output.name for output in skipped})


def _check_size(study: Study) -> None:
    if any(part.size > MAX_RUNS for part in study.parts):
        message = f"the study has more than {MAX_RUNS:,} runs. Use fewer points or replicates."
        raise InputError(message, ("replicates",))
    if (size := study.result_bytes) > MAX_RESULT_BYTES:
        raise InputError(
            f"the results would take {size / 1e9:,.0f} GB, and the limit is "
            f"{MAX_RESULT_BYTES / 1e9:g} GB. Keep fewer `outputs`, or split the study."
        )


def _check_constraints(study: Study) -> None:
    grid = study.grid
    for _, batch in grid.batches() if study.model.constraints else ():
        for constraint in study.model.constraints:
            holds = np.broadcast_to(constraint.holds(batch), batch.size)
            if holds.all():
                continue
            values = {name: batch[name] for name in constraint.parameters}
            culprits = ", ".join(
                f"{name} = {value[holds.argmin()] if isinstance(value, np.ndarray) else value}"
                for name, value in values.items()
            )
            swept = [axis.name for axis in grid.axes if values.keys() & axis.columns.keys()]
            path = ("sweep", swept[0]) if swept else ("parameters",)
            raise InputError(f"{culprits} cannot be used. {constraint.remedy}", path)
