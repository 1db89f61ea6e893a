"""The studies and drawings of Barabás & Meszéna 2009."""

from pathlib import Path

import pytest

import niche_pipeline
from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.loading import load

STUDIES = Path(__file__).parents[2] / "config" / "studies"
NAMES = [f"barabas2009_fig_{number}" for number in range(1, 8)]
NAMES += ["species_packing_limit", "barabas2009_euler"]


def drawn(name, smoke):
    request = load(STUDIES / f"{name}.yaml", smoke=smoke)
    (figure,) = request.figures
    assert figure.name == name
    return draw_figure(figure, compute_study(request.study))


@pytest.mark.parametrize("smoke", [True, pytest.param(False, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("name", NAMES)
def test_a_study_gives_one_captioned_figure(name, smoke):
    sheet = drawn(name, smoke)
    assert "Meszéna 2009" in sheet.get_supxlabel()
    assert all(panel.lines for panel in sheet.panels.flat)


def test_fig_1_states_its_fit_beside_the_papers():
    (text,) = drawn(NAMES[0], smoke=False).panels[0, 1].texts
    ours, papers = text.get_text().splitlines()
    assert ours.startswith("fit: α = 11.59 ± ") and "β = 1.04 ± " in ours
    assert papers.startswith("paper: α = 11.5")


def test_the_distance_of_fig_7_is_proportional_to_the_competition_width():
    study = {
        "model": "species_packing",
        "sweep": {
            "competition_width": [0.04, 0.06, 0.08],
            "epsilon": {"from": 1e-6, "to": 1, "points": 13, "scale": "log"},
        },
        "fits": [{"x": "epsilon", "y": "species_count_spacing", "xscale": "log", "name": "law"}],
    }
    data = niche_pipeline.sweep(study)
    assert (2 / data.law_intercept / data.competition_width).values == pytest.approx(2.2, abs=0.05)


def test_the_logarithmic_law_bends():
    data = niche_pipeline.sweep(STUDIES / "species_packing_limit.yaml")
    assert data.species_count_spacing.notnull().all()
    assert (data.weak_slope / data.strong_slope < 0.6).all()
    coarse, fine = data.species_count_spacing.values
    assert coarse == pytest.approx(fine, rel=0.01)
