"""Draws in the general figures."""

import numpy as np
import pytest
import xarray as xr

from niche_pipeline import plot
from niche_pipeline.figures.draws import interval

VALUES = np.random.default_rng(0).gamma(2, size=(2, 2, 200))


def drawn(values=VALUES):
    coords = {"site": ["dry", "wet"], "chain": [1, 2], "draw": np.arange(200)}
    data = xr.Dataset({"volume": (tuple(coords), values)}, coords)
    for name in ("chain", "draw"):
        data[name].attrs["role"] = "draws"
    return data


def test_quantiles_are_numpys_but_keep_infinity_and_whole_numbers():
    values = np.where(VALUES > 4, np.nan, VALUES)
    assert interval(values, 2) == pytest.approx(np.nanquantile(values, [0.025, 0.5, 0.975], 2))
    assert interval(np.array([0.5, np.inf, np.inf]))[1:].tolist() == [np.inf, np.inf]
    assert interval(np.array([1, 2, 5])).tolist() == [1, 2, 5]
    assert np.isnan(interval(np.full(3, np.nan))).all()


def test_all_dimensions_of_draws_are_pooled_and_gaps_are_counted():
    values = VALUES.copy()
    values[0, 0, :7] = np.nan
    sheet = plot(drawn(values))
    (panel,) = sheet.panels.flat
    low, median, high = np.nanquantile(values.reshape(2, -1), [0.025, 0.5, 0.975], axis=1)
    assert panel.lines[0].get_ydata() == pytest.approx(median)
    assert np.array(panel.collections[0].get_segments())[:, :, 1] == pytest.approx(np.c_[low, high])
    assert "400 draws" in sheet.notes[0]
    assert "0 to 7 of the 400" in sheet.notes[0]


@pytest.mark.parametrize("values", [VALUES, 0 * VALUES + 0.3, VALUES.round(), VALUES**9])
def test_draws_alone_give_a_histogram(values):
    panel = plot(drawn(values).sel(site="dry")).panels[0, 0]
    assert panel.patches[0].get_data().values.sum() == 400


def test_draws_are_an_axis_on_request():
    panel = plot(drawn(), x="draw", hue="chain", select={"site": "wet"}).panels[0, 0]
    assert [line.get_ydata().tolist() for line in panel.lines] == VALUES[1].tolist()
    assert "draw: 3" in " ".join(plot(drawn().sel(draw=3, chain=1)).notes)


def test_a_heat_map_gives_the_width_of_the_intervals():
    notes = " ".join(plot(drawn(), x="site", y="chain", z="volume").notes)
    assert "Medians of 200 draws" in notes
    assert "wide" in notes
