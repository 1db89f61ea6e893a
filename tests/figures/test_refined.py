"""Filling and drawing refined grids."""

import math

import numpy as np
import pytest
import xarray as xr
from figures.synthetic import refined
from figures.synthetic_attractors import invasions, outcomes
from matplotlib.contour import ContourSet

from niche_pipeline.errors import InputError
from niche_pipeline.figures.plotting import plot
from niche_pipeline.results.refined import filled

pytestmark = pytest.mark.filterwarnings("error")
GRAPH = "attractors.invasion_graph"


def grid(axes):
    """A ball's inside and outside, over 17 values of each axis and two unrefined slices."""
    data = xr.Dataset(coords={"size": [0.4, 0.7]} | dict.fromkeys(axes, np.linspace(-1, 1, 17)))
    data = data.assign_coords(species=[1, 2])
    data["radius"] = (sum(data[axis] ** 2 for axis in axes) ** 0.5) / data["size"]
    data["count"] = (data.radius < 1) + 1.0
    data["kind"] = xr.where(data.radius < 1, "in", "out").astype(object)
    data["status"] = xr.zeros_like(data.radius, np.int8)
    data["plane"] = math.prod((data[axis] + 3 for axis in axes), start=data.species * data["size"])
    return data


@pytest.mark.parametrize("axes", [["a"], ["a", "b"], ["a", "b", "c"]])
def test_filling_restores_classes_and_multilinear_outputs(axes):
    full = grid(axes)
    data = refined(full, "count", axes, levels=3)
    result = filled(data)
    assert 0 < data.computed.mean() < 0.8
    for name in ("count", "kind", "status"):
        xr.testing.assert_equal(result[name], full[name])
    xr.testing.assert_allclose(result.plane, full.plane, rtol=1e-14)
    xr.testing.assert_equal(result.radius.where(data.computed == 1), data.radius)
    xr.testing.assert_identical(result.computed, data.computed)
    assert filled(data, ["count"]).plane.isnull().any()


def test_whole_numbers_come_from_the_nearest_corner_and_gaps_stay_gaps():
    a = np.arange(17.0)
    values = {"same": 0 * a, "steps": 10 * a, "half": np.where(a < 10, a + 0.5, np.nan)}
    full = xr.Dataset({name: ("a", each) for name, each in values.items()}, {"a": a})
    result = filled(refined(full, "same", ["a"], levels=3))
    np.testing.assert_array_equal(result.steps, [0] * 4 + [80] * 8 + [160] * 5)
    np.testing.assert_array_equal(result.half, [*a[:9] + 0.5, 8.5, 8.5, 8.5, *[np.nan] * 5])


MAP = refined(grid(["a", "b"]).sel(size=0.7), "radius", ["a", "b"], 3, at=[1.0])


def test_a_refined_map_is_filled_and_has_its_contour():
    sheet = plot(MAP)
    mesh, contour = sheet.panels[0, 0].collections
    assert mesh.get_array().count() == 17 * 17 and not sheet.panels[0, 0].lines
    assert isinstance(contour, ContourSet)
    np.testing.assert_allclose(np.hypot(*contour.get_paths()[0].vertices.T), 0.7, atol=0.01)
    assert f"{MAP.computed.sum():.0f} of the grid's 289 points were computed" in sheet.notes[-1]


def test_a_line_shows_the_computed_points_of_one_axis_but_all_of_a_map():
    data = refined(grid(["a"]), "count", ["a"], 3)
    for line, computed in zip(plot(data, y="count").axes[0].lines, data.computed.T, strict=True):
        np.testing.assert_array_equal(line.get_xdata(), data.a[computed == 1])
    through = plot(MAP, y="radius", select={"b": 0.125}).axes[0].lines[0]
    assert np.isfinite(through.get_ydata()).sum() == 17


def test_drawings_fill_a_map_but_show_no_single_point_that_was_not_computed():
    full = outcomes(a=np.arange(9.0))
    full["count"] = full.present.sum("species")
    strips = [
        plot(data, drawing="attractors.survivors").axes[0].collections[0].get_array()
        for data in (full, refined(full, "count", ["a"], 2))
    ]
    np.testing.assert_array_equal(*strips)
    graphs = refined(invasions([np.eye(2)] * 5, "xy"), "permanence", ["strength"], 2)
    titles = [each.get_title("left") for each in plot(graphs, drawing=GRAPH).axes]
    assert titles == ["strength: 0\nPermanent", "strength: 0.4\nPermanent"]


def test_a_selection_that_cuts_cells_is_drawn_with_a_warning_or_refused():
    sheet = plot(MAP.isel(a=slice(3, None)), z="count")
    expected = grid(["a", "b"])["count"].sel(size=0.7).isel(a=slice(3, None))
    np.testing.assert_array_equal(sheet.axes[0].collections[0].get_array(), expected.T)
    assert "nearest" in sheet.notes[-1]
    assert plot(MAP.isel(b=9)).axes[0].lines[0].get_linestyle() == "None"
    with pytest.raises(InputError, match="computed no point of this slice"):
        plot(MAP.isel(a=[7, 9], b=[7, 9]))
