"""However a study is spread over processes, it gives the same numbers."""

from collections import Counter

import xarray as xr
from support.commands import BIN, results_of, run

from niche_pipeline import evaluate, sweep

UNEVEN = "model: toy\nsweep: {delay: [0, 0.001, 0.05]}\nreplicates: 40\nfigures: []\n"
WITH_RANKS = ("--cores", "2", "--", "--config", "rank_seconds=0")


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
    assert said.count("in one process") == 2
    expected = sweep(checkout.root / "s.yaml")
    xr.testing.assert_identical(results_of(checkout.root / "results/s"), expected)


def test_importing_and_evaluating_start_no_mpi():
    script = "import sys, niche_pipeline as n; n.evaluate; print('mpi4py.MPI' in sys.modules)"
    assert run(BIN / "python", "-c", script).strip() == "False"
