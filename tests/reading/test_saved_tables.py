"""A table gives the same values however it was saved, or a message that names the cause."""

import csv
import math
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from niche_pipeline.errors import InputError
from niche_pipeline.reading.table import MAX_BYTES, read_table

CLEAN = "rate,size,kind\n0.5,1200,fast\n1.25,30,very slow\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
SAVED = [
    *(CLEAN.encode(encoding) for encoding in ["utf-8", "utf-8-sig", *WIDE]),
    *(CLEAN.replace("\n", end) for end in ["\r", "\r\n", "\r\r\n", ",,\n", "\n\n", "\n,,\n"]),
    *(CLEAN.replace(",", between) for between in ["\t", ";", "|", ", ", "\u00a0,"]),
    *(title + CLEAN for title in ["Points\n", "Runs, May\n", "Runs,2024,\n,,\n", '# a, "b\n']),
    *(title + SEMICOLONS for title in ["", "sep=;\n", "Runs, May, wet\n", "Runs;;\n;;\n"]),
    ("Точки\n" + CLEAN).encode("cp1251"),
    CLEAN + "\x1a",
    CLEAN + "# the end\n",
    "# " + CLEAN,
    ",rate,size,kind\n,0.5,1200,fast\n,1.25,30,very slow",
    '"","rate","size","kind"\n"1",0.5,1200,"fast"\n"2",1.25,30,"very slow"\n',
    '"rate" "size" "kind"\n"1" 0.5 1200 "fast"\n"2" 1.25 30 "very slow"\n',
    '"rate" "size" "kind"\n"1" 0,5 1200 "fast"\n"2" 1,25 30 "very slow"\n',
    'rate   size kind\n 0.5   1200 fast\n1.25 30 "very slow"\n',
    'rate,size,kind\n"0,5" ,1.2E3,fast\n"1,25",30,very slow\n',
    "Unnamed: 0,rate,size,kind\n0,0.5,1200,fast\n1,1.25,30,very slow\n",
]


@pytest.fixture
def read(tmp_path):
    def read(content):
        file = tmp_path / "table.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(file)

    return read


@pytest.mark.parametrize("content", SAVED, ids=range(len(SAVED)))
def test_every_form_gives_the_clean_table(read, content, capsys):
    table = read(content)
    assert table.header == ("rate", "size", "kind")
    assert [table.numbers(i).tolist() for i in (0, 1)] == [[0.5, 1.25], [1200, 30]]
    assert table.texts(2) == ["fast", "very slow"]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("title", ["", "Competition\n", "Competition, 2014\n"])
@pytest.mark.parametrize("corner", ["", ",", "species,"])
@pytest.mark.parametrize("labels", [("Poa annua", "Vulpia"), ("1", "2")])
def test_a_labelled_matrix(read, title, corner, labels):
    a, b = labels
    table = read(f"{title}{corner}{a},{b}\r{a},1,NA\r{b},0.5,2\r")
    assert table.header[-2:] == labels
    assert (table.row_names or tuple(table.texts(0))) == labels
    np.testing.assert_equal([table.numbers(-2), table.numbers(-1)], [[1, 0.5], [np.nan, 2]])


@pytest.mark.parametrize(
    ("content", "header", "last"),
    [
        ("x\n0,5\n1,234\n", ("x",), [0.5, 1.234]),
        ("A title, too\nx\n0.5\n2\n", ("x",), [0.5, 2]),
        ("x\n0.32pi\n−1E-3\n#N/A\n", ("x",), [0.32 * math.pi, -0.001, np.nan]),
        ("x,y\n0,5\n1,7\n", ("x", "y"), [5, 7]),
        ("# x,y\n0,5\n1,7\n", ("x", "y"), [5, 7]),
        ("x;y\n0,5;1,234\n", ("x", "y"), [1.234]),
        ("x,y\n1,1.234\n2,\n", ("x", "y"), [1.234, np.nan]),
        ("note,y\na;b,1\nc;d,2\n", ("note", "y"), [1, 2]),
        ('note,y\n"a,\n# b",1\n#2,2\n', ("note", "y"), [1, 2]),
        ("Counts\nsite,2015,2016\nA,1,2\n", ("site", "2015", "2016"), [2]),
    ],
)
def test_small_tables(read, content, header, last):
    table = read(content)
    assert table.header == header
    np.testing.assert_equal(table.numbers(-1), last)


def test_tables_of_words(read):
    assert read("species\nPoa annua\nBromus mollis\n").texts(0) == ["Poa annua", "Bromus mollis"]
    assert read("Title,\nkind,mode\nfast,wet\nslow,dry\n").texts(1) == ["wet", "dry"]


def test_lines_and_names(read):
    table = read("Title\n\nDeath.Rate,x,X\n1,2,3\n,,\n4,5,6\n")
    assert (list(table.lines), len(table)) == ([4, 6], 2)
    assert (table.find("mortality", "death_rate"), table.find("y")) == (0, None)
    with pytest.raises(InputError, match="'x' and 'X' mean the same"):
        table.find("x")


def test_a_guessed_code_page_gets_one_warning(read, capsys):
    table = read("x,kind\n1,café\n2,thé\n".encode("cp1252") + "3,süß\n".encode())
    assert table.texts(1) == ["café", "thé", "süß"]
    (warning,) = capsys.readouterr().err.splitlines()
    assert "line 2" in warning
    assert "UTF-8" in warning


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n1;1,234\n", "line 2, column 'y': '1,234' is ambiguous"),
        ("x;y\n0,5;1.234\n", "'1.234' is ambiguous"),
        ('x,y\n0.5,"1,234"\n', "'1,234' is ambiguous"),
        ("x;y\n1;1.234,5\n", "thousands separators"),
        ("x,y\n1,2\n3,inf\n", "line 3, column 'y': 'inf' is not a finite"),
        ("x,y\n1,1_0\n", "'1_0' is not a finite"),
        ("x,y\n1,0,5\n2,0,7\n", "line 2 has 3 cells, but the header has 2"),
        ("x,y,z\n1,2,3\n4,5\n", "line 3 has 2 cells, but the header has 3"),
        ('x,y\n1,2\n"3,4\n5,6\n', "line 3 has an unmatched quote"),
        ("0.5,1\n0.7,2\n", "no header"),
        ("x,y\n", "no rows"),
        ("\n,,\n", "is empty"),
        (b"PK\x03\x04", r"\.xlsx"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
        ("{\\rtf1 x}", "rich text"),
        (bytes(range(256)), "binary"),
        (CLEAN.encode("utf-16")[:-1], "line 3 is not valid utf-16"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content).numbers(-1)


def test_folders_pipes_and_huge_files_are_refused_unread(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    for name, message in {".": "folder", "pipe": "pipe", "huge": "200 MB", "no": "path"}.items():
        with pytest.raises(InputError, match=message):
            read_table(tmp_path / name)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    data=st.data(),
    width=st.integers(1, 4),
    style=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,"]),
    title=st.sampled_from(["", "My points\n", "# made by hand, twice\n\n"]),
)
def test_written_numbers_come_back(tmp_path_factory, data, width, style, title):
    number = st.integers(-99, 99) | st.floats(-1e9, 1e9)
    row = st.lists(number, min_size=width, max_size=width)
    rows = data.draw(st.lists(row, min_size=1, max_size=5))
    file = tmp_path_factory.getbasetemp() / "written.csv"
    with file.open("w", newline="") as stream:
        stream.write(title)
        writer = csv.writer(stream, delimiter=style[0])
        writer.writerow("abcd"[:width])
        for row in rows:
            cells = (f"{x:.17e}" if isinstance(x, float) else str(x) for x in row)
            writer.writerow(cell.replace(".", style[1]) for cell in cells)
    table = read_table(file)
    assert table.header == tuple("abcd"[:width])
    assert np.transpose([table.numbers(i) for i in range(width)]).tolist() == rows


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text('a1.,;\t "#\n', max_size=30))
def test_any_text_gives_a_table_or_a_message(tmp_path_factory, text):
    file = tmp_path_factory.getbasetemp() / "any.csv"
    file.write_text(text)
    try:
        table = read_table(file)
    except InputError:
        return
    assert all(len(table.texts(i)) == len(table) for i in range(len(table.header)))
