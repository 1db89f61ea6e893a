"""Names that the usual font cannot draw."""

import warnings
from io import BytesIO

import pytest
import xarray as xr

from niche_pipeline import plot
from niche_pipeline.figures import fonts

#: Matplotlib's own STIX fonts have this letter, and DejaVu Sans does not.
HIRAGANA = "の"


def drawn(name, **keys):
    data = xr.Dataset({"height": ("site", [1.0, 2.0])}, {"site": [name, "$x_$ <b>"]})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sheet = plot(data, **keys)
        for suffix in ("png", "pdf"):
            sheet.savefig(BytesIO(), format=suffix, dpi=40)
    return sheet, [str(each.message) for each in caught]


def test_an_installed_font_draws_what_the_usual_one_lacks():
    sheet, messages = drawn(HIRAGANA, title=HIRAGANA, caption=HIRAGANA)
    assert messages == []
    assert len(sheet.panels[0, 0].get_xticklabels()[0].get_fontfamily()) == 2


def test_characters_that_no_font_has_give_one_notice(monkeypatch):
    monkeypatch.setattr(fonts, "_fallbacks", lambda lacking: ((), "".join(lacking)))
    _, (message,) = drawn("ススキ", title="ススキ")
    assert "no installed font has キ ス" in message


def test_usual_names_search_for_no_font(monkeypatch):
    monkeypatch.setattr(fonts, "_fallbacks", pytest.fail)
    assert drawn("Ковыль")[1] == []
