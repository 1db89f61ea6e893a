"""Sobol indices."""

import json

import numpy as np
import pytest
import xarray as xr
from support.in_process import Project

from niche_pipeline import InputError, sweep
from niche_pipeline.loading import load

ISHIGAMI = """
import math
parameters = {"x1": 0.0, "x2": 0.0, "x3": 0.0}
def simulate(p, rng):
    return {"y": math.sin(p.x1) * (1 + 0.1 * p.x3**4) + 7 * math.sin(p.x2) ** 2}
"""
RATE = {"rate": {"from": 1, "to": 2}}


def saltelli(points, ranges, **rest):
    sample = {"method": "saltelli", "points": points, "ranges": ranges}
    return {"model": "toy", "sample": sample, "indices": ["total"], "figures": []} | rest


def test_the_ishigami_function_lies_within_narrow_intervals(tmp_path):
    (model := tmp_path / "ishigami.py").write_text(ISHIGAMI)
    ranges = {name: {"from": "-pi", "to": "pi"} for name in ("x3", "x1", "x2")}
    data = sweep(saltelli(8192, ranges, model=str(model), indices="y"))
    # The variances of Ishigami & Homma (1990), for a = 7 and b = 0.1.
    first, second = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8
    joint = 0.01 * np.pi**8 * 8 / 225
    exact = {"first_order": [0, first, second], "total_order": [joint, first + joint, second]}
    assert data.parameter.values.tolist() == ["x3", "x1", "x2"]
    for order, variances in exact.items():
        shares = np.array(variances) / (first + second + joint)
        low, high = data[f"y_{order}_low"], data[f"y_{order}_high"]
        assert ((low < shares) & (shares < high) & (high - low < 0.05)).all()
        np.testing.assert_allclose(data[f"y_{order}"], shares, atol=0.01)


def test_each_entry_and_each_value_of_a_sweep_has_its_own_indices(tmp_path):
    ranges = {"b": {"from": 0, "to": 1}, "a": {"choices": [1, 2]}}
    derived = {"rate": "a + weight * b"}
    study = saltelli(256, ranges, sweep={"weight": [0, 3]}, derived=derived, indices="density")
    project = Project(tmp_path)
    project.write("s.yaml", json.dumps(study))
    project.run()
    found = (data := project.data()).density_total_order
    assert found.dims == ("weight", "parameter", "patch")
    np.testing.assert_allclose(found.sel(patch=2), [[0, 1], [0.75, 0.25]], atol=0.02)
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)
    table = (project.folder / "data_density_indices.csv").read_text().splitlines()
    assert table[0].startswith("weight,parameter,patch,density_first_order,")
    assert len(table) == 1 + 8

    study["sample"]["points"] = 512
    project.write("s.yaml", json.dumps(study))
    assert project.run() == 2 * 256 * 6  # With a weight of 0, the points are all known.


def test_failed_points_are_counted_and_never_dropped(tmp_path):
    study = saltelli(8, {"a": {"choices": [12, 13]}}, sweep={"b": [0, 10]}, derived={"rate": "a+b"})
    project = Project(tmp_path)
    project.write("s.yaml", json.dumps(study))
    project.run()
    data = project.data()
    assert data.total_unusable_points.values.tolist() == [16, 0]
    assert np.isnan(data.total_first_order.values).tolist() == [[True], [False]]
    assert "total is missing at 16 points, so its Sobol indices are NaN" in project.status()


def test_censored_times_give_no_indices():
    ranges = {"capacity_2": {"from": 0.28, "to": 0.3}}
    study = saltelli(8, ranges, model="relative_nonlinearity", indices="extinction_time")
    with pytest.warns(RuntimeWarning, match="censored or missing at 32 points"):
        data = sweep(study | {"parameters": {"max_time": 10}})
    assert data.extinction_time_total_order.isnull().all()


def test_an_output_that_does_not_vary_has_no_indices():
    with pytest.warns(RuntimeWarning, match="does not vary"):
        data = sweep(saltelli(8, {"delay": {"from": 0, "to": 1e-9}}))
    assert data.total_first_order.isnull().all()


def test_a_smoke_run_keeps_the_scheme():
    study = load(saltelli(1024, RATE), smoke=True).study
    assert (study.grid.size, study.indices) == (32, ("total",))


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (saltelli(1000, RATE), "power of 2, from 8 up. Give 1024"),
        (saltelli(2**22, RATE), "over 10,000,000"),
        (saltelli(8, RATE, indices="totl"), "Did you mean 'total'"),
        (saltelli(8, RATE, indices="kind"), "unknown numeric output"),
        (saltelli(8, RATE, sample=None), "`method: saltelli`"),
    ],
)
def test_bad_indices_are_refused(study, message):
    with pytest.raises(InputError, match=message):
        load(study)
