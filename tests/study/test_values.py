"""Numbers, ranges and files mean what their writer meant."""

import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from niche_pipeline import sweep
from niche_pipeline.loading import load
from niche_pipeline.notation import read_number
from niche_pipeline.study.spacing import Steps, log_values

STUDY = """\
model: toy  # σ
sweep:
  rate: {from: 1e-6, to: 1e+2, points: 3, scale: log}
  site: {cases: {NO: {patches: 1}, 0.10: {limit: 1e3}}}
"""


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1e-6", 1e-6),
        ("0.32pi", 0.32 * math.pi),
        ("pi", math.pi),
        ("-pi/2", -math.pi / 2),
        (" 2 * π", 2 * math.pi),
        (np.float32(0.5), 0.5),
        (np.int64(3), 3),
    ],
)
def test_ways_to_write_a_number(text, number):
    assert read_number(text) == number


def test_ranges_hit_the_numbers_that_a_user_would_type():
    assert linear_values(0.28, 0.305, 26).tolist() == [k / 1000 for k in range(280, 306)]
    assert log_values(1e-20, 1e-5, 4).tolist() == [1e-20, 1e-15, 1e-10, 1e-5]
    assert linear_values(0, "1pi", 26)[8] == read_number("0.32pi")


@given(st.integers(1, 10**6), st.integers(1, 10**6), st.integers(2, 40), st.integers(2, 5))
def test_a_finer_range_holds_the_coarser_one(start, width, points, factor):
    ends, finer = (start / 1e4, (start + width) / 1e4), (points - 1) * factor + 1
    for spaced in (linear_values, log_values):
        assert spaced(*ends, finer)[::factor].tolist() == spaced(*ends, points).tolist()


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_a_file_saved_otherwise_gives_the_same_result(tmp_path, encoding, line_end):
    (tmp_path / "clean.yaml").write_text(STUDY, encoding="utf-8")
    (tmp_path / "saved.yaml").write_bytes(STUDY.replace("\n", line_end).encode(encoding))
    clean = sweep(tmp_path / "clean.yaml")
    assert clean.site.values.tolist() == ["NO", "0.10"]
    assert clean.rate.values.tolist() == [1e-6, 1e-2, 1e2]
    xr.testing.assert_identical(sweep(tmp_path / "saved.yaml"), clean)


def test_cases_can_share_values_through_a_merge_key(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "model: toy\nsweep:\n  c:\n    cases:\n"
        "      a: &a {rate: 2, patches: 3}\n      b: {<<: *a, rate: 4}\n"
    )
    data = sweep(tmp_path / "study.yaml")
    assert data.density.sel(patch=3).values.tolist() == [6, 12]


def test_a_smoke_run_thins_the_axes_and_obeys_the_smoke_block():
    given = {
        "model": "toy",
        "parameters": {"delay": 5},
        "sweep": {"rate": {"from": 1, "to": 9, "points": 9}, "patches": [1, 2]},
        "replicates": 100,
        "smoke": {"parameters": {"delay": 0, "patches": 4}},
    }
    study = load(given, smoke=True).study
    assert [axis.labels.tolist() for axis in study.grid.axes] == [[1, 5, 9]]
    assert (study.replicates, study.grid.fixed["delay"], study.grid.fixed["patches"]) == (4, 0, 4)


def linear_values(start, stop, count):
    return Steps.between(start, stop, count - 1).values()
