"""The first release's results are taken up. It wrote first_release/, which never changes."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.in_process import Project, published

from niche_pipeline import sweep
from niche_pipeline.workflow.cleaning import clean


@pytest.fixture
def stored(tmp_path):
    root = shutil.copytree(Path(__file__).parent / "first_release", tmp_path / "project")
    return lambda name: Project(root, name)


@pytest.mark.parametrize("has_shards", [True, False])
@pytest.mark.parametrize("name", ["built_in", "own"])
def test_a_finished_study_stays_finished(stored, name, has_shards):
    project = stored(name)
    if not has_shards:
        shutil.rmtree(project.folder / "shards")
    before = published(project.folder), project.shards()
    assert "computes nothing" in project.check()
    assert project.run() == project.run() == 0
    assert (published(project.folder), project.shards()) == before


@pytest.mark.parametrize("comment_first", [True, False])
def test_a_finished_study_gains_a_comment_and_a_point(stored, comment_first):
    project = stored("own")
    if not comment_first:
        project.run()
    project.write("logistic.py", "# A remark.\n" + (project.root / "logistic.py").read_text())
    project.write("own.yaml", project.study.read_text().replace("[1, 3]", "[1, 3, 6]"))
    assert project.run() == 1
    np.testing.assert_allclose(project.data().density.sel(species="a"), [2 / 3, 2, 4])
    assert list(clean(project.folder)) == ["own: nothing to free"]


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


@pytest.mark.parametrize(("file", "text"), [("start.txt", "6"), ("steps.py", "SPREAD = 3.0")])
def test_rows_of_a_model_that_has_changed_since_are_not_taken_up(stored, file, text):
    project = stored("killed_own")
    project.write(file, text)
    assert project.run() == 40
