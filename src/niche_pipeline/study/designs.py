"""From a study's `sweep`, `points` or `sample` to its grid, in full or for a smoke run."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, shorten, under
from niche_pipeline.interface.model import RESULT_NAME, Model
from niche_pipeline.interface.parameters import Choice
from niche_pipeline.results.layout import POINT, REPLICATE, STATUS
from niche_pipeline.study.axes import Axis, find_parameter, read_axis, read_values
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.points import read_points
from niche_pipeline.study.sample import read_sample
from niche_pipeline.study.schema import MAX_POINTS, Scale, StudySchema

MAX_AXES = 16
SMOKE_AXIS_POINTS = 3
SMOKE_SCATTERED_POINTS = 8


def read_grid(model: Model, given: StudySchema, fixed: Mapping[str, Any], folder: Path) -> Grid:
    chosen = {find_parameter(model, name).name for name in given.parameters}
    designs = {"sweep": given.sweep or None, "points": given.points, "sample": given.sample}
    first, *others = [key for key, design in designs.items() if design is not None] or ["sweep"]
    if others:
        raise InputError(f"the study also has `{first}`. Keep one of the two.", (others[0],))
    with under(first):
        if given.sample:
            axes = [read_sample(model, given.sample, given.seed)]
        elif given.points is not None:
            axes = [read_points(model, given.points, folder)]
        else:
            axes = _read_axes(model, given.sweep, fixed)
        for axis in axes:
            if taken := sorted(axis.columns.keys() & _names_in_results(model)):
                raise InputError(
                    f"the results already use the name {taken[0]!r}. To vary this parameter, "
                    f"rename it in {model.name}."
                )
            # Named cases fall back on `parameters`. Elsewhere one of two values would be ignored.
            if not _is_cases(axis) and (twice := sorted(axis.columns.keys() & chosen)):
                raise InputError(
                    f"{twice[0]} is also under `parameters`. Remove it from one of the two.",
                    (axis.name,) if first == "sweep" else (),
                )
    return _grid(model, fixed, axes)


def _read_axes(model: Model, sweep: Mapping[str, Any], fixed: Mapping[str, Any]) -> list[Axis]:
    if len(sweep) > MAX_AXES:
        raise InputError(f"there are more than {MAX_AXES} axes. Fix some values.")
    axes: list[Axis] = []
    for name, given in sweep.items():
        with under(name):
            axes.append(read_axis(model, name, given, fixed))
            if _is_cases(axes[-1]):
                _check_name_of_cases(model, name)
            _check_together(axes)
    return axes


def _grid(model: Model, fixed: Mapping[str, Any], axes: list[Axis]) -> Grid:
    swept = {name for axis in axes for name in axis.columns}
    unswept = {name: value for name, value in fixed.items() if name not in swept}
    return Grid(model.parameters, unswept, tuple(axes))


def _is_cases(axis: Axis) -> bool:
    return isinstance(axis.given, dict) and "cases" in axis.given


def _check_together(axes: list[Axis]) -> None:
    for earlier, axis in combinations(axes, 2):
        if shared := sorted(earlier.columns.keys() & axis.columns.keys()):
            raise InputError(f"the axis {earlier.name} sets {shared[0]} too. Set it in one axis.")
    if Grid((), {}, tuple(axes)).size > MAX_POINTS:
        raise InputError(f"the grid has more than {MAX_POINTS:,} points. Use fewer values.")


def _names_in_results(model: Model) -> set[str]:
    return {POINT, REPLICATE, STATUS, *model.outputs, *(each.name for each in model.dimensions)}


def _check_name_of_cases(model: Model, name: str) -> None:
    if name in _names_in_results(model) | {each.name for each in model.parameters}:
        raise InputError(f"the results already use the name {name!r}. Rename this set of cases.")
    if not RESULT_NAME.fullmatch(name):
        raise InputError(
            f"{shorten(name)} cannot name a dimension. Use up to 60 letters, digits and _."
        )


def smoke_grid(model: Model, full: Grid, fixed: Mapping[str, Any], smoke: Scale) -> Grid:
    with under("parameters"):
        chosen = read_values(model, smoke.parameters)
    fixed = {**fixed, **chosen}
    axes = {}
    for axis in full.axes:
        if axis.design != "sweep" and smoke.sweep:
            raise InputError(f"the study has `{axis.design}`, not a sweep. Remove it.", ("sweep",))
        if _is_cases(axis):  # Read again, since the cases fall back on the fixed values.
            axes[axis.name] = read_axis(model, axis.name, axis.given, fixed)
        elif columns := {key: each for key, each in axis.columns.items() if key not in chosen}:
            axes[axis.name] = _thinned(model, replace(axis, columns=columns))
    with under("sweep"):
        axes |= {axis.name: axis for axis in _read_axes(model, smoke.sweep, fixed)}
        _check_together(list(axes.values()))
    return _grid(model, fixed, list(axes.values()))


def _thinned(model: Model, axis: Axis) -> Axis:
    if axis.design != "sweep":
        return axis.take(np.arange(min(len(axis), SMOKE_SCATTERED_POINTS)))
    if len(axis) <= SMOKE_AXIS_POINTS or isinstance(find_parameter(model, axis.name), Choice):
        return axis
    return axis.take(np.linspace(0, len(axis) - 1, SMOKE_AXIS_POINTS).astype(np.int64))
