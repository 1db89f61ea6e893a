"""A study file gives the same study however it was saved."""

import pytest

from niche_pipeline.errors import InputError
from niche_pipeline.reading.document import MAX_BYTES, read_document
from niche_pipeline.study.schema import Range, StudySchema

CLEAN = 'model: "toy"\nseed: 3\nsweep:\n  rate: [0.5, 1]\n'
SAVED = [
    *(CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32-le"]),
    ("# étude\n" + CLEAN).encode("cp1252"),
    ("# 表の研究\n" + CLEAN).encode("cp932"),
    CLEAN.replace("\n", "\r"),
    CLEAN.replace("\n", "\t# note\r\n\t\r\n") + "\x1a",
    CLEAN.replace(" ", "\u00a0"),
    CLEAN.replace(": ", ":\t"),
    CLEAN.replace('"toy"', "“toy”"),
    CLEAN.replace("model", "Model").replace("sweep", "SWEEP"),
]


def read(folder, content):
    file = folder / "study.yaml"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    document = read_document(file)
    with document.locating_errors():
        return StudySchema.read(document.content)


@pytest.mark.parametrize("content", SAVED, ids=range(len(SAVED)))
def test_every_form_gives_the_clean_study(tmp_path, content, capsys):
    study = read(tmp_path, content)
    assert (study.model, study.seed, study.sweep) == ("toy", 3, {"rate": [0.5, 1]})
    assert capsys.readouterr().err == ""


def test_a_ranges_keys_may_have_any_letter_case():
    assert Range.read({"From": 1, "TO": 2, "Points": 3}).start == 1


def test_a_value_in_a_guessed_code_page_gets_a_warning(tmp_path, capsys):
    assert read(tmp_path, "seed: 1\nmodel: café".encode("cp1252")).model == "café"
    assert "line 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Model: toy\nSeed: -1", "line 2, seed"),
        ("model: toy\nModel: toy", "line 2, Model: repeats the key 'model'"),
        ("model: toy\nsweep:\n\trate: 1", "line 3 .* tab"),
        ("model: toy\noutputs: [“a, b”]", "line 2 has a curly quote"),
        ("model: toy\nsweep: {rate: [0,5, 1,5]}", "line 2: '0,5' may be one number or two"),
        ("#" * (MAX_BYTES + 1), "limit of 0.5 MB"),
    ],
    ids=range(6),
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
