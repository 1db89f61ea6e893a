"""However a study is spread over processes, it gives the same numbers."""

from collections import Counter

import xarray as xr
from ruamel.yaml import YAML
from support.commands import BIN, ROOT, results_of, run

from niche_pipeline import evaluate, sweep
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import model_names
from niche_pipeline.workflow.config import Config, study_files
from niche_pipeline.workflow.groups import make_groups
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.sizing import sizing_for

UNEVEN = "model: toy\nsweep: {delay: [0, 0.001, 0.05]}\nreplicates: 40\nfigures: []\n"
WITH_RANKS = ("--verbose", "--cores", "2", "--", "--config", "rank_seconds=0")


def test_one_rank_two_ranks_and_evaluate_agree_bit_for_bit(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "model: relative_nonlinearity\nparameters: {extinction_threshold: 1e-4, max_time: 2e4}\n"
        "sweep: {capacity_2: [0.19, 0.29], forcing: [white, red]}\n"
        "replicates: 70\nseed: 3\nfigures: []\n"
    )
    command = (BIN / "niche-pipeline", "run", "s.yaml", "--out")
    assert "in one process" in run(*command, "one", "--cores", "1", cwd=tmp_path)
    said = run(*command, "two", *WITH_RANKS, "job_minutes=1e-5", cwd=tmp_path)
    assert "on 2 MPI ranks" in said
    assert "job 2 of" in said

    one = results_of(tmp_path / "one/s")
    xr.testing.assert_identical(results_of(tmp_path / "two/s"), one)
    alone = evaluate(
        "relative_nonlinearity", extinction_threshold=1e-4, max_time=2e4, replicates=70, seed=3
    )
    point = one.sel(capacity_2=0.29, forcing="white", drop=True)
    xr.testing.assert_equal(point, alone[list(one)])


def test_both_ranks_compute(checkout):
    checkout.write("s.yaml", UNEVEN)
    checkout.run("niche-pipeline", "run", "s.yaml", *WITH_RANKS)
    runs = Counter()
    for process, rows in checkout.computed():
        runs[process] += rows
    assert len(runs) == 2
    assert runs.total() == 120


def test_a_world_of_the_wrong_size_stops_with_a_clear_error(checkout):
    checkout.write("s.yaml", UNEVEN)
    checkout.write("lone", '#!/bin/sh\nshift 2\nexec "$@"\n')  # Ignores `-n 2`.
    (checkout.root / "lone").chmod(0o755)
    launcher = ("--set-resources", f"simulate_mpi:mpi='{checkout.root / 'lone'}'")
    said = checkout.run("niche-pipeline", "run", "s.yaml", *WITH_RANKS, *launcher, expect=1)
    assert "asked for 2 ranks, but its MPI world has 1" in said
    assert checkout.computed() == []


def test_without_an_mpi_library_jobs_are_single_processes(checkout):
    checkout.write("s.yaml", UNEVEN)
    no_library = {"MPI4PY_LIBMPI": str(checkout.root / "absent.so")}
    said = checkout.run("niche-pipeline", "run", "s.yaml", *WITH_RANKS, env=no_library)
    assert "each job runs as a single process" in said
    assert said.count("of 2: computing") == 2
    expected = sweep(checkout.root / "s.yaml")
    xr.testing.assert_identical(results_of(checkout.root / "results/s"), expected)


def test_importing_and_evaluating_start_no_mpi():
    script = "import sys, niche_pipeline as n; n.evaluate; print('mpi4py.MPI' in sys.modules)"
    assert run(BIN / "python", "-c", script).strip() == "False"


def test_the_smoke_run_has_an_mpi_job_and_leaves_no_model_out(tmp_path):
    config = Config.read(YAML(typ="safe").load(ROOT / "config/smoke.yaml"))
    requests = [load(file, smoke=True) for file in study_files([ROOT / config.studies[0]])]
    assert {request.study.model_name for request in requests} == set(model_names()) - {"toy"}
    sizing = sizing_for(config, 2, on_cluster=False)
    groups = make_groups([make_orders(request, tmp_path, sizing) for request in requests], sizing)
    assert {job.ranks for group in groups for job in group.submissions} == {1, 2}


def test_many_short_studies_share_the_cores_without_ranks(tmp_path):
    def ranks_of(count, rank_seconds=2):
        request = load({"model": "toy", "parameters": {"delay": 1}, "replicates": 15})
        sizing = sizing_for(Config(studies=["x"], rank_seconds=rank_seconds), 2, on_cluster=False)
        groups = make_groups([make_orders(request, tmp_path, sizing)] * count, sizing)
        return [job.ranks for group in groups for job in group.submissions]

    assert ranks_of(2) == [2, 2]
    assert ranks_of(24) == [1, 1]
    assert ranks_of(24, rank_seconds=0) == [2] * 24
