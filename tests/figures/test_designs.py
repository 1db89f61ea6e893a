"""Figures of tables, samples, crossed designs, derived parameters and Sobol indices."""

import numpy as np
import pytest
from figures.synthetic import layout_of, results, table, with_indices
from figures.synthetic_attractors import outcomes

from niche_pipeline.errors import InputError
from niche_pipeline.figures.plotting import plot
from niche_pipeline.figures.spec import resolve_figures

pytestmark = pytest.mark.filterwarnings("error")
LABEL = {"role": "label"}
SITES = table(4, "u", "v", a=[1.0, 2, 3]).assign_coords(
    region=("point", list("NSNS"), LABEL), site=("point", ["bog", "fen", "moor", "wood"], LABEL)
)


def test_every_parameter_of_a_sample_gets_a_panel_and_a_sweep_gets_the_colours():
    names = ["r", "R", "pH", "mRNA", "k"]
    data = table(30, *names, a=[1.0, 2]).assign_coords(
        twice=("point", np.arange(30.0), {"role": "derived"})
    )
    panels = [panel for panel in plot(data, y="rate").axes if panel.get_visible()]
    assert [panel.get_xlabel() for panel in panels] == names
    for panel, name in zip(panels, names, strict=True):
        expected = data.sortby(name)
        np.testing.assert_array_equal(panel.lines[1].get_xdata(), expected[name])
        np.testing.assert_array_equal(panel.lines[1].get_ydata(), expected.rate.sel(a=2))
    with pytest.raises(InputError, match="needs a study with `points` or `sample`"):
        plot(results(a=[1.0, 2]), x="parameters")


def test_a_few_points_are_named_by_their_labels_or_their_parameters():
    sheet = plot(SITES, y="rate")
    assert (sheet.key_title, list(sheet.keys)) == ("site", ["bog", "fen", "moor", "wood"])
    assert sheet.notes == ["The points differ in u, v."]
    bare = results(point=[0, 1], a=[1.0, 2]).assign_coords(u=("point", [0.5, 2]))
    assert list(plot(bare, y="rate").keys) == ["0.5", "2"]
    bare = bare.assign_coords(v=("point", ["red", "white"]))
    assert list(plot(bare, y="rate").keys) == ["u: 0.5; v: red", "u: 2; v: white"]
    crossed = outcomes(table={"u": [1.0, 2], "v": [3.0, 4]}, a=[1.0, 2, 3])
    strips = plot(crossed, drawing="attractors.survivors").axes[0]
    assert [tick.get_text() for tick in strips.get_yticklabels()] == ["u: 1; v: 3", "u: 2; v: 4"]


def test_points_that_share_a_label_share_a_panel_or_a_colour():
    south = SITES.rate.values[[1, 3]]
    sheet = plot(SITES, x="a", y="rate", column="region")
    assert [panel.get_title("left") for panel in sheet.axes] == ["region: N", "region: S"]
    np.testing.assert_array_equal([line.get_ydata() for line in sheet.axes[1].lines], south)
    colors = [line.get_color() for line in plot(SITES, y="rate", x="a", hue="region").axes[0].lines]
    assert colors[0] == colors[2] != colors[1] == colors[3]
    dots = plot(SITES.sel(a=1), x="u", y="v", z="rate", row="region").axes[1].collections[0]
    np.testing.assert_array_equal(dots.get_array(), south[:, 0])


def test_a_derived_parameter_is_a_side_only_on_request():
    data, derived = results(a=[1.0, 2], b=[3.0, 4]), {"role": "derived"}
    data = data.assign_coords(
        twice=("a", [2.0, 4], derived), both=(("a", "b"), np.eye(2), derived), one=((), 1, derived)
    )
    sheet = plot(data, z="rate")
    assert (sheet.axes[0].get_xlabel(), sheet.axes[0].get_ylabel(), sheet.notes) == ("a", "b", [])
    assert list(plot(data, x="twice", y="rate").axes[0].lines[0].get_xdata()) == [2, 4]
    with pytest.raises(InputError, match="'both' is not an axis"):
        plot(data, x="both", y="rate")


def test_indices_are_bars_with_intervals_and_a_reason_for_any_gap():
    data = with_indices(table(30, *"uvw"), "density")
    figures = resolve_figures(None, layout_of(data, headline=("density",)))
    assert [figure.name for figure in figures] == ["density_indices", "density"]
    data.density_first_order[1] = data.density_total_order[1] = np.nan
    data.density_unusable_points[1] = 3
    whole, missing = plot(data, y="density_total_order").axes
    assert [bar.get_width() for bar in whole.patches] == [0.5, 0.2, 0, 0.8, 0.2, 0.3]
    np.testing.assert_allclose(whole.collections[1].get_segments()[0][:, 0], [0.77, 0.85])
    assert not missing.patches and "3 points" in missing.texts[0].get_text()
