"""Reading invasion graphs from results, and choosing the points worth showing."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from niche_pipeline.figures.attractors.graph_layout import (
    members,
)
from niche_pipeline.figures.draws import draw_dimensions
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.points import computed_points
from niche_pipeline.figures.selection import evenly_spread

INVADABLE, RESISTS, UNDECIDED = "can be invaded", "resists every invader", "invasion undecided"
PERMANENT, DOUBTFUL = "all species, permanent", "all species, not shown to be permanent"
_MOST_COMPARED = 2000


@dataclass(frozen=True)
class Graph:
    nodes: list[int]  #: Each subset's number, whose set bits are its members.
    states: list[str]  #: For each node, one of the five above.
    edges: NDArray[np.bool_]  #: From a position in `nodes` to another.
    verdict: str


def differing_points(data: xr.Dataset, limit: int) -> tuple[list[xr.Dataset], list[str]]:
    """Choose all points if they are few, or else a middle one for each different graph."""
    axes, shape, computed = data.status.dims, data.status.shape, computed_points(data)
    total = len(computed)

    def point(index: int) -> xr.Dataset:
        return data.isel(dict(zip(axes, np.unravel_index(index, shape), strict=True)))

    if total <= limit:
        return [point(index) for index in computed], []
    edges, verdicts = data.invasion_graph.transpose(*axes, ...).values, data.permanence.values
    groups: dict[tuple[str, bytes], list[int]] = {}
    for index in computed[evenly_spread(total, _MOST_COMPARED)]:
        at = np.unravel_index(index, shape)
        groups.setdefault((verdicts[at], np.packbits(edges[at] == 1).tobytes()), []).append(index)
    found = [group for (verdict, _), group in groups.items() if verdict] or list(groups.values())
    commonest = sorted(found, key=len, reverse=True)[:limit]
    chosen = sorted(group[len(group) // 2] for group in commonest)
    among = f"the study's {total:,} points"
    if total > _MOST_COMPARED:
        among = f"{_MOST_COMPARED:,} of {among}"
    if len(found) == 1:
        note = f"No other graph was found among {among}."
    else:
        which = "each of the" if len(found) <= limit else f"the {limit} commonest of the"
        note = f"One point is shown for {which} {len(found):,} graphs among {among}."
    if draw_dimensions(layout_from(data)):
        counts = {group[len(group) // 2]: len(group) for group in commonest}
        listed = ", ".join(f"{counts[index]:,}" for index in chosen)
        note += f" Each draw counts as a point, and those with these graphs number {listed}."
    return [point(index) for index in chosen], [note]


def graph_of(point: xr.Dataset) -> Graph:
    rates = point.subcommunity_invasion_rate.transpose("subcommunity", "species").values
    edges = point.invasion_graph.transpose("subcommunity", "successor").values == 1
    verdict, whole = str(point.permanence.item()), len(rates)
    nodes = np.flatnonzero(~np.isnan(rates).all(axis=1)).tolist()
    states = []
    for node in nodes:
        outsiders = np.delete(rates[node], members(node))
        if (outsiders > 0).any():
            states.append(INVADABLE)
        else:
            states.append(RESISTS if (outsiders < 0).all() else UNDECIDED)
    # The whole community has no row, so only the verdict or an arrow can vouch for it.
    vouched = verdict == "permanent" and not np.isnan(rates[0]).any()
    if vouched or edges[nodes, whole].any():
        nodes.append(whole)
        states.append(PERMANENT if verdict == "permanent" else DOUBTFUL)
    among = np.pad(edges, ((0, 1), (0, 0)))[np.ix_(nodes, nodes)]
    np.fill_diagonal(among, False)
    return Graph(nodes, states, among, verdict)
