"""What varies in a study, and so can be a side of a figure."""

import numpy as np

from niche_pipeline.figures.selection import is_numeric
from niche_pipeline.results.layout import POINT, Layout


def varying_axes(layout: Layout) -> list[str]:
    """List the axes that have more than one value."""
    return [axis for axis in layout.axes if len(layout.coordinates[axis].values) > 1]


def parameters_of_points(layout: Layout) -> list[str]:
    """List the parameters that differ between points, numbers first."""
    columns = {
        name: coordinate.values
        for name, coordinate in layout.coordinates.items()
        if coordinate.dimension == POINT and name != POINT
    }
    varying = [name for name, values in columns.items() if (values != values[0]).any()]
    return sorted(varying, key=lambda name: not is_numeric(columns[name]))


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
