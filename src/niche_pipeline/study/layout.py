"""The dimensions and variables that a study's results will have."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from niche_pipeline.interface.model import Dimension, Output
from niche_pipeline.interface.parameters import Parameter
from niche_pipeline.results.fits import with_fits
from niche_pipeline.results.layout import (
    COMPUTED,
    ERROR_SUFFIX,
    REPLICATE,
    Coordinate,
    Layout,
    Variable,
)
from niche_pipeline.results.sensitivity import with_indices
from niche_pipeline.study.study import Study


def layout_of(study: Study) -> Layout:
    """Describe a study's data.nc."""
    model = study.model
    axes = tuple(axis.name for axis in study.grid.axes)
    coordinates = _axis_coordinates(study)
    variables = {}

    def named(*names: str) -> tuple[str, ...]:
        return tuple(study.renamed.get(name, name) for name in names)

    # Replicates first: they are what a reader of data.csv looks for.
    for part in sorted(study.parts, key=lambda part: not part.by_replicate):
        leading = axes
        if part.by_replicate and study.has_replicate_dimension:
            leading = (*axes, REPLICATE)
            attrs = {"long_name": "replicate", "units": "1"}
            coordinates[REPLICATE] = Coordinate(REPLICATE, np.arange(study.replicates), attrs)
        for output in part.outputs:
            name, censored_by, *own = named(output.name, output.censored_by, *output.dimensions)
            attrs = _attrs(replace(output, censored_by=censored_by))
            variables[name] = Variable((*leading, *own), attrs, output.categories)
    for each in model.dimensions:
        if each.name in study.labels:
            (name,) = named(each.name)
            coordinates[name] = Coordinate(name, study.labels[each.name], _attrs(each))
    estimates = [each.name for stage in model.estimates.values() for each in stage.outputs]
    shown = [*model.headline, *(name for name in estimates if not name.endswith(ERROR_SUFFIX))]
    headline = tuple(name for name in dict.fromkeys(named(*shown)) if name in variables)
    not_kept = tuple(name for name in named(*model.outputs) if name not in variables)
    headline = headline or tuple(variables)[:1]
    if study.refinement:
        variables[COMPUTED], headline = _computed(study), named(study.refinement.output)
    indices = named(*study.indices)
    layout = Layout(
        axes, coordinates, variables, indices or headline, not_kept, model.drawings, study.renamed
    )
    sampled = list(study.grid.axes[0].columns) if study.indices else []
    return with_indices(with_fits(layout, study.fits), indices, sampled)


def _computed(study: Study) -> Variable:
    assert study.refinement
    attrs = {
        "long_name": "whether the point was computed",
        "units": "1",
        "output": study.renamed.get(study.refinement.output, study.refinement.output),
        "levels": study.refinement.levels,
        "refined_axes": json.dumps([axis.name for axis in study.grid.axes if axis.halvings]),
        "at": json.dumps(study.refinement.at),
    }
    return Variable(tuple(axis.name for axis in study.grid.axes), attrs)


def _axis_coordinates(study: Study) -> dict[str, Coordinate]:
    parameters = {parameter.name: parameter for parameter in study.grid.parameters}
    coordinates = {}
    for axis in study.grid.axes:
        coordinates[axis.name] = Coordinate(axis.name, axis.labels, _plain_attrs(axis.name))
        if axis.spread and axis.spread.are_draws:
            coordinates[axis.name].attrs["role"] = "draws"
        for name, column in axis.columns.items():
            scale = {"scale": "log"} if column.scale == "log" else {}
            role = {"role": "label"} if column.is_label else {}
            attrs = _attrs(parameters[name]) if name in parameters else _plain_attrs(name)
            coordinates[name] = Coordinate(axis.name, column.labels(), attrs | scale | role)
    for name, places, column in study.grid.derived:
        axes = [study.grid.axes[place] for place in places]
        dimensions = axes[0].name if len(axes) == 1 else tuple(axis.name for axis in axes)
        values = column.labels().reshape([len(axis) for axis in axes])
        attrs = _attrs(parameters[name]) | {"role": "derived"}
        coordinates[name] = Coordinate(dimensions, values, attrs)
    return coordinates


def _plain_attrs(name: str) -> dict[str, Any]:
    return {"long_name": name.replace("_", " "), "units": "1"}


def _attrs(described: Parameter | Output | Dimension) -> dict[str, Any]:
    optional = {"symbol": "symbol", "comment": "note", "censored_by": "censored_by"}
    extras = {attr: getattr(described, field, "") for attr, field in optional.items()}
    required = {"long_name": described.meaning, "units": described.units}
    return required | {attr: text for attr, text in extras.items() if text}
