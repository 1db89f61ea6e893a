"""Outputs that come with their own error, and the default figures of estimates."""

import numpy as np
import polars as pl
import pytest
from figures.synthetic import draw, marked, results

from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.loading import load
from niche_pipeline.results.tables import write_table

pytestmark = pytest.mark.filterwarnings("error")


def with_error(data, name, share):
    error = (share * data[name]).drop_attrs().assign_attrs(long_name="standard error of it")
    return data.assign({f"{name}_error": error})


def test_an_outputs_own_error_is_drawn_as_a_band_or_as_bars():
    data = with_error(results(a=[1.0, 2.0, 3.0]), "density", 0.1)
    sheet = draw(data, x="a", y="density")
    band = sheet.panels[0, 0].collections[1].get_paths()[0].vertices
    assert np.ptp(band[band[:, 0] == 2, 1]) == pytest.approx(0.2 * data.density.values[1, 1])
    assert sheet.get_supxlabel() == "Bands show ± the standard error of it."

    sheet = draw(data, x="species", y="density", select={"a": 3})
    ends = np.array(sheet.panels[0, 0].collections[0].get_segments())[..., 1]
    np.testing.assert_allclose(ends, data.density.values[2][:, None] * [0.9, 1.1])
    assert sheet.get_supxlabel().startswith("Bars show ±")


def test_a_heat_map_states_the_size_of_that_error():
    data = with_error(results(a=[1.0, 2.0], b=[1.0, 2.0]), "rate", 0.03)
    assert "typically 3% of the value" in draw(data, x="a", y="b", z="rate").get_supxlabel()


def test_an_exact_output_gets_no_band_and_a_mean_of_runs_keeps_its_own():
    data = with_error(with_error(results(a=[1.0, 2.0]), "rate", 0.0), "lifetime", 5.0)
    exact = draw(data, x="a", y="rate")
    assert not exact.panels[0, 0].collections and not exact.get_supxlabel()
    assert draw(data, x="a", y="lifetime").get_supxlabel().startswith("Means of 4 runs; bands")
    one_run = draw(data.isel(replicate=[0]), x="a", y="lifetime")
    assert one_run.get_supxlabel().startswith("Bands show ±")


def test_each_estimate_gets_a_figure_and_columns_with_nothing_dropped(tmp_path):
    asked = ["mean_extinction_time", "stochastic_invasion_rate", "threshold_exponent"]
    request = load(
        {
            "model": "relative_nonlinearity",
            "parameters": {"extinction_threshold": 0.01, "extinction_precision": 0.25},
            "sweep": {"dissimilarity": [0, 1]},
            "replicates": 0,
            "outputs": asked,
        }
    )
    assert [figure.name for figure in request.figures] == ["invasion_rate", *asked]
    data = compute_study(request.study)
    write_table(data, list(data.data_vars), tmp_path / "data.csv")
    table = pl.read_csv(tmp_path / "data.csv")
    assert table["threshold_exponent_1"].to_list() == [np.inf, pytest.approx(0.198)]
    assert table["mean_extinction_time_error"][1] == data.mean_extinction_time_error[1]

    data.mean_extinction_time[0], data.status[0] = np.nan, 41
    time, exponent = (draw_figure(request.figures[i], data).panels[0, 0] for i in (1, 3))
    assert time.get_yscale() == "log"
    assert marked(time, "extinction out of reach") == [(0, 0)]  # On the lower edge.
    assert marked(exponent, "+∞") == [(0, 1)]
