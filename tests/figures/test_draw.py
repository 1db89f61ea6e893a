"""What general figures show."""

import matplotlib as mpl
import numpy as np
import pytest
from figures.synthetic import draw, layout_of, marked, results
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import LogNorm, to_hex

from niche_pipeline.errors import InputError
from niche_pipeline.figures.draw import draw_figure, render
from niche_pipeline.figures.maps import BELOW_SCALE
from niche_pipeline.figures.marks import LOWER_BOUND
from niche_pipeline.figures.spec import resolve_figures

pytestmark = pytest.mark.filterwarnings("error")


def legend(sheet):
    return [text.get_text() for text in sheet.legends[0].get_texts()]


def test_a_line_is_the_mean_in_order_of_x_with_a_band_of_one_standard_error():
    data = results(a=[3.0, 1.0, 2.0])
    sheet = draw(data, x="a", y="lifetime")
    panel, runs = sheet.panels[0, 0], data.lifetime.values[[1, 2, 0]]
    np.testing.assert_allclose(panel.lines[0].get_xydata(), np.c_[[1, 2, 3], runs.mean(axis=1)])
    band = panel.collections[0].get_paths()[0].vertices
    np.testing.assert_allclose(np.ptp(band[band[:, 0] == 2, 1]) / 2, runs[1].std(ddof=1) / 2)
    assert panel.get_ylabel() == "lifetime (d)"
    assert sheet.get_supxlabel() == "Means of 4 runs; bands show ± 1 standard error."


def test_one_censored_run_makes_a_mean_a_lower_bound():
    data = results(a=[3.0, 1.0, 2.0], b=[20.0, 10.0])
    data.cut.values[0, 1, 2] = 1
    lines = draw(data, x="a", y="lifetime", hue="b")
    assert marked(lines.panels[0, 0], LOWER_BOUND) == [(3, data.lifetime.values[0, 1].mean())]
    heat = draw(data, x="a", y="b", z="lifetime")
    assert marked(heat.panels[0, 0], LOWER_BOUND) == [(3, 10)]
    assert LOWER_BOUND in legend(lines) and LOWER_BOUND in legend(heat)


def test_points_that_are_not_good_are_marked_by_their_meaning():
    data = results(a=[1.0, 2.0, 3.0], b=[10.0, 20.0])
    data.status.values[1:, 0] = 1, 10
    data.rate.values[1, 0] = np.nan
    panel = draw(data, x="a", y="rate").panels[0, 0]
    assert marked(panel, "crashed") == [(2, 0)]  # On the lower edge, having no value.
    assert marked(panel, "step too coarse") == [(3, data.rate.values[2, 0])]
    heat = draw(data, x="a", y="b", z="rate")
    assert marked(heat.panels[0, 0], "crashed") == [(2, 10)]
    assert legend(heat) == ["no value", "crashed", "step too coarse"]


def test_a_heat_map_sorts_its_axes_and_centres_cells_on_a_log_scale():
    data = results(a=[3.0, 1.0, 2.0], b=[100.0, 1.0])
    data.b.attrs["scale"] = "log"
    mesh = draw(data, x="a", y="b", z="rate").panels[0, 0].collections[0]
    np.testing.assert_array_equal(mesh.get_array(), data.rate.values[[1, 2, 0]].T[::-1])
    np.testing.assert_allclose(mesh.get_coordinates()[:, 0, 1], [0.1, 10, 1000])


def test_values_that_a_log_scale_cannot_hold_are_marked():
    data = results(a=[1.0, 2.0], b=[1.0, 2.0])
    data.rate.values[0, 0] = 0
    panel = draw(data, x="a", y="rate", yscale="log").panels[0, 0]
    assert marked(panel, "zero or less") == [(1, 0)]
    mesh = draw(data, x="a", y="b", z="rate", zscale="log").panels[0, 0].collections[0]
    assert isinstance(mesh.norm, LogNorm)
    assert to_hex(mesh.to_rgba(mesh.get_array())[0, 0]) == BELOW_SCALE


def test_facets_show_their_own_slice_and_say_what_is_left_out():
    data = results(a=[1.0, 2.0], b=np.arange(10.0), c=[0.1, 0.2])
    sheet = draw(data, x="a", y="density", column="b", select={"c": "0.19"})
    assert [panel.get_title("left") for panel in sheet.panels[0]] == [
        "b: 0",
        "b: 3",
        "b: 6",
        "b: 9",
    ]
    second_species = sheet.panels[0, 1].lines[1].get_ydata()
    np.testing.assert_array_equal(second_species, data.density.values[:, 3, 1, 1])
    assert sheet.notes == ["4 of the 10 values of b are shown.", "At c: 0.2."]


def test_words_are_drawn_as_words():
    data = results(a=[1.0, 2.0, 3.0])
    data["kind"] = "a", np.array(["ess", "", "branching"], object)
    panel = draw(data, x="a", y="kind").panels[0, 0]
    assert [label.get_text() for label in panel.get_yticklabels()] == ["branching", "ess"]
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), [1, np.nan, 0])


def test_scattered_points_are_dots():
    data = results(point=np.arange(3))
    data = data.assign_coords(u=("point", [0.3, 0.1, 0.2]), v=("point", [5.0, 7.0, 6.0]))
    (figure,) = resolve_figures(None, layout_of(data, headline=("rate",)))
    dots = draw_figure(figure, data).panels[0, 0].collections[0]
    np.testing.assert_array_equal(dots.get_offsets(), np.c_[data.u, data.v])
    np.testing.assert_array_equal(dots.get_array(), data.rate)
    assert draw(data, x="u", y="rate").panels[0, 0].lines[0].get_linestyle() == "None"


def test_large_results_are_thinned_without_losing_a_spike_or_a_failure():
    line = results(replicates=1, a=np.arange(50_000.0))
    line.rate.values[12_345] = 9
    drawn = draw(line, x="a", y="rate").panels[0, 0].lines[0].get_xydata()
    assert len(drawn) < 5000 and [12_345, 9] in drawn.tolist()
    grid = results(replicates=1, a=np.arange(3000.0), b=np.arange(10.0))
    grid.status.values[1001, 3] = 1
    panel = draw(grid, x="a", y="b", z="rate").panels[0, 0]
    assert panel.collections[0].get_rasterized() and panel.collections[0].get_array().size <= 8000
    assert marked(panel, "crashed") == [(1001, 3)]


def test_files_are_reproducible_and_users_text_stays_text():
    data = results(a=[1.0, 2.0], case=["_hidden", r"$\oops$"])
    entry = {"x": "a", "y": "rate", "title": r"$\bad{$", "caption": "From $5^^ to $6"}
    (figure,) = resolve_figures([entry], layout_of(data))
    assert legend(draw_figure(figure, data)) == ["_hidden", r"\$\oops\$"]
    files = render(figure, data)
    with mpl.rc_context({"font.size": 30, "savefig.bbox": "tight"}):
        assert render(figure, data) == files
        assert mpl.rcParams["font.size"] == 30
    assert files["png"].startswith(b"\x89PNG") and files["pdf"].startswith(b"%PDF")
    assert b"CreationDate" not in files["pdf"]


def test_files_leave_out_the_caption_but_keep_the_notes():
    data = results(a=[1.0, 2.0])
    bare, captioned = (
        resolve_figures([{"x": "a", "y": "lifetime", "caption": text}], layout_of(data))[0]
        for text in ("", "Words.")
    )
    notes = draw_figure(bare, data).get_supxlabel()
    assert notes and draw_figure(captioned, data).get_supxlabel() == f"{notes}\nWords."
    assert render(captioned, data) == render(bare, data)


AWKWARD = [
    results(),
    results(replicates=1, a=[2.0], b=[np.nan]),
    results(a=[2.0, np.nan, 1.0], b=["wet", "dry"]).assign_coords(u=("b", [1.0, np.nan])),
    results(a=[3, 1, 2], b=[0.1, 0.2]).pipe(lambda d: d.assign(rate=d.rate * np.nan)),
    results(a=["p", "q", "r"]).assign_coords(b=("a", [1.0, 1.0, 2.0]), u=("a", list("xyx"))),
]
AXES = st.sampled_from(["a", "b", "u", "species", "replicate"])
OUTPUTS = st.sampled_from(["lifetime", "rate", "density", "kind", "profile"])
SHARED = {
    "column": AXES,
    "select": st.dictionaries(AXES, st.sampled_from([1, 2, None, "wet", [1, 2]]), max_size=1),
    "xscale": st.just("log"),
    "yscale": st.just("log"),
}
ENTRIES = st.one_of(
    st.fixed_dictionaries(
        {"y": st.lists(OUTPUTS, min_size=1, max_size=2, unique=True)},
        optional={"x": AXES | OUTPUTS, "hue": AXES | st.just("output")} | SHARED,
    ),
    st.fixed_dictionaries(
        {"x": AXES, "y": AXES, "z": OUTPUTS}, optional={"zscale": st.just("log")} | SHARED
    ),
)


@settings(max_examples=300)
@given(st.sampled_from(range(len(AWKWARD))), ENTRIES)
def test_whatever_passes_the_check_draws(index, entry):
    try:
        sheet = draw(AWKWARD[index], **entry)
    except InputError as error:
        assert error.path[:2] == ("figures", 0)
    else:
        assert all(panel.has_data() for panel in sheet.panels.flat)


def test_an_output_of_both_signs_gets_a_zero_line_and_colours_centred_on_zero():
    data = results(a=[1.0, 2.0], b=[1.0, 2.0])
    data.rate.values[:] = [[-0.5, 1], [2, 3]]
    assert list(draw(data, x="a", y="rate").panels[0, 0].lines[0].get_ydata()) == [0, 0]
    assert draw(data, x="a", y="b", z="rate").panels[0, 0].collections[0].norm(0) == 0.5
