"""A user's file in the workflow."""

import json

import xarray as xr
from support.commands import BIN, results_of, run
from support.in_process import ONE_CORE, run_steps

from niche_pipeline import sweep
from niche_pipeline.loading import load
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.status import report_status

MODEL = "parameters = {'mean': 0.0}\ndef simulate(p, rng): return {'x': rng.normal(p.mean)}\n"


def write_study(folder, name):
    (folder / f"{name}.py").write_text(MODEL)
    study = {"model": f"./{name}.py", "sweep": {"mean": [0, 1]}, "replicates": 9, "figures": []}
    (folder / f"{name}.yaml").write_text(json.dumps(study))
    return folder / f"{name}.yaml"


def test_two_ranks_in_another_folder_give_the_numbers_of_one_process(tmp_path):
    folder = tmp_path / 'it\'s "é" $(touch ran)'
    folder.mkdir()
    study = write_study(folder, "my {model}")
    options = ("--cores", 2, "--", "--config", "rank_seconds=0")
    assert "on 2 MPI ranks" in run(BIN / "niche-pipeline", "run", study, *options, cwd=tmp_path)
    xr.testing.assert_identical(results_of(tmp_path / "results/my {model}"), sweep(study))
    assert not list(tmp_path.rglob("ran"))


def test_an_edit_reruns_the_files_own_studies_only(tmp_path):
    edited, other = write_study(tmp_path, "edited"), write_study(tmp_path, "other")
    before = results_of(run_steps(edited, tmp_path / "out"))
    run_steps(other, tmp_path / "out")
    (tmp_path / "edited.py").write_text(MODEL.replace("p.mean", "p.mean + 5"))

    assert not make_orders(load(other), tmp_path / "out", ONE_CORE).aggregate
    make_orders(load(edited), tmp_path / "out", ONE_CORE).begin()
    assert "edited: 0 done, 0 failed, 2 left" in next(report_status(tmp_path / "out", save=False))
    after = results_of(run_steps(edited, tmp_path / "out"))
    xr.testing.assert_allclose(after.x, before.x + 5)
    assert "p.mean + 5" in after.model_source
