"""Slurm's time limits, and the jobs that it ends through no fault of theirs."""

import math
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

from niche_pipeline.workflow.job_reports import saved_marker


def partition_minutes(partitions: str | None) -> float:
    """Give the shortest time limit among the named partitions, or that of the default one."""
    limits = []
    for line in (_ask("sinfo", "--noheader", "--all", "--format=%P %l") or "").splitlines():
        name, _, limit = line.partition(" ")
        is_chosen = name.rstrip("*") in partitions.split(",") if partitions else name.endswith("*")
        limits += [_minutes(limit)] if is_chosen else []
    return min(limits, default=math.inf)


def requeue_ended_jobs(run_markers: Path, longest_minutes: float) -> None:
    """Step between Snakemake's Slurm plugin and the jobs' states, for the rest of this process.

    The plugin waits for ever on a job that preemption has cancelled, and gives up on one that
    needs more than its retries at the longest time allowed. Both can go on from their saved rows.
    """
    import snakemake_executor_plugin_slurm as plugin

    query = plugin.query_job_status

    async def query_and_requeue(*arguments: Any) -> Any:
        states, seconds = await query(*arguments)
        for job, state in list((states or {}).items()):
            if state == "PREEMPTED" and job not in given_up:
                states[job] = _after_preemption(job)
                given_up.update([job] if states[job] == "CANCELLED" else [])
            elif state == "PREEMPTED":
                states[job] = "CANCELLED"
            elif state == "TIMEOUT" and _can_go_on(job, run_markers, longest_minutes):
                states[job] = "PENDING" if _requeue(job) else state
        return states, seconds

    given_up: set[str] = set()
    plugin.query_job_status = query_and_requeue


def _after_preemption(job: str) -> str:
    """Where Slurm will not requeue the job, call it cancelled, so that Snakemake tries again."""
    if _field(job, "%T") in ("PREEMPTED", "") and not _requeue(job):
        return "CANCELLED" if _field(job, "%T") in ("PREEMPTED", "") else "PENDING"
    return "PENDING"


def _can_go_on(job: str, run_markers: Path, longest_minutes: float) -> bool:
    """A job that saved nothing would fare no better, and a shorter one gets longer as a retry."""
    marker = saved_marker(run_markers, job)
    if not marker.exists():
        return False
    marker.unlink()
    return math.isfinite(longest_minutes) and _minutes(_field(job, "%l")) >= longest_minutes


def _requeue(job: str) -> bool:
    return _ask("scontrol", "requeue", job) is not None


def _field(job: str, code: str) -> str:
    return _ask("squeue", "--noheader", "--states=all", f"--format={code}", f"--jobs={job}") or ""


def _minutes(limit: str) -> float:
    """Read Slurm's [[days-]hours:]minutes:seconds."""
    if not (found := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):\d+", limit.strip())):
        return math.inf
    days, hours, minutes = (int(each or 0) for each in found.groups())
    return max(1, (24 * days + hours) * 60 + minutes)


def _ask(*command: str) -> str | None:
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.check_output(
            command, text=True, stderr=subprocess.DEVNULL, timeout=60
        ).strip()
    return None
