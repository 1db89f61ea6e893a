"""Where the nodes of a layered graph go, and how its arrows bend around them."""

import math

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.numerics.arrays import Floats

MOST_IN_A_ROW = 20
_BENDS = np.array([0, 0.1, -0.1, 0.18, -0.18, 0.26, -0.26, 0.36, -0.36, 0.5, -0.5])


def positions(nodes: list[int], species: int) -> Floats:
    """Give each subset an x from 0 to 1, and its richness as y. A crowded layer is staggered."""
    places = {}
    for richness in range(species + 1):
        layer = [node for node in nodes if node.bit_count() == richness]
        # Subsets that share species, and so arrows, come to lie above one another.
        layer.sort(key=lambda node: (sum(members(node)), members(node)))
        rows = math.ceil(len(layer) / MOST_IN_A_ROW)
        for index, node in enumerate(layer):
            offset = 0.8 * ((index % rows + 0.5) / rows - 0.5)
            places[node] = (index + 0.5) / len(layer), richness + offset
    return np.array([places[node] for node in nodes])


def members(node: int) -> list[int]:
    """List the species of a subset, which are the set bits of its number."""
    return [species for species in range(node.bit_length()) if node >> species & 1]


def bend(points: Floats, start: int, end: int, room: float) -> float:
    """Find the least curvature, as matplotlib's `arc3` takes it, that passes other nodes by."""
    first, last = points[start], points[end]
    others = np.delete(points, [start, end], axis=0)
    dx, dy = last - first
    controls = (first + last) / 2 + _BENDS[:, None] * [dy, -dx]
    t = np.linspace(0.1, 0.9, 17)[:, None, None]
    curves = (1 - t) ** 2 * first + 2 * t * (1 - t) * controls + t**2 * last
    distances = np.linalg.norm(curves[:, :, None] - others, axis=-1)
    return float(_BENDS[distances.min(axis=(0, 2), initial=room).argmax()])


def on_cycles(edges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Find the edges from whose end a path leads back to their start."""
    reaches = edges.copy()
    for through in range(len(edges)):
        reaches |= reaches[:, [through]] & reaches[through]
    return edges & reaches.T
