"""The studies and drawings of Figs. 4.5-4.9."""

from pathlib import Path

import numpy as np
import pytest

from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.loading import load

STUDIES = Path(__file__).parents[2] / "config" / "studies"


def drawn(number, smoke=False):
    request = load(STUDIES / f"fig_4_{number}.yaml", smoke=smoke)
    (figure,) = request.figures
    assert figure.name == f"fig_4_{number}"
    data = compute_study(request.study)
    return data, draw_figure(figure, data)


@pytest.mark.parametrize("smoke", [False, True])
@pytest.mark.parametrize("number", range(5, 10))
def test_a_study_gives_one_captioned_figure(number, smoke):
    data, sheet = drawn(number, smoke)
    assert not data.status.any()
    assert f"Fig. 4.{number}" in sheet.get_supxlabel()
    assert all(panel.lines for panel in sheet.panels.flat)


def test_fig_4_6_points_arrows_at_the_densities_together_and_alone():
    data, sheet = drawn(6)
    tips = [arrow.xy for arrow in sheet.panels[0, 1].texts]
    expected = np.stack([data.density, data.density_alone], axis=1).reshape(4, 2)
    np.testing.assert_array_equal(tips, expected)


def test_fig_4_7_starts_from_complete_segregation():
    _, sheet = drawn(7, smoke=True)
    for panel in sheet.panels[1]:
        starts = [line.get_ydata()[0] for line in panel.lines]
        assert sorted(start for start in starts if start != 45) == [0, 0, 0, 90, 90, 90]


def test_fig_4_9_ends_its_curves_where_species_1_is_lost():
    _, sheet = drawn(9)
    ends = [
        line.get_xdata()[np.isfinite(line.get_ydata())].max() for line in sheet.panels[1, 0].lines
    ]
    assert ends == [0.0406] * 3
