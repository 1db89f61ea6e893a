"""The figures of a study that names none, and the sides of a figure that leaves them open."""

from collections.abc import Collection
from typing import Any

from niche_pipeline.figures.drawings import Needs, known_drawings
from niche_pipeline.figures.draws import MEMBERS, draw_dimensions, treatments
from niche_pipeline.figures.selection import is_numeric
from niche_pipeline.figures.swept import (
    PARAMETERS,
    label_of_points,
    parameters_of_points,
    refinement,
    scales,
    sensitivity_of,
    varying_axes,
)
from niche_pipeline.results.layout import POINT, REPLICATE, Layout
from niche_pipeline.results.sensitivity import PARAMETER

#: An output's own dimension that is longer than this is a profile, to be drawn along x.
FEW = 8
#: Outputs that get a log scale however little they vary, since they grow exponentially.
_LOGARITHMIC = ("mean_extinction_time",)

Entry = dict[str, Any]


def default_entries(layout: Layout) -> list[Entry]:
    """Give each headline output a figure: lines for one axis, a heat map for two or more.

    Sobol indices come first, and those of the model's own drawings that suit the study last.
    """
    needs = known_drawings()
    suited = [name for name in layout.drawings if _suits(needs[name], layout)]
    drawings = [{"drawing": name} for name in suited]
    is_single = not (layout.axes or draw_dimensions(layout))
    if is_single and any(needs[name].replaces_headlines for name in suited):
        return drawings
    charts: dict[str, Entry] = {}
    for name in layout.variables:
        if output := sensitivity_of(name, layout):
            charts.setdefault(output, {"y": name})
    outputs = [name for name in _headline(layout) if not sensitivity_of(name, layout)]
    return [*charts.values(), *(_entry(output, layout) for output in outputs), *drawings]


def completed(entry: Entry, layout: Layout) -> Entry:
    """Choose the output and the sides that an entry leaves open, as for a default figure."""
    if "drawing" in entry:
        return entry
    if entry.keys() <= {"name", "title", "caption"}:
        return default_entries(layout)[0] | entry
    x, ys, z = entry.get("x"), entry.get("y", ()), entry.get("z")
    is_map = bool(z) or (len(ys) == 1 and ys[0] in layout.coordinates)
    output = z or (ys[0] if ys and not is_map else _headline(layout)[0])
    if output not in layout.variables:
        return entry if ys else entry | {"y": output}  # The check will offer the nearest name.
    named = [x, *ys, *(entry.get(key) for key in ("hue", "column", "row"))]
    fixed = [n for n, v in entry.get("select", {}).items() if not isinstance(v, list | tuple)]
    taken = {*named, *fixed}
    if is_map:
        open_sides = [key for key in ("x", "y") if key not in entry]
        sides = _sides(output, layout, taken, len(open_sides), of_map=True)
        return dict(zip(open_sides, sides, strict=False)) | {"z": output} | entry
    if x:
        return {"y": output} | entry
    return _entry(output, layout, taken, most=1 if ys or "hue" in entry else 2) | entry


def _headline(layout: Layout) -> list[str]:
    outputs = [name for name in layout.headline if name in layout.variables]
    return outputs or [name for name in layout.variables if name != "status"][:1]


def _suits(needs: Needs, layout: Layout) -> bool:
    varying = varying_axes(layout) or draw_dimensions(layout)
    has = {"anything": True, "an axis": varying, "a numeric axis": scales(layout)}
    return (
        bool(has[needs.default_with])
        and needs.accepts_axes(layout)
        and layout.variables.keys() >= set(map(layout.name_of, needs.outputs))
    )


def _entry(output: str, layout: Layout, taken: Collection[Any] = (), most: int = 2) -> Entry:
    if sensitivity_of(output, layout) and PARAMETER not in taken:
        return {"y": output}
    if draw_dimensions(layout) or MEMBERS in layout.axes:
        most = 1  # A heat map has no room for intervals, or for the names of many subsets.
    plane = _sides(output, layout, taken, most)
    scale = "log" if output in _LOGARITHMIC else None
    if len(plane) == 2:
        return {"x": plane[0], "y": plane[1], "z": output, "zscale": scale}
    entry = {"x": plane[0] if plane else None, "y": output, "yscale": scale}
    dimensions = [name for name in layout.variables[output].dimensions if name != REPLICATE]
    if plane == [PARAMETERS] and dimensions == [POINT] and layout.shape((POINT,))[0] <= FEW:
        entry["hue"] = label_of_points(layout)  # To follow a point from panel to panel.
    return entry


def _sides(
    output: str, layout: Layout, taken: Collection[Any], most: int, of_map: bool = False
) -> list[str]:
    """Choose up to `most` coordinates to draw an output over, from those not `taken`."""
    used = {layout.coordinates[name].dimension for name in taken if name in layout.coordinates}
    dimensions = [
        name
        for name in layout.variables[output].dimensions
        if name not in (*taken, *draw_dimensions(layout)) and (name == POINT or name not in used)
    ]
    values = {name: layout.coordinates[name].values for name in dimensions}
    varying = [name for name in dimensions if len(values[name]) > 1]
    own = [name for name in varying if name not in (*layout.axes, REPLICATE)]
    swept = [name for name in varying if name in layout.axes]

    if POINT in swept:
        few = len(values[POINT]) <= FEW
        if len(swept) == 1 or not (few or POINT in used):
            return _sides_of_points(layout, taken, most, of_map)
        swept.remove(POINT)  # The points get a line or a panel each.
    if (refined := [name for name in swept if name in refinement(layout)]) and not of_map:
        return refined[:most]
    profiles = [name for name in own if len(values[name]) > FEW and is_numeric(values[name])]
    candidates = swept + (own if of_map else profiles)[: max(0, most - len(swept))]
    labels = [n for n in candidates if not is_numeric(values[n]) or n in treatments(layout)]
    best = sorted(candidates, key=lambda n: (n in labels, -len(values[n])))[:most]
    plane = sorted(best, key=lambda n: (not is_numeric(values[n]), candidates.index(n)))
    return plane or own[:1] or varying[:1] or [n for n in dimensions if n in layout.axes][:1]


def _sides_of_points(layout: Layout, taken: Collection[Any], most: int, of_map: bool) -> list[str]:
    parameters = [name for name in parameters_of_points(layout) if name not in taken]
    if parameters and not of_map and (len(parameters) > most or label_of_points(layout)):
        return [PARAMETERS]
    return parameters[:most] or [POINT]
