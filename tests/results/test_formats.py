"""What a release wrote opens, whole, in every later one. The files in formats/ never change."""

import json
from pathlib import Path

import numpy as np
import pytest

from niche_pipeline import sweep
from niche_pipeline.figures.draw import render
from niche_pipeline.loading import load
from niche_pipeline.results.failures import count_failures
from niche_pipeline.results.layout import FORMAT_VERSION
from niche_pipeline.results.netcdf import open_netcdf


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request):
    with open_netcdf(Path(__file__).parent / f"formats/version_{request.param}.nc") as data:
        assert data.attrs["format_version"] == request.param
        yield data


def test_a_stored_result_can_be_read_and_drawn(stored):
    assert count_failures(stored) == {}
    figure = load(json.loads(stored.attrs["study"])).figures[0]
    assert render(figure, stored)["png"].startswith(b"\x89PNG")


def test_its_study_still_gives_every_variable_with_the_same_numbers(stored):
    fresh = sweep(json.loads(stored.attrs["study"]))
    assert set(stored.attrs) <= set(fresh.attrs)
    for name, old in stored.variables.items():
        assert fresh[name].dims == old.dims
        if old.dtype.kind == "f":  # Another processor may round differently.
            np.testing.assert_allclose(fresh[name], old, rtol=1e-6, atol=1e-12, err_msg=name)
        else:
            assert fresh[name].values.tolist() == old.values.tolist()
