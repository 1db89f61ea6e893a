"""Tables as their authors save them: each is read right, or its doubt is said."""

import json
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.commands import BIN, ROOT, run
from support.in_process import Project

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.loading import load
from niche_pipeline.reading.table import Limits, read_table

MATRIX = [[1.0, 0.5], [0.25, 2.0]]
SQUARE = ",elm,fir\nelm,1,0.5\nfir,0.25,2\n"
SITES = "focal,competitor,alpha,site\n" + "".join(
    f"elm,elm,1,{site}\nelm,fir,{value},{site}\nfir,elm,0.25,{site}\nfir,fir,2,{site}\n"
    for site, value in (("hill", 0.5), ("vale", 1.5))
)
NUMBERED = ",3,1,2\n3,1,0.2,0.1\n1,0.3,1,0.2\n2,0.1,0.1,1\n"
FIELD_DATA = ROOT.parent / "shared" / "data"
with_field_data = pytest.mark.skipif(
    not FIELD_DATA.is_dir(), reason="the published field data are not part of the repository"
)

pytestmark = pytest.mark.filterwarnings("error::niche_pipeline.warning.InputWarning")


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Evaluate with any text of several lines saved as a file, and again from the record."""
    monkeypatch.chdir(tmp_path)

    def run(interactions=SQUARE, **parameters):
        parameters["interactions"] = interactions
        for name, value in parameters.items():
            if isinstance(value, str) and "\n" in value:
                (tmp_path / f"{name}.csv").write_text(value)
                parameters[name] = f"{name}.csv"
        point = evaluate("community", **parameters)
        with warnings.catch_warnings(action="ignore"):
            assert sweep(json.loads(point.attrs["study"])).identical(point)
        return point

    return run


@pytest.mark.parametrize(
    ("table", "species", "keys"),
    [
        ("1,0.5\n0.25,2\n", "12", {}),
        ("1.0e+00 5.0e-01\n2.5e-01 2.0e+00\n", "12", {}),
        ("7;9\n1;0,5\n0,25;2\n", "79", {}),
        ("elm,fir\n1,0.5\n0.25,2\n", "ef", {}),
        ('"","V1","V2"\n"1",1,0.5\n"2",0.25,2\n', "12", {}),
        ('"","V1","V2"\n"elm",1,0.5\n"fir",0.25,2\n', "ef", {}),
        (",elm,fir\n0,1,0.5\n1,0.25,2\n", "ef", {}),
        ('"","X9","X7"\n"7",0.5,1\n"9",2,0.25\n', "79", {}),
        ("species,lambda,elm,fir\nelm,20,1,0.5\nfir,9,0.25,2\n", "ef", {}),
        (",grass,fir,elm\nelm,3,0.5,1\nfir,4,2,0.25\n", "ef", {}),
        (",elm,fir\nelm,1,0.25\nfir,0.5,2\n", "ef", {"rows": "acting"}),
        (",elm,fir\nelm,-1,-0.5\nfir,-0.25,-2\n", "ef", {"sign": "effect"}),
        (
            "sp,year,elm,fir,ash\nelm,1,9,9,9\nash,1,9,9,9\nelm,2,1,0.5,\nfir,2,0.25,2,\n",
            "ef",
            {"where": {"year": 2}},
        ),
        ('"","OTU","X1","X2"\n"1",2,0.5,1\n"2",1,2,0.25\n', "21", {}),
        ("year,id,1,2\n1,1,9,9\n1,2,9,9\n2,1,1,0.5\n2,2,0.25,2\n", "12", {"where": {"year": 2}}),
        (SITES, "ef", {"where": {"site": "hill", "Competitor": ["elm", "fir"]}}),
        (SITES + "elm,moss,3,hill\nfir,moss,3,hill\n", "ef", {"where": {"site": "hill"}}),
        (
            "from,to,weight\nelm,elm,1\nelm,fir,0.5\nfir,elm,0.25\nfir,fir,2\n",
            "ef",
            {"rows": "acting"},
        ),
    ],
    ids=range(18),
)
def test_each_layout_gives_the_matrix(read, table, species, keys):
    point = read(table, **keys)
    assert "".join(name[0] for name in point.species.values) == species
    assert point.interaction_matrix.values.tolist() == MATRIX


@pytest.mark.parametrize(
    ("matrix", "rates", "keys", "expected"),
    [
        (SITES, "species,r,site\nelm,,hill\nelm,3,hill\nfir,4,hill\nelm,9,vale\n", "hill", [3, 4]),
        (SITES, "r,species,site\n,elm,hill\n3,elm,hill\n4,fir,hill\n9,elm,vale\n", "hill", [3, 4]),
        (SITES, "site,code,r\nhill,fir,4\nhill,elm,3\n", "hill", [3, 4]),
        (NUMBERED, '"","OTU","r"\n"1",3,1.2\n"2",1,0.9\n"3",2,0.5\n', None, [1.2, 0.9, 0.5]),
        (NUMBERED, "OTU,r\n1,2\n2,3\n3,1\n", None, [1, 2, 3]),
        (NUMBERED, ",r\n1,2\n2,3\n3,1\n", None, [1, 2, 3]),
        ("1,0.5\n0.25,2\n", "3\n4\n", None, [3, 4]),
        ("sp,Q,R,note,note\nQ,1,0,a,b\nR,0,1,c,d\n", "R,Q\n4,3\n", None, [3, 4]),
    ],
    ids=range(8),
)
def test_rates_find_their_species(read, matrix, rates, keys, expected):
    point = read(matrix, growth_rates=rates, where={"site": keys} if keys else {})
    assert point.growth_rate.values.tolist() == expected


@pytest.mark.parametrize(
    ("keys", "message", "name", "expected"),
    [
        ({"interactions": SITES}, "differ in 'site'.*each: site", "interaction_matrix", 1),
        (
            {"interactions": SITES.replace("site", "term") + "elm,fir,7,lambda\n"},
            "'term'",
            "interaction_matrix",
            3,
        ),
        (
            {"growth_rates": "species,r,Site_ID\nelm,1,a\nfir,1,a\nfir,3,b\n"},
            "growth_rates: rows that differ in 'Site_ID'",
            "growth_rate",
            2,
        ),
        (
            {"growth_rates": "species,lambda\nelm,3\nfir,5\n"},
            "'lambda'.*annual_plant",
            "growth_rate",
            5,
        ),
        ({"growth_rates": "Growth\n3\n5\n"}, "in the matrix's order", "growth_rate", 5),
        ({"growth_rates": '"","r"\n"1",3\n"2",5\n'}, "in the matrix's order", "growth_rate", 5),
        (
            {"interactions": [[-1, 0.5], [0, -1]]},
            "all self-effects.*sign: effect",
            "interaction_matrix",
            0.5,
        ),
        ({"sign": "effect"}, "sign: competition", "interaction_matrix", -0.5),
        (
            {"interactions": "source,target,x\na,a,1\nb,a,0.5\na,b,0.25\nb,b,2\n"},
            "'target' is the affected species",
            "interaction_matrix",
            0.5,
        ),
    ],
    ids=range(9),
)
def test_a_doubt_names_its_column_and_remedy(read, keys, message, name, expected):
    with pytest.warns(UserWarning, match=message) as said:
        point = read(**keys)
    assert len(said) == 1
    assert point[name].values.flat[1] == expected


def test_pooling_on_purpose_is_no_doubt(read):
    assert read(SITES, where={"site": ["hill", "vale"]}).interaction_matrix[0, 1] == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"interactions": SQUARE.replace(",fir\n", ",fri\n", 1)},
            "no column for 'fir'.*no row for",
        ),
        ({"interactions": ",elm,fir,Total\nelm,1,0,1\nfir,0,1,1\n"}, "no row for 'Total'"),
        ({"interactions": SQUARE + "ash,1,1\n"}, "values are missing for 'ash'"),
        ({"interactions": "1,2,3\n4,5,6\n"}, "2 rows of 3 numbers"),
        ({"interactions": "0,1,2\n1,1,0.5\n2,0.25,2\n"}, "leave its first cell empty"),
        ({"growth_rates": "r\n1\n2\n3\n"}, "3 rows without names"),
        (
            {"interactions": SITES, "where": {"site": "hill"}, "growth_rates": "r\n1\n2\n"},
            "no names",
        ),
    ],
    ids=range(7),
)
def test_what_cannot_be_told_is_refused(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


def test_check_says_how_the_tables_were_understood(tmp_path):
    project = Project(tmp_path)
    project.write("a.csv", SITES.replace("0.25", "NA") + "elm,moss,3,hill\n")
    project.write("r.csv", "OTU,r\nelm,1\nfir,2\n")
    keys = "{interactions: a.csv, growth_rates: r.csv, missing: zero}"
    project.write("s.yaml", f"model: community\nparameters: {keys}")
    said = run(BIN / "niche-pipeline", "check", "s.yaml", cwd=tmp_path)
    for line in (
        "Warning: interactions: rows that differ in 'site' are averaged",
        "2 species: 'elm', 'fir'",
        "'focal' is the affected species and 'competitor' the acting one, and 'alpha' has the",
        "positive values are competition",
        "3 of the values are means of several rows",
        "1 gap filled by `missing: zero`",
        "left out, as measured in one role only: 'moss'",
        "growth_rates: the species are 'OTU'",
    ):
        assert said.count(line) == 1, said


def test_a_workbook_gives_the_same_as_text(read, tmp_path):
    frame = pd.DataFrame([[1.234, 0.1 + 0.2], [None, 2]], ["elm", "fir"], ["elm", "fir"])
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame().to_excel(book, sheet_name="empty")
        frame.to_excel(book, sheet_name="alpha", startrow=2)
        book.sheets["alpha"]["A1"] = "Table S1, coefficients"
        pd.DataFrame({"species": ["fir", "elm"], "r": [4, 3]}).to_excel(book, sheet_name="R #2")
    point = read("book.xlsx#Alpha", growth_rates="book.xlsx#R #2", missing="zero")
    np.testing.assert_allclose(point.interaction_matrix, frame.fillna(0), rtol=1e-15)
    assert point.growth_rate.values.tolist() == [3, 4]
    with pytest.warns(UserWarning, match=r"'alpha' is read.*as in book\.xlsx#R #2"):
        read("book.xlsx", missing="zero")
    with pytest.raises(InputError, match=r"unknown sheet 'alfa'\. Did you mean 'alpha'"):
        read("book.xlsx#alfa")
    study = {
        "model": "community",
        "parameters": {"interactions": "book.xlsx#alpha", "missing": "zero"},
    }
    assert tmp_path / "book.xlsx" in load(study).inputs


def test_an_old_workbook_is_read(read):
    assert (
        read(Path(__file__).with_name("made_up.xls")).interaction_matrix.values.tolist() == MATRIX
    )


def test_a_damaged_or_huge_workbook_is_refused(read, tmp_path):
    (tmp_path / "cut.xlsx").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read("cut.xlsx")
    with zipfile.ZipFile(
        tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        book.writestr("sheet.xml", bytes(151_000_000))
    with pytest.raises(InputError, match="too large a workbook"):
        read("huge.xlsx")


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_a_table_past_a_limit_is_refused_before_its_cells_are_read(tmp_path, monkeypatch, end):
    (file := tmp_path / "t.csv").write_bytes(f"a,b,c{end}{f'1,2,3{end}' * 2000}".encode())
    assert len(read_table(file, Limits(2000, 3, 6000))) == 2000
    monkeypatch.delattr("niche_pipeline.reading.table._columns")
    for limits, message in (
        (Limits(rows=900), "lines"),
        (Limits(columns=2), "columns"),
        (Limits(cells=5999), "6,000 cells"),
    ):
        with pytest.raises(InputError, match=message):
            read_table(file, limits)


@with_field_data
def test_van_dyke():
    files = {"interactions": "pairs", "vital_rates": "seeds"}
    parameters = {name: FIELD_DATA / f"vandyke2022_{file}.csv" for name, file in files.items()}
    axes = {"where": {"each": "treatment"}, "members": {"subsets": [2, 6]}}
    parameters["dynamics"] = "annual_plant"
    data = sweep({"model": "community", "parameters": parameters, "sweep": axes})
    assert data.status.shape == (2, 16)
    assert data.feasibility_volume[:, -1].values == pytest.approx([8.2e-8, 2.07e-6], rel=0.01)
    assert data.species_count[:, :15].notnull().all()


@with_field_data
def test_stein(read):
    matrix, rates = (FIELD_DATA / f"stein2013_{name}.csv" for name in ("interactions", "growth"))
    with pytest.warns(UserWarning, match="matrix's order"):
        point = read(matrix, growth_rates=rates, sign="effect")
    assert point.feasibility_volume.item() == pytest.approx(2.65e-8, rel=0.01)
    assert point.attractor_count == 2
