"""The invasion graph of Hofbauer & Schreiber (2022): which subcommunity gives way to which."""

import math
from collections import Counter
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from niche_pipeline.figures.attractors.graph_layout import (
    MOST_IN_A_ROW,
    bend,
    members,
    on_cycles,
    positions,
)
from niche_pipeline.figures.attractors.graphs import (
    DOUBTFUL,
    INVADABLE,
    PERMANENT,
    RESISTS,
    UNDECIDED,
    Graph,
    differing_points,
    graph_of,
)
from niche_pipeline.figures.attractors.kinds import doubts
from niche_pipeline.figures.attractors.slices import heading, settings, species_names
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import plain
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.narrowing import needed
from niche_pipeline.figures.sheet import Sheet, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK, NO_VALUE
from niche_pipeline.figures.summary import spread_like
from niche_pipeline.figures.swept import label_of_points, parameters_of_points
from niche_pipeline.results.layout import POINT, REPLICATE, STATUS

_NODES: dict[str, dict[str, Any]] = {
    INVADABLE: {"markerfacecolor": "white", "color": INK},
    RESISTS: {"markerfacecolor": "#F3C866", "color": INK},
    UNDECIDED: {"markerfacecolor": NO_VALUE, "color": INK},
    PERMANENT: {"markerfacecolor": "#A5D6F3", "color": INK},
    DOUBTFUL: {"markerfacecolor": "white", "color": "#AAAAAA"},
}
_ONE, _SEVERAL = "one species invades", "several invade at once"
_LOSS, _CYCLE = "loss with no invader", "part of a cycle"
_ARROWS: dict[str, dict[str, Any]] = {
    _ONE: {"color": INK, "linewidth": 0.7, "zorder": 2},
    _SEVERAL: {"color": "#A0A0A0", "linewidth": 0.5, "zorder": 1},
    _LOSS: {"color": COLORS[0], "linewidth": 0.7, "zorder": 2},
    _CYCLE: {"color": COLORS[1], "linewidth": 1.1, "zorder": 3},
}
#: Above this, the arrows of several invaders at once would hide the others.
_MOST_ARROWS = 80
_MARGINS = np.array([0.5, 0.4])  # Inches of a panel that its labels and title take.


@Needs(
    any_axes=True,
    single_points=True,
    outputs=("permanence", "subcommunity_invasion_rate", "invasion_graph"),
)
def invasion_graph(data: xr.Dataset) -> Sheet:
    """The subcommunities that persist, in layers by richness, and the invasions between them."""
    layout, species = layout_from(data), data.sizes["species"]
    data = data[needed(data, ("permanence", "subcommunity_invasion_rate", "invasion_graph"))]
    if REPLICATE in data.permanence.dims:  # Each drawn matrix has a graph, but no status.
        data[STATUS] = spread_like(data[STATUS].copy(data=0 * data[STATUS].values), data.permanence)
    points, notes = differing_points(data, 6 if species <= 4 else 4 if species == 5 else 2)
    graphs = [graph_of(point) for point in points]
    layers = (Counter(node.bit_count() for node in graph.nodes) for graph in graphs)
    widest = max(max(layer.values(), default=1) for layer in layers)
    top = max([1, *(node.bit_count() for graph in graphs for node in graph.nodes)])
    diameter = 15 if species <= 3 else 17
    width = max(2.3, 0.6 + min(widest, MOST_IN_A_ROW) * (0.42 if widest <= 10 else 0.32))
    step = max(0.55, 0.32 * math.ceil(widest / MOST_IN_A_ROW), min(0.8, width / 6))
    size = np.array([width, 0.4 + step * (top + 0.8)])
    columns = 2 if len(points) == 4 else len(points)
    columns = min(columns, max(1, int(7.5 / width)))
    sheet = Sheet(math.ceil(len(points) / columns), columns, (size[0], size[1]))
    sheet.note("Circles are the subcommunities that persist; ∅ has no species.")
    tags = _tags(sheet, species_names(data))
    for label, look in _NODES.items():
        if any(label in graph.states for graph in graphs):
            sheet.explain(label, marker="o", markersize=7, **look)

    stated = [*map(str, data[STATUS].dims)]
    if POINT in stated and (column := label_of_points(layout)):
        stated = [column if axis == POINT else axis for axis in stated]
    elif POINT in stated and 0 < len(parameters := parameters_of_points(layout)) <= 3:
        stated = [axis for axis in stated if axis != POINT] + parameters
    for index, (point, graph) in enumerate(zip(points, graphs, strict=True)):
        panel = sheet.panels.flat[index]
        panel.set(xlim=(0, 1), ylim=(-0.4, top + 0.4), xticks=[], yticks=range(top + 1))
        panel.spines[:].set_visible(False)
        panel.tick_params(length=0)
        if widest > MOST_IN_A_ROW:  # Staggered rows would not show where a layer ends.
            for richness in range(1, top + 1, 2):
                panel.axhspan(
                    richness - 0.5, richness + 0.5, color="#F3F3F3", linewidth=0, zorder=0
                )
        if index % columns == 0:
            panel.set_ylabel("Number of species")
        statuses = [meaning for _, meaning, _ in doubts(point)]
        verdict = graph.verdict.replace("_", " ").capitalize() or "No verdict"
        verdict += "".join(f" (status: {meaning})" for meaning in statuses)
        panel.set_title(heading(width, settings(point, stated), verdict))
        if graph.nodes:
            _draw(panel, graph, tags, diameter, (size - _MARGINS) / [1, top + 0.8])
        else:
            panel.text(0.5, top / 2, "no graph", ha="center", va="center", color=GUIDE)
    for unused in sheet.panels.flat[len(points) :]:
        unused.set_visible(False)
    for note in notes:
        sheet.note(note)
    return sheet


def _tags(sheet: Sheet, names: list[str]) -> list[str]:
    """Give each species one character, since names do not fit into a node."""
    if all(len(name) == 1 for name in names):
        return names
    tags = [name[:1].upper() for name in names]
    if len(set(tags)) < len(tags) or not all(tag.isalpha() and len(tag) == 1 for tag in tags):
        tags = [str(index + 1) for index in range(len(names))]
    sheet.key_title = "Species"
    for tag, name in zip(tags, names, strict=True):
        letter = TextPath((0, 0), tag, size=7)
        box = letter.get_extents()
        centred = letter.transformed(Affine2D().translate(*(box.get_points().sum(axis=0) / -2)))
        size = max(box.width, box.height)
        sheet.key(name, marker=centred, markersize=size, color=INK, markeredgewidth=0, linewidth=0)
    return tags


def _draw(
    panel: Axes, graph: Graph, tags: list[str], diameter: float, inches: NDArray[Any]
) -> None:
    """Draw nodes of `diameter` points. A unit of x and of y is about so many `inches` long."""
    sheet, places = sheet_of(panel), positions(graph.nodes, len(tags))
    for node, state, (x, y) in zip(graph.nodes, graph.states, places, strict=True):
        look: dict[str, Any] = {"markeredgewidth": 0.6, "clip_on": False} | _NODES[state]
        panel.plot(x, y, "o", markersize=diameter, zorder=4, label=state, **look)
        letters = [tags[species] for species in members(node)] or ["∅"]
        size = 7 if len(letters) < 3 else 5.5 if len(letters) < 7 else 4.5
        if len(letters) > 3:
            letters.insert((len(letters) + 1) // 2, "\n")
        text, anchor = plain("".join(letters)), "center" if len(letters) > 3 else "center_baseline"
        panel.text(x, y, text, size=size, ha="center", va=anchor, linespacing=0.95, zorder=5)

    cyclic, crowded = on_cycles(graph.edges), graph.edges.sum() > _MOST_ARROWS
    tangled, drawn = graph.edges.sum() > 4 * _MOST_ARROWS, set()
    for start, end in zip(*np.nonzero(graph.edges), strict=True):
        invaders = (graph.nodes[end] & ~graph.nodes[start]).bit_count()
        if invaders > 1 and crowded and not cyclic[start, end]:
            sheet.note("A crowded graph omits invasions by several species, except in cycles.")
            continue
        label = _CYCLE if cyclic[start, end] else (_LOSS, _ONE, _SEVERAL)[min(invaders, 2)]
        line = dict(_ARROWS[label])
        curvature = bend(places * inches, start, end, room=0.85 * diameter / 72)
        if tangled and label != _CYCLE and graph.states[end] not in (RESISTS, PERMANENT):
            line |= {"alpha": 0.22, "linewidth": 0.4, "zorder": 1}
            curvature = curvature if places[start, 1] == places[end, 1] else 0
            sheet.note("Arrows are faint unless they end where no species can invade, or cycle.")
        if graph.edges[end, start] and not curvature:  # Or the two would lie on one another.
            curvature = 0.15
        arrow = FancyArrowPatch(
            places[start],
            places[end],
            arrowstyle="-|>,head_length=3.4,head_width=1.3",
            connectionstyle=f"arc3,rad={curvature}",
            shrinkA=diameter / 2,
            shrinkB=diameter / 2 + 0.5,
            label=label,
            gid=f"{graph.nodes[start]} to {graph.nodes[end]}",
            clip_on=False,
            in_layout=False,
            **line,
        )
        panel.add_artist(arrow)
        drawn.add(label)
    for label in filter(drawn.__contains__, _ARROWS):
        sheet.explain(label, Line2D([], [], **_ARROWS[label]))
