"""Jobs that fail, and a real Slurm that holds them, forgets them or stops answering."""

import os
import re
import shutil
import signal
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from support.commands import BIN, ROOT, Background, results_of, run, wait_until

pytestmark = pytest.mark.slurm

STUDY = "model: toy\nsweep: {rate: [1, 2]}\nfigures: []"
RUN = ("niche-pipeline", "run", "s.yaml", "--profile", "slurm", "--")
QUICKLY = ("--seconds-between-status-checks=1", "--slurm-init-seconds-before-status-checks=1")
CRASH_AND_HANG = """import ctypes, numba
parameters = {"x": 0.0}
@numba.njit
def spin(x):
    while x > 0: x = 1.5 * x + 1
    return x
def simulate(p, rng):
    if p.x == 5: spin(1.0)
    if p.x == 2: ctypes.string_at(0)
    return {"y": p.x}
"""


class OwnCluster:
    """For a test that would disturb the others. It forgets a job within seconds of its end."""

    def __init__(self, folder):
        self.folder = folder

    def ask(self, *command):
        time.sleep(0.2)  # Spares the controller, since this is polled.
        return run(self.folder / "run", *command).strip()

    def jobs(self, code):
        return self.ask("squeue", "--noheader", "--states=all", f"--format={code}").split()

    def start(self, checkout, *options):
        command = (self.folder / "run", BIN / RUN[0], *RUN[1:], *QUICKLY, *options)
        return Background(*command, cwd=checkout.root, env=checkout.env)


@pytest.fixture
def cluster():
    folder = Path(tempfile.mkdtemp())  # The path of a socket must be short.
    env = {"SLURM_TEST_DIR": str(folder), "SLURM_TEST_EXTRA_CONF": "MinJobAge=2\nMessageTimeout=2"}
    try:
        run(ROOT / "tests/slurm/slurm-up.sh", env=env)
        yield OwnCluster(folder)
    finally:
        run(ROOT / "tests/slurm/slurm-down.sh", env=env)
        shutil.rmtree(folder)


def wait_for_a_job_at_the_gate(checkout, workflow):
    """Give the id of the job, once its step has begun."""
    logs = checkout.root / "results/.snakemake"
    workflow.wait_until(lambda: any(log.read_text() for log in logs.glob("job_logs/*/*/job-0.log")))
    return max(int(log.stem) for log in logs.glob("slurm_logs/**/*.log"))


def test_jobs_that_are_purged_between_two_polls_are_retried_or_counted_as_done(checkout, cluster):
    def unseen_by_the_run(end):
        (top, *_) = sorted(workflow.living(), key=lambda process: process.create_time())
        top.suspend()
        end()
        workflow.wait_until(lambda: not cluster.jobs("%i"))
        top.resume()

    checkout.write("s.yaml", STUDY)
    checkout.write("gate", "")
    with cluster.start(checkout, "--latency-wait=1") as workflow:
        first = wait_for_a_job_at_the_gate(checkout, workflow)
        unseen_by_the_run(lambda: cluster.ask("scancel", first))
        workflow.wait_until(lambda: wait_for_a_job_at_the_gate(checkout, workflow) != first)
        unseen_by_the_run((checkout.root / "gate").unlink)
        said = workflow.finish()
    assert f"Slurm job {first} was cancelled" in said
    assert len(list(checkout.root.glob("results/.snakemake/slurm_logs/**/*.log"))) == 2
    assert results_of(checkout.root / "results/s").total.values.tolist() == [1, 2]


def test_a_run_outlives_a_silent_controller_and_a_lost_node(checkout, cluster):
    checkout.write("s.yaml", STUDY)
    checkout.write("gate", "")
    controller = int((cluster.folder / "slurmctld.pid").read_text())
    with cluster.start(checkout, "--retries=1", "--latency-wait=1") as workflow:
        job = wait_for_a_job_at_the_gate(checkout, workflow)
        (node,) = cluster.jobs("%N")
        os.kill(controller, signal.SIGSTOP)
        try:
            workflow.wait_until(lambda: "squeue" in commands(workflow))
            workflow.wait_until(lambda: "squeue" not in commands(workflow))
        finally:
            os.kill(controller, signal.SIGCONT)
        cluster.ask("scontrol", "update", f"JobId={job}", "Requeue=0")
        cluster.ask("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=test")
        workflow.wait_until(lambda: "A try has failed" in workflow.said())
        (checkout.root / "gate").unlink()
        said = workflow.finish()
    assert f"Slurm job {job} lost a node" in said
    assert results_of(checkout.root / "results/s").total.values.tolist() == [1, 2]


def commands(workflow):
    names = []
    for process in workflow.living():
        with suppress(psutil.NoSuchProcess):
            names.append(process.name())
    return names


def test_a_job_that_is_held_or_asks_too_much_is_told_of_and_goes_on_once_mended(checkout):
    run("scontrol", "create", "PartitionName=shrinking", "Nodes=n1,n2", "MaxTime=60", "Hidden=YES")
    checkout.write("s.yaml", STUDY)
    resources = ("--default-resources", "slurm_partition=shrinking", "slurm_extra='--hold'")
    with checkout.start(*RUN, *QUICKLY, *resources) as workflow:
        held = r"Slurm job (\d+) is PENDING \(JobHeldUser\).*`scontrol release \1`"
        job = workflow.wait_until(lambda: re.search(held, workflow.said()))[1]
        run("scontrol", "update", "PartitionName=shrinking", "MaxTime=1")
        run("scontrol", "release", job)
        workflow.wait_until(lambda: "(PartitionTimeLimit). It cannot start" in workflow.said())
        run("scontrol", "update", "PartitionName=shrinking", "MaxTime=60")
        workflow.finish()
    assert results_of(checkout.root / "results/s").total.values.tolist() == [1, 2]


def test_an_import_that_fails_only_on_the_nodes_is_shown_once(checkout):
    model = "import os\nif 'SLURM_JOB_ID' in os.environ:\n    import only_on_the_login_node\n"
    checkout.write("m.py", model + "parameters = {'r': 1}\ndef simulate(p, rng): return {'x': p.r}")
    checkout.write("s.yaml", "model: ./m.py\nreplicates: 20\nfigures: []")
    ranks = ("--config", "rank_seconds=0", "--set-resources", "simulate_mpi:tasks=2")
    said = checkout.run(*RUN, *QUICKLY, "--retries=0", *ranks, expect=1)
    assert said.count("m.py, line 3: ModuleNotFoundError: No module named 'only_on_the") == 1
    assert len(said.splitlines()) < 15, said


def test_a_point_that_crashes_and_one_that_hangs_fail_alone(checkout):
    checkout.write("m.py", CRASH_AND_HANG)
    study = "model: ./m.py\nsweep: {x: [1, 2, 3, 4, 5, 6]}\nbudget_seconds: 5\nfigures: []"
    checkout.write("s.yaml", study)
    ranks = ("--config", "rank_seconds=0", "--set-resources", "simulate_mpi:tasks=2")
    said = checkout.run(*RUN, *QUICKLY, "--retries=0", *ranks, expect=1)
    assert "on 2 MPI ranks" in said
    assert "x = 2.0: the process ended in m.py, line 9 (signal 11" in said
    assert "x = 5.0: stopped after 5 s" in said
    assert results_of(checkout.root / "results/s").status.values.tolist() == [0, 1, 0, 0, 2, 0]


def test_sigterm_cancels_the_jobs_of_a_run(checkout):
    checkout.write("s.yaml", STUDY)
    checkout.write("gate", "")
    with checkout.start(*RUN, *QUICKLY) as workflow:
        job = wait_for_a_job_at_the_gate(checkout, workflow)
        workflow.interrupt(False, signal.SIGTERM)
        assert "Interrupted" in workflow.finish(expect=130)
    wait_until(lambda: time.sleep(0.5) or str(job) not in run("squeue", "-h", "-o%i").split())


def test_a_failure_before_the_step_starts_is_shown(checkout):
    checkout.write("s.yaml", STUDY)
    plan = checkout.root / "src/niche_pipeline/workflow/plan.py"
    plan.write_text(plan.read_text() + "if 'SLURM_STEP_ID' in os.environ: import not_on_nodes\n")
    said = checkout.run(*RUN, *QUICKLY, "--retries=0", expect=1)
    assert "No module named 'not_on_nodes'" in said
    assert "Error in rule" not in said
    assert "Platform:" not in said


def test_a_job_that_runs_out_of_time_says_so_with_the_remedy(checkout):
    checkout.write("s.yaml", STUDY)
    checkout.write("gate", "")
    with checkout.start(*RUN, *QUICKLY, "--retries=0") as workflow:
        job = wait_for_a_job_at_the_gate(checkout, workflow)
        run("scontrol", "update", f"JobId={job}", "EndTime=now+2")
        said = workflow.finish(expect=1)
    assert f"Error: in rule simulate: Slurm job {job} reached its time limit" in said
    assert "--set-resources simulate:runtime=" in said
