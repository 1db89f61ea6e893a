"""Fits agree with SciPy's, and are checked before any job."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import linregress

from niche_pipeline import InputError, sweep
from niche_pipeline.results.tables import table_contents, write_table

PARTS = ("intercept", "intercept_stderr", "slope", "stderr")
OURS = ("intercept", "intercept_error", "slope", "slope_error")


def test_each_replicate_gets_scipys_line_without_failed_or_excluded_points():
    fit = {"x": "rate", "y": "draw", "xscale": "log", "from": "1e0", "name": "law"}
    axes = {"rate": [0.5, 1, 2, 13, 5, 9], "patches": [1, 2]}
    with pytest.warns(RuntimeWarning):
        data = sweep({"model": "toy", "sweep": axes, "replicates": 3, "fits": [fit]})
    assert data.law_slope.dims == ("patches", "replicate")
    assert (data.law_points == 4).all()
    one = data.sel(patches=2, replicate=1)
    line = linregress(np.log([1, 2, 5, 9]), one.draw.sel(rate=[1, 2, 5, 9]))
    np.testing.assert_allclose(
        [one[f"law_{part}"] for part in OURS], [getattr(line, part) for part in PARTS]
    )


def test_a_fit_of_a_fit_is_recorded_and_tabled(tmp_path):
    fits = [{"x": "rate", "y": "total"}, {"x": "limit", "y": "total_fit_slope", "name": "again"}]
    data = sweep({"model": "toy", "sweep": {"rate": [1, 2], "limit": [5, 6, 8]}, "fits": fits})
    assert (data.again_intercept, data.again_slope) == (1, 0)
    assert data.total_fit_slope_error.isnull().all()
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)
    write_table(data, table_contents(data)["data.csv"], tmp_path / "data.csv")
    assert pd.read_csv(tmp_path / "data.csv").total_fit_slope.tolist() == [1] * 6


@pytest.mark.parametrize(
    ("fits", "advice"),
    [
        ([{"x": "rat", "y": "total"}], "Did you mean 'rate'"),
        ([{"x": "direction", "y": "total"}], "unknown numeric axis"),
        ([{"x": "rate", "y": "kind"}], "unknown numeric output"),
        ([{"x": "rate", "y": "profile"}], "Add it to `outputs`"),
        ([{"x": "rate", "y": "total"}] * 2, "Give this fit a `name`"),
        ([{"x": "rate", "y": "total", "name": "../a"}], "Use letters"),
        ([{"x": "rate", "y": "total", "xscal": "log"}], "Did you mean 'xscale'"),
    ],
)
def test_a_bad_fit_is_refused(fits, advice):
    with pytest.raises(InputError, match=advice):
        sweep({"model": "toy", "sweep": {"rate": [1, 2], "direction": ["up"]}, "fits": fits})
