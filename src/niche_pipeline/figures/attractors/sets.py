"""Names and colours for sets of surviving species."""

import zlib
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, to_hex
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from niche_pipeline.figures.attractors.slices import species_names
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.style import COLORS, INK, NO_VALUE, SEQUENTIAL

Members = tuple[int, ...]

NOBODY, EVERYBODY, OTHERS = "#FFFFFF", COLORS[7], "#444444"
#: Okabe and Ito's colours, then three of Tol's that differ from them in lightness.
PALETTE = (*COLORS[:6], "#332288", "#882255", "#CCEEFF")
_PAIRS_OF_THREE: dict[Members, str] = {(0, 1): COLORS[3], (1, 2): COLORS[4], (0, 2): COLORS[5]}
_MOST_NAMES = 5
#: The sets that get a colour must cover this share of the points, or colour counts species.
_LEAST_SHARE = 0.9


@dataclass(frozen=True)
class Coloring:
    """Each point's set, as a position in `colors`; -1 where it is unknown."""

    sets: xr.DataArray
    colors: list[str]
    by_count: bool


def color_sets(sheet: Sheet, data: xr.Dataset) -> Coloring:
    """Colour the sets of survivors in all of `data`, and explain them beside the panels."""
    names = species_names(data)
    present = data.present.transpose(*data.status.dims, "species").values.reshape(-1, len(names))
    known = np.isfinite(present).all(axis=1)
    alive = present[known] > 0
    packed = np.ascontiguousarray(np.packbits(alive, axis=1))  # Sorting rows as bytes is fast.
    _, first, inverse, counts = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), True, True, True
    )
    commonest = {
        tuple(np.flatnonzero(alive[first[index]]).tolist()): index
        for index in np.argsort(-counts, kind="stable")[: len(PALETTE) + 2]
    }
    nameable = [m for m in commonest if min(len(m), len(names) - len(m)) <= _MOST_NAMES]
    chosen = _set_colors(nameable, len(names))
    by_count = counts[[commonest[m] for m in chosen]].sum() < _LEAST_SHARE * counts.sum()
    if by_count:
        colors = _count_colors(sheet, alive[first].sum(axis=1))
        sheet.note("Colour counts the survivors, whose sets are too many or too large to name.")
    else:
        colors = [OTHERS] * len(first)
        sheet.key_title = "Survivors" if chosen else ""
        for members in sorted(chosen, key=lambda members: (len(members), members)):
            colors[commonest[members]] = chosen[members]
            sheet.key(_set_name(members, names), _swatch(chosen[members]))
        if rest := len(first) - len(chosen):
            sheet.key("another set" if rest == 1 else f"{rest:,} other sets", _swatch(OTHERS))
    if not known.all():
        sheet.key("no value", _swatch(NO_VALUE))
    sets = np.full(len(present), -1)
    sets[known] = inverse
    labelled = xr.DataArray(sets.reshape(data.status.shape), dims=data.status.dims)
    return Coloring(labelled, [*colors, NO_VALUE], bool(by_count))


def _set_colors(sets: list[Members], species: int) -> dict[Members, str]:
    """Give each set its own colour, or a free one if that is taken, for as long as they last.

    A species alone has the colour of its line in other figures. Up to 3 species, no sets clash.
    """
    colors = {m: EVERYBODY if m else NOBODY for m in sets if len(m) in (0, species)}
    rest = sorted([m for m in sets if m not in colors][: len(PALETTE)], key=lambda m: (len(m), m))
    for members in rest:
        rank = members[0] if len(members) == 1 else zlib.crc32(repr(members).encode())
        own = _PAIRS_OF_THREE.get(members, PALETTE[rank % len(PALETTE)])
        if own not in colors.values():
            colors[members] = own
    free = [color for color in PALETTE if color not in colors.values()]
    return colors | dict(zip([m for m in rest if m not in colors], free, strict=False))


def _set_name(members: Members, names: list[str]) -> str:
    absent = [name for index, name in enumerate(names) if index not in members]
    if not members:
        return "no species"
    if len(members) > 3 and not absent:
        return f"all {len(names)} species"
    if len(members) > max(3, len(absent)):
        return f"all but {', '.join(absent)}"
    listed = " + ".join(names[index] for index in members)
    return f"{listed} only" if len(members) == 1 and absent else listed


def _count_colors(sheet: Sheet, sizes: np.ndarray) -> list[str]:
    low, steps = sizes.min(), np.ptp(sizes) + 1
    shades = [to_hex(color) for color in mpl.colormaps[SEQUENTIAL](np.linspace(0.1, 1, steps))]
    norm = BoundaryNorm(low - 0.5 + np.arange(steps + 1), steps)
    bar = sheet.colorbar(
        ScalarMappable(norm, ListedColormap(shades)),
        ax=sheet.panels,
        aspect=22 * len(sheet.panels),
        pad=0.02,
        label="Number of survivors",
    )
    bar.set_ticks(MaxNLocator(integer=True, min_n_ticks=1))
    bar.minorticks_off()
    return [shades[size - low] for size in sizes]


def _swatch(color: str) -> Patch:
    return Patch(facecolor=color, edgecolor=INK, linewidth=0.5)
