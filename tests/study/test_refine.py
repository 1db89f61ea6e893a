"""`refine`, in one process."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support.in_process import Project

from niche_pipeline import InputError, sweep
from niche_pipeline.loading import load
from niche_pipeline.numerics.subdivision import Subdivision

UNIT = {"from": 0, "to": 1, "points": 5}
MODEL = """
parameters = {"x": 0.0, "y": 0.0, "z": 0.0}
def simulate(p, rng):
    size = p.x**2 + p.y**2 + p.z**2
    return {"size": size, "inside": size < 0.5}
"""
MAPS = {
    "two_patch": {
        "migration_rate": {"from": 0, "to": 0.1, "points": 17},
        "extra_mortality_1": {"from": -0.03, "to": 0.03, "points": 17},
    },
    "seasonal": {
        "phase_difference": {"from": 0, "to": "pi", "points": 17},
        "capacity_1": {"from": 0.9997, "to": 1.0003, "points": 17},
    },
}


def nearest(values, is_known):
    where = ndimage.distance_transform_edt(~is_known, return_distances=False, return_indices=True)
    return values[tuple(where)]


def full_grid(study):
    levels = study["refine"]["levels"]
    axes = {
        name: axis | {"points": ((axis["points"] - 1) << levels) + 1} if "points" in axis else axis
        for name, axis in study["sweep"].items()
    }
    return sweep(study | {"sweep": axes, "refine": None})


def assert_is_part_of(data, full):
    is_computed = data.computed == 1
    for name in (name for name in full if full[name].dtype.kind == "f"):
        xr.testing.assert_equal(data[name], full[name].where(is_computed))
    xr.testing.assert_equal(data.status, full.status.where(is_computed, 4))


def subdivide(classes, levels, rng=None):
    """Answer all the points of a round, or a random half of those that wait."""
    cells = Subdivision(classes.shape, [True] * classes.ndim, levels)
    waiting = cells.first_points()
    while len(waiting):
        now = rng.permutation(waiting)[::2] if rng else waiting
        waiting = np.union1d(np.setdiff1d(waiting, now), cells.next_points(now, classes.flat[now]))
    return cells.is_asked.reshape(classes.shape)


def plain_subdivision(classes, levels):
    """Halve any cell whose known points differ, until there is none."""
    known = np.zeros(classes.shape, bool)
    known[(slice(None, None, 2**levels),) * classes.ndim] = True
    before = 0
    while before < known.sum():
        before = known.sum()
        for width in 2 ** np.arange(1, levels + 1):
            for corner in np.ndindex(*(np.array(classes.shape) // width)):
                cell = tuple(slice(i * width, (i + 1) * width + 1) for i in corner)
                if len(set(classes[cell][known[cell]])) > 1:
                    known[cell][(slice(None, None, width // 2),) * classes.ndim] = True
    return known


@given(st.integers(1, 3), st.integers(0, 2**32))
def test_subdivision_is_the_plain_one_in_any_order_and_grows_with_the_levels(axes, seed):
    rng, levels = np.random.default_rng(seed), 5 - axes
    field = ndimage.gaussian_filter(rng.normal(size=(2 ** (levels + 1) + 1,) * axes), 2)
    classes = np.digitize(field, np.quantile(field, [0.1, 0.8]))
    asked = subdivide(classes, levels)
    assert (asked == plain_subdivision(classes, levels)).all()
    assert (asked == subdivide(classes, levels, rng)).all()
    coarser = (slice(None, None, 2),) * axes
    assert (asked[coarser] >= subdivide(classes[coarser], levels - 1)).all()


def test_a_narrow_region_is_followed_between_the_first_points():
    x, y = np.mgrid[:129, :129]
    classes = (abs(y - 0.37 * x) < 1).astype(int)
    assert classes[::32, ::32].sum() == 1
    assert (nearest(classes, subdivide(classes, 5)) == classes).all()


@pytest.mark.parametrize("axes", ["x", "xy", "xyz"])
@pytest.mark.parametrize("refine", [{"output": "size", "at": 0.5}, {"output": "inside"}])
def test_a_contour_is_found_on_one_to_three_axes(tmp_path, axes, refine):
    (model := tmp_path / "m.py").write_text(MODEL)
    study = {"model": str(model), "sweep": dict.fromkeys(axes, UNIT)}
    data = sweep(study | {"refine": refine | {"levels": 5 - len(axes)}})
    exact = sum(data[name] ** 2 for name in axes).values < 0.5
    assert (nearest(data.inside.values[..., 0], data.computed.values == 1) == exact).all()
    assert data.computed.mean() < 0.5
    again = sweep(json.loads(data.attrs["study"]) | {"model": str(model)})
    xr.testing.assert_identical(again, data)


@pytest.mark.parametrize(
    ("model", "levels"),
    [("two_patch", 5), ("seasonal", 1), pytest.param("seasonal", 5, marks=pytest.mark.exhaustive)],
)
def test_a_refined_map_classifies_every_cell_as_the_full_grid_does(model, levels):
    study = {"model": model, "sweep": MAPS[model], "refine": {"levels": levels}}
    if model == "seasonal" and levels == 5:
        study["only"] = ["species_count"]
    data, full = sweep(study), full_grid(study)
    assert_is_part_of(data, full)
    assert set(np.unique(full.species_count)) >= {1, 2}
    filled = nearest(data.species_count.values, data.computed.values == 1)
    np.testing.assert_array_equal(filled, full.species_count)
    assert levels < 5 or data.computed.mean() <= 0.05


def test_coexistence_is_sought_between_two_winners():
    axis = {"from": -0.5, "to": 0.1, "points": 2}
    study = {"model": "two_patch", "sweep": {"extra_mortality_1": axis | {"to": 0.03}}}
    data = sweep(study | {"refine": {"levels": 8}})
    assert data.species_count[0] == data.species_count[-1] == 1
    assert (data.species_count == 2).any()


def test_a_random_output_is_refined_on_its_mean_and_lists_stay_as_they_are():
    axes = {"patches": [1, 3], "rate": {"from": 1, "to": 16, "points": 3, "scale": "log"}}
    study = {"model": "toy", "sweep": axes, "replicates": 3}
    study["refine"] = {"output": "draw", "at": 0.5, "levels": 3}
    data, full = sweep(study), full_grid(study)
    assert_is_part_of(data, full)
    for row, sides in zip(data.computed, full.draw.mean("replicate") >= 0.5, strict=True):
        assert (row == subdivide(sides.values.astype(int), 3)).all()


def test_the_edges_of_words_and_of_failures_are_found():
    study = {"model": "toy", "sweep": {"rate": {"from": 0.5, "to": 25.5, "points": 3}}}
    with pytest.warns(RuntimeWarning, match="1 point failed with unlucky"):
        data = sweep(study | {"refine": {"output": "kind", "levels": 6}})
    rates = data.rate.where(data.computed == 1, drop=True).values
    for edge in (1, 12.99, 13.01):
        assert rates[rates > edge].min() - rates[rates < edge].max() == 12.5 / 64


def test_another_level_reuses_the_rows_and_other_rows_change_nothing(tmp_path):
    project = Project(tmp_path)
    project.write("model.py", MODEL)
    axes = {"x": UNIT, "y": {"from": 0.01, "to": 1, "points": 4, "scale": "log"}}

    def run(levels):
        refine = {"output": "inside", "levels": levels}
        study = {"model": "./model.py", "sweep": axes, "refine": refine, "figures": []}
        project.write("s.yaml", json.dumps(study))
        said = project.check()
        return said, project.run(), project.data()

    said, first, coarse = run(2)
    assert "computes 20 runs and what refining adds" in said
    _, added, fine = run(3)
    assert (first, first + added) == (coarse.computed.sum(), fine.computed.sum())
    assert not project.kept()
    assert len((project.folder / "data.csv").read_text().splitlines()) == 1 + first + added
    assert f"{first + added} done, 0 failed, 0 left" in project.status()
    xr.testing.assert_identical(fine, sweep(project.study))

    project.sweep(x=UNIT | {"points": 17}, y=axes["y"] | {"points": 13})
    assert project.run() == 17 * 13 - first
    _, none, again = run(2)
    assert none == 0
    xr.testing.assert_identical(again, coarse)


def test_a_smooth_output_of_a_plain_file_stops_after_the_first_grid(tmp_path):
    (model := tmp_path / "m.py").write_text(MODEL)
    study = {"model": str(model), "sweep": {"x": UNIT | {"points": 30}}}
    with pytest.raises(InputError, match="size changes everywhere"):
        sweep(study | {"refine": {"output": "size", "levels": 9}})


def test_whole_numbers_are_halved_only_where_there_is_room():
    def shape(**axis):
        axes = {"rate": {"from": 1, "to": 2, "step": 0.5}, "patches": {"from": 1} | axis}
        study = {"model": "toy", "sweep": axes, "refine": {"output": "kind", "levels": 2}}
        assert load(study, smoke=True).study.grid.shape[0] == 5
        return load(study).study.grid.shape

    assert (shape(to=9, points=2), shape(to=4, points=4)) == ((9, 5), (9, 4))
    with pytest.raises(InputError, match="multiple of 4"):
        shape(to=7, points=2)


@pytest.mark.parametrize(
    ("axes", "refine", "message"),
    [
        ({"delay": [0, 1]}, {"output": "kind"}, "no range to refine"),
        ({"delay": UNIT}, {"output": "knd"}, "Did you mean 'kind'"),
        ({"delay": UNIT}, {"output": "total"}, "Name its contour"),
        ({"delay": UNIT}, {"output": "kind", "at": 1}, "Remove `at`"),
        ({"delay": UNIT}, {"output": "kind", "levels": 23}, "fewer `levels`"),
        (dict.fromkeys("ab", UNIT), {"output": "kind", "levels": 12}, "fewer `levels`"),
        (dict.fromkeys("abcd", UNIT), {"output": "kind"}, "at most 3 ranges"),
    ],
)
def test_a_bad_refinement_is_refused(axes, refine, message):
    study = {"model": "toy", "sweep": axes, "derived": {"rate": "+".join(["1", *axes])}}
    with pytest.raises(InputError, match=message):
        load(study | {"refine": {"levels": 1} | refine})
