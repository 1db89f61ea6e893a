"""Made-up results of dynamical models, with patterns that a drawing must reproduce."""

import json
from dataclasses import replace

import numpy as np
import xarray as xr
from figures.synthetic import layout_of

from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.figures.spec import resolve_figures

DRAWINGS = ("attractors.survivors", "attractors.bifurcation", "attractors.invasion_graph")
STATUSES = {"good": 0, "error": 1, "neutral": 10, "several_attractors": 11, "oscillating": 12}
STATUSES |= {"unbounded": 13, "unsure": 16}


def _study(species, axes, table=None):
    coords = {name: np.asarray(values) for name, values in axes.items()}
    if table:
        coords = {"point": np.arange(len(next(iter(table.values()))))} | coords
    flags = {"flag_values": np.array([*STATUSES.values()]), "flag_meanings": " ".join(STATUSES)}
    status = tuple(coords), np.zeros([len(each) for each in coords.values()], np.int8), flags
    data = xr.Dataset({"status": status}, coords, {"axes": json.dumps(list(coords))})
    columns = {name: ("point", np.asarray(values)) for name, values in (table or {}).items()}
    return data.assign_coords(species=list(species), **columns)


def outcomes(species=("fast", "thrifty"), parts=None, table=None, **axes):
    """Species take turns along the first parameter, and cycle at the high end of the second."""
    data = _study(species, axes, table)
    ranks = [
        data[name].copy(data=np.argsort(np.argsort(data[name].values)) / data[name].size)
        for name in [*(table or {}), *axes]
    ]
    u, v = (0.0 * data.status + each for each in [*ranks, *ranks[:1], 0.5, 0.5][:2])
    optimum = xr.DataArray((np.arange(len(species)) + 0.5) / len(species), dims="species")
    mean = (0.3 + 0.3 * v - abs(u - optimum)).clip(min=0).transpose(*data.status.dims, ...)
    swing = (3 * (v - 0.5 - 0.3 * (u - 0.5) ** 2)).clip(0, 0.9) ** 0.5
    kinds = np.select([swing == 0, v < 0.8], ["equilibrium", "cycle"], "irregular")
    data["attractor"] = data.status.dims, kinds.astype(object)
    data["present"] = 1.0 * (mean > 0)
    several = (u < 0.3) & (v < 0.25)
    data["attractor_count"] = 1.0 + several
    other = (0.8 * mean.roll(species=1)).where(several)
    states = xr.concat([mean, other, other * np.nan], "state").assign_coords(state=[1, 2, 3])
    data["attractor_density"] = states.transpose(..., "state", "species")
    data.status.values[...] = np.select([several, swing > 0], [11, 12], 0)
    for name, labels in (parts or {}).items():
        shares = np.arange(1, len(labels) + 1)
        mean = mean * xr.DataArray(shares / shares.sum(), {name: list(labels)})
    data["mean_density"] = mean
    data["density_min"], data["density_max"] = mean * (1 - swing), mean * (1 + swing)
    return data


def fail(data, status="error", **where):
    """Blank some points, as a failure does."""
    for name, array in data.data_vars.items():
        blank = STATUSES[status] if name == "status" else "" if array.dtype == object else np.nan
        array[where] = blank


def invasions(matrices, species, axis="strength"):
    """The graph of Lotka-Volterra competition with growth rates of 1, for a matrix or several."""
    matrices, count = np.asarray(matrices, float), len(species)
    data = _study(species, {axis: np.arange(len(matrices)) / 10} if matrices.ndim > 2 else {})
    inside = (np.arange(2**count)[:, None] >> np.arange(count) & 1) == 1
    rates = np.full((*data.status.shape, 2**count, count), np.nan)
    for at in np.ndindex(rates.shape[:-1]):
        matrix, own = matrices[at[:-1]], inside[at[-1]]
        density = np.linalg.solve(matrix[np.ix_(own, own)], np.ones(own.sum()))
        if (density > 0).all():
            rates[at] = np.where(own, 0, 1 - matrix[:, own] @ density)
    old, new = inside[:, None], inside[None]
    gains = (old | ~new | (rates[..., None, :] > 0)).all(axis=-1)
    losses = (new | ~old | (rates[..., None, :, :] < 0)).all(axis=-1)
    persists = np.isfinite(rates[..., 0])
    edges = gains & losses & persists[..., None] & persists[..., None, :]
    edges &= ~np.eye(2**count, dtype=bool)
    permanent = ((rates > 0).any(axis=-1) | ~persists)[..., :-1].all(axis=-1)
    axes = data.status.dims
    data["permanence"] = axes, np.where(permanent, "permanent", "not_permanent").astype(object)
    data["subcommunity_invasion_rate"] = (*axes, "subcommunity", "species"), rates[..., :-1, :]
    data["invasion_graph"] = (*axes, "subcommunity", "successor"), 1.0 * edges[..., :-1, :]
    return data


def default_names(data, headline=("mean_density",), drawings=DRAWINGS):
    layout = replace(layout_of(data, headline), drawings=drawings)
    return [figure.name for figure in resolve_figures(None, layout)]


def figure_of(name, data):
    return resolve_figures([{"drawing": f"attractors.{name}"}], layout_of(data))[0]


def drawn(name, data):
    return draw_figure(figure_of(name, data), data)
