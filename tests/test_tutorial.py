"""The tutorial and the examples work as printed."""

import os
import re

import numpy as np
import pytest
from support.commands import BIN, ROOT, results_of, run

from niche_pipeline import sweep
from niche_pipeline.loading import load
from niche_pipeline.starting import EXAMPLES, example_names, starting_study

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
BLOCKS = re.findall(r"(?:as `(\S+)`:\n\n)?```(\w+)\n(.*?)```", TUTORIAL, re.DOTALL)


def test_the_tutorial_goes_from_an_empty_folder_to_a_robustness_figure(tmp_path):
    env = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    said = ""
    for name, language, text in BLOCKS:
        if name:
            (tmp_path / name).write_text(text)
        else:
            program = {"sh": ("sh", "-e"), "python": (BIN / "python",)}[language]
            said += run(*program, "-c", text, cwd=tmp_path, env=env)
    assert sum(len(text.splitlines()) for name, _, text in BLOCKS if name) < 25
    assert "plain Python" not in said
    assert (tmp_path / "results/study/figures/robustness.png").is_file()

    data = results_of(tmp_path / "results/study")
    # Full specialists do not interact: n = supply / mortality - 1, lost at mortality = supply.
    apart = data.sel(specialisation=1)
    np.testing.assert_allclose(apart.density, [3, 7 / 3])
    np.testing.assert_allclose(apart.mortality_max, [1.5, 1.4])
    assert data.species_count[0] == 1
    assert (np.diff(data.regulation_strength[data.species_count == 2][:10]) > 0).all()


@pytest.mark.parametrize("name", example_names())
def test_an_example_runs_as_it_is_written_out(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text(starting_study(name))
    request = load("study.yaml", smoke=True)
    assert request.figures
    assert not request.study.model.notice
    data = sweep(request.study.record())
    assert all(data[output].notnull().any() for output in request.figures[0].outputs)

    (tmp_path / "own.yaml").write_text(starting_study(f"./{name}.py"))
    assert load("own.yaml").study.grid.size == 11


def test_an_example_does_not_overwrite_the_users_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lottery.py").write_text("mine")
    assert starting_study("lottery") == (EXAMPLES / "lottery.yaml").read_text()
    assert (tmp_path / "lottery.py").read_text() == "mine"
    assert "left as it is" in capsys.readouterr().err


def test_the_worked_example_of_field_data_goes_from_a_table_to_a_figure(tmp_path):
    page = (ROOT / "docs/models/community.md").read_text()
    for name, language in (("pairs.csv", "csv"), ("plants.yaml", "yaml")):
        (tmp_path / name).write_text(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)[0])
    said = run(BIN / "niche-pipeline", "run", "plants.yaml", "--smoke", cwd=tmp_path)
    assert "Warning" not in said
    assert (tmp_path / "results/smoke/plants/figures/pairs.png").is_file()
    assert results_of(tmp_path / "results/smoke/plants").species_count.shape == (2, 3, 4)
