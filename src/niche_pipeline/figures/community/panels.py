"""A community's results as panels, each with all the subsets and draws of one treatment."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from niche_pipeline.figures.draws import MEMBERS, draw_dimensions
from niche_pipeline.figures.labels import plain, setting, shortened, value_text, value_texts
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.points import computed_points, with_named_points
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.style import INK
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.failures import status_meanings
from niche_pipeline.results.layout import POINT, STATUS

MAX_PANELS, PANELS_A_ROW = 9, 3
INCHES_A_ROW = 0.14
_OWN = ("state", "species", "neighbour")


@dataclass(frozen=True)
class Part:
    """What one panel shows: some communities, one for each value of `rows`, with their draws."""

    data: xr.Dataset
    title: str
    rows: str
    draws: tuple[str, ...]

    @property
    def draw_count(self) -> int:
        return math.prod(self.data.sizes[name] for name in self.draws)

    @cached_property
    def labels(self) -> list[str]:
        """Name each community. A lone one has no name."""
        return value_texts(self.data[self.rows].values) if self.rows in self.data.dims else [""]

    @cached_property
    def species(self) -> list[str]:
        return [" ".join(str(name).split()) for name in self.data.species.values]

    @cached_property
    def status(self) -> str:
        """The meaning of the commonest status."""
        code = np.bincount(self.data[STATUS].values.ravel().astype(int)).argmax()
        return self.meaning(code)

    def meaning(self, code: Any) -> str:
        return status_meanings(self.data)[int(code)].replace("_", " ")

    def values(self, name: str) -> Floats:
        """Give an output by community, by draw, and then by its own dimensions."""
        array = self.data[name].variable
        own = {each: array.sizes[each] for each in _OWN if each in array.dims}
        outer = {each: self.data.sizes.get(each, 1) for each in (self.rows, *self.draws)}
        values = array.set_dims(outer | own).values
        return values.reshape(outer[self.rows], self.draw_count, *own.values())

    def by_pair(self, *names: str) -> list[Floats]:
        """Give outputs by draw, species and neighbour, each from the smallest subset with both."""
        holds = np.isfinite(self.values("interaction_matrix")).any(axis=1)
        sizes = holds.sum(axis=(1, 2), keepdims=True)
        source = np.where(holds, sizes, np.inf).argmin(axis=0)[None, None]
        return [np.take_along_axis(self.values(name), source, axis=0)[0] for name in names]


def parts_of(
    data: xr.Dataset, rows: str = MEMBERS, most: int = MAX_PANELS, first: Any = None
) -> tuple[list[Part], list[str]]:
    """Split results by every axis but `rows` and the draws, and say what is left out.

    Of too many parts some are chosen evenly, but before all those where `first` holds.
    """
    notes: list[str] = []
    draws = tuple(draw_dimensions(layout_from(data)))
    if POINT in data[STATUS].dims:
        data = with_named_points(data, notes)
    grid = data.isel(dict.fromkeys((rows, *draws), 0), missing_dims="ignore")
    axes, chosen = grid[STATUS].dims, computed_points(grid)
    if (total := len(chosen)) > most:
        wanted = np.zeros(total, bool)
        if first is not None:
            first = first.any([name for name in first.dims if name not in axes])
            wanted = first.transpose(*axes).values.ravel()[chosen]
        chosen = chosen[spread_preferring(wanted, 2 * most // 3)]
        notes.append(f"These are {len(chosen)} of the study's {total:,} points.")
    parts = []
    for index in chosen:
        point = data.isel(dict(zip(axes, np.unravel_index(index, grid[STATUS].shape), strict=True)))
        title = ", ".join(setting(point[axis], value_text(point[axis].item())) for axis in axes)
        parts.append(Part(point, title[:200], rows, draws))
    return parts, notes


def spread_preferring(wanted: NDArray[np.bool_], most: int) -> NDArray[np.intp]:
    """Choose positions evenly, giving up to two thirds of the room to the `wanted` ones first."""
    liked, others = np.flatnonzero(wanted), np.flatnonzero(~wanted)
    liked = liked[evenly_spread(len(liked), max(math.ceil(2 * most / 3), most - len(others)))]
    return np.sort(np.r_[liked, others[evenly_spread(len(others), most - len(liked))]])


def sheet_for(parts: list[Part], notes: list[str], size: tuple[float, float]) -> Sheet:
    """Give each part a panel with its title, in the order of `panels.flat`."""
    columns = 2 if len(parts) == 4 else min(len(parts), PANELS_A_ROW)
    sheet = Sheet(math.ceil(len(parts) / columns), columns, size)
    sheet.notes += notes
    for unused in sheet.panels.flat[len(parts) :]:
        unused.set_visible(False)
    for panel, part in zip(sheet.panels.flat, parts, strict=False):
        panel.set_title(plain(part.title, 44))
    return sheet


def tick_names(names: Collection[str], most: int = 24) -> list[str]:
    return [plain(shortened(name, most), most) for name in names]


def name_inches(names: Collection[str], most: int = 24) -> float:
    """The room that the longest of some tick labels takes."""
    return 0.065 * min(most, max(map(len, names), default=0))


def name_columns(panel: Axes, names: list[str], inches_each: float = 0.15) -> None:
    slant = 90 * (name_inches(names) > inches_each)
    panel.set_xticks(range(len(names)), tick_names(names), rotation=slant)


def remark(panel: Axes, text: str) -> None:
    """Say why a panel is empty."""
    panel.set(xticks=[], yticks=[])
    panel.text(0.5, 0.5, text, ha="center", va="center", size=7, c=INK, transform=panel.transAxes)


def percent(share: float) -> str:
    """Keep 0% and 100% for none and all."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def short_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: value_text(value, 4))
