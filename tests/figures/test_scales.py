"""Labels, scales and ticks that do not mislead."""

import numpy as np
import pytest
import xarray as xr
from figures.synthetic import draw, results

from niche_pipeline.figures.labels import axis_label
from niche_pipeline.figures.scales import scale_of_axis


@pytest.mark.parametrize("name", ["r", "R", "pH", "mRNA", "alpha", "k_max"])
def test_a_name_keeps_its_letter_case(name):
    words = name.replace("_", " ")
    assert axis_label(xr.DataArray(0, name=name, attrs={"long_name": words})) == words


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([0.001, 0.01, 0.1, 1], "log"),
        ([50, 1, 2, 5, 10, 20], "log"),
        ([0, 1e-3, 1e-2, 1], "symlog"),
        ([-1, -0.1, -0.01, 0.01, 0.1, 1], "symlog"),
        ([1, 2, 4, 8], "linear"),
        ([0.001, 0.25, 0.5, 0.75, 1], "linear"),
        (np.linspace(0, 1, 1001), "linear"),
        (np.linspace(-1, 1.01, 50), "linear"),
        ([0.0], "linear"),
    ],
)
def test_a_list_of_decades_gets_a_log_scale(values, scale):
    assert scale_of_axis(xr.Dataset(coords={"a": values}).a) == scale


def test_a_list_with_zero_has_even_cells_unless_the_user_names_a_scale():
    data = results(a=[0, 0.001, 0.01, 0.1, 1], b=[1.0, 2])
    panel = draw(data, x="a", y="b", z="rate").axes[0]
    edges = panel.xaxis.get_transform().transform(panel.collections[0].get_coordinates()[0, :, 0])
    np.testing.assert_allclose(np.diff(edges), np.diff(edges)[0])
    assert [tick.get_text() for tick in panel.get_xticklabels()][:2] == ["0", "0.001"]
    assert draw(data, x="a", y="rate", xscale="linear").axes[0].get_xscale() == "linear"


def test_counts_get_whole_ticks():
    data = results(a=[1.0, 2, 3], b=[1.0, 2])
    data.rate.values[:] = [[1, 2], [2, 2], [1, 1]]
    lines = draw(data, x="a", y="rate").axes[0]
    data.rate.values[0, 0] = 22
    bar = draw(data, x="a", y="b", z="rate").axes[1]
    for ticks in (lines.get_xticks(), lines.get_yticks(), bar.get_yticks()):
        assert len(ticks) > 1 and not np.any(ticks % 1)
