"""The workflow on a real Slurm."""

import os
import re
import shutil
import time
from functools import partial
from pathlib import Path

import pytest
import xarray as xr
from filelock import FileLock
from support.commands import BIN, ROOT, results_of, run, wait_until
from support.in_process import rows_left

from niche_pipeline import evaluate, sweep
from niche_pipeline.starting import EXAMPLES

pytestmark = pytest.mark.slurm

STUDY = """\
model: relative_nonlinearity
parameters: {extinction_threshold: 1e-6}
sweep: {capacity_2: [0.19, 0.29]}
replicates: 200
seed: 1
"""
CONFIG = "studies: [smoke.yaml]\nrank_seconds: 0\n"
SLOW_STUDY = "model: toy\nparameters: {delay: 0.1}\nreplicates: 160\nfigures: []"
TWO_RANKS = ("--set-resources", "simulate_mpi:tasks=2")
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


def test_a_refined_map_is_the_same_on_both_nodes(checkout):
    axes = "rate: {from: 0.5, to: 2, points: 3}, delay: {from: 0, to: 1e-6, points: 3}"
    study = f"model: toy\nsweep: {{{axes}}}\nrefine: {{output: kind, levels: 4}}\nfigures: []"
    checkout.write("smoke.yaml", study)
    checkout.write("config/config.yaml", CONFIG)
    checkout.run("snakemake", "--profile", "slurm")
    assert "what refining adds on 8 MPI ranks (n1, n2)" in slurm_logs(checkout.root)
    expected = sweep(checkout.root / "smoke.yaml")
    xr.testing.assert_identical(results_of(checkout.root / "results/smoke"), expected)


def test_a_users_model_gives_the_same_on_one_rank_on_two_and_on_slurm(tmp_path):
    def run_into(out, *options):
        command = (BIN / "niche-pipeline", "run", "s.yaml", "--out", out, *options)
        return run(*command, "--", "--config", "rank_seconds=0", cwd=tmp_path)

    equations = ROOT / "src/niche_pipeline/models/relative_nonlinearity/equations.py"
    shutil.copy(equations, tmp_path / "mine.py")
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


def test_the_examples_of_each_form_give_the_numbers_of_evaluate_on_two_ranks_and_on_slurm(tmp_path):
    axes = {
        "quota": ("dilution", [0.3, 0.8]),
        "seed_bank": ("seed_survival", [0.1, 0.8]),
        "life_stages": ("fecundity_a", [0.5, 2.0]),
        "serial_transfer": ("fresh_sugar", [2.0, 3.5]),
        "storage_effect": ("variability", [0.25]),
    }
    asked = {name: ["mean_extinction_time"] * (name == "storage_effect") for name in axes}
    for name, (axis, values) in axes.items():
        shutil.copy(EXAMPLES / f"{name}.py", tmp_path)
        study = f"model: ./{name}.py\nsweep: {{{axis}: {values}}}\nfigures: []"
        (tmp_path / f"{name}.yaml").write_text(f"{study}\noutputs: {asked[name]}")
    command = (BIN / "niche-pipeline", "run", *(f"{name}.yaml" for name in axes))
    ranks = ("--", "--config", "rank_seconds=0")
    said = run(*command, "--out", "two", "--cores", 2, *ranks, cwd=tmp_path)
    run(*command, "--out", "slurm", "--profile", "slurm", *ranks, cwd=tmp_path)
    assert said.count("on 2 MPI ranks") == len(axes)
    assert slurm_logs(tmp_path / "slurm").count("on 8 MPI ranks (n1, n2)") == len(axes)

    for name, (axis, values) in axes.items():
        data = results_of(tmp_path / "two" / name)
        xr.testing.assert_identical(results_of(tmp_path / "slurm" / name), data)
        assert (data.status == 0).all()
        for value in values:
            alone = evaluate(tmp_path / f"{name}.py", outputs=asked[name], **{axis: value})
            xr.testing.assert_equal(data.sel({axis: value}, drop=True), alone[list(data)])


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
    study.write_text(SLOW_STUDY)
    checkout.write("config/config.yaml", "studies: [s.yaml]")

    # Ranks stop at their second save, so the job has work both saved and left when it is ended.
    checkout.write("hold", "simulate 2")
    with checkout.start("snakemake", "--profile", "slurm", *TWO_RANKS) as workflow:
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

    assert re.search(rf"Slurm job {log.stem} .* \({ending}\)", said)
    assert slurm_logs(checkout.root).count("on 2 MPI ranks") == 2
    assert 0 < left < 160
    assert checkout.runs_computed() == left
    xr.testing.assert_identical(results_of(results / "s"), sweep(study))


def job_facts(folder):
    """What Slurm knows of each job that has a log, by the name of its rule."""
    logs = folder.glob(".snakemake/slurm_logs/rule_*/**/*.log")
    return [
        (re.search("rule_([a-z_]+)/", str(log))[1], run("scontrol", "show", "job", log.stem))
        for log in logs
    ]


def start_slow_job(checkout, *options, study=SLOW_STUDY):
    """Ranks stop at their second save, with work both saved and left."""
    checkout.write("s.yaml", study)
    checkout.write("hold", "simulate 2")
    return checkout.start("niche-pipeline", "run", "s.yaml", "--profile", "slurm", "--", *options)


def end_and_let_go_on(checkout, workflow, end):
    """End the first job by `end(its id)`, and check that only the rows that were left follow."""
    study, results = checkout.root / "s.yaml", checkout.root / "results"
    workflow.wait_until(lambda: any(results.glob("s/shards/*/simulate/*.nc")))
    checkout.write("gate", "")
    (log,) = results.glob(".snakemake/slurm_logs/**/*.log")
    end(log.stem)
    left = rows_left(study, results)["simulate"]
    checkout.computed()
    (checkout.root / "hold").unlink()
    (checkout.root / "gate").unlink()
    workflow.finish()
    assert 0 < left < 160
    assert checkout.runs_computed() == left
    xr.testing.assert_identical(results_of(results / "s"), sweep(study))
    return [facts for _, facts in job_facts(results)]


@pytest.mark.parametrize(
    ("mode", "may_requeue"),
    [("requeue", True), ("cancel", True), ("requeue", False)],
)
def test_a_preempted_job_goes_on(checkout, mode, may_requeue):
    def preempt(_job):
        run("srun", "--partition", f"urgent_{mode}", "--ntasks=2", "true")

    options = [*TWO_RANKS, "--default-resources", f"slurm_partition={mode}"]
    if not may_requeue:
        profile = checkout.root / "profiles/slurm/config.yaml"
        profile.write_text(profile.read_text().replace("slurm-requeue", "slurm-no-requeue"))
    node = FileLock(Path(os.environ["SLURM_TEST_DIR"]) / f"{mode}.lock")
    with node, start_slow_job(checkout, *options) as workflow:
        jobs = end_and_let_go_on(checkout, workflow, preempt)
    assert sorted("Restarts=1" in each for each in jobs) == ([True] if may_requeue else [False] * 2)
    assert slurm_logs(checkout.root / "results").count("on 2 MPI ranks") == 2  # A log of each try.


def test_a_job_that_outlasts_its_partitions_limit_goes_on_without_retries(checkout):
    def wait_for_the_limit(job):
        wait_until(lambda: state_of(job) != "RUNNING")

    options = (*TWO_RANKS, "--retries", 0, "--default-resources", "slurm_partition=short")
    one_job = SLOW_STUDY.replace("0.1", "0.09")
    with start_slow_job(checkout, *options, study=one_job) as workflow:
        jobs = end_and_let_go_on(checkout, workflow, wait_for_the_limit)
    assert all("TimeLimit=00:01:00" in each for each in jobs)
    assert any("Restarts=1" in each for each in jobs)


def test_a_runtime_that_the_partition_would_never_grant_is_refused(checkout):
    checkout.write("s.yaml", SLOW_STUDY)
    resources = ("simulate_mpi:runtime=90", "simulate_mpi:slurm_partition=short")
    command = ("run", "s.yaml", "--profile", "slurm", "--", "--set-resources", *resources)
    assert "90 minutes, and its partition allows 1" in checkout.run(
        "niche-pipeline", *command, expect=2
    )


@pytest.mark.parametrize(
    ("options", "ranks", "minutes"),
    [
        ("--set-resources simulate_mpi:tasks=3 --config max_job_minutes=7", 3, 7),
        ("--set-resources simulate_mpi:runtime=20", 4, 20),
        (
            "--set-resources simulate_mpi:tasks_per_node=2 simulate_mpi:nodes=1"
            " --set-threads simulate_mpi=2",
            2,
            11,
        ),
    ],
    ids=["tasks", "runtime", "tasks_per_node"],
)
def test_n_ranks_reserve_n_cpus_however_they_are_set(checkout, options, ranks, minutes):
    checkout.write("s.yaml", "model: toy\nreplicates: 20\nfigures: []")
    checkout.write("config/config.yaml", "studies: [s.yaml]\nrank_seconds: 0")
    profile = checkout.root / "profiles/slurm/config.yaml"
    profile.write_text(profile.read_text().replace("tasks: 8", "tasks: 4"))
    checkout.run("snakemake", "--profile", "slurm", *options.split())
    ((_, facts),) = job_facts(checkout.root)
    assert f"NumCPUs={ranks} NumTasks={ranks} CPUs/Task=1" in facts
    assert f"TimeLimit=00:{minutes:02}:00" in facts
    assert f"on {ranks} MPI ranks (n" in slurm_logs(checkout.root)


def test_large_results_are_gathered_and_drawn_by_jobs(checkout):
    axis = "{rate: {from: 1, to: 2, points: 20}}"
    study = f"model: toy\nsweep: {axis}\nreplicates: 50000\nfigures: [{{x: rate, y: total}}]"
    checkout.write("s.yaml", study)
    checkout.run("niche-pipeline", "run", "s.yaml", "--profile", "slurm")
    rules = sorted(rule for rule, _ in job_facts(checkout.root / "results"))
    assert rules == ["aggregate_large", "figures_large", "simulate"]
    assert list(checkout.root.glob("results/s/figures/*.png"))
