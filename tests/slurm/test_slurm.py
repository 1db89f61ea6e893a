"""The workflow on a real Slurm of two nodes."""

import shutil
import time
from functools import partial

import pytest
import xarray as xr
from support.commands import BIN, ROOT, results_of, run
from support.in_process import rows_left

from niche_pipeline import evaluate, sweep

pytestmark = pytest.mark.slurm

STUDY = """\
model: relative_nonlinearity
parameters: {extinction_threshold: 1e-6}
sweep: {capacity_2: [0.19, 0.29]}
replicates: 200
seed: 1
"""
CONFIG = "studies: [smoke.yaml]\nrank_seconds: 0\n"
LAUNCHER = "'srun --mpi=pmi2 --kill-on-bad-exit=1'"
ENDINGS = {"CANCELLED": "scancel {job}", "TIMEOUT": "scontrol update JobId={job} EndTime=now+2"}


def slurm_logs(folder):
    return "".join(log.read_text() for log in folder.glob(".snakemake/slurm_logs/**/*.log"))


def state_of(job):
    time.sleep(0.5)  # Spares the controller, since this is polled.
    return run("squeue", "--noheader", "--states=all", "--format=%T", "--jobs", job).strip()


def test_one_world_spans_both_nodes_and_gives_the_local_numbers(checkout):
    checkout.write("smoke.yaml", STUDY)
    checkout.write("config/config.yaml", CONFIG)
    # The installed package has its kernels compiled already.
    snakemake = partial(checkout.run, "snakemake", env={"PYTHONPATH": ""})
    for cores in (1, 2):
        snakemake("--cores", cores, "--config", f"results=local{cores}")
    snakemake("--profile", "slurm")

    assert "on 8 MPI ranks (n1, n2)" in slurm_logs(checkout.root)
    assert list(checkout.root.glob("results/smoke/figures/*.png"))
    data = results_of(checkout.root / "results/smoke")
    for cores in (1, 2):
        xr.testing.assert_identical(results_of(checkout.root / f"local{cores}/smoke"), data)
    alone = evaluate("relative_nonlinearity", extinction_threshold=1e-6, replicates=200, seed=1)
    xr.testing.assert_equal(data.sel(capacity_2=0.29, drop=True), alone[list(data)])
    assert "Nothing to be done" in snakemake("--profile", "slurm")


def test_a_users_model_gives_the_same_on_one_rank_on_two_and_on_slurm(tmp_path):
    def run_into(out, *options):
        command = (BIN / "niche-pipeline", "run", "s.yaml", "--out", out, *options)
        return run(*command, "--", "--config", "rank_seconds=0", cwd=tmp_path)

    shutil.copy(ROOT / "tests/support/user_models/relative_nonlinearity.py", tmp_path / "mine.py")
    study = STUDY.replace("relative_nonlinearity", "./mine.py") + "figures: []"
    (tmp_path / "s.yaml").write_text(study)
    expected = sweep(tmp_path / "s.yaml")
    assert expected.extinction_time.notnull().all()
    assert "in one process" in run_into("one", "--cores", 1)
    assert "on 2 MPI ranks" in run_into("two", "--cores", 2)
    run_into("slurm", "--profile", "slurm")
    assert "on 8 MPI ranks (n1, n2)" in slurm_logs(tmp_path / "slurm")
    for out in ("one", "two", "slurm"):
        xr.testing.assert_identical(results_of(tmp_path / out / "s"), expected)


def test_a_launcher_that_starts_lone_ranks_is_caught(checkout):
    checkout.write("smoke.yaml", "model: toy\nreplicates: 20")
    checkout.write("config/config.yaml", CONFIG)
    profile = checkout.root / "profiles/slurm/config.yaml"
    profile.write_text(profile.read_text().replace("mpi: srun --mpi=pmi2", "mpi: srun"))
    checkout.run("snakemake", "--profile", "slurm", "--retries", "0", expect=1)
    assert "asked for 8 ranks, but its MPI world has 1" in slurm_logs(checkout.root)
    assert checkout.computed() == []


def test_the_command_submits_a_small_study_from_an_awkward_folder(checkout):
    checkout.write("it's é.yaml", "model: toy\nsweep: {rate: [1, 2]}")
    out = 'my "résultats" $(touch ran) it\'s {x}'
    checkout.run("niche-pipeline", "run", "it's é.yaml", "--out", out, "--profile", "slurm")
    assert "in one process" in slurm_logs(next(checkout.root.glob(".niche_pipeline-*")))
    assert results_of(checkout.root / out / "it's é").total.values.tolist() == [1, 2]
    assert not list(checkout.root.rglob("ran"))


# One job a test: a held job that waited for another could deadlock with the other tests' jobs.
@pytest.mark.parametrize("ending", ENDINGS)
def test_an_ended_job_is_retried_and_goes_on_from_its_saved_rows(checkout, ending):
    study, results = checkout.root / "s.yaml", checkout.root / "results"
    study.write_text("model: toy\nparameters: {delay: 0.1}\nreplicates: 160\nfigures: []")
    checkout.write("config/config.yaml", "studies: [s.yaml]")

    # Ranks stop at their second save, so the job has work both saved and left when it is ended.
    checkout.write("hold", "simulate 2")
    two_ranks = ("--set-resources", "simulate_mpi:tasks=2", f"simulate_mpi:mpi={LAUNCHER}")
    with checkout.start("snakemake", "--profile", "slurm", *two_ranks) as workflow:
        workflow.wait_until(lambda: any(results.glob("s/shards/*/simulate/*.nc")))
        checkout.write("gate", "")  # The retry waits here until the rows left have been counted.
        (log,) = checkout.root.glob(".snakemake/slurm_logs/**/*.log")
        run(*ENDINGS[ending].format(job=log.stem).split())
        workflow.wait_until(lambda: state_of(log.stem) == ending)
        left = rows_left(study, results)["simulate"]
        checkout.computed()
        (checkout.root / "hold").unlink()
        (checkout.root / "gate").unlink()
        said = workflow.finish()

    assert f"SLURM status is: '{ending}'" in said
    assert slurm_logs(checkout.root).count("on 2 MPI ranks") == 2
    assert 0 < left < 160
    assert checkout.runs_computed() == left
    xr.testing.assert_identical(results_of(results / "s"), sweep(study))
