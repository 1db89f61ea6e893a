"""Tables and samples of points."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support.commands import results_of
from support.in_process import run_steps

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.loading import load

CLEAN = 'rate,patches,direction,pair,limit\n1.5,2,up,"[1, 2]",\n0.25,3,down,"[0.5, 4]",7\n'
RANGES = {"rate": {"from": 1e-4, "to": 1, "scale": "log"}, "delay": {"from": 0, "to": 1e-9}}


def of_table(folder, text, rest="figures: []"):
    (folder / "points.csv").write_text(text)
    (folder / "s.yaml").write_text(f"model: toy\npoints: points.csv\n{rest}")
    return folder / "s.yaml"


def sampled(points, method="sobol", seed=0, ranges=RANGES):
    sample = {"method": method, "points": points, "ranges": ranges}
    return sweep({"model": "toy", "sample": sample, "seed": seed})


def test_each_row_of_a_table_gives_what_evaluate_gives(tmp_path):
    data = sweep(of_table(tmp_path, CLEAN))
    one = evaluate("toy", rate=0.25, patches=3, direction="down", pair=[0.5, 4], limit=7)
    assert data.total.dims == ("point",)
    assert data.total.values.tolist() == [4.5, one.total.item()]
    assert data.draw[1].item() == one.draw.item()
    assert data.direction.values.tolist() == ["up", "down"]
    assert np.isnan(data.limit[0])
    assert np.isnan(data.density[0, 2])


def test_a_table_saved_by_r_in_germany_gives_the_same(tmp_path):
    clean = sweep(of_table(tmp_path, CLEAN))
    saved = '"";"Rate";"PATCHES";"direction";"pair";"limit"\r\n'
    saved += '"1";1,5;2;"Up";"[1, 2]";NA\r\n"2";0,25;3;"down";"[0.5, 4]";7\r\n'
    xr.testing.assert_identical(sweep(of_table(tmp_path, saved)), clean)


def test_results_record_their_points_without_the_table(tmp_path):
    data = sweep(of_table(tmp_path, CLEAN))
    (tmp_path / "points.csv").unlink()
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)


def test_a_long_table_is_not_repeated_in_the_attributes():
    data = sweep({"model": "toy", "points": {"rate": np.linspace(1, 2, 20_000)}})
    assert len(data.attrs["study"]) < 1000
    assert data.rate[-1] == 2


def test_an_edited_table_with_repeated_rows_reaches_data_and_figures(tmp_path):
    for rates in ([1, 2], [1, 3, 3, 2]):
        study = of_table(tmp_path, "rate\n" + "\n".join(map(str, rates)), "replicates: 2")
        folder = run_steps(study, tmp_path)
        assert results_of(folder).total.values.tolist() == rates
    xr.testing.assert_identical(results_of(folder), sweep(study))
    assert (folder / "figures/total.png").is_file()


@pytest.mark.parametrize(
    ("table", "rest", "message"),
    [
        ("rat\n1", "", "points.csv: unknown toy parameter 'rat'. Did you mean 'rate'"),
        ("rate\n1\n-2", "", "line 3, column rate: -2.0 is out of range"),
        ("rate,delay\n1,0\n,0", "", "line 3, column rate has no value"),
        ("patches\n2.5", "", "line 2, column patches: 2.5 is not a whole number"),
        ("rate,Rate\n1,2", "", "twice"),
        ("rate,limit\n2,1", "", "line 2, points: rate = 2.0, limit = 1.0 cannot be used"),
        ("rate\n1", "parameters: {rate: 2}", "rate is also under `parameters`"),
        ("rate\n1", "sweep: {rate: [2]}", "`points` sets rate too"),
        ("rate,dely\n1,x", "", "Did you mean 'delay'"),
        ("rate,mu\n1,2", "", "To keep the column as a label, call it 'mu label'"),
        ("rate,way\n1,down", "", "unknown toy parameter 'way'"),
        ("site\nA", "", "unknown toy parameter 'site'"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, table, rest, message):
    with pytest.raises(InputError, match=message):
        load(of_table(tmp_path, table, rest))


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"points": "absent.csv"}, "absent.csv: .*Check the path"),
        ({"points": 100}, "is no table"),
        ({"points": {"rate": [1, 2], "delay": [0]}}, "1 to 2 values"),
        ({"points": {"rate": [1, "x"]}}, "value 2: 'x' is not a finite number"),
        ({"sample": {"points": 1e9, "ranges": RANGES}}, "less than or equal to 10000000"),
        ({"sample": {"points": 4, "ranges": {"direction": {"from": 0, "to": 1}}}}, "not a single"),
        ({"sample": {"points": 4, "method": "grid", "ranges": RANGES}}, "'lhs' or 'saltelli'"),
        ({"sample": {"points": 4, "ranges": {"rate": [1, 2]}}}, "ends or choices"),
        ({"sample": {"points": 4, "ranges": {"direction": {"choices": ["x"]}}}}, "unknown choice"),
        ({"sample": {"points": 4, "ranges": RANGES}, "points": {"rate": [1]}}, "also has `points`"),
        ({"sweep": {"rate": {"from": 1, "to": 2, "step": 0}}}, "Make it positive"),
        ({"sweep": {"rate": {"from": 1, "to": 2, "step": -0.1}}}, "Make it positive"),
        ({"sweep": {"rate": {"from": 1, "to": 2, "step": 11}}}, "longer than the range"),
        ({"sweep": {"rate": {"from": 1, "to": 2, "step": 1e-300}}}, "longer `step`"),
        ({"sweep": {"rate": {"from": 1, "to": 2, "step": 1, "points": 2}}}, "one of the two"),
        ({"sweep": {"rate": {"from": 1, "to": 9, "step": 1, "scale": "log"}}}, "Give `points`"),
        ({"sweep": {"rate": {"from": 1.5, "to": 9, "whole": True}}}, "Round them"),
        ({"sweep": {"patches": {"from": 1, "to": 2, "step": 0.5}}}, "`whole: true`"),
    ],
)
def test_a_bad_design_is_refused(design, message):
    with pytest.raises(InputError, match=message):
        load({"model": "toy", **design})


@given(st.sampled_from(["sobol", "lhs"]), st.integers(0, 6), st.integers(0, 2**64 - 1))
def test_a_sample_has_one_point_in_each_stratum_of_each_range(method, power, seed):
    count = 2**power
    data = sampled(count, method, seed)
    for shares in (np.log10(data.rate) / 4 + 1, data.delay / 1e-9):
        assert sorted((shares * count).values.astype(int)) == list(range(count))


def test_a_larger_sobol_sample_begins_with_the_smaller_whatever_the_order_of_ranges():
    small, large = sampled(10), sampled(40, ranges=dict(reversed(RANGES.items())))
    xr.testing.assert_equal(large.isel(point=slice(10)), small)
    assert not np.isin(sampled(10, seed=1).rate, small.rate).any()
    assert small.rate.attrs["scale"] == "log"
    xr.testing.assert_identical(sweep(json.loads(small.attrs["study"])), small)


def test_whole_numbers_are_sampled_evenly_with_both_ends():
    data = sampled(64, ranges={"patches": {"from": 1, "to": 4}})
    assert np.bincount(data.patches).tolist() == [0, 16, 16, 16, 16]


def test_a_smoke_run_keeps_the_first_points():
    study = {"model": "toy", "sample": {"points": 64, "ranges": RANGES}}
    study["smoke"] = {"parameters": {"delay": 0}}
    record = load(study, smoke=True).study.record()
    assert record["points"] == {"rate": sampled(8).rate.values.tolist()}


def test_names_may_be_in_any_letter_case():
    clean = sweep({"model": "toy", "parameters": {"patches": 3}, "sweep": {"rate": [1, 2]}})
    loud = sweep({"model": "Toy", "parameters": {"PATCHES": 3}, "sweep": {"Rate": [1, 2]}})
    xr.testing.assert_identical(loud, clean)


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ({"from": 0.1, "to": 0.3, "step": 0.1}, [0.1, 0.2, 0.3]),
        ({"from": 0, "to": 1, "step": 0.3}, [0, 0.3, 0.6, 0.9]),
        ({"from": 1, "to": 0, "step": 0.4}, [1, 0.6, 0.2]),
        ({"from": 1, "to": 0, "step": -0.5}, [1, 0.5, 0]),
        ({"from": 0, "to": "pi", "step": "pi/3"}, [0, 1 / 3 * np.pi, 2 / 3 * np.pi, np.pi]),
        ({"from": 2, "to": 5, "whole": True}, [2, 3, 4, 5]),
        ({"from": 10, "to": 20, "points": 4, "whole": True}, [10, 13, 17, 20]),
        ({"from": 1, "to": 4, "points": 7, "scale": "log", "whole": True}, [1, 2, 3, 4]),
    ],
)
def test_a_range_with_a_step_or_of_whole_numbers(span, values):
    data = sweep({"model": "toy", "sweep": {"x": span}, "derived": {"rate": "1 + x"}})
    assert data.x.values.tolist() == values
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)


def test_choices_and_whole_values_of_any_number_are_sampled_evenly():
    ranges = {
        "direction": {"choices": ["up", "down"]},
        "rate": {"from": 5, "to": 8, "whole": True},
        "pair": {"choices": [[1, 2], 7]},
    }
    data = sampled(32, ranges=ranges)
    assert np.unique(data.rate, return_counts=True)[1].tolist() == [8] * 4
    assert (data.direction == "up").sum() == (data.pair == "[7, 7]").sum() == 16
    signed = data.rate.where(data.direction == "up", -data.rate)
    assert (data.total == signed + np.where(data.pair == "[7, 7]", 14, 3)).all()
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)


def test_labels_and_remarks_come_along_and_change_no_number(tmp_path):
    table = "Site,Rate,year,Notes / remarks,status\nAsh wood,1.5,2015,=1+1,dry\n007,2,2016.0,,wet\n"
    folder = run_steps(of_table(tmp_path, table, "sweep: {patches: [1, 2]}\nfigures: []"), tmp_path)
    data = results_of(folder)
    assert data.total.dims == ("point", "patches")
    assert data.Site.values.tolist() == ["Ash wood", "007"]
    assert data.year.values.tolist() == [2015, 2016]
    assert data.status_label.values.tolist() == ["dry", "wet"]
    assert data.draw[1, 0].item() == evaluate("toy", rate=2, patches=1).draw.item()
    lines = (folder / "data.csv").read_text().splitlines()
    assert lines[0].startswith("point,Site,rate,year,Notes_remarks,status_label,patches,")
    assert lines[1].startswith("0,Ash wood,1.5,2015,'=1+1,dry,1,")
    assert sweep(json.loads(data.attrs["study"])).equals(data)


def test_a_header_may_have_spaces_between_its_words():
    spaced = sweep({"model": "invisible_niche", "points": {"Mortality X": [0.5]}})
    assert spaced.mortality_x.values.tolist() == [0.5]
