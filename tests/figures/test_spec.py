"""Checking a study's `figures:` list, and choosing figures where it has none."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from figures.synthetic import layout_of, results

from niche_pipeline.errors import InputError
from niche_pipeline.figures.spec import resolve_figures

GRID = layout_of(results(a=[0.0, 1, 2], b=[1.0, 10], case=["wet", "dry"]))
LINE = {"x": "a", "y": "rate"}
MAP = {"x": "a", "y": "b", "z": "rate"}


@pytest.mark.parametrize(
    ("entry", "path", "message"),
    [
        ("rate", (), "expected `key: value` pairs"),
        ({"x": "a"}, (), "'y' is missing"),
        ({"y": "rate"}, (), "'x' is missing"),
        (LINE | {"yscal": "log"}, ("yscal",), "Did you mean 'yscale'"),
        (LINE | {"yscale": "ln"}, ("yscale",), "'linear' or 'log'"),
        (LINE | {"y": "lifetim"}, ("y",), "Did you mean 'lifetime'"),
        (LINE | {"y": "trajectory"}, ("y",), "add it to `outputs:`"),
        (LINE | {"y": "b"}, ("y",), "an output as `z`"),
        (LINE | {"y": ["rate", "rate"]}, ("y",), "each once"),
        (LINE | {"x": "lifetime"}, ("x",), "only as `y` or `z`"),
        (LINE | {"hue": "cas"}, ("hue",), "Did you mean 'case'"),
        (LINE | {"hue": "species"}, ("hue",), "not an axis of rate"),
        (LINE | {"row": "a"}, ("row",), "already drawn as `x`"),
        (LINE | {"xscale": "log"}, ("xscale",), "needs positive numbers"),
        (LINE | {"y": "kind", "yscale": "log"}, ("yscale",), "needs positive numbers"),
        (LINE | {"zscale": "log"}, ("zscale",), "no `z`"),
        (LINE | {"select": {"case": "wett"}}, ("select", "case"), "Did you mean 'wet'"),
        (LINE | {"select": {"b": 11}}, ("select", "b"), "from 1 to 10"),
        (LINE | {"select": {"b": []}}, ("select", "b"), "empty list"),
        (LINE | {"name": "../up"}, ("name",), "cannot name a file"),
        (LINE | {"y": "profile"}, (), "no room for"),
        (MAP | {"hue": "case"}, ("hue",), "already sets the colour"),
        (MAP | {"y": "a"}, ("z",), "another as `y`"),
        ({"drawing": "szilagyi2010.fig_52"}, ("drawing",), "mean 'szilagyi2010.fig_5_2'"),
        ({"drawing": "szilagyi2010.fig_5_2"}, ("drawing",), "sweeps exactly: capacity_2, ext"),
        ({"drawing": "szilagyi2010.fig_5_2", "x": "a"}, ("x",), "Remove `x`"),
    ],
)
def test_a_bad_entry_is_located_and_explained(entry, path, message):
    with pytest.raises(InputError, match=message) as error:
        resolve_figures([LINE, entry], GRID)
    assert error.value.path == ("figures", 1, *path)


def test_a_drawing_needs_its_outputs():
    layout = layout_of(results(capacity_2=[0.29], extinction_threshold=[1e-3]))
    with pytest.raises(InputError, match="needs the output 'extinction_time'"):
        resolve_figures([{"drawing": "szilagyi2010.fig_5_2"}], layout)


def test_names_are_unique_whatever_their_case():
    figures = resolve_figures([LINE, LINE | {"name": "RATE"}, LINE], GRID)
    assert [figure.name for figure in figures] == ["rate_2", "RATE", "rate_3"]
    with pytest.raises(InputError, match="two figures"):
        resolve_figures([LINE | {"name": "one"}, LINE | {"name": "One"}], GRID)


def test_an_empty_list_means_no_figures():
    assert resolve_figures([], GRID) == []


THREE, TWO = [1.0, 2, 3], [1.0, 2]


@pytest.mark.parametrize(
    ("axes", "output", "expected"),
    [
        ({}, "rate", {}),
        ({}, "lifetime", {"x": "replicate"}),
        ({}, "profile", {"x": "trait", "hue": "species"}),
        ({"a": THREE}, "density", {"x": "a", "hue": "species"}),
        ({"a": THREE, "b": [1.0]}, "lifetime", {"x": "a"}),
        ({"a": TWO, "b": THREE}, "lifetime", {"x": "a", "y": ("b",), "z": "lifetime"}),
        (
            {"case": list("pqrs"), "a": THREE, "b": THREE, "c": TWO, "d": [1, np.nan]},
            "rate",
            {"x": "a", "y": ("b",), "z": "rate", "column": "case", "row": "c"}
            | {"select": {"d": None}},
        ),
    ],
)
def test_default_figures_follow_the_axes(axes, output, expected):
    (figure,) = resolve_figures(None, layout_of(results(**axes), headline=(output,)))
    assert figure.model_dump(exclude_defaults=True) == {"name": output, "y": (output,)} | expected
    assert pickle.loads(pickle.dumps(figure)) == figure


def test_checking_imports_no_heavy_library():
    code = (
        "import sys, niche_pipeline.figures.spec as spec; assert spec.known_drawings();"
        "print(*{'matplotlib', 'xarray', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
