"""Results that are gathered slab by slab are those that are gathered in memory."""

import json
import math
import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support.in_process import Project, published

from niche_pipeline.results.slabs import slabs

RATES = {"from": 1, "to": 17, "points": 17}
STUDIES = {
    "scattered costs, failures and fits": {
        "sweep": {"rate": RATES, "patches": [1, 3], "delay": [0, 1e-4, 0.0666]},
        "replicates": 2,
        "outputs": ["profile"],
        "fits": [{"x": "rate", "y": "total"}, {"x": "patches", "y": "total_fit_slope"}],
    },
    "refined": {
        "sweep": {"rate": RATES | {"points": 3}, "gap": RATES | {"points": 2}},
        "derived": {"pair": [0, "gap"], "limit": 99},
        "refine": {"output": "total", "at": 14, "levels": 3},
    },
    "indices": {
        "sample": {"method": "saltelli", "points": 8, "ranges": {"rate": {"from": 1, "to": 2}}},
        "indices": "total",
    },
    "estimates": {
        "model": "relative_nonlinearity",
        "parameters": {"extinction_threshold": 0.01, "extinction_precision": 0.25},
        "sweep": {"capacity_2": [0.2, 0.25]},
        "only": "mean_extinction_time",
    },
}


@given(st.lists(st.integers(1, 5), max_size=4), st.integers(0, 60))
def test_slabs_cover_an_array_in_order(shape, most):
    numbers = np.arange(math.prod(shape)).reshape(shape)
    boxes = list(slabs(shape, most))
    assert [number for box in boxes for number in box.span] == list(numbers.flat)
    for box in boxes:
        assert np.ravel(numbers[box.where]).tolist() == list(box.span)
        assert len(box.span) <= max(most, 1)


@pytest.mark.parametrize("name", STUDIES)
def test_slabs_give_the_data_and_tables_of_one_gathering(tmp_path, monkeypatch, name):
    project = Project(tmp_path)
    project.write("s.yaml", json.dumps({"model": "toy", "figures": []} | STUDIES[name]))
    project.run()
    whole, files = project.data(), published(project.folder)
    size = project.orders().request.study.result_bytes
    monkeypatch.setattr("niche_pipeline.execution.piecewise.SLAB_BYTES", size / 7)
    monkeypatch.setattr("niche_pipeline.results.tables._CELLS_AT_A_TIME", 5000)
    monkeypatch.setattr("niche_pipeline.workflow.earlier._VALUES_AT_A_TIME", 3000)
    project.orders().data.withdraw()
    with warnings.catch_warnings():
        warnings.simplefilter("error", xr.SerializationWarning)
        project.run()

    xr.testing.assert_identical(project.data(), whole)
    assert list(project.data()) == list(whole)
    again = published(project.folder)
    assert again.pop("data.nc") != files.pop("data.nc")
    assert again == files
    assert not project.kept()
    assert not list(project.folder.glob("*.partial"))
