"""A study's `figures:` list, checked against the shape of its results before any job starts."""

import re
from typing import Any, Literal

import numpy as np
from pydantic import field_validator

from niche_pipeline.errors import InputError, KeyPath, shorten, unknown_name
from niche_pipeline.figures.defaults import default_entries
from niche_pipeline.figures.drawings import known_drawings
from niche_pipeline.figures.placing import (
    OUTPUT,
    along,
    place_dimensions,
    shows_indices,
    shows_parameters,
)
from niche_pipeline.figures.selection import is_numeric
from niche_pipeline.figures.swept import parameters_of_points, sensitivity_of
from niche_pipeline.results.layout import Layout
from niche_pipeline.validation import Schema

Scale = Literal["linear", "log"]

MAX_NAME_LENGTH = 100
MAX_OUTPUTS = 8


class Figure(Schema):
    """One figure: lines (x, y), a map (x, y, z), or a `drawing`."""

    name: str = ""
    title: str = ""
    caption: str = ""
    drawing: str = ""
    x: str = ""
    y: tuple[str, ...] = ()
    z: str = ""
    hue: str = ""
    column: str = ""
    row: str = ""
    select: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)
    xscale: Scale | None = None
    yscale: Scale | None = None
    zscale: Scale | None = None

    @field_validator("y", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else [given]

    @field_validator("name", "title", "caption", mode="before")
    @classmethod
    def _number_as_text(cls, given: Any) -> Any:
        return str(given) if type(given) in (int, float) else given

    @property
    def outputs(self) -> tuple[str, ...]:
        return (self.z,) if self.z else self.y


def resolve_figures(entries: list[Any] | None, layout: Layout) -> list[Figure]:
    """Check a study's figures, or choose some, and give each a name and all its dimensions."""
    by_default = entries is None
    if entries is None:
        entries = default_entries(layout)
    if not isinstance(entries, list | tuple):
        raise InputError("expected a list. Start each figure with `- `.", ("figures",))
    figures = []
    for index, entry in enumerate(entries):
        try:
            figures.append(resolve_figure(entry, layout, slice_the_rest=by_default))
        except InputError as error:
            raise InputError(str(error), ("figures", index, *error.path)) from None
    return _named(figures, layout)


def resolve_figure(entry: Any, layout: Layout, slice_the_rest: bool) -> Figure:
    """Check one entry. Dimensions that find no room are an error, or fixed at their middle."""
    figure = Figure.read(entry)
    if figure.drawing:
        _check_drawing(figure, layout)
        return figure
    _check_names(figure, layout)
    _check_scales(figure, layout)
    return place_dimensions(figure, layout, slice_the_rest)


def _check_drawing(figure: Figure, layout: Layout) -> None:
    path, drawings = ("drawing",), known_drawings()
    for key in sorted(figure.model_fields_set - {"drawing", "name", "title", "caption"}):
        if getattr(figure, key):
            raise InputError(f"a `drawing` lays itself out. Remove `{key}`.", (key,))
    if figure.drawing not in drawings:
        raise InputError(unknown_name("drawing", figure.drawing, drawings), path)
    needs = drawings[figure.drawing]
    if not needs.accepts_axes(layout):
        axes = [*needs.axes, *(f"{name} (named cases)" for name in needs.cases)]
        raise InputError(
            f"{figure.drawing} needs a study that sweeps exactly: {', '.join(axes) or 'nothing'}. "
            "Change `sweep`, or describe the figure with `x` and `y`.",
            path,
        )
    for output in map(layout.name_of, needs.outputs):
        if output not in (*layout.variables, *layout.not_kept):
            raise InputError(
                f"{figure.drawing} needs the output {output!r}, which this study does not give. "
                "Check `model` and `replicates`.",
                path,
            )
        _check_output(output, layout, path)


def _check_output(name: str, layout: Layout, path: KeyPath) -> None:
    if name in layout.not_kept:
        raise InputError(
            f"the study does not keep {name!r}: add it to `outputs:` "
            "(a simulated output also needs `replicates` of 1 or more).",
            path,
        )
    if name in layout.coordinates:
        raise InputError(
            f"{name!r} is not an output. Lines take an output as `y`; "
            "a heat map takes axes as `x` and `y`, and an output as `z`.",
            path,
        )
    if name not in layout.variables:
        raise InputError(unknown_name("output", name, [*layout.variables, *layout.not_kept]), path)


def _check_names(figure: Figure, layout: Layout) -> None:
    if not figure.y:
        raise InputError("the key 'y' is missing. Add it, or name a `drawing`.")
    if len(set(figure.y)) < len(figure.y) or len(figure.y) > MAX_OUTPUTS:
        raise InputError(f"list at most {MAX_OUTPUTS} outputs, each once.", ("y",))
    for output in figure.outputs:
        _check_output(output, layout, ("z" if figure.z else "y",))
    if figure.z and (not figure.x or len(figure.y) > 1 or figure.y == (figure.x,)):
        raise InputError("a heat map needs one axis as `x` and another as `y`.", ("z",))
    if figure.z and figure.hue:
        raise InputError("`z` already sets the colour. Use `column` or `row`.", ("hue",))
    if figure.zscale and not figure.z:
        raise InputError("there is no `z` to scale. Use `yscale`.", ("zscale",))
    if figure.hue == OUTPUT and any(layout.variables[name].categories for name in figure.y):
        raise InputError("an output of words needs its own panel. Remove `hue`.", ("hue",))
    if not figure.z and figure.x in (*layout.variables, *layout.not_kept):
        _check_output_as_x(figure, layout)


def _check_output_as_x(figure: Figure, layout: Layout) -> None:
    _check_output(figure.x, layout, ("x",))
    x = layout.variables[figure.x]
    if x.categories or x.attrs.get("censored_by") or not along(figure.x, layout):
        raise InputError(f"{figure.x!r} can be drawn only as `y` or `z`.", ("x",))
    for y in figure.y:
        if extra := [d for d in x.dimensions if d not in layout.variables[y].dimensions]:
            raise InputError(
                f"{figure.x!r} varies with {extra[0]} and {y!r} does not. Choose another `x`.",
                ("x",),
            )


def _check_scales(figure: Figure, layout: Layout) -> None:
    scales = {"xscale": (figure.x,), "yscale": figure.y, "zscale": (figure.z,)}
    for key, names in scales.items():
        if key == "xscale" and shows_parameters(figure, layout):
            names = tuple(parameters_of_points(layout))
        for name in names if getattr(figure, key) == "log" else ():
            if name in layout.coordinates:
                values = layout.coordinates[name].values
                fits = is_numeric(values) and not np.any(values <= 0)
            else:
                fits = name not in layout.variables or not layout.variables[name].categories
            if not fits:
                raise InputError(
                    f"a log scale needs positive numbers, and {name!r} has other values. "
                    f"Remove `{key}`.",
                    (key,),
                )


def _named(figures: list[Figure], layout: Layout) -> list[Figure]:
    """Check the names given, and make up the others. Some file systems ignore case."""
    taken: set[str] = set()
    for index, name in enumerate(figure.name for figure in figures):
        path = ("figures", index, "name")
        if name and not re.fullmatch(rf"\w[\w.-]{{0,{MAX_NAME_LENGTH - 1}}}", name, re.ASCII):
            raise InputError(
                f"{shorten(name)} cannot name a file. Use up to {MAX_NAME_LENGTH} letters, "
                "digits, '_', '-' and '.', and start with a letter or digit.",
                path,
            )
        if name and name.lower() in taken:
            raise InputError(f"two figures are named {name!r}. Rename one.", path)
        taken.add(name.lower())
    return [
        f if f.name else f.model_copy(update={"name": _free_name(f, layout, taken)})
        for f in figures
    ]


def _free_name(figure: Figure, layout: Layout, taken: set[str]) -> str:
    stem = figure.drawing.rpartition(".")[2] or "_".join(figure.outputs)
    if shows_indices(figure, layout):
        stem = f"{sensitivity_of(figure.y[0], layout)}_indices"
    name = stem = re.sub(r"\W", "_", stem, flags=re.ASCII)[:MAX_NAME_LENGTH]
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{stem}_{count}"
    taken.add(name.lower())
    return name
