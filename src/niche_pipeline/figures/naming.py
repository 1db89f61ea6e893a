"""Writing names beside points, so that they cover neither each other nor a point."""

from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes

from niche_pipeline.figures.style import INK
from niche_pipeline.numerics.arrays import Floats

_SIZE = 5.5
_CLEARANCE = 5.0  # Points between a name and any point but its own, lest it seem to name that.
#: The gaps between a point and its name that are tried, in points.
_GAPS = (5, 9, 14, 21, 29, 38, 50, 64)
_ANGLES = np.radians([45, 135, 315, 225, 0, 180, 90, 270, 20, 160, 340, 200, 70, 110, 290, 250])
_OFFSETS = np.concatenate([gap * np.c_[np.cos(_ANGLES), np.sin(_ANGLES)] for gap in _GAPS])
_SIDES = np.sign(_OFFSETS.round(6))
_ATTEMPTS = 4


def name_points(panel: Axes, xy: Floats, names: list[str], inches: tuple[float, float]) -> int:
    """Name the points that there is room for, and count them. Set the panel's limits first.

    The panel must end up at least `inches` large. Names are anchored in fractions of it, so a
    larger one only moves them apart.
    """
    room = 72 * np.array(inches)
    spots = (panel.transScale + panel.transLimits).transform(xy) * room
    halves = np.array([[_width(name) / 2 + 1, 0.62 * _SIZE] for name in names])
    crowding = (np.linalg.norm(spots[:, None] - spots, axis=-1) < 30).sum(axis=1)
    order = np.argsort(-crowding, kind="stable").tolist()
    best: dict[int, int] = {}
    for _ in range(_ATTEMPTS):
        found = _arranged(spots, halves, room, order)
        if len(best := max(best, found, key=len)) == len(names):
            break
        order.sort(key=found.__contains__)  # Those that found no room choose first next time.
    look: dict[str, Any] = {"transform": panel.transAxes, "in_layout": False}
    for index, choice in best.items():
        end, (across, up) = spots[index] + _OFFSETS[choice], _SIDES[choice]
        x, y = np.array([end[0], end[1] + up * halves[index, 1]]) / room
        side = ("right", "center", "left")[int(across) + 1]
        panel.text(x, y, names[index], size=_SIZE, ha=side, va="center", **look)
        panel.plot(*(np.array([spots[index], end]) / room).T, color=INK, linewidth=0.3, **look)
    return len(best)


def _arranged(spots: Floats, halves: Floats, room: Floats, order: list[int]) -> dict[int, int]:
    """Give each name in turn the first of _OFFSETS that is free. `halves` are half its size."""
    centres, taken = spots, np.full(spots.shape, _CLEARANCE)
    on_lines, found = np.empty((0, 2)), {}
    for index in order:
        half = halves[index]
        tried = spots[index] + _OFFSETS + half * _SIDES
        is_apart = (np.abs(tried[:, None] - centres) >= half + taken).any(axis=-1)
        is_free = np.delete(is_apart, index, axis=1).all(axis=-1)
        is_free &= ((tried >= half) & (tried <= room - half)).all(axis=-1)
        # A line to the name should not strike through another name, nor a name cover a line.
        line = spots[index] + np.linspace(0, 1, 12)[:, None, None] * _OFFSETS
        within = np.abs(line[:, :, None] - centres[len(spots) :]) < taken[len(spots) :]
        is_free &= ~within.all(axis=-1).any(axis=(0, 2))
        is_free &= ~(np.abs(tried[:, None] - on_lines) < half).all(axis=-1).any(axis=-1)
        if is_free.any():
            found[index] = choice = int(is_free.argmax())
            on_lines = np.r_[on_lines, line[:, choice]]
            centres, taken = np.r_[centres, [tried[choice]]], np.r_[taken, [half]]
    return found


def _width(name: str) -> float:
    """Estimate generously, since the font is chosen only once the figure is complete."""
    ems = (
        1.0 if each in "MWmw@%…" or east_asian_width(each) in "WF"
        else 0.36 if each in " /.iljtfrI"
        else 0.76 if each.isupper()
        else 0.65
        for each in name
    )  # fmt: skip
    return _SIZE * sum(ems)
