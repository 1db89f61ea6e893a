"""Made-up results in the pipeline's format, so that figures are tested without a model."""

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
