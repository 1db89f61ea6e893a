"""The dimensions and variables that a study's results will have."""

from typing import Any

import numpy as np

from niche_pipeline.interface.model import Dimension, Output
from niche_pipeline.interface.parameters import Parameter
from niche_pipeline.results.fits import with_fits
from niche_pipeline.results.layout import ERROR_SUFFIX, REPLICATE, Coordinate, Layout, Variable
from niche_pipeline.study.study import Study


def layout_of(study: Study) -> Layout:
    """Describe a study's data.nc."""
    model = study.model
    axes = tuple(axis.name for axis in study.grid.axes)
    coordinates = _axis_coordinates(study)
    variables = {}
    # Replicates first: they are what a reader of data.csv looks for.
    for part in sorted(study.parts, key=lambda part: not part.by_replicate):
        leading = axes
        if part.by_replicate and study.has_replicate_dimension:
            leading = (*axes, REPLICATE)
            attrs = {"long_name": "replicate", "units": "1"}
            coordinates[REPLICATE] = Coordinate(REPLICATE, np.arange(study.replicates), attrs)
        for output in part.outputs:
            dimensions = (*leading, *output.dimensions)
            variables[output.name] = Variable(dimensions, _attrs(output), output.categories)
    for each in model.dimensions:
        if each.name in study.labels:
            coordinates[each.name] = Coordinate(each.name, study.labels[each.name], _attrs(each))
    estimates = [each.name for stage in model.estimates.values() for each in stage.outputs]
    shown = [*model.headline, *(name for name in estimates if not name.endswith(ERROR_SUFFIX))]
    headline = tuple(name for name in dict.fromkeys(shown) if name in variables)
    not_kept = tuple(name for name in model.outputs if name not in variables)
    headline = headline or tuple(variables)[:1]
    layout = Layout(axes, coordinates, variables, headline, not_kept, model.drawings)
    return with_fits(layout, study.fits)


def _axis_coordinates(study: Study) -> dict[str, Coordinate]:
    parameters = {parameter.name: parameter for parameter in study.grid.parameters}
    coordinates = {}
    for axis in study.grid.axes:
        attrs = {"long_name": axis.name.replace("_", " "), "units": "1"}
        coordinates[axis.name] = Coordinate(axis.name, axis.labels, attrs)
        for name, column in axis.columns.items():
            scale = {"scale": "log"} if column.scale == "log" else {}
            coordinates[name] = Coordinate(
                axis.name, column.labels(), _attrs(parameters[name]) | scale
            )
    return coordinates


def _attrs(described: Parameter | Output | Dimension) -> dict[str, Any]:
    optional = {"symbol": "symbol", "comment": "note", "censored_by": "censored_by"}
    extras = {attr: getattr(described, field, "") for attr, field in optional.items()}
    required = {"long_name": described.meaning, "units": described.units}
    return required | {attr: text for attr, text in extras.items() if text}
