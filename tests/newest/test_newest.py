"""The package as users get it today: unpinned, on the newest Python, here with Open MPI."""

import json
import os

import pytest
import xarray as xr
from support.commands import BIN, results_of, run

from niche_pipeline import evaluate, sweep
from niche_pipeline.execution.ranks import mpi_library
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import model_names
from niche_pipeline.starting import example_names, starting_study

pytestmark = pytest.mark.newest


@pytest.mark.parametrize("name", model_names())
def test_a_model_is_good_at_its_defaults(name):
    assert evaluate(name).status == 0


@pytest.mark.parametrize("name", example_names())
def test_an_example_has_no_failed_point(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text(starting_study(name))
    request = load("study.yaml", smoke=True)
    data = sweep(request.study.record())
    assert not request.study.model.notice
    assert json.loads(data.status.causes) == {}
    assert (data.status == 0).any()


def test_ranks_of_open_mpi_are_unbound_and_may_outnumber_the_physical_cores(tmp_path):
    assert mpi_library().startswith("Open MPI")
    returned = "{'x': rng.normal(p.a), 'cores': len(os.sched_getaffinity(0))}"
    model = f"import os\nparameters = {{'a': 0}}\ndef simulate(p, rng): return {returned}"
    (tmp_path / "m.py").write_text(model)
    (tmp_path / "s.yaml").write_text("model: ./m.py\nsweep: {a: [0, 1]}\nreplicates: 200")
    for ranks in (2, min(os.cpu_count() + 1, 9)):
        options = ("--recompute", "--cores", ranks, "--", "--config", "rank_seconds=0")
        said = run(BIN / "niche-pipeline", "run", "s.yaml", *options, cwd=tmp_path)
        assert f"on {ranks} MPI ranks" in said
        xr.testing.assert_identical(results_of(tmp_path / "results/s"), sweep(tmp_path / "s.yaml"))
    assert list(tmp_path.glob("results/s/figures/*.png"))
