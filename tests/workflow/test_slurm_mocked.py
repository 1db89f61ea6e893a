"""Whole runs through Snakemake's Slurm plugin, against mocks of Slurm's commands."""

import asyncio
import os
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import snakemake_executor_plugin_slurm as plugin
from support.mock_slurm import NO_CONTROLLER, MockSlurm

from niche_pipeline.workflow import slurm_plugin

RUN = ("niche-pipeline", "run", "s.yaml", "--profile", "slurm", "--")
QUICKLY = ("--seconds-between-status-checks=1", "--slurm-init-seconds-before-status-checks=1")
# Sets `logs` to the folder in which sbatch is told to put the job's log.
FIND_LOGS = r"""logs=$(echo "$*" | sed 's/.*--output \([^ ]*\)%j.*/\1/')"""


@pytest.fixture
def slurm(tmp_path):
    return MockSlurm(tmp_path / "bin")


def test_on_another_cluster_only_a_kill_for_memory_counts_as_a_try(checkout, slurm):
    """The first submission meets an outage, and the second is preempted and purged unseen."""
    checkout.write("s.yaml", "model: toy\nfigures: []")
    preempted = "*** JOB 6 ON n1 CANCELLED AT 2025-01-01T10:00:00 DUE TO PREEMPTION ***"
    killed = "slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.0."
    slurm.does(
        "sbatch",
        f"""{FIND_LOGS}
        case $(grep -c -e --parsable "$0.calls") in
            1) {NO_CONTROLLER};;
            2) echo '{preempted}' > "$logs/6.log"; echo '6;far';;
            *) echo '{killed}' > "$logs/7.log"; echo '7;far';;
        esac""",
    )
    slurm.does("squeue", """[ "$1" != --clusters=far ] || echo '7|FAILED|there|None'""")
    slurm.does("sinfo", """[ "$1" = --clusters=far ] && echo 'there* 7:00' || echo 'here* 2:00'""")
    options = ("--retries=0", "--latency-wait=0", "--default-resources", "clusters=far")
    said = checkout.run(*RUN, *QUICKLY, *options, env=slurm.env, expect=1)

    _, _, submission = slurm.calls("sbatch")
    assert " --clusters far -t 7 " in submission
    assert " -p here " not in submission
    error = said[said.index("Error: ") :].splitlines()
    assert "Slurm job 7 ran out of memory" in error[0]
    assert "simulate:mem_mb_per_cpu=" in error[0]
    assert error[2].strip() == killed


def test_a_refusal_by_sbatch_is_shown_with_a_hint_for_intel_mpi(checkout, slurm):
    checkout.write("s.yaml", "model: toy\nreplicates: 20\nfigures: []")
    ranks = checkout.root / "src/niche_pipeline/execution/ranks.py"
    ranks.write_text(ranks.read_text() + "\nmpi_library = lambda: 'Intel MPI 2021'\n")
    slurm.does("sbatch", "echo 'sbatch: error: invalid partition specified: gone' >&2; exit 1")
    slurm.does("sinfo", '[ "$1" = -o ] || { ' + NO_CONTROLLER + "; }")
    options = ("--config", "rank_seconds=0")
    said = checkout.run(*RUN, *QUICKLY, *options, env=slurm.env, expect=1)
    assert "Slurm did not tell its time limits" in said
    assert len(slurm.calls("sbatch")) == 3
    error = said[said.index("Error: ") :].splitlines()
    assert "invalid partition specified: gone" in error[0]
    assert "I_MPI_PMI_LIBRARY" in error[1]
    assert "--wrap" not in said


def test_ctrl_c_cancels_a_job_while_squeue_hangs(checkout, slurm):
    checkout.write("s.yaml", "model: toy\nfigures: []")
    slurm.does("sbatch", "echo 7")
    slurm.does("squeue", "exec sleep 1000")
    with checkout.start(*RUN, *QUICKLY, env=slurm.env) as command:
        command.wait_until(lambda: slurm.calls("squeue"))
        command.interrupt(whole_group=False)
        command.finish(expect=130)
    assert [call.split()[-1] for call in slurm.calls("scancel")] == ["7"]


def test_an_sbatch_that_hangs_is_told_of(tmp_path, monkeypatch, capsys):
    async def check():
        return [job async for job in link.check([])]

    def hang_for_two_minutes(_executor, _job):
        clock.monotonic = lambda: 120
        asyncio.run(check())

    monkeypatch.setattr(slurm_plugin, "time", clock := SimpleNamespace(monotonic=lambda: 0))
    executor = Mock()
    executor.workflow.executor_settings.init_seconds_before_status_checks = 5
    link = slurm_plugin._Link(executor, tmp_path, 60, hang_for_two_minutes, Mock())
    link.submit(Mock(log=[]))
    assert "Slurm has not taken a job for 2 min" in capsys.readouterr().err


def test_a_plugin_that_lacks_what_we_replace_is_named_and_left_alone(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(plugin, "Executor", type("Executor", (), {"run_job": None}))
    slurm_plugin.watch_jobs(tmp_path, 60)
    said = capsys.readouterr().err
    assert "has no Executor.check_active_jobs" in said
    assert "pip install snakemake-executor-plugin-slurm==" in said
    assert plugin.Executor.run_job is None
