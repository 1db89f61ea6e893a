"""Treatments, subsets and draws of a measured community."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support.in_process import Project

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.loading import load

NAMES = ["ash", "elm", "fir"]


def table(draws=3):
    """The dry years lack fir."""
    index = pd.MultiIndex.from_product(
        [["wet", "dry"], range(draws, 0, -1), NAMES, NAMES],
        names=["Water", "draw", "focal", "neighbour"],
    ).to_frame(index=False)
    noise = np.random.default_rng(1).uniform(0, 0.5, len(index))
    rows = index.assign(value=(index.focal == index.neighbour) + noise, sd=noise / 10)
    return rows[(rows.Water == "wet") | ((rows.focal != "fir") & (rows.neighbour != "fir"))]


def study(axes, **parameters):
    parameters = {"interactions": table(), "growth_rates": 1} | parameters
    return {"model": "community", "parameters": parameters, "sweep": axes, "figures": []}


def test_each_value_and_subset_is_the_point_that_one_could_name():
    data = sweep(study({"members": {"subsets": [2, "all"]}, "where": {"each": ["Water", "draw"]}}))
    assert data.status.dims == ("members", "Water", "draw")
    assert data.members.values.tolist() == [
        "ash + elm",
        "ash + fir",
        "elm + fir",
        "ash + elm + fir",
    ]
    assert (data.draw.values.tolist(), data.draw.role) == ([1, 2, 3], "draws")
    assert "role" not in data.Water.attrs
    assert data.status.sel(Water="dry", draw=1).values.tolist() == [0, 15, 15, 15]
    assert data.feasibility_volume.isnull().sum() == 9

    rows = table().query("Water == 'wet' and draw == 2 and focal != 'elm' and neighbour != 'elm'")
    alone = evaluate("community", interactions=rows.value.to_numpy().reshape(2, 2), growth_rates=1)
    point = data.sel(members="ash + fir", Water="wet", draw=2)
    assert point.feasibility_volume == alone.feasibility_volume
    np.testing.assert_array_equal(point.density, [alone.density[0], np.nan, alone.density[1]])
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)


def test_rows_are_reused_between_each_and_a_list(tmp_path):
    project = Project(tmp_path)
    table().to_csv(tmp_path / "a.csv")
    listed = {"where": [{"Water": "wet", "draw": 1}, {"Water": "wet", "draw": 3}]}
    project.write("s.yaml", json.dumps(study(listed, interactions="a.csv")))
    assert project.run() == 2
    each = study({"where": {"each": "draw"}}, interactions="a.csv", where={"Water": "wet"})
    project.write("s.yaml", json.dumps(each))
    assert project.run() == 1
    xr.testing.assert_identical(project.data(), sweep(project.study))
    assert (project.folder / "data.csv").read_text().startswith("draw,status,")


def test_a_dimension_has_its_columns_name_even_with_a_space(tmp_path):
    project = Project(tmp_path)
    table().rename(columns={"Water": "Soil water"}).to_csv(tmp_path / "a.csv")
    each = study({"where": {"each": "Soil water"}}, interactions="a.csv", where={"draw": 1})
    project.write("s.yaml", json.dumps(each | {"figures": None}))
    project.run()
    assert project.data().status.dims == ("Soil water",)
    assert (project.folder / "figures/pairs.png").is_file()


def test_a_combination_without_rows_stops_nothing():
    rows = table().query("Water == 'wet' or draw < 3")
    data = sweep(study({"where": {"each": ["Water", "draw"]}}, interactions=rows))
    assert data.status.values.tolist() == [[0, 0, 15], [0, 0, 0]]


def test_each_goes_through_the_rates_too():
    rates = pd.DataFrame({"year": [10, 10, 9, 9], "species": ["1", "2"] * 2, "r": [1, 2, 3, 4]})
    data = sweep(study({"where": {"each": "year"}}, interactions=np.eye(2), growth_rates=rates))
    assert data.density.values.tolist() == [[3, 4], [1, 2]]


def test_members_need_no_values_of_the_others_and_keep_the_mean_of_all():
    matrix = [[1, 0.2, None], [0.4, 1, 0.9], [0.1, 0.4, 1]]
    assert evaluate("community", interactions=matrix, members=[2, 1]).species.size == 2
    filled = evaluate("community", interactions=matrix, members=[1, 3], missing="mean")
    assert filled.interaction_matrix[0, 1] == pytest.approx(0.4)


def test_replicates_draw_each_value_from_its_normal_distribution():
    rows = table().query("Water == 'wet' and draw < 3")
    drawn = study({}, interactions=rows, error_column="SD", where={"draw": [1, 2]})
    data = sweep(drawn | {"replicates": 300, "only": "interaction_matrix"})
    pairs = rows.groupby(["focal", "neighbour"])
    errors = np.sqrt(pairs.sd.apply(lambda each: (each**2).sum())) / 2
    scores = (
        data.interaction_matrix.values.reshape(300, 9) - pairs.value.mean().values
    ) / errors.values
    assert stats.kstest(scores.ravel(), "norm").pvalue > 0.01
    assert abs(np.corrcoef(scores.T) - np.eye(9)).max() < 0.25

    few = sweep(drawn | {"replicates": 2})
    xr.testing.assert_equal(few.interaction_matrix, data.interaction_matrix[:2])
    second = evaluate("community", interactions=few.interaction_matrix[1].values, growth_rates=1)
    np.testing.assert_array_equal(few.density[1], second.density)


def test_a_smoke_run_takes_a_few_draws():
    small = load(study({"where": {"each": ["Water", "draw"]}}, interactions=table(9)), smoke=True)
    assert small.study.grid.shape == (2, 3)


ONE = {"where": {"Water": "wet", "draw": 1}}


@pytest.mark.parametrize(
    ("axes", "keys", "message"),
    [
        ({"where": {"each": "watr"}}, {}, "Did you mean 'Water'"),
        ({"where": {"Water": ["wet", "dry"]}}, {}, "has `each`. Write it like"),
        ({"where": {"each": "draw"}}, {"where": {"Water": "damp"}}, "no row has Water 'damp'"),
        ({"where": {"each": "draw"}}, {"interactions": np.eye(2)}, "square matrix"),
        ({"members": {"subsets": 4}}, ONE, "there are 3 species"),
        ({"members": {"subsets": 15}}, {"interactions": np.eye(30)}, "limit is 100,000"),
        ({"members": {"subsets": 1}}, ONE | {"members": ["oak"]}, "unknown species 'oak'"),
        ({"where": {"each": "Water"}}, {"members": ["ash", "oak"]}, "unknown species 'oak'"),
        ({}, ONE | {"members": ["ash", "Ash"]}, "named twice"),
        ({}, ONE | {"members": {"subsets": 2}}, "belongs under `sweep`"),
        ({}, ONE | {"error_column": "se"}, "unknown column of errors 'se'"),
        ({}, ONE | {"error_column": "Water"}, "row 1, column 'Water'"),
        ({}, ONE | {"error_column": "sd", "interactions": table().assign(sd=-1)}, "Give 0 or more"),
        ({}, {"error_column": "sd", "interactions": np.eye(2)}, "long table"),
    ],
    ids=range(14),
)
@pytest.mark.filterwarnings("ignore::niche_pipeline.warning.InputWarning")
def test_a_bad_design_is_refused(axes, keys, message):
    with pytest.raises(InputError, match=message):
        load(study(axes, **keys))
