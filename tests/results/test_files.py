"""data.nc and data.csv hold the dataset, and are replaced whole or not at all."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from niche_pipeline import sweep
from niche_pipeline.errors import RunError
from niche_pipeline.results import tables
from niche_pipeline.results.netcdf import write_netcdf
from niche_pipeline.workflow.stamps import Stamp

NAMES = ["plain", "=1+1", 'a "b", c', "été"]


@pytest.fixture(scope="module")
def data():
    cases = {name: {"patches": 1 + i} for i, name in enumerate(NAMES)}
    axes = {"rate": [0.1, 13, 1 / 3], "site": {"cases": cases}}
    with pytest.warns(RuntimeWarning):
        return sweep({"model": "toy", "sweep": axes, "replicates": 2, "outputs": ["profile"]})


def table(data, folder, name="data.csv"):
    tables.write_table(data, tables.table_contents(data)[name], folder / name)
    return pd.read_csv(folder / name)


def test_netcdf_opens_with_plain_xarray(data, tmp_path):
    write_netcdf(data, tmp_path / "data.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "data.nc"), data)


def test_csv_has_a_row_for_each_run_with_every_digit(data, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_CELLS_AT_A_TIME", 60)
    frame = table(data, tmp_path)
    assert list(frame)[:6] == ["rate", "site", "patches", "replicate", "status", "draw"]
    np.testing.assert_array_equal(frame.draw, data.draw.values.ravel())
    np.testing.assert_array_equal(frame.density_2, data.density.sel(patch=2).values.repeat(2))
    assert frame.status.tolist() == ["good"] * 8 + ["unlucky"] * 8 + ["good"] * 8


def test_csv_keeps_text_from_being_a_formula(data, tmp_path):
    assert table(data, tmp_path).site[:8:2].tolist() == ["plain", "'=1+1", 'a "b", c', "été"]


def test_a_wide_output_gets_a_long_table_of_its_own(data, tmp_path):
    frame = table(data, tmp_path, "data_profile.csv")
    assert list(frame) == ["rate", "site", "patches", "position", "profile"]
    np.testing.assert_array_equal(frame.profile, data.profile.values.ravel())


def test_a_study_with_no_axes_has_one_row(tmp_path):
    frame = table(sweep({"model": "toy", "replicates": 0}), tmp_path)
    assert frame.to_dict("records") == [
        {"status": "good", "total": 1, "density_1": 1, "density_2": 2, "kind": "slow"}
    ]


def test_a_failed_write_leaves_all_the_earlier_files(tmp_path):
    def fail(file):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    old = Stamp(tmp_path, "old")
    old.publish(dict.fromkeys("ab", lambda file: file.write_text("old")))
    with pytest.raises(RunError, match="No space left on device"):
        Stamp(tmp_path, "new").publish({"a": lambda file: file.write_text("new"), "b": fail})
    assert [file.read_text() for file in tmp_path.glob("[!.]*")] == ["old", "old"]
    assert not list(tmp_path.glob(".*.partial"))
    assert old.is_current()


def test_publishing_removes_its_own_earlier_files_and_no_others(tmp_path):
    (tmp_path / "notes").write_text("mine")
    for name in "ab":
        Stamp(tmp_path, name).publish({name: lambda file: file.write_text("x")})
    assert sorted(file.name for file in tmp_path.glob("[!.]*")) == ["b", "notes"]
