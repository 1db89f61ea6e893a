"""The drawings of `community`, on made-up tables."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from niche_pipeline import plot, sweep
from niche_pipeline.figures.community.outcomes import OUTCOMES, classify
from niche_pipeline.figures.community.panels import parts_of

ONLY, EXCLUDED, START = (OUTCOMES[index].label for index in (0, 3, 4))
DRAWN = [
    *("interaction_matrix", "filled_in", "niche_overlap", "fitness_ratio", "growth_rate"),
    *("density", "invasion_rate", "mortality_min", "mortality_max"),
    *("attractor_count", "attractor_density"),
]


def results(interactions, axes=None, replicates=None, only=DRAWN, **parameters):
    parameters = {"interactions": interactions, "growth_rates": 1} | parameters
    study = {"model": "community", "parameters": parameters, "only": only}
    optional = {"sweep": axes, "replicates": replicates}
    return sweep(study | {key: value for key, value in optional.items() if value})


def pair(on_ash, on_oak, **labels):
    cells = [("ash", "ash", 1), ("ash", "oak", on_ash), ("oak", "ash", on_oak), ("oak", "oak", 1)]
    return [{"focal": a, "neighbour": b, "alpha": value, **labels} for a, b, value in cells]


def texts(panel):
    return [text.get_text() for text in panel.texts]


@pytest.fixture(scope="module")
def posterior():
    """When dry, two draws coexist, oak wins one, one has two states, and one is not measured."""
    dry = [(0.5, 0.4), (0.3, 0.2), (1.5, 0.5), (1.5, 1.4)]
    rows = [row for i, each in enumerate(dry) for row in pair(*each, site="dry", draw=i)]
    rows += [row for i in range(5) for row in pair(0.1 * i - 0.15, 0.2, site="wet", draw=i)]
    return results(pd.DataFrame(rows), {"where": {"each": ["site", "draw"]}})


def test_shares_account_for_every_draw(posterior):
    bars, species = plot(posterior, drawing="community.coexistence").panels[0]
    dry = {each.get_label(): each[0].get_width() for each in bars.containers}
    assert dry == pytest.approx({ONLY: 40, EXCLUDED: 20, START: 20, "not measured": 20})
    assert texts(bars) == ["40%", "100%"]
    assert texts(species) == ["40", "60", "100", "100"]


@pytest.mark.parametrize("name", ["matrix", "pairs", "margins", "states"])
def test_draws_share_their_treatments_panel(posterior, name):
    sheet = plot(posterior, drawing=f"community.{name}")
    assert [panel.get_title("left") for panel in sheet.panels.flat] == ["site: dry", "site: wet"]
    assert "5 draws" in " ".join(sheet.notes)
    assert "of the 5." in " ".join(sheet.notes)


def test_replicates_are_told_apart_by_their_values():
    table = pd.DataFrame(pair(1, 1)).assign(sd=[0, 0.3, 0.3, 0])
    kept = [*DRAWN, "feasibility_radius", "permanence", "subcommunity_invasion_rate"]
    data = results(table, replicates=30, only=[*kept, "invasion_graph"], error_column="sd")
    strong = (data.interaction_matrix > 1).sum(["species", "neighbour"]).values
    found = [OUTCOMES[index].label for index in classify(parts_of(data)[0][0])[0]]
    assert found == [(ONLY, EXCLUDED, START)[count] for count in strong]
    assert plot(data).panels[0, 0].get_xlabel() == "Number of draws"
    assert "among the study's 30" in " ".join(plot(data, drawing="attractors.invasion_graph").notes)


def test_coexistence_in_one_of_several_states_is_kept_apart(posterior):
    data = posterior.sel(site="dry", draw=3).copy(deep=True)
    data.attractor_density.values[0] = 1
    assert "one of several" in OUTCOMES[classify(parts_of(data)[0][0]).item()].label


def test_several_states_are_drawn_and_margins_say_why_they_are_not():
    data = results([[1, 2], [3, 0.5]])
    panel = plot(data, drawing="community.states").panels[0, 0]
    assert [each.get_text() for each in panel.get_yticklabels()] == ["state 1 of 2", "state 2 of 2"]
    assert texts(panel) == ["2", "1"]
    assert "several stable states" in texts(plot(data, drawing="community.margins").panels[0, 0])[0]


def community(count):
    names = [f"plant {letter}" for letter in "abcdefghijk"[:count]]
    matrix = np.random.default_rng(1).uniform(0.2, 0.9, (count, count))
    np.fill_diagonal(matrix, 1)
    matrix[0, 1], matrix[2, 3] = -0.1, 1.5
    return pd.DataFrame(matrix, names, names)


def test_all_pairs_are_named_once_in_one_panel_without_overlap():
    data = results(community(6), {"members": {"subsets": [2, 6]}})
    sheet = plot(data, drawing="community.pairs")
    (panel,) = sheet.panels.flat
    sheet.draw_without_rendering()
    assert panel.get_title("left") == "1 of 15 pairs cannot be placed"
    assert len(set(texts(panel))) == len(panel.texts) == 14
    boxes = [text.get_window_extent() for text in panel.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert "plant d wins" in texts(plot(data, drawing="community.coexistence").panels[0, 0])
    dots = plot(data, y="attractor_count").panels[0, 0]
    assert [each.get_text() for each in dots.get_xticklabels()][:15] == [*data.members.values[:15]]


def test_many_pairs_become_a_grid_of_species():
    data = results(community(11), {"members": {"subsets": 2}})
    panel = plot(data, drawing="community.coexistence").panels[0, 0]
    assert panel.get_title("left") == "54 of 55 pairs coexist"
    assert panel.images[0].get_array().shape[:2] == (11, 11)


def test_a_refined_sweep_shows_only_the_outcomes_that_were_computed():
    study = {
        "model": "community",
        "parameters": {"growth_rates": [1, 0.9, 0.8]},
        "sweep": {"interspecific_scale": {"from": 0, "to": 1.8, "points": 4}},
        "refine": {"output": "species_count", "levels": 2},
    }
    data = sweep(study)
    panel = plot(data, drawing="community.coexistence").panels[0, 0]
    assert len(panel.get_yticks()) == data.computed.sum() < data.computed.size
