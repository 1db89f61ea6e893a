"""A study's grid, made small for a smoke run."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from niche_pipeline.errors import under
from niche_pipeline.interface.parameters import Choice
from niche_pipeline.study.axes import Axis, find_parameter, read_axis, read_values
from niche_pipeline.study.designs import Design, check_together
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.sample import FEWEST_BASE_POINTS, is_saltelli, read_sample
from niche_pipeline.study.schema import Sample, StudySchema

SMOKE_AXIS_POINTS = 3
SMOKE_SCATTERED_POINTS = 8
SMOKE_LEVELS = 2


def smoke_grid(design: Design, given: StudySchema) -> Grid:
    with under("parameters"):
        chosen = read_values(design.model, given.smoke.parameters)
    fixed = design.fixed | chosen
    halvings = min(given.refine.levels, SMOKE_LEVELS) if given.refine else 0
    with under("sweep"):
        replacements = design.read_axes(given.smoke.sweep, fixed, halvings, [])
    swept = {name for axis in replacements for name in axis.columns}
    axes = {}
    for axis in design.grid.axes:
        if axis.spreads and axis.spreads in {
            *swept,
            *chosen,
            *(each.spreads for each in replacements),
        }:
            continue
        gone = chosen.keys() | (swept if axis.design != "sweep" else set())
        if small := _small(design, axis, gone, fixed, halvings, given.seed):
            axes[axis.name] = small
    axes |= {axis.name: axis for axis in replacements}
    with under("sweep"):
        check_together(list(axes.values()))
    return design.make_grid(list(axes.values()), fixed, overridden=chosen)


def _small(
    design: Design,
    axis: Axis,
    gone: Collection[str],
    fixed: Mapping[str, Any],
    halvings: int,
    seed: int,
) -> Axis | None:
    model = design.model
    if axis.is_cases:  # Read again, since the cases fall back on the fixed values.
        return read_axis(model, axis.name, axis.given, fixed)
    if axis.spread:
        return axis.take(np.arange(min(len(axis), SMOKE_AXIS_POINTS)))
    columns = {name: column for name, column in axis.columns.items() if name not in gone}
    if all(column.is_label for column in columns.values()):
        return None
    if is_saltelli(axis):
        ranges = {name: axis.given["ranges"][name] for name in columns}
        few = Sample(method="saltelli", points=FEWEST_BASE_POINTS, ranges=ranges)
        return read_sample(model, few, seed)
    axis = replace(axis, columns=columns)
    if axis.design != "sweep":
        return axis.take(np.arange(min(len(axis), SMOKE_SCATTERED_POINTS)))
    if axis.halvings and not (axis.given.get("whole") or axis.columns[axis.name].levels):
        ends = {"from": axis.labels[0].item(), "to": axis.labels[-1].item(), "points": 2}
        return read_axis(model, axis.name, ends | {"scale": axis.given["scale"]}, fixed, halvings)
    if len(axis) <= SMOKE_AXIS_POINTS or isinstance(find_parameter(model, axis.name), Choice):
        return axis
    return axis.take(np.linspace(0, len(axis) - 1, SMOKE_AXIS_POINTS).astype(np.int64))
