"""The commands that need no workflow."""

import os
import re
import sys
from unittest.mock import patch

import pytest

from niche_pipeline import cli
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import load_model, model_names


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, expect=0):
        monkeypatch.setattr(sys, "argv", ["niche-pipeline", *arguments])
        with patch.dict(os.environ), pytest.raises(SystemExit) as ending:
            cli.main()
        said = capsys.readouterr()
        assert ending.value.code == expect, said.err
        return said.out + said.err

    return run


@pytest.mark.parametrize("model", model_names())
def test_init_writes_a_valid_study_whose_comments_hold_the_defaults(command, tmp_path, model):
    text = command("init", model)
    (tmp_path / "plain.yaml").write_text(text)
    (tmp_path / "full.yaml").write_text(re.sub(r"(?m)^  # ", "  ", text))
    assert load("full.yaml").study.record() == load("plain.yaml").study.record()
    assert "a valid study" in command("check", "plain.yaml")


@pytest.mark.parametrize("name", model_names())
def test_models_shows_every_parameter_and_output(command, name):
    assert name in command("models")
    model, words = load_model(name)[0], command("models", name).split()
    assert {parameter.name for parameter in model.parameters} | set(model.outputs) <= set(words)


def test_check_estimates_without_running(command, tmp_path):
    (tmp_path / "s.yaml").write_text("model: toy\nsweep: {delay: [60, 120]}\nreplicates: 100")
    said = command("check", "s.yaml", "--cores", "4")
    assert "2 points (2 delay), each with 100 replicates" in said
    assert "about 5 CPU hours" in said
    assert [file.name for file in tmp_path.iterdir()] == ["s.yaml"]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["models", "relative"], "Did you mean 'relative_nonlinearity'"),
        (["init", "tpy"], "Did you mean 'toy'"),
        (["check", "absent.yaml"], "cannot be read"),
        (["run"], "no study was named"),
        (["run", "s.yaml", "other/s.yaml"], "would share one results folder"),
        (["run", "s.yaml", "--profile", "slrum"], "Did you mean 'slurm'"),
        (["run", "s.yaml", "--out", "s.yaml"], "Choose another folder"),
    ],
)
def test_a_mistake_gives_status_2_and_creates_nothing(command, tmp_path, arguments, advice):
    (tmp_path / "s.yaml").write_text("model: toy")
    assert advice in command(*arguments, expect=2)
    assert [file.name for file in tmp_path.iterdir()] == ["s.yaml"]
