"""What varies in a study, and so can be a side of a figure."""

import json

import numpy as np

from niche_pipeline.figures.selection import is_numeric
from niche_pipeline.results.layout import COMPUTED, POINT, Layout
from niche_pipeline.results.sensitivity import PARAMETER

#: As `x`, this gives a panel to each parameter of a table or sample.
PARAMETERS = "parameters"
#: Up to this many points can be told apart by name.
MAX_NAMED_POINTS = 20
_LONGEST_NAME = 30


def varying_axes(layout: Layout) -> list[str]:
    """List the axes that have more than one value."""
    return [axis for axis in layout.axes if len(layout.coordinates[axis].values) > 1]


def parameters_of_points(layout: Layout) -> list[str]:
    """List the parameters that differ between points, numbers first."""
    columns = {
        name: coordinate.values
        for name, coordinate in layout.coordinates.items()
        if coordinate.dimension == POINT and name != POINT and "role" not in coordinate.attrs
    }
    varying = [name for name, values in columns.items() if (values != values[0]).any()]
    return sorted(varying, key=lambda name: not is_numeric(columns[name]))


def label_of_points(layout: Layout) -> str | None:
    """Find the first column of labels that gives each of a few points a short name of its own."""
    for name, each in layout.coordinates.items():
        if each.attrs.get("role") == "label" and each.dimension == POINT:
            texts = {str(value) for value in each.values[: MAX_NAMED_POINTS + 1]} - {"", "nan"}
            is_distinct = len(texts) == len(each.values) <= MAX_NAMED_POINTS
            if is_distinct and max(map(len, texts)) <= _LONGEST_NAME:
                return name
    return None


def refinement(layout: Layout) -> list[str]:
    """List the axes that `refine` has halved."""
    attrs = layout.variables[COMPUTED].attrs if COMPUTED in layout.variables else {}
    return list(json.loads(attrs.get("refined_axes", "[]")))


def sensitivity_of(output: str, layout: Layout) -> str | None:
    """If an output holds Sobol indices by parameter, name the output whose they are."""
    variable = layout.variables.get(output)
    if variable is None or PARAMETER not in variable.dimensions:
        return None
    return variable.attrs.get("sensitivity_of")


def scales(layout: Layout) -> list[str]:
    """List what a line can be drawn along, the longest first.

    These are the numeric axes, and the parameter of a table or sample that varies only one.
    """
    names = [axis for axis in varying_axes(layout) if axis != POINT]
    if len(parameters := parameters_of_points(layout)) == 1:
        names += parameters
    values = {name: layout.coordinates[name].values for name in names}
    numeric = [n for n in names if is_numeric(values[n]) and np.isfinite(values[n]).all()]
    return sorted(numeric, key=lambda name: -len(values[name]))
