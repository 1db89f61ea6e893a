"""Each species' densities on the attractor, along one axis."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from niche_pipeline.figures.attractors.branches import (
    BAR,
    DENSITIES,
    FAINT,
    bar_of_kinds,
    branches,
    jumps,
)
from niche_pipeline.figures.attractors.kinds import (
    SEVERAL,
    doubts,
    explain_hatching,
    has_several,
    kind_label,
)
from niche_pipeline.figures.attractors.slices import (
    WHOLE,
    Slice,
    cut,
    heading,
    settings,
    species_names,
)
from niche_pipeline.figures.curves import MAX_VERTICES
from niche_pipeline.figures.drawings import Needs
from niche_pipeline.figures.labels import plain
from niche_pipeline.figures.layout import layout_from
from niche_pipeline.figures.maps import rising
from niche_pipeline.figures.marks import mark, thinned
from niche_pipeline.figures.selection import evenly_spread
from niche_pipeline.figures.sheet import Sheet, is_named, place, sheet_of
from niche_pipeline.figures.style import COLORS, GUIDE, INK, NO_VALUE
from niche_pipeline.figures.swept import parameters_of_points, scales, varying_axes
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.results.layout import POINT

_OPTIONAL = ("mean_density_error", "attractor_density", "attractor_count")
_MOST_COLORED = 7  # The eighth colour, yellow, is too pale for a line.


@dataclass(frozen=True)
class _Look:
    """What all panels share."""

    x: str
    joined: bool
    names: list[str]
    colors: dict[int, str]  #: By species, in the order of drawing.


@Needs(
    any_axes=True,
    default_with="a numeric axis",
    outputs=("attractor", "mean_density", "density_min", "density_max"),
    optional=("attractor_density", "attractor_count"),
)
def bifurcation(data: xr.Dataset) -> Sheet:
    """Means as lines, ranges as bands and other attractors as circles, under a bar of kinds."""
    layout = layout_from(data)
    lines = scales(layout)
    sides = (lines or parameters_of_points(layout) or varying_axes(layout))[:1]
    data = data[[n for n in (*DENSITIES, *_OPTIONAL, "attractor", "status") if n in data]]
    data, (columns,), notes = cut(data, sides, limits=(3,))
    if not sides:
        data, sides = data.expand_dims(_x=[""]), ["_x"]
        data["_x"].attrs["long_name"] = " "
    parts = _parts(data, 5 if len(columns) == 1 else 3, notes)
    cells = list(product(parts, columns))
    across = len(columns) if len(columns) > 1 else 2 if len(parts) == 4 else min(len(parts), 3)
    size = (4.0, 2.9) if len(cells) == 1 else (2.4, 2.1)
    sheet = Sheet(math.ceil(len(cells) / across), across, size)
    shown = data.isel({axis: [each.where[axis] for each in columns] for axis in columns[0].where})
    names = species_names(data)
    look = _Look(sides[0], bool(lines), names, _species_colors(sheet, shown, names))
    _explain(sheet, shown, look)

    first_of_part: dict[str, Axes] = {}
    for index, (part, column) in enumerate(cells):
        panel = sheet.panels.flat[index]
        if (first := first_of_part.setdefault(part.title, panel)) is panel:
            _scale_densities(panel, _of_part(shown, part))
        else:
            panel.sharey(first)
            panel.tick_params(labelleft=False)
        _panel(panel, data.isel(column.where), part, look)
        panel.set_title(heading(size[0], column.title, part.title), y=BAR[1], pad=4)
        if index + across < len(cells):
            panel.set_xlabel("")
        if index % across == 0:
            units = data.mean_density.attrs.get("units", "1")
            panel.set_ylabel("Density" if units in ("1", "") else plain(f"Density ({units})"))
    for unused in sheet.panels.flat[len(cells) :]:
        unused.set_visible(False)
    sheet.note("The bar above a panel gives the kind of attractor that the start leads to.")
    if (shown.attractor == "heteroclinic").any():
        sheet.note("A heteroclinic cycle has no mean.")
    if not lines and data[look.x].dims == (POINT,) and len(parameters_of_points(layout)) > 1:
        sheet.note("The points differ in other parameters too.")
    for note in notes:
        sheet.note(note)
    return sheet


def _within_species(data: xr.Dataset) -> list[str]:
    return [str(d) for d in data.mean_density.dims if d not in (*data.status.dims, "species")]


def _parts(data: xr.Dataset, limit: int, notes: list[str]) -> list[Slice]:
    """List the panels of a species' stages and patches, after one for their total."""
    dimensions = _within_species(data)
    shape = [data.sizes[d] for d in dimensions]
    count = math.prod(shape)
    if count == 1:
        return [Slice("", dict.fromkeys(dimensions, 0))]
    parts = [WHOLE._replace(title="total")]
    for index in evenly_spread(count, limit):
        where = dict(zip(dimensions, map(int, np.unravel_index(index, shape)), strict=True))
        parts.append(Slice(settings(data.isel(where), dimensions), where))
    notes.append("The total has no range, since its parts need not peak together.")
    if count > limit:
        notes.append(f"{limit} of its {count} parts are shown.")
    return parts


def _of_part(data: xr.Dataset, part: Slice) -> xr.Dataset:
    """Take one stage and patch, or else add up what may be added: the means."""
    dimensions = _within_species(data)
    if part.where or not dimensions:
        # The other attractors are known by their totals only.
        others = ["attractor_density"] if part.title else []
        return data.isel(part.where).drop_vars(others, errors="ignore")
    total = data.mean_density.sum(dimensions, skipna=False)
    unknown = xr.full_like(total, np.nan)
    data = data.drop_dims(dimensions)
    return data.assign(mean_density=total, density_min=unknown, density_max=unknown)


def _peaks(data: xr.Dataset) -> Floats:
    """Give each species' greatest density."""
    arrays = [data[n] for n in (*DENSITIES, "attractor_density") if n in data]
    rows = [a.transpose("species", ...).values.reshape(data.sizes["species"], -1) for a in arrays]
    return np.max([row.max(axis=1, initial=0, where=np.isfinite(row)) for row in rows], axis=0)


def _species_colors(sheet: Sheet, data: xr.Dataset, names: list[str]) -> dict[int, str]:
    named = np.sort(np.argsort(-_peaks(data), kind="stable")[:_MOST_COLORED]).tolist()
    colors = dict(zip(named, COLORS, strict=False))
    sheet.key_title = "Species"
    for species, color in colors.items():
        sheet.key(names[species], color=color)
    rest = [species for species in range(len(names)) if species not in colors]
    if rest:
        label = names[rest[0]] if len(rest) == 1 else f"{len(rest)} rarer species, means only"
        sheet.key(label, color=FAINT, linewidth=0.6)
    return dict.fromkeys(rest, FAINT) | colors


def _explain(sheet: Sheet, data: xr.Dataset, look: _Look) -> None:
    style: dict[str, Any] = (
        {"linestyle": "-"} if look.joined else {"linestyle": "none", "marker": "o"}
    )
    sheet.explain("mean", Line2D([], [], color=GUIDE, **style))
    if (data.density_max > data.density_min).any():
        sheet.explain("minimum to maximum", Patch(color=GUIDE, alpha=0.35, linewidth=0))
    if "attractor_density" in data and data.attractor_density.isel(state=slice(1, None)).count():
        sheet.explain("mean on another attractor", marker="o", color=GUIDE, markerfacecolor="none")
    kinds = data.attractor.values
    explain_hatching(sheet, kinds[kinds != ""])
    if (kinds == "").any():
        sheet.explain(kind_label(""), Patch(facecolor=NO_VALUE, edgecolor=INK, linewidth=0.5))


def _scale_densities(panel: Axes, data: xr.Dataset) -> None:
    """Choose a log scale if a linear one would flatten some of the commoner species."""
    peaks = np.sort(_peaks(data))[-_MOST_COLORED:]
    peaks = peaks[peaks > 0]
    if peaks.size and peaks[-1] > 100 * peaks[0]:
        lowest = min(float(data[n].where(data[n] > 0).fillna(np.inf).min()) for n in DENSITIES)
        bottom = np.clip(lowest, peaks[0] / 1000, peaks[0]) / 2
        panel.set(yscale="log", ylim=(bottom, peaks[-1] * 2))
        sheet_of(panel).note("On a log scale, a line ends where its species is absent.")
    else:
        panel.set_ylim(np.array([-0.04, 1.05]) * (peaks[-1] if peaks.size else 1))


def _panel(panel: Axes, data: xr.Dataset, part: Slice, look: _Look) -> None:
    (along,) = data[look.x].dims
    xs = place(panel, "x", data[look.x])
    order = rising(xs)
    data, xs = data.isel({along: order}).transpose(along, ...), xs[order]
    if not xs.size:
        return
    flags = list(doubts(data))
    if "attractor_density" not in data:
        flags.append((has_several(data), SEVERAL, "o"))
    on_edge: dict[str, Any] = {
        "transform": panel.get_xaxis_transform(),
        "clip_on": False,
        "markersize": 3.4,
    }
    for flagged, label, marker in flags:
        x = xs[thinned(flagged, 12)]
        mark(panel, x, np.zeros(len(x)), label, marker, markeredgewidth=0.5, **on_edge)
    if len(xs) > MAX_VERTICES:
        sheet_of(panel).note(f"{MAX_VERTICES:,} of {len(xs):,} points are drawn, evenly chosen.")
        chosen = evenly_spread(len(xs), MAX_VERTICES)
        data, xs = data.isel({along: chosen}), xs[chosen]
    bar_of_kinds(panel, xs, data.attractor.values)

    gaps = jumps(data) if look.joined else np.arange(1, len(xs))
    data = _of_part(data, part)
    for species, color in look.colors.items():
        x = xs
        if is_named(data[look.x]):  # Side by side, to hide none.
            x = xs + 0.6 * ((species + 0.5) / len(look.names) - 0.5)
        branches(panel, x, data.isel(species=species), gaps, color, look.names[species])
