"""The shape and the meaning of a study's dataset."""

import json

import numpy as np
import pytest
import xarray as xr

from niche_pipeline import evaluate, sweep


def test_dimensions_are_the_axes_then_the_replicate_then_the_outputs_own():
    data = sweep({"model": "toy", "sweep": {"rate": [3, 2], "direction": ["up", "down"]}})
    assert data.draw.dims == ("rate", "direction", "replicate")
    assert data.density.dims == ("rate", "direction", "patch")
    assert data.total.values.tolist() == [[3, -3], [2, -2]]
    assert data.status.values.tolist() == [[0, 0], [0, 0]]
    assert all({"long_name", "units"} <= set(data[name].attrs) for name in data.variables)


def test_outputs_of_unlike_sizes_are_padded():
    density = sweep({"model": "toy", "sweep": {"rate": [1, 2], "patches": [3, 1]}}).density
    np.testing.assert_array_equal(density.sel(rate=2), [[2, 4, 6], [2, np.nan, np.nan]])


def test_cases_fall_back_on_the_fixed_values_and_show_them_as_coordinates():
    cases = {"plain": None, "fast": {"rate": 5, "direction": "down"}}
    data = sweep({"model": "toy", "parameters": {"rate": 2}, "sweep": {"c": {"cases": cases}}})
    assert data.total.values.tolist() == [2, -5]
    assert data.rate.values.tolist() == [2, 5]
    assert data.direction.values.tolist() == ["up", "down"]


def test_long_outputs_are_kept_on_request_and_by_evaluate():
    assert "profile" not in sweep({"model": "toy"})
    assert "profile" in sweep({"model": "toy", "outputs": ["profile"]})
    assert evaluate("toy", rate=2).profile.sel(position=5) == 7


def test_no_replicates_means_no_simulation():
    data = evaluate("toy", replicates=0)
    assert data.total == 1
    assert "draw" not in data
    assert "replicate" not in data.dims


def test_a_failed_point_is_blank_and_a_merely_flagged_one_is_not():
    study = {"model": "toy", "sweep": {"rate": [1, 13, 14, 15]}, "replicates": 20}
    with pytest.warns(RuntimeWarning, match="2 points failed with unlucky. Try another rate"):
        data = sweep(study)
    assert data.status.values.tolist() == [0, 10, 11, 10]
    np.testing.assert_array_equal(data.total, [1, np.nan, 14, np.nan])
    assert data.draw.isnull().sum("replicate").values.tolist() == [0, 20, 0, 20]
    assert data.kind.values.tolist() == ["slow", "", "fast", ""]
    flags = dict(zip(data.status.flag_values, data.status.flag_meanings.split(), strict=True))
    assert (flags[0], flags[10]) == ("good", "unlucky")


def test_the_recorded_study_gives_the_same_data_again():
    axes = {
        "rate": {"from": "0.1pi", "to": "1pi", "points": 4},
        "peaks": [[1], [1, 2]],
        "c": {"cases": {"a": {"patches": 3}, "b": {"limit": 9}}},
    }
    data = sweep({"model": "toy", "sweep": axes, "seed": 7, "outputs": "profile"})
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)
