"""Giving each dimension of a figure's outputs its place: a side, a colour, panels or a slice."""

from typing import TYPE_CHECKING, Any

import numpy as np

from niche_pipeline.errors import InputError, unknown_name
from niche_pipeline.figures.defaults import FEW
from niche_pipeline.figures.draws import draw_dimensions
from niche_pipeline.figures.selection import middle, position
from niche_pipeline.figures.swept import PARAMETERS, sensitivity_of
from niche_pipeline.results.layout import POINT, REPLICATE, Layout
from niche_pipeline.results.sensitivity import PARAMETER

if TYPE_CHECKING:
    from niche_pipeline.figures.spec import Figure

#: As `hue`, this puts the outputs listed in `y` into one panel.
OUTPUT = "output"


def shows_indices(figure: "Figure", layout: Layout) -> bool:
    """Whether a figure is the bar chart of one output's Sobol indices."""
    of = {sensitivity_of(name, layout) for name in figure.y}
    is_plain = figure.x in ("", PARAMETER) and not (figure.z or figure.hue or figure.yscale)
    return is_plain and len(of) == 1 and None not in of


def shows_parameters(figure: "Figure", layout: Layout) -> bool:
    """Whether a figure has a panel for each parameter of a table or sample."""
    return figure.x == PARAMETERS and PARAMETERS not in (*layout.coordinates, *layout.variables)


def along(name: str, layout: Layout) -> str:
    """The dimension along which a coordinate runs; for an output, its last but `replicate`."""
    if name in layout.coordinates:
        return str(layout.coordinates[name].dimension)
    return next((d for d in reversed(layout.variables[name].dimensions) if d != REPLICATE), "")


def place_dimensions(figure: "Figure", layout: Layout, slice_the_rest: bool) -> "Figure":
    """Give each dimension that the entry leaves open to `hue`, `column` or `row`."""
    if is_chart := shows_indices(figure, layout):
        figure = figure.model_copy(update={"x": PARAMETER})
    drawn = [name for name in (*figure.outputs, figure.x) if name in layout.variables]
    dimensions = list(dict.fromkeys(d for n in drawn for d in layout.variables[n].dimensions))
    placed = _placed_dimensions(figure, dimensions, layout)
    sizes = dict(zip(dimensions, layout.shape(tuple(dimensions)), strict=True))
    sizes |= _selected_sizes(figure, dimensions, layout)
    if not figure.z and placed.get(POINT) in ("column", "row"):
        # Points that share a panel's label still need a line each.
        labels = layout.coordinates[getattr(figure, placed[POINT])].values
        if len(np.unique(labels)) < len(labels) and not figure.hue:
            figure = figure.model_copy(update={"hue": POINT})
    summed_up = (REPLICATE, *draw_dimensions(layout))
    left = [d for d in dimensions if d not in (*placed, *summed_up) and sizes[d] > 1]
    if left and not figure.x:
        raise InputError(f"the key 'x' is missing. Add it, such as `x: {left[0]}`.")

    # Species and the like come first: they are what a reader compares within a panel.
    left.sort(key=lambda d: d in layout.axes or sizes[d] > FEW)
    slots = ["column", "row"] if figure.z or is_chart else ["hue", "column", "row"]
    if shows_parameters(figure, layout):
        slots.remove("column")
    free = [slot for slot in slots if not getattr(figure, slot)]
    update: dict[str, Any] = dict(zip(free, left, strict=False))
    if rest := left[len(free) :]:
        if not slice_the_rest:
            raise InputError(
                f"the figure has no room for {', '.join(rest)}. "
                f"Fix a value with `select: {{{rest[0]}: ...}}`."
            )
        update["select"] = figure.select | {d: middle(layout.coordinates[d].values) for d in rest}
    return figure.model_copy(update=update)


def _placed_dimensions(figure: "Figure", dimensions: list[str], layout: Layout) -> dict[str, str]:
    """Map each dimension that the entry names to the key that names it."""
    known = [name for name, c in layout.coordinates.items() if c.dimension in dimensions]
    roles = {"x": figure.x, "y": figure.y[0] if figure.z else "", "hue": figure.hue}
    roles |= {"column": figure.column, "row": figure.row}
    placed: dict[str, str] = {}
    if shows_parameters(figure, layout):
        if figure.z or POINT not in dimensions:
            raise InputError(
                f"`x: {PARAMETERS}` needs a study with `points` or `sample`, an output of its "
                "points as `y`, and no `z`. Name one axis instead.",
                ("x",),
            )
        placed[POINT], roles["x"] = "x", ""
    for key, name in roles.items():
        if not name or (key, name) == ("hue", OUTPUT):
            continue
        if name not in known and not (key == "x" and not figure.z and name in layout.variables):
            raise InputError(_no_such_axis(name, known, figure, layout), (key,))
        dimension = along(name, layout)
        # Two parameters of the same points may share their dimension, as in a scatter plot.
        may_share = key in ("y", "hue") or (dimension == POINT and name != POINT)
        if dimension in placed and not (may_share and name != figure.x):
            raise InputError(
                f"{dimension!r} is already drawn as `{placed[dimension]}`. Choose another axis.",
                (key,),
            )
        placed.setdefault(dimension, key)
    if figure.z and along(figure.x, layout) != along(figure.y[0], layout):
        for key in ("x", "y"):
            _check_side_of_grid(roles[key], key, layout)
    return placed


def _check_side_of_grid(name: str, key: str, layout: Layout) -> None:
    side = layout.coordinates[name]
    if name != side.dimension and len(np.unique(side.values)) < len(side.values):
        raise InputError(
            f"values of {name!r} repeat, so cells would hide each other. "
            f"Use `{key}: {side.dimension}`.",
            (key,),
        )


def _selected_sizes(figure: "Figure", dimensions: list[str], layout: Layout) -> dict[str, int]:
    sizes = {}
    for name, chosen in figure.select.items():
        path = ("select", name)
        if name not in dimensions:
            raise InputError(_no_such_axis(name, dimensions, figure, layout), path)
        labels = chosen if isinstance(chosen, list | tuple) else [chosen]
        if not labels:
            raise InputError("an empty list leaves nothing to draw. Give a value.", path)
        try:
            sizes[name] = len({position(layout.coordinates[name].values, one) for one in labels})
        except InputError as error:
            raise InputError(str(error), path) from None
    return sizes


def _no_such_axis(name: str, known: list[str], figure: "Figure", layout: Layout) -> str:
    if name in (*layout.coordinates, *layout.variables):
        choices = ", ".join(known) or "(there are none)"
        return f"{name!r} is not an axis of {', '.join(figure.outputs)}. Choose from: {choices}."
    return unknown_name("axis", name, known)
