"""Made-up results in the pipeline's format, so that figures are tested without a model."""

import json

import numpy as np
import xarray as xr

from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.figures.spec import resolve_figures
from niche_pipeline.results.layout import Coordinate, Layout, Variable

WORDS = ("ess", "branching", "repeller")


def results(replicates=4, **axes):
    """Outputs of every kind over the given axes. `lifetime` is censored nowhere yet."""
    rng = np.random.default_rng(1)
    coords = {name: np.asarray(values) for name, values in axes.items()}
    coords |= {"replicate": np.arange(replicates), "species": np.array([1, 2])}
    coords |= {"trait": np.linspace(-1, 1, 12)}

    def random(*own, **attrs):
        dimensions = (*axes, *own)
        return dimensions, rng.uniform(1, 2, [len(coords[d]) for d in dimensions]), attrs

    data = xr.Dataset(
        {
            "lifetime": random("replicate", long_name="lifetime", units="d", censored_by="cut"),
            "cut": random("replicate"),
            "rate": random(long_name="growth rate", symbol="ρ", units="1"),
            "density": random("species", long_name="density"),
            "profile": random("species", "trait"),
        },
        coords,
    )
    data["cut"].values[...] = 0
    data["kind"] = data.rate.dims, np.array(WORDS)[(data.rate.values * 30).astype(int) % 3]
    flags = {"flag_values": np.array([0, 1, 10]), "flag_meanings": "good crashed step_too_coarse"}
    data["status"] = data.rate.dims, np.zeros(data.rate.shape, np.int8), flags
    return data


def refined(full, output, axes, levels, at=()):
    """Blank the points of a full grid that `refine` would not compute."""
    classes = full[output].transpose(*axes, ...).values
    classes = np.digitize(classes, at) if at else classes
    known = np.zeros(classes.shape, bool)
    for other in np.ndindex(classes.shape[len(axes) :]):
        _refine(classes[(..., *other)], known[(..., *other)], levels)
    computed = full[output].transpose(*axes, ...).copy(data=known).transpose(*full[output].dims)
    data = full.copy()
    for name, array in full.data_vars.items():
        blank = 9 if name == "status" else "" if array.dtype.kind in "OU" else np.nan
        data[name] = array.where(computed, blank)
    attrs = {"output": output, "levels": levels, "refined_axes": json.dumps(axes)}
    data["computed"] = computed.dims, computed.values * 1.0, attrs | {"at": json.dumps(at)}
    return data


def _refine(classes, known, levels):
    known[(slice(None, None, 2**levels),) * known.ndim] = True
    before = 0
    while before < (before := known.sum()):
        for step in 2 ** np.arange(levels, 0, -1):
            corners = known[(slice(0, -1, step),) * known.ndim]
            for corner in np.argwhere(corners) * step:
                cell = tuple(slice(start, start + step + 1) for start in corner)
                if len(set(classes[cell][known[cell]].tolist())) > 1:
                    known[cell][(slice(None, None, step // 2),) * known.ndim] = True


def table(count, *parameters, **axes):
    """Results of a table or sample, crossed with any axes."""
    rng = np.random.default_rng(2)
    data = results(point=np.arange(count), **axes)
    return data.assign_coords({name: ("point", rng.random(count)) for name in parameters})


def with_indices(data, output):
    """Add Sobol indices of an output, for the parameters `u`, `v` and `w`."""
    data = data.assign_coords(parameter=["u", "v", "w"])
    ones = xr.ones_like(data[output].isel(point=0, drop=True)).drop_attrs()
    for order, values in {"first": [0.5, 0.2, 0.0], "total": [0.8, 0.2, 0.3]}.items():
        name, index = f"{output}_{order}_order", ones * xr.DataArray(values, dims="parameter")
        data[f"{name}_low"], data[f"{name}_high"] = index - 0.03, index + 0.05
        data[name] = index.assign_attrs(sensitivity_of=output)
    return data.assign({f"{output}_unusable_points": 0 * ones})


def layout_of(data, headline=("lifetime",)):
    return Layout(
        axes=data.status.dims,
        coordinates={n: Coordinate(c.dims[0], c.values, c.attrs) for n, c in data.coords.items()},
        variables={
            name: Variable(array.dims, array.attrs, WORDS if name == "kind" else ())
            for name, array in data.data_vars.items()
            if name != "status"
        },
        headline=headline,
        not_kept=("trajectory",),
    )


def draw(data, **entry):
    (figure,) = resolve_figures([entry], layout_of(data))
    return draw_figure(figure, data)


def marked(panel, label):
    return [
        tuple(xy) for line in panel.lines if line.get_label() == label for xy in line.get_xydata()
    ]
