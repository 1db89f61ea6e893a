"""The first release's results are taken up. It wrote first_release/, which never changes."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.in_process import Project, published

from niche_pipeline import sweep
from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.origin import Origin
from niche_pipeline.execution.shards import Shards
from niche_pipeline.loading import load
from niche_pipeline.models.relative_nonlinearity import MODEL
from niche_pipeline.study.study import Part
from niche_pipeline.workflow.cleaning import clean


@pytest.fixture
def stored(tmp_path):
    root = shutil.copytree(Path(__file__).parent / "first_release", tmp_path / "project")
    record = root / "results/killed_own/.unfinished.json"  # That release wrote absolute paths.
    record.write_text(record.read_text().replace("/project", str(root)))
    return lambda name: Project(root, name)


@pytest.mark.parametrize("has_shards", [True, False])
@pytest.mark.parametrize("name", ["built_in", "own_runs"])
def test_a_finished_study_stays_finished(stored, name, has_shards):
    project = stored(name)
    if not has_shards:
        shutil.rmtree(project.folder / "shards")
    before = published(project.folder), project.shards()
    assert "computes nothing" in project.check()
    assert project.run() == project.run() == 0
    assert (published(project.folder), project.shards()) == before


def test_equilibria_of_a_users_model_are_computed_again_since_their_method_is_revised(stored):
    project = stored("own")
    before, shards = project.data(), project.shards()
    assert project.run() == 2
    assert project.run() == 0
    assert shards.items() < project.shards().items()
    np.testing.assert_allclose(project.data().density, before.density)
    assert set(before) < set(project.data())


@pytest.mark.parametrize("comment_first", [True, False])
def test_a_finished_study_gains_a_comment_and_a_point(stored, comment_first):
    project = stored("own_runs")
    if not comment_first:
        project.run()
    project.write("jump.py", "# A remark.\n" + (project.root / "jump.py").read_text())
    project.write("own_runs.yaml", project.study.read_text().replace("[1, 2]", "[1, 2, 3]"))
    assert project.run() == 2
    xr.testing.assert_equal(project.data(), sweep(project.study))
    assert list(clean(project.folder)) == ["own_runs: nothing to free"]


def test_a_finished_study_whose_module_has_changed_is_computed_again(stored):
    project = stored("own_runs")
    project.write("steps.py", "SPREAD = 3.0")
    assert project.run() == 4


def test_a_killed_study_goes_on(stored):
    project = stored("killed_own")
    shards = project.shards()
    assert project.run() == 17
    assert shards.items() < project.shards().items()
    xr.testing.assert_equal(project.data(), sweep(project.study))
    assert {} in json.loads(project.data().computed_by)


def test_runs_that_were_under_way_go_on_from_their_checkpoints(stored):
    project = stored("killed_built_in")
    assert project.orders().reuse.begun == 2
    project.run()
    assert project.data().status == 0
    assert project.data().censored.all()


def test_checkpoints_serve_only_the_revision_that_saved_them(stored, monkeypatch):
    project = stored("killed_built_in")
    monkeypatch.setitem(vars(MODEL.simulate), "revision", 2)
    assert project.orders().reuse.begun == 0

    part = Part(load(project.study).study, "simulate")
    checkpoints, rows = Checkpoints(Shards(project.folder, part)), np.arange(1)
    checkpoints.save("later", rows, np.ones((1, part.stage.state_size)), Origin())
    assert project.orders().reuse.begun == 1


@pytest.mark.parametrize(("file", "text"), [("start.txt", "6"), ("steps.py", "SPREAD = 3.0")])
def test_rows_of_a_model_that_has_changed_since_are_not_taken_up(stored, file, text):
    project = stored("killed_own")
    project.write(file, text)
    assert project.run() == 40


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"""A random', '# A remark.\n# On two lines.\n\n"""A random'),
        ('"drift": 0.0}', '"drift": 0.0}  # In metres.'),
        ("    return", "    # Where it ends:\n    return"),
    ],
)
def test_a_killed_study_goes_on_after_a_comment(stored, old, new):
    project = stored("killed_own")
    project.write("walk.py", (project.root / "walk.py").read_text().replace(old, new))
    assert "clean" not in project.status()
    assert project.run() == 17


def test_a_killed_study_whose_model_cannot_be_recognised_says_so_and_keeps_its_rows(stored):
    project = stored("killed_own")
    text = (project.root / "walk.py").read_text()
    project.write("walk.py", text.replace("A random walk", "A walk"))
    assert "undo the edit to reuse its rows" in project.status()
    assert "clean" not in project.status()
    assert list(clean(project.folder)) == ["killed_own: nothing to free"]
    project.write("walk.py", text)
    assert project.run() == 17


def with_first_release_rows(project, reads):
    """Have the rows of `own_runs` be those of a model that `reads` a file."""
    (shards,) = (project.folder / "shards").iterdir()
    text = (project.root / "jump.py").read_text().replace("    return", f"    {reads}\n    return")
    project.write("jump.py", "import numpy as np\n" + text)
    (project.folder / "data.nc").unlink()
    hashes = load(project.study).study.model.dependencies.first_release_hashes()
    return shards.rename(shards.with_name(hashes[0]))


@pytest.mark.parametrize(
    ("reads", "is_reused"),
    [
        ("np.sqrt(p.drift)", True),
        ("open('start.txt').close()", False),
        ("if p.drift: np.loadtxt('start.txt')", False),
        ("if p.drift: from pathlib import Path; Path('start.txt').read_text()", False),
        ("if p.drift: from numpy import loadtxt as table; table('start.txt')", False),
        ("if p.drift: import yaml", False),
    ],
)
def test_rows_that_may_rest_on_an_unrecorded_file_are_kept_but_not_reused(stored, reads, is_reused):
    project = stored("own_runs")
    shards = with_first_release_rows(project, reads)
    os.utime(project.root / "start.txt", (0, 0))  # As after a copy of the results.
    before = project.shards()
    assert ("did not record the files" in project.check()) != is_reused
    assert project.run() == (0 if is_reused else 4)
    assert shards.exists()
    assert before.items() <= project.shards().items()


def test_after_a_star_import_any_name_may_read_a_file(tmp_path):
    (file := tmp_path / "m.py").write_text(
        "from numpy import *\nparameters = {'site': 0}\n"
        "def simulate(p, rng): return {'y': loadtxt('site.txt') if p.site else 0}"
    )
    assert load({"model": file}).study.model.dependencies.may_read_other_files()


def test_data_that_the_second_release_finished_with_such_rows_are_not_trusted(stored):
    project = stored("own_runs")
    shards = with_first_release_rows(project, "open('start.txt').close()")
    project.run()
    record = shards.with_name(load(project.study).study.code_hash) / "inherited.json"
    for file in record.parent.glob("*/*.nc"):
        file.unlink()
    project.write(record, json.dumps({"code_hash": shards.name, "files": ["", {}]}))
    project.orders().begin()  # This run is stopped at once.
    assert project.run() == 4
    assert project.run() == 0


def test_what_the_second_release_took_up_by_its_clock_is_not_trusted(stored):
    project = stored("own_runs")
    shards = with_first_release_rows(project, "open('start.txt').close()")
    record = shards.with_name(load(project.study).study.code_hash) / "inherited.json"
    project.write(record, json.dumps({"code_hash": shards.name, "files": ["", {}]}))
    assert project.run() == 4
