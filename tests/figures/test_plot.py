"""Drawing from Python."""

import subprocess
import sys
from io import BytesIO

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from figures.synthetic import layout_of, results
from support.commands import ROOT

import niche_pipeline
from niche_pipeline.errors import InputError
from niche_pipeline.figures.draw import METADATA, render
from niche_pipeline.figures.plotting import plot
from niche_pipeline.figures.spec import resolve_figures

pytestmark = pytest.mark.filterwarnings("error")
GRID = results(a=[1.0, 2, 3], b=[0.1, 0.2])
FIRST_RELEASE = ROOT / "tests/results/formats/version_1.nc"


def labels(figure):
    panel = figure.axes[0]
    return panel.get_xlabel().lower(), panel.get_ylabel().lower()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, ("a", "b")),
        ({"title": "T", "zscale": "log"}, ("a", "b")),
        ({"x": "b"}, ("b", "lifetime (d)")),
        ({"y": "density"}, ("a", "density")),
        ({"y": "a"}, ("b", "a")),
        ({"z": "rate", "x": "b"}, ("b", "a")),
        ({"hue": "a"}, ("b", "lifetime (d)")),
        ({"select": {"a": 2}}, ("b", "lifetime (d)")),
    ],
)
def test_what_is_left_out_is_chosen(keys, expected):
    assert labels(plot(GRID, **keys)) == expected


def test_with_no_keys_the_model_s_first_headline_is_drawn():
    data = niche_pipeline.sweep({"model": "two_patch", "sweep": {"migration_rate": [0.1, 0.2]}})
    before = data.copy(deep=True)
    drawn = plot(data).axes[0].lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, data.species_count)
    assert plot(data, y="density").key_title == "Species"  # A built-in name is a plain word.
    assert data.identical(before)


def test_changed_datasets_are_drawn_and_left_as_they_were():
    data = GRID.sel(b=0.2, species=2).assign(high=lambda d: d.density > 1.5)
    before = data.copy(deep=True)
    figure = plot(data, y="high")
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), data.high)
    assert figure.notes == ["At b: 0.2; species: 2."]
    assert data.identical(before)
    assert labels(plot(GRID.where(GRID.a > 1), z="kind")) == ("a", "b")
    assert labels(plot(GRID.density.mean("b").drop_vars("a"))) == ("a", "density")


def test_the_first_release_s_file_is_drawn():
    with xr.open_dataset(FIRST_RELEASE) as data:
        cells = plot(data).axes[0].collections[0].get_array()
        np.testing.assert_allclose(cells, data.extinction_time.mean("replicate").T)


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (GRID, {"colour": "a"}, "unknown key 'colour'"),
        (GRID, {"y": "rat"}, "y: unknown output 'rat'. Did you mean 'rate'"),
        (GRID, {"z": "rat"}, "z: unknown output 'rat'"),
        (GRID, {"x": "c"}, "x: unknown axis 'c'"),
        (GRID.sel(a=1), {"x": "a"}, "'a' is not an axis of lifetime"),
        (GRID.sel(a=slice(7, 8)), {}, "no value of a is left"),
        ("data.nc", {}, "expected an xarray Dataset"),
    ],
)
def test_bad_input_is_explained(data, keys, message):
    with pytest.raises(InputError, match=message):
        plot(data, **keys)


def test_a_saved_figure_is_the_pipeline_s_whatever_the_user_s_settings():
    entry, saved = {"x": "a", "y": "rate"}, BytesIO()
    with mpl.rc_context({"font.size": 30, "xtick.labelsize": 20, "savefig.dpi": 40}):
        before = dict(mpl.rcParams.copy())
        plot(GRID, **entry).savefig(saved, metadata=METADATA["png"])
        assert dict(mpl.rcParams.copy()) == before
    assert saved.getvalue() == render(*resolve_figures([entry], layout_of(GRID)), GRID)["png"]


def test_a_notebook_can_show_the_figure_without_pyplot():
    code = (
        "import sys, xarray; from niche_pipeline.figures.plotting import plot;"
        "image = plot(xarray.open_dataset(sys.argv[1]))._repr_png_();"
        "print(image[1:4].decode(), 'matplotlib.pyplot' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, FIRST_RELEASE], text=True)
    assert printed.split() == ["PNG", "False"]
