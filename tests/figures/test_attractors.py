"""The drawings of survivors, bifurcations and invasion graphs."""

from dataclasses import replace

import numpy as np
import pytest
from figures.synthetic import layout_of, marked
from figures.synthetic_attractors import default_names, drawn, fail, figure_of, invasions, outcomes
from matplotlib.colors import to_hex

from niche_pipeline.figures.attractors.sets import OTHERS
from niche_pipeline.figures.draw import render
from niche_pipeline.figures.spec import resolve_figures
from niche_pipeline.figures.style import NO_VALUE

pytestmark = pytest.mark.filterwarnings("error")

TEN = np.linspace(0, 1, 10)
ROCK_PAPER_SCISSORS = [[1, 1.4, 0.5], [0.5, 1, 1.4], [1.4, 0.5, 1]]
COEXISTENCE, FOUNDER_CONTROL = [[1, 0.5], [0.5, 1]], [[1, 2], [2, 1]]


def key_colors(sheet):
    return {label: to_hex(patch.get_facecolor()) for label, patch in sheet.keys.items()}


def labelled(artists, label):
    return [artist for artist in artists if artist.get_label() == label]


def arrows(panel):
    return {arrow.get_gid(): arrow.get_label() for arrow in panel.patches}


@pytest.mark.parametrize(
    ("study", "added"),
    [
        ({}, []),
        ({"a": [1.0]}, []),
        ({"case": ["wet", "dry"]}, ["survivors"]),
        ({"a": [1, np.nan]}, ["survivors"]),
        ({"a": TEN}, ["survivors", "bifurcation"]),
        ({"table": {"a": TEN}}, ["survivors", "bifurcation"]),
        ({"table": {"a": TEN, "b": TEN}}, ["survivors"]),
    ],
)
def test_defaults_add_the_drawings_that_suit_the_axes(study, added):
    assert default_names(outcomes(**study)) == ["mean_density", *added]


def test_the_graph_joins_the_headlines_and_a_papers_drawing_needs_its_axes():
    data = invasions(COEXISTENCE, "ab")
    assert default_names(data, ("permanence",)) == ["permanence", "invasion_graph"]
    data = outcomes(a=TEN).rename(mean_density="extinction_time")
    assert default_names(data, ("attractor_count",), ("szilagyi2010.fig_5_2",)) == [
        "attractor_count"
    ]


def test_a_communitys_own_drawings_still_replace_its_headlines():
    data = invasions(COEXISTENCE, "ab").assign(interaction_matrix=1.0, filled_in=0.0)
    drawings = ("community.matrix", "attractors.invasion_graph")
    layout = replace(layout_of(data, ("permanence",)), drawings=drawings)
    assert [each.name for each in resolve_figures(None, layout)] == ["matrix", "invasion_graph"]


def test_each_cell_has_the_colour_of_its_survivors_and_the_hatching_of_its_kind():
    data = outcomes(a=np.geomspace(100, 0.01, 9), b=TEN)
    data.a.attrs["scale"] = "log"
    fail(data, a=0, b=9)
    sheet = drawn("survivors", data)
    panel, colors = sheet.panels[0, 0], key_colors(sheet)
    assert panel.get_xscale() == "log"
    names = {(1, 0): "fast only", (0, 1): "thrifty only", (1, 1): "fast + thrifty"}
    cells, data = panel.collections[0].get_array(), data.sortby("a")
    for i, j in np.ndindex(data.status.shape):
        point = data.isel(a=i, b=j)
        assert to_hex(cells[j, i]) == colors[names.get(tuple(point.present.values), "no value")]
        over = {
            p.get_label() for p in panel.patches if p.get_path().contains_point((point.a, point.b))
        }
        assert over == {point.attractor.item()} - {"equilibrium", ""}
    assert marked(panel, "error") == [(100, 1)]
    assert not marked(panel, "oscillating")
    assert len(marked(panel, "several attractors")) == (data.attractor_count > 1).sum()


def test_a_set_keeps_its_colour_whatever_other_sets_occur():
    data = outcomes("xyz", a=np.linspace(0, 1, 30), b=TEN)
    whole = key_colors(drawn("survivors", data))
    part = key_colors(drawn("survivors", data.isel(a=slice(22, None))))
    assert part.items() < whole.items()
    assert len(set(whole.values())) == len(whole)


def test_rare_sets_share_a_colour_and_too_many_are_counted():
    data = outcomes("abcdef", a=np.linspace(0, 1, 300))
    subsets = np.arange(300)[:, None] >> np.arange(6) & 1
    data.present[:] = [1, 1, 1, 1, 1, 0]
    data.present[:12] = subsets[1:13]
    colors = key_colors(drawn("survivors", data))
    assert colors["4 other sets"] == OTHERS and "all but f" in colors
    assert len(set(colors.values())) == len(colors)
    data.present[:] = subsets
    sheet = drawn("survivors", data)
    assert not sheet.keys and sheet.axes[-1].get_ylabel() == "Number of survivors"


def test_further_axes_become_panels_and_the_rest_is_stated():
    data = outcomes(c=["wet", "dry"], a=TEN, b=TEN, d=[2.0, 1.0], e=[1, 2, 3])
    fail(data, c=1, d=0)
    sheet = drawn("survivors", data)
    failed = [panel.get_title("left") for panel in sheet.panels.flat if marked(panel, "error")]
    assert failed == ["d: 2\nc: dry"]
    assert "At e: 2." in sheet.notes


def test_a_table_is_a_scatter_with_a_marker_for_each_kind():
    data = outcomes(table={"a": TEN[::-1], "b": TEN, "c": TEN})
    sheet = drawn("survivors", data)
    (dots,) = labelled(sheet.panels[0, 0].collections, "cycle")
    cycles = data.isel(point=data.attractor == "cycle")
    np.testing.assert_allclose(dots.get_offsets(), np.c_[cycles.a, cycles.b])
    assert "The points also differ in c." in sheet.notes


def test_a_bifurcation_diagram_shows_means_ranges_and_other_attractors():
    data = outcomes(a=TEN)
    panel, thrifty = drawn("bifurcation", data).panels[0, 0], data.sel(species="thrifty")
    np.testing.assert_allclose(marked(panel, "thrifty"), np.c_[TEN, thrifty.mean_density])
    band = labelled(panel.collections, "thrifty")[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 1, 1]) == {
        float(thrifty[f"density_{n}"][-1]) for n in ("min", "max")
    }
    other = thrifty.attractor_density.sel(state=2).dropna("a")
    np.testing.assert_allclose(marked(panel, "thrifty, other"), np.c_[other.a, other])


def test_only_means_are_added_over_stages_and_every_line_breaks_at_a_switch():
    data = outcomes(parts={"stage": ["young", "old"]}, a=TEN)
    data.attractor_density[2, :2] = data.attractor_density.values[2, [1, 0]]
    total, young, _ = drawn("bifurcation", data).panels.flat
    assert not total.collections and labelled(young.collections, "thrifty")
    assert marked(total, "thrifty, other") and not marked(young, "thrifty, other")
    means = data.mean_density.sel(species="fast")
    for panel, expected in ((total, means.sum("stage")), (young, means.sel(stage="young"))):
        line = np.array(marked(panel, "fast"))[:, 1]
        assert np.isnan(line[2])
        np.testing.assert_allclose(line[np.isfinite(line)], expected)


def test_the_graph_has_the_subcommunities_that_persist_and_finds_their_cycle():
    panel = drawn("invasion_graph", invasions(ROCK_PAPER_SCISSORS, ["Poa", "Aira", "Carex"])).axes[
        0
    ]
    layers = {text.get_text(): text.get_position()[1] for text in panel.texts}
    assert layers == {"∅": 0, "P": 1, "A": 1, "C": 1, "PAC": 3}
    cycle = {edge for edge, label in arrows(panel).items() if label == "part of a cycle"}
    assert cycle == {"1 to 2", "2 to 4", "4 to 1"}
    assert panel.get_title("left") == "Permanent"


def test_a_sweep_shows_a_point_for_each_different_graph():
    data = invasions([COEXISTENCE] * 9 + [FOUNDER_CONTROL] * 3, "ab")
    first, second = drawn("invasion_graph", data).panels.flat
    assert first.get_title("left") == "strength: 0.4\nPermanent"
    assert second.get_title("left") == "strength: 1\nNot permanent"
    assert len(marked(second, "resists every invader")) == 2 and "1 to 3" not in arrows(second)


@pytest.mark.parametrize("name", ["survivors", "bifurcation"])
@pytest.mark.parametrize(
    "study",
    [
        {},
        {"a": [1.0], "species": [1]},
        {"a": [1, np.nan], "case": ["$", "_$^$"], "species": ["_a", r"$\b$", "long " * 30]},
        {"table": {"a": TEN, "site": list("abcdeabcde")}, "b": [1, 2]},
        {"table": {"a": TEN}, "parts": {"stage": ["$_$"], "patch": [1, 2]}},
    ],
)
def test_odd_studies_are_drawn_even_if_every_point_failed(name, study):
    data = outcomes(**study)
    drawn(name, data).draw_without_rendering()
    fail(data)
    sheet = drawn(name, data)
    assert marked(sheet.panels[0, 0], "error")
    assert name == "bifurcation" or key_colors(sheet) == {"no value": NO_VALUE.lower()}


def test_a_failed_point_has_no_graph_and_names_stay_text():
    data = invasions([COEXISTENCE] * 2, ["_a", r"$\b$"])
    fail(data, strength=1)
    sheet = drawn("invasion_graph", data)
    assert sheet.panels[0, 1].get_title("left").endswith("No verdict (status: error)")
    assert [text.get_text() for text in sheet.legends[0].get_texts()[:2]] == ["_a", r"\$\b\$"]
    assert render(figure_of("invasion_graph", data), data)["pdf"].startswith(b"%PDF")
