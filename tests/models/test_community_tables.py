"""The tables that `community` takes, and what a study keeps of them."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.commands import ROOT

import niche_pipeline
from niche_pipeline.errors import InputError
from niche_pipeline.figures.draw import render
from niche_pipeline.loading import load
from niche_pipeline.results.tables import table_contents, write_table

NAMES = ["Poa annua", "vetch"]
MATRIX = [[1.0, 0.25], [0.5, 2.0]]
SQUARE = ",Poa annua,vetch\nPoa annua,1,0.25\nvetch,0.5,2\n"
YEARS = """year,focal,neighbor,alpha
2018,a,a,1\n2018,a,b,0.2\n2018,b,a,0.3\n2018,b,b,1
2019,b,b,2\n2019,b,c,0.4\n2019,c,b,0.5\n2019,c,c,2
2020,a,a,3\n2021,c,c,4
"""
FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)
LONG_FRAME = FRAME.rename_axis(index="focal", columns="neighbour").stack().reset_index(name="x")
FIELD_DATA = ROOT.parent / "shared" / "data"
with_field_data = pytest.mark.skipif(
    not FIELD_DATA.is_dir(), reason="the published field data are not part of the repository"
)


@pytest.fixture
def evaluate(tmp_path, monkeypatch):
    """Evaluate the model, with any text of several lines saved as a file first."""
    monkeypatch.chdir(tmp_path)

    def run(interactions=SQUARE, **parameters):
        parameters["interactions"] = interactions
        for name, value in parameters.items():
            if isinstance(value, str) and "\n" in value:
                (tmp_path / f"{name}.csv").write_text(value)
                parameters[name] = f"{name}.csv"
        return niche_pipeline.evaluate("community", **parameters)

    return run


@pytest.mark.parametrize(
    "table",
    [
        SQUARE,
        "vetch,Poa annua,species,remarks\n0.25,1,Poa annua,dry\n2,0.5,vetch,\n",
        "species;VETCH;poa.annua\nPoa annua;0,25;1\nvetch;2;0,5\n",
        '"","sp","vetch","Poa_annua"\n"1","Poa annua",0.25,1\n"2","vetch",2,0.5\n',
        "Neighbor,plot,Focal,magnitude\nvetch,1,vetch,2\nvetch,1,Poa annua,0.25\n"
        "poa  annua,1,vetch,0.25\npoa annua,2,vetch,0.75\npoa annua,3,vetch,NA\n"
        "Poa annua,1,Poa annua,1\n",
        {"Poa annua": {"vetch": 0.25, "poa annua": 1}, "vetch": {"Poa annua": 0.5, "vetch": 2}},
        FRAME[NAMES[::-1]],
        xr.DataArray(FRAME),
        LONG_FRAME,
        LONG_FRAME.to_dict("records"),
    ],
    ids=range(10),
)
def test_every_form_of_matrix_gives_the_same(evaluate, table):
    point = evaluate(table)
    assert point.species.values.tolist() == NAMES
    assert point.interaction_matrix.values.tolist() == MATRIX


@pytest.mark.parametrize(
    ("rates", "extra"),
    [
        ("species,lambda\nVetch,3\npoa_annua,2\n", {}),
        ("species,seeds,Growth rate\nvetch,9,3\nPoa annua,9,2\n", {}),
        ("species,lambda,g\nvetch,3,0.1\nPoa annua,2,0.2\n", {"growth_rate_column": "Lambda"}),
        ("year,species,x\n1,vetch,7\n2,vetch,3\n2,Poa annua,2\n", {"where": {"year": 2}}),
        ("vetch,Poa annua\n3,2\n", {}),
        ({"vetch": 3, "Poa annua": 2}, {}),
        (pd.Series([3, 2], NAMES[::-1]), {}),
        (xr.DataArray([3, 2], {"species": NAMES[::-1]}), {}),
    ],
    ids=range(8),
)
def test_rates_are_matched_by_name(evaluate, rates, extra):
    assert evaluate(growth_rates=rates, **extra).growth_rate.values.tolist() == [2, 3]


@pytest.mark.parametrize(("missing", "own", "other"), [("zero", 0, 0), ("mean", 2, 0.3)])
def test_gaps_are_filled_and_then_scaled(evaluate, missing, own, other):
    gappy = [[1, None, 0.1], [0.2, np.nan, 0.3], [0.4, 0.5, 3]]
    point = evaluate(gappy, missing=missing, interspecific_scale=2)
    matrix = point.interaction_matrix.values
    assert np.argwhere(point.filled_in.values).tolist() == [[0, 1], [1, 1]]
    assert matrix[:2, 1] == pytest.approx([2 * other, own])
    assert matrix[2].tolist() == [0.8, 1, 3]


def test_a_species_in_one_role_is_left_out_aloud(evaluate, capsys):
    point = evaluate("focal,neighbour,value\na,a,1\na,weed,2\n", missing="zero")
    assert point.species.values.tolist() == ["a"]
    assert "'weed'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"interactions": SQUARE + "Total,1.5,2.25\n"}, "no column for 'Total'"),
        ({"interactions": SQUARE.replace("0.25", "NA")}, "lacks 1 of its 4.*zero.*mean"),
        ({"interactions": SQUARE.replace("0.25", "high")}, "line 2, column 'vetch'"),
        ({"interactions": SQUARE + "VETCH,1,1\n"}, "two rows named 'VETCH'"),
        ({"interactions": "a,b\n1,2\n3,4\n5,6\n"}, "first row and first column"),
        ({"interactions": "focal,neighbour,x,y\na,a,1,2\n"}, "coefficients `value`"),
        ({"interactions": "focal,neighbour,value\na,a,1\na,typo,2\n"}, "'typo'"),
        ({"interactions": "absent.csv"}, "absent.csv"),
        ({"interactions": [[1, 2], [3]]}, "not square"),
        ({"interactions": [[np.inf]]}, "not a finite number"),
        ({"interactions": []}, "no values"),
        ({"interactions": None}, "file's path"),
        ({"interactions": np.eye(101)}, "limit is 100"),
        ({"interactions": np.broadcast_to(1.0, (5000, 5000))}, "limit is 20,000,000"),
        ({"interactions": YEARS, "where": {"year": 1999}}, "no row has year '1999'.*2018"),
        ({"interactions": YEARS, "where": {"yaer": 2018}}, "Did you mean 'year'"),
        ({"where": {"year": 2018}}, "square matrix"),
        ({"growth_rates": [1, 2]}, "never matched by order"),
        ({"growth_rates": {"vetch": 1, "Poa anua": 1}}, "'Poa anua'.*'Poa annua'"),
        ({"growth_rates": "species,r\nvetch,1\nvetch,2\nPoa annua,1\n"}, "two growth rates"),
        ({"growth_rates": "species,s,g\nvetch,1,2\nPoa annua,1,2\n"}, "growth_rate_column"),
        ({"growth_rates": "species,s,g\nvetch,1,2\nPoa annua,1,2x\n"}, "line 3, column 'g'"),
        ({"growth_rate_column": "r"}, "no table of growth rates"),
        ({"outputs": ["density"]}, "needs growth_rates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named(evaluate, parameters, message):
    with pytest.raises(InputError, match=message):
        evaluate(**parameters)


def years_study(folder, file="years.csv", table=YEARS):
    folder.mkdir(exist_ok=True)
    (folder / file).write_text(table)
    (folder / "study.yaml").write_text(
        f"model: community\nparameters:\n  interactions: {file}\n"
        "  growth_rates: {a: 1, b: 2, c: 3}\n"
        "sweep:\n  where: [{year: 2018}, {year: 2019}, {year: 2020}, {year: 2021}]\n"
    )
    return folder / "study.yaml"


def keys(study):
    return study.keys.of_points(np.arange(study.grid.size)).tolist()


def test_years_with_other_species_line_up_by_name(tmp_path):
    data = niche_pipeline.sweep(years_study(tmp_path))
    assert data["where"].values[0] == "year 2018"
    later = data.sel(where="year 2019")
    assert later.interaction_matrix.sel(species="b", neighbour="c") == 0.4
    assert later.density.notnull().values.tolist() == [False, True, True]


def test_a_fault_in_one_year_names_the_year(tmp_path):
    with pytest.raises(InputError, match="at where = year 2019: the matrix lacks 1"):
        load(years_study(tmp_path, table=YEARS.replace("0.4", "NA")))


def test_points_are_keyed_by_a_tables_content(tmp_path):
    first = keys(load(years_study(tmp_path / "a")).study)
    assert keys(load(years_study(tmp_path / "b", "moved.csv")).study) == first
    assert keys(load(years_study(tmp_path / "a", table=YEARS + "2018,a,a,2\n")).study) != first


@pytest.mark.parametrize("smoke", [False, True])
def test_a_checked_study_needs_no_file(tmp_path, smoke):
    study = load(years_study(tmp_path), smoke=smoke).study
    (tmp_path / "years.csv").unlink()
    recorded = load(json.loads(json.dumps(study.record()))).study
    assert recorded.record() == study.record()
    assert keys(recorded) == keys(study) == keys(pickle.loads(pickle.dumps(study)))


def test_default_figures_follow_the_axes_and_the_rates(tmp_path):
    def names(study):
        return [figure.name for figure in load(study).figures]

    assert names({"model": "community"}) == ["matrix", "pairs"]
    swept = ["feasibility_volume", "feasibility_radius", "species_count"]
    drawings = ["matrix", "pairs", "margins", "states", "coexistence"]
    assert names(years_study(tmp_path)) == [*swept, *drawings]


def test_names_stay_text(tmp_path):
    names = ["=1+1", r"$\undefined{$"]
    study = {
        "model": "community",
        "parameters": {"interactions": pd.DataFrame(MATRIX, names, names), "growth_rates": 1},
    }
    data = niche_pipeline.sweep(study)
    for figure in load(study).figures:
        assert render(figure, data)["png"].startswith(b"\x89PNG")
    write_table(data, table_contents(data)["data.csv"], tmp_path / "data.csv")
    header = pd.read_csv(tmp_path / "data.csv").columns
    assert "density_=1+1" in header
    assert not any(name.startswith("=") for name in header)


@with_field_data
@pytest.mark.parametrize(
    ("year", "count", "radius"), [(2018, 8, 0.038189215), (2015, 18, 5.2328118e-4)]
)
def test_caracoles(evaluate, year, count, radius):
    file = FIELD_DATA / "caracoles_alpha_heterogeneous_time.csv"
    point = evaluate(file, where={"year": year}, missing="zero")
    assert point.sizes["species"] == count
    assert point.feasibility_radius.item() == pytest.approx(radius, rel=1e-7)
    if year == 2018:
        assert point.feasibility_volume.item() == pytest.approx(4.91e-6, rel=0.02)


@with_field_data
def test_godoy(evaluate):
    file, rates = (
        FIELD_DATA / f"godoy2014_{x}.csv" for x in ("alpha_row_is_target", "vital_rates")
    )
    with pytest.raises(InputError, match="lacks 66 of its 324"):
        evaluate(file)
    with pytest.raises(InputError, match="'lambda', 's', 'g'"):
        evaluate(file, missing="mean", growth_rates=rates)
    point = evaluate(file, missing="mean", growth_rates=rates, growth_rate_column="lambda")
    assert point.interaction_matrix.sel(species="AGHE", neighbour="AGRE") == 2.208635519
    assert point.growth_rate.sel(species="SACA") == 3303.355119
