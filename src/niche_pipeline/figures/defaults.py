"""The figures of a study that names none."""

from typing import Any

from niche_pipeline.figures.drawings import Needs, known_drawings
from niche_pipeline.figures.selection import is_numeric
from niche_pipeline.figures.swept import parameters_of_points, scales, varying_axes
from niche_pipeline.results.layout import POINT, REPLICATE, Layout

#: An output's own dimension that is longer than this is a profile, to be drawn along x.
FEW = 8
#: Outputs that get a log scale however little they vary, since they grow exponentially.
_LOGARITHMIC = ("mean_extinction_time",)


def default_entries(layout: Layout) -> list[dict[str, Any]]:
    """Give each headline output a figure: lines for one axis, a heat map for two or more.

    Those of the model's own drawings that suit the study follow.
    """
    needs = known_drawings()
    suited = [name for name in layout.drawings if _suits(needs[name], layout)]
    drawings = [{"drawing": name} for name in suited]
    if not layout.axes and any(needs[name].replaces_headlines for name in suited):
        return drawings
    outputs = [name for name in layout.headline if name in layout.variables]
    outputs = outputs or [name for name in layout.variables if name != "status"][:1]
    return [_entry(output, layout) for output in outputs] + drawings


def _suits(needs: Needs, layout: Layout) -> bool:
    has = {"anything": True, "an axis": varying_axes(layout), "a numeric axis": scales(layout)}
    return (
        bool(has[needs.default_with])
        and needs.accepts_axes(layout)
        and layout.variables.keys() >= set(needs.outputs)
    )


def _entry(output: str, layout: Layout) -> dict[str, Any]:
    dimensions = layout.variables[output].dimensions
    values = {name: layout.coordinates[name].values for name in dimensions}
    varying = [name for name in dimensions if len(values[name]) > 1]
    own = [name for name in varying if name not in (*layout.axes, REPLICATE)]
    swept = [name for name in varying if name in layout.axes]

    if swept == [POINT]:
        plane = parameters_of_points(layout)[:2] or swept
    else:
        profiles = [name for name in own if len(values[name]) > FEW and is_numeric(values[name])]
        candidates = swept + profiles[: max(0, 2 - len(swept))]
        best = sorted(candidates, key=lambda n: (not is_numeric(values[n]), -len(values[n])))[:2]
        plane = sorted(best, key=lambda n: (not is_numeric(values[n]), candidates.index(n)))
        plane = plane or own[:1] or varying[:1] or list(layout.axes[:1])

    scale = "log" if output in _LOGARITHMIC else None
    if len(plane) == 2:
        return {"x": plane[0], "y": plane[1], "z": output, "zscale": scale}
    return {"x": plane[0] if plane else None, "y": output, "yscale": scale}
